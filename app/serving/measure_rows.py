"""The values of a measure, for some nodes."""

from collections.abc import Mapping, Sequence

from hypersum.app.serving.node_index import NodeId, NodeIndex
from hypersum.app.serving.results import Results
from hypersum.engine.changes.snapshot import Snapshot
from hypersum.engine.measures import MEASURES, Measure
from hypersum.engine.queries.view import View
from hypersum.engine.runtime.cancellation import CancelToken


def reported_measures(measure: Measure) -> list[Measure]:
    """Return the measures that an answer about this one has."""
    return [measure, *(MEASURES[name] for name in measure.reported_with)]


def measure_rows(
    index: NodeIndex,
    view: View | Snapshot,
    measure: Measure,
    nodes: Sequence[NodeId],
    options: Mapping[str, object],
    token: CancelToken,
) -> Results:
    """Return a row for each node. Estimates come with their bounds, where a measure has some."""
    numbers, measures = index.numbers(nodes), reported_measures(measure)
    if isinstance(view, Snapshot):
        columns = {one.name: one.through_changes(view, numbers, token) for one in measures if one.through_changes}
    else:
        columns = {one.name: one.compute(view, numbers, token, **options) for one in measures}
        if view.statistics is not None:
            columns |= {f"{one.name}_bounds": one.bounds(view, numbers) for one in measures if one.bounds}
    return Results(index, {"node": numbers}, columns)
