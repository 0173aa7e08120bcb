"""How large an input may be."""

from dataclasses import dataclass
from typing import NoReturn

from hypersum.engine.errors import LimitError

_MOST_NUMBERED = 2**31 - 2
"""Nodes and hyperedges share one numbering of 32 bits, whatever the settings say."""

_IDLE_BYTES, _ALWAYS_TRIED_BYTES = 350_000_000, 2**24
_BYTES_TO_READ, _BYTES_TO_SUMMARIZE = (12, 120, 40), (32, 120, 140)
"""For each incidence, each node and each hyperedge."""
_WARM_START_FACTOR = 1.4
"""A search that starts from an earlier summary holds that one too."""

# A few bytes can stand for a size that is under its limit and still fills the memory. So a file may claim one part in
# so many of each limit for free, and must back the rest with its own bytes, each of which stands for at most so much.
# Deflate stays below 1,100 to 1, so a plain gzip or zip file is never refused for its ratio.
_FREE_PART_AND_RATE = {"max_nodes": (50, 4), "max_incidences": (50, 100), "max_decompressed_bytes": (8, 1100)}
_ALWAYS_FREE = 2**20
_UNITS = {"max_nodes": "nodes", "max_incidences": "incidences", "max_decompressed_bytes": "bytes once decompressed"}


@dataclass(frozen=True)
class Limits:
    """Each field is the setting HYPERSUM_<ITS NAME IN CAPITALS>, which the error names."""

    max_decompressed_bytes: int = 8 * 2**30
    max_nodes: int = 100_000_000
    max_incidences: int = 500_000_000
    """Bounds the hyperedges as listed too, since an empty one has no incidence."""
    max_id_length: int = 1024
    max_json_depth: int = 64
    max_memory_bytes: int | None = None

    def check_size(self, *, nodes: int = 0, incidences: int = 0, hyperedges: int = 0) -> None:
        """Refuse counts that are past a limit."""
        if nodes > self.max_nodes:
            self.refuse("max_nodes", f"The input has at least {nodes:,} nodes")
        if incidences > self.max_incidences:
            self.refuse("max_incidences", f"The input has at least {incidences:,} incidences")
        if hyperedges > self.max_incidences:
            self.refuse("max_incidences", f"The input has at least {hyperedges:,} hyperedges")
        if nodes + hyperedges > _MOST_NUMBERED:
            raise LimitError(
                f"No hypergraph can have more than {_MOST_NUMBERED:,} nodes and hyperedges together. Split the file."
            )

    def check_memory(self, *, nodes: int, incidences: int, hyperedges: int, as_listed: bool = False) -> None:
        """Refuse a hypergraph that a worker could not summarize, or with counts `as_listed` could not even read."""
        need = _bytes_for(_BYTES_TO_READ if as_listed else _BYTES_TO_SUMMARIZE, incidences, nodes, hyperedges)
        if self.max_memory_bytes and not self._has_room(need):
            raise LimitError(
                f"The input has at least {incidences:,} incidences, {nodes:,} nodes and {hyperedges:,} hyperedges, "
                f"which take about {(_IDLE_BYTES + need) / 1e6:,.0f} MB of memory. The worker has "
                f"{self.max_memory_bytes / 1e6:,.0f} MB. Give it or its container more, or split the file. "
                "HYPERSUM_MAX_MEMORY_BYTES overrides what the system says."
            )

    def allows_warm_start(self, *, nodes: int, incidences: int, hyperedges: int) -> bool:
        """Say whether a worker has the memory to start from an earlier summary, which is quicker than from nothing."""
        return self._has_room(_WARM_START_FACTOR * _bytes_for(_BYTES_TO_SUMMARIZE, incidences, nodes, hyperedges))

    def allowance(self, limit: str, file_bytes: int) -> int:
        """Return how much of a limit a file of this size may claim."""
        part, rate = _FREE_PART_AND_RATE[limit]
        most: int = getattr(self, limit)
        return min(most, max(most // part, _ALWAYS_FREE) + rate * file_bytes)

    def check_claim(self, limit: str, claimed: int, file_bytes: int) -> None:
        """Refuse a size that a file stands for without spelling it out, before any memory goes to it."""
        if claimed > getattr(self, limit):
            self.refuse(limit, f"The input has at least {claimed:,} {_UNITS[limit]}")
        if claimed > (allowed := self.allowance(limit, file_bytes)):
            raise LimitError(
                f"A file of {file_bytes:,} bytes stands for at least {claimed:,} {_UNITS[limit]}, and one so small may "
                f"stand for {allowed:,}. If the file is right, raise HYPERSUM_{limit.upper()}, which raises that too."
            )

    def refuse(self, limit: str, finding: str) -> NoReturn:
        """Raise the error for a limit, given what was found."""
        raise LimitError(f"{finding}, and the limit is {getattr(self, limit):,}. HYPERSUM_{limit.upper()} raises it.")

    def _has_room(self, need: float) -> bool:
        return not self.max_memory_bytes or need <= max(self.max_memory_bytes - _IDLE_BYTES, _ALWAYS_TRIED_BYTES)


def _bytes_for(rates: tuple[int, int, int], incidences: int, nodes: int, hyperedges: int) -> int:
    each_incidence, each_node, each_hyperedge = rates
    return each_incidence * incidences + each_node * nodes + each_hyperedge * hyperedges
