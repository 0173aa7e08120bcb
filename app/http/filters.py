"""The parameters that say what a query sees: filters, direction, weights, and how nodes are named.

A route declares those that it takes, for the reference and the check of names. The handle reads whichever came.
"""

from typing import Annotated, Literal, NamedTuple

from fastapi import Depends, Query
from pydantic import BaseModel, Field, ValidationError
from starlette.datastructures import QueryParams

from hypersum.app.problems import ProblemError, describe_faults
from hypersum.app.serving.scope import NO_FILTER, PLAIN, Filter, Variant

_MOST_CONDITIONS = 100

_Conditions = Annotated[list[str], Field(max_length=_MOST_CONDITIONS)]
_Hops = Annotated[int, Field(ge=1, lt=2**31)]
_Weight = Annotated[int, Field(ge=1, lt=2**63)]
_Lookup = Literal["id", "label"]


async def _record_filters(
    where: Annotated[
        _Conditions,
        Query(default_factory=list, description="Keep the records that match, as in `time>=2020-01-01`. Repeatable."),
    ],
    around: Annotated[str | None, Query(description="Keep the hyperedges near this node, and their nodes.")] = None,
    around_hops: Annotated[_Hops, Query(description="How far `around` reaches.")] = 1,
) -> None:
    pass


async def _node_filters(
    node_where: Annotated[
        _Conditions, Query(default_factory=list, description="Keep the nodes that match, as in `age>=18`. Repeatable.")
    ],
) -> None:
    pass


async def _lookup(
    lookup: Annotated[_Lookup, Query(description="Whether nodes are given by id or by label.")] = "id",
) -> None:
    pass


async def _direction(directed: Annotated[bool, Query(description="Hop only from a tail to a head.")] = False) -> None:
    pass


async def _weighting(
    weight_by: Annotated[str | None, Query(description="An attribute to weigh records by.")] = None,
) -> None:
    pass


async def _sharing(
    min_shared: Annotated[_Weight, Query(description="Join two nodes only if their hyperedges weigh so much.")] = 1,
) -> None:
    pass


SHARING = Depends(_sharing)
LOOKUP, DIRECTION, WEIGHTING = Depends(_lookup), Depends(_direction), Depends(_weighting)
NODE_FILTERS = [Depends(_node_filters), LOOKUP]
FILTERS = [Depends(_record_filters), *NODE_FILTERS]


class _Given(BaseModel):
    where: _Conditions = []
    node_where: _Conditions = []
    around: str | None = None
    around_hops: _Hops = 1
    lookup: _Lookup = "id"
    directed: bool = False
    weight_by: str | None = None
    min_shared: _Weight = 1
    min_version: Annotated[int, Field(ge=0)] = 0


_NAMES = frozenset(_Given.model_fields)


class ViewRequest(NamedTuple):
    """What a request asks to see. In `filter`, `around` is still as the user wrote it."""

    filter: Filter = NO_FILTER
    variant: Variant = PLAIN
    by_label: bool = False
    min_version: int = 0

    @property
    def is_filtered(self) -> bool:
        """Whether it may leave out some records or nodes."""
        return self.filter != NO_FILTER

    @property
    def needs_records(self) -> bool:
        """Whether it is anything but the whole hypergraph as it is."""
        return self.is_filtered or self.variant != PLAIN

    def require_exact(self, mode: str) -> None:
        """Refuse to filter a summary."""
        if mode != "exact" and self.needs_records:
            raise ProblemError(
                "invalid_request",
                "The summary knows no attributes, directions or single hyperedges, so where, node_where, around, "
                "directed, weight_by and min_shared need mode=exact.",
            )


_EVERYTHING = ViewRequest()


def parse_view_request(params: QueryParams) -> ViewRequest:
    """Read the parameters of this module."""
    if _NAMES.isdisjoint(params):
        return _EVERYTHING
    try:
        given = _Given.model_validate({**params, **{name: params.getlist(name) for name in ("where", "node_where")}})
    except ValidationError as error:
        raise ProblemError("invalid_request", describe_faults(error.errors())) from None
    if "around_hops" in params and given.around is None and given.around_hops != 1:
        raise ProblemError("invalid_request", "around_hops says how far around reaches. Pass around= too.")
    if given.directed and given.min_shared > 1:
        raise ProblemError(
            "invalid_request",
            "min_shared counts what two nodes share, which has no direction. Leave one of min_shared and directed out.",
        )
    variant = Variant(given.directed, given.weight_by, given.min_shared)
    wanted = Filter(
        tuple(sorted(set(given.where))), tuple(sorted(set(given.node_where))), given.around, given.around_hops
    )
    return ViewRequest(wanted, variant, given.lookup == "label", given.min_version)
