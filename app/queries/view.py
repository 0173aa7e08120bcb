"""The view that a query asks for: its filters, how it reads the records, and how it names the nodes."""

import time
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal

from pydantic import Field

from hypersum.app.problems import ProblemError
from hypersum.engine.filters.parsing import uses_now
from hypersum.engine.queries.graphs import Mode

FILTERS = ("filter", "where", "node_where", "around", "around_hops", "edges_by", "dual", "lookup", "max_staleness")
"""The parameters that every query on records or hyperedges takes. Each says which of the others it does."""
WALKS = (*FILTERS, "directed", "min_shared", "weight_by")

_MOST_CONDITIONS = 100


def _conditions(description: str) -> Any:
    return Field(max_length=_MOST_CONDITIONS, description=f"{description} Repeatable.")


@dataclass(frozen=True, kw_only=True)
class View:
    """The filters apply in the order of these fields."""

    where: Annotated[list[str], _conditions("Keep the records that match, as in `time>=2020-01-01`.")] = field(
        default_factory=list
    )
    node_where: Annotated[list[str], _conditions("Keep the nodes that match, as in `age>=18`.")] = field(
        default_factory=list
    )
    around: Annotated[list[str], _conditions("Keep the hyperedges near this node, and their nodes.")] = field(
        default_factory=list
    )
    around_hops: Annotated[
        list[Annotated[int, Field(ge=1, lt=2**31)]],
        Field(description="How far `around` reaches; 1. Give it once, or once for each `around`."),
    ] = field(default_factory=list)
    filter: Annotated[
        str | None,
        Field(description="Keep the lines that match a condition in SQL, as in `qty > 0 OR shop = 'North'`."),
    ] = None
    edges_by: Annotated[str | None, Field(description="Join the records that have one value of an attribute.")] = None
    dual: Annotated[bool, Field(description="Swap the records and the nodes.")] = False

    among: Annotated[str | None, Field(description="List only the nodes that match a condition in SQL.")] = None
    directed: Annotated[bool, Field(description="Hop only from a tail to a head.")] = False
    min_shared: Annotated[
        int | None, Field(ge=1, lt=2**63, description="Join two nodes only if their hyperedges weigh so much.")
    ] = None
    weight_by: Annotated[
        str | None, Field(description="Weigh records by an attribute, or by an expression such as `qty * price`.")
    ] = None
    lookup: Annotated[Literal["id", "label"], Field(description="Whether nodes are given by id or by label.")] = "id"
    max_staleness: Annotated[
        float | None,
        Field(ge=0, le=86_400, description="A result that was current so many seconds ago will do."),
    ] = None

    at: str | None = None
    """The snapshot that it is a view of, unless that is the current version."""
    mode: Mode = "exact"
    is_made_exact: bool = False
    """Whether approximate mode was asked for, and the summary could not answer."""
    now: int | None = None
    """The instant that `now()` stands for, in microseconds, if an expression uses it."""

    @property
    def filters(self) -> tuple[object, ...]:
        """Its filters as a cache key, which is empty if it sees the whole hypergraph."""
        around = (*self.surroundings, self.lookup) if self.around else ()
        if not (self.where or self.node_where or around or self.filter is not None or self.is_regrouped):
            return ()
        conditions = frozenset(self.where), frozenset(self.node_where)
        return *conditions, around, self.filter, self.edges_by, self.dual, self.now

    @property
    def surroundings(self) -> list[tuple[str, int]]:
        """Each node of `around`, with its hops."""
        hops = self.around_hops if len(self.around_hops) > 1 else (self.around_hops or [1]) * len(self.around)
        return list(zip(self.around, hops, strict=True))

    @property
    def is_regrouped(self) -> bool:
        """Whether it makes other hyperedges of the lines."""
        return self.dual or self.edges_by is not None

    @property
    def has_s_walks(self) -> bool:
        """Whether a hop needs more than any one shared hyperedge."""
        return self.min_shared is not None and (self.min_shared > 1 or self.weight_by is not None)

    @property
    def needs_records(self) -> bool:
        """Whether the distinct hyperedges alone do not say enough."""
        return bool(self.filters) or self.directed or self.weight_by is not None

    def checked(self, now: int | None = None) -> "View":
        """Refuse parameters that contradict each other, and return the view with the value of `now()` fixed."""
        if self.around and len(self.around_hops) not in (0, 1, len(self.around)):
            raise ProblemError("invalid_request", "Give around_hops once, or else once for each around.")
        if not self.around and self.around_hops not in ([], [1]):
            raise ProblemError("invalid_request", "around_hops says how far around reaches. Pass around= too.")
        if self.mode != "exact" and (self.needs_records or self.has_s_walks):
            raise ProblemError(
                "invalid_request",
                "The summary knows no attributes, directions or single hyperedges, so filter, where, node_where, "
                "around, edges_by, dual, directed, weight_by and min_shared need mode=exact.",
            )
        if any(map(uses_now, (self.filter, self.among, self.weight_by))):
            return replace(self, now=now or time.time_ns() // 1000)
        return self

    def made_exact(self) -> "View":
        """Return the view that answers in the place of an approximate one."""
        return replace(self, mode="exact", is_made_exact=True)

    def require_weighted_hops(self) -> None:
        """For a query about walks, refuse weights that it would ignore."""
        if self.weight_by is not None and self.min_shared is None:
            raise ProblemError(
                "invalid_request",
                "A walk counts its hops, so here weight_by only says what min_shared adds up. Pass both or neither.",
            )
