"""Count the memory of each cached hypergraph against the cache's budget."""

from collections.abc import Iterable

from hypersum.app.serving.live_hypergraph import LiveHypergraph
from hypersum.engine.runtime.cache import Budget
from hypersum.engine.runtime.sizes import size_of
from hypersum.storage.catalog import Address

_CHURN_BYTES = 2**22
_MOST_COUNTED = 0.875
"""The share of the cache that one hypergraph's files may take. More would leave its searches no room for scratch."""


class Reservations:
    """The bytes that each hypergraph reserves of a budget. The `shared` objects count for none of them."""

    def __init__(self, budget: Budget, shared: Iterable[object]) -> None:
        self.has_churned = False
        """Set when much has been loaded or dropped, which leaves freed memory with the allocator."""
        self._budget = budget
        self._shared = [*shared, budget]
        self._sizes: dict[Address, int] = {}

    def size(self, address: Address) -> int:
        """Return a hypergraph's bytes, as last measured."""
        return self._sizes.get(address, 0)

    def measure(self, live: LiveHypergraph, past_versions: Iterable[object]) -> None:
        """Reserve the memory that a hypergraph and its past versions take now."""
        size = size_of(live, *past_versions, shared=self._shared)
        if size > _MOST_COUNTED * self._budget.limit:  # Its files are left to the system, which pages them in and out.
            size = max(size - live.stored.mapped_bytes, 0)
        self._adjust(size - self.size(live.entry.address))
        self._sizes[live.entry.address] = size

    def release(self, address: Address) -> None:
        """Give a hypergraph's bytes back."""
        self._adjust(-self._sizes.pop(address, 0))

    def _adjust(self, growth: int) -> None:
        self._budget.reserved += growth
        if abs(growth) > _CHURN_BYTES:
            self.has_churned = True
