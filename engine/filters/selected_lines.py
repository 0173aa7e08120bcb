"""The selected lines of a scan, listed one by one, for the views that add them up or regroup them."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.filters.expressions import Expression, LineEvaluator
from hypersum.engine.runtime.arrays import Int8Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.scan import Scan
from hypersum.engine.segments.table import Table
from hypersum.engine.values.vectors import Vector

_NEVER = np.iinfo(np.int64).max


class SelectedLines(NamedTuple):
    """The arrays have an item for each line, one segment after the other."""

    table: Table
    places: list[Int64Array]
    """For each segment, the places of the lines among its own."""
    rows: Int32Array
    nodes: Int32Array
    directions: Int8Array

    @classmethod
    def of(cls, scan: Scan, token: CancelToken) -> "SelectedLines":
        """List the lines that a scan's filters leave."""
        token.require_thread()
        places, pieces = [], []
        for place, segment in enumerate(scan.table.segments):
            own, lines = scan.selection.lines(place, token), segment.lines(token)
            places.append(own)
            pieces.append((lines.record[own], lines.node[own], lines.direction[own]))
        records, nodes, directions = zip(*pieces, strict=True)
        return cls(scan.table, places, scan.table.joined(records), np.concatenate(nodes), np.concatenate(directions))

    def values(self, expression: Expression, token: CancelToken) -> Vector:
        """Return an expression's value on each line."""
        evaluator, parts = LineEvaluator(self.table, token), []
        for segment, own in zip(self.table.segments, self.places, strict=True):
            found = evaluator.evaluate(expression, segment, own)
            parts.append(found if found.is_text else found._replace(values=np.broadcast_to(found.values, len(own))))
        return Vector.concatenate(parts)

    def earliest(self, times: Expression, token: CancelToken) -> Vector:
        """Return the least value among each row's lines, for all the table's rows."""
        values, rows = self.values(times, token), self.table.firsts[-1]
        is_known, least = np.broadcast_to(values.is_known(), len(self.rows)), np.full(rows, _NEVER)
        np.minimum.at(least, self.rows[is_known], values.values[is_known])
        return Vector(least, least < _NEVER)
