"""The keyword arguments that many queries share, for editors and type checkers."""

from collections.abc import Collection, Sequence
from typing import Literal, TypedDict


class FilterOptions(TypedDict, total=False):
    """Each is the API's parameter of the same name, for this query alone."""

    filter: str
    where: str | Sequence[str]
    node_where: str | Sequence[str]
    around: str | int
    around_hops: int
    edges_by: str
    dual: bool
    lookup: Literal["id", "label"]
    min_version: int
    max_staleness: float
    at: str


class ViewOptions(FilterOptions, total=False):
    """For a query that has modes."""

    mode: Literal["exact", "approximate"]


class WeightOptions(ViewOptions, total=False):
    """For a query that adds up weights."""

    weight_by: str


class HopOptions(WeightOptions, total=False):
    """For a query that depends on which nodes a hop joins."""

    min_shared: int


class WalkOptions(HopOptions, total=False):
    """For a query that follows walks."""

    directed: bool


class MeasureOptions(HopOptions, total=False):
    """Each measure takes only some of these."""

    estimator: Literal["mean", "structure"]
    samples: int
    resolution: float
    seed: int
    seeds: Collection[str | int]


class Undo(TypedDict, total=False):
    """The snapshot that a write takes first, and the seconds after which that goes."""

    snapshot: str
    snapshot_expires_in: float


class Contagion(TypedDict, total=False):
    """The parameters of a simulation."""

    beta: float
    steps: int
    trials: int
    seed: int
