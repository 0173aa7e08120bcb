"""What a measure is, and the list of them. Routes, commands and the explorer all follow from that list."""

from collections.abc import Callable
from dataclasses import dataclass

from hypersum.engine.changes.snapshot import Snapshot
from hypersum.engine.queries.view import Mode, View
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken

Values = Int64Array | Float64Array


@dataclass(frozen=True, kw_only=True)
class Measure:
    """A number for each node."""

    name: str
    title: str
    definition: str
    compute: Callable[..., Values]
    """Takes a view, nodes and a cancel token, and then any of `options` by name. Returns a value for each node."""
    modes: tuple[Mode, ...] = ("exact", "approximate")
    options: tuple[str, ...] = ()
    bounds: Callable[[View, Int32Array], Int64Array] | None = None
    """In approximate mode, gives the least and the greatest that each node's true value can be."""
    top_scores: Callable[[View, int, CancelToken], Values] | None = None
    """A shorter way to the top k. It gives every node a score, which need be its value only among the k highest."""
    is_lookup: Callable[[View], bool] = lambda view: False
    """Says whether a few values are likely to take less time than handing the work to a thread."""
    through_changes: Callable[[Snapshot, Int32Array, CancelToken], Values] | None = None
    """Gives exact values while changes are pending. Without it, they are first merged into a new hypergraph."""
    is_weighted: bool = False
    """Whether it depends on the view's `edge_weights`, and so takes `weight_by`."""
    reported_with: tuple[str, ...] = ()
    """The other measures that an answer about this one has too."""


MEASURES: dict[str, Measure] = {}


def register_measure(measure: Measure) -> None:
    """Make a measure available everywhere."""
    if MEASURES.setdefault(measure.name, measure) is not measure:
        raise ValueError(f"Two measures are named {measure.name!r}.")
