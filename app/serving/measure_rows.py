"""The values of measures, for some nodes or for all."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hypersum.app.serving.node_index import NodeId, NodeIndex, read_options_of
from hypersum.app.serving.results import Results
from hypersum.app.serving.scope import NO_FILTER, Filter
from hypersum.engine.changes.snapshot import Snapshot
from hypersum.engine.measures import MEASURES, Measure
from hypersum.engine.model.schema import DECLARATIONS
from hypersum.engine.queries.view import Mode, View
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.storage.catalog import Entry


class Chosen(NamedTuple):
    """A measure, and those of its options that were given."""

    measure: Measure
    options: Mapping[str, object]

    @property
    def key(self) -> str:
        """The name under which a view remembers its values."""
        return self.measure.key(self.options)

    def stored_key(self, entry: Entry, mode: Mode, wanted: Filter, weight_by: str | None) -> str:
        """Return the name under which the database keeps its values."""
        weights = weight_by if self.measure.is_weighted else None
        options = read_options_of(entry)
        reading = options.get("date_format")
        if wanted != NO_FILTER or weights is not None:  # Only these depend on how values are read.
            reading = [options.get(name) for name in DECLARATIONS]
        parts = entry.lineage, entry.version, reading, mode, wanted, weights, self.key
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def reported_measures(measure: Measure) -> list[Measure]:
    """Return the measures that an answer about this one has."""
    return [measure, *(MEASURES[name] for name in measure.reported_with)]


def measure_rows(
    index: NodeIndex, view: View | Snapshot, chosen: Chosen, nodes: Sequence[NodeId], token: CancelToken
) -> Results:
    """Return a row for each node. Estimates come with their bounds, where a measure has some."""
    numbers, measures = index.numbers(nodes), reported_measures(chosen.measure)
    if isinstance(view, Snapshot):
        columns = {one.name: one.through_changes(view, numbers, token) for one in measures if one.through_changes}
    else:
        columns = {one.name: one.of(view, numbers, token, **chosen.options) for one in measures}
        if view.statistics is not None:
            columns |= {f"{one.name}_bounds": one.bounds(view, numbers) for one in measures if one.bounds}
    return Results(index, {"node": numbers}, columns)
