"""Apply filters to a table. Each step only marks more of it as left out."""

from collections.abc import Sequence

import numpy as np

from hypersum.engine.filters.binding import Binder
from hypersum.engine.filters.comparisons import all_of
from hypersum.engine.filters.conditions import bind_condition
from hypersum.engine.filters.expressions import Column, Expression, LineEvaluator, holds
from hypersum.engine.filters.parsing import ParsedExpression
from hypersum.engine.runtime.arrays import BoolArray
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.kept_rows import KeptRows
from hypersum.engine.scan.scan import Scan
from hypersum.engine.scan.selection import Selection
from hypersum.engine.segments.segment import Segment
from hypersum.engine.segments.table import Table


def with_conditions(
    selection: Selection, where: Sequence[str], node_where: Sequence[str], token: CancelToken
) -> Selection:
    """Apply `where` and `node_where`."""
    table = selection.table
    conditions = [bind_condition(table, "record", text, token) for text in where]
    return _apply_conditions(
        selection, [*conditions, *(bind_condition(table, "node", text, token) for text in node_where)], token
    )


def with_filter(selection: Selection, text: str, now: int, token: CancelToken) -> Selection:
    """Apply `filter`: keep only the matching lines, with their records and their nodes."""
    conditions = Binder(selection.table, ParsedExpression("filter", text), now, token).conditions()
    return _apply_conditions(selection, conditions, token)._replace(drops_empty_rows=True, drops_isolated_nodes=True)


def around(scan: Scan, centre: int, hops: int, token: CancelToken) -> Selection:
    """Keep the rows that a walk of so many hops from a node can use, and their nodes."""
    near = np.append(scan.neighbors(centre, hops - 1, token)[0], np.int32(centre))
    is_used = [np.zeros(segment.rows, np.bool_) for segment in scan.table.segments]
    for marked, rows in zip(is_used, scan.rows_of(near, token), strict=True):
        marked[rows] = True
    is_kept = scan.sums_by_node([np.flatnonzero(own).astype(np.int32) for own in is_used], scan.weights, token) > 0
    is_kept[centre] = True
    return scan.selection.keeping_rows(is_used).keeping_nodes(is_kept)


def nodes_among(table: Table, text: str, now: int, token: CancelToken) -> BoolArray:
    """Mark the nodes for which the condition of `among` holds."""
    condition = all_of(Binder(table, ParsedExpression("among", text), now, token, only="node").conditions())
    return table.nodes.where(lambda segment: holds(condition, segment, token))


def _apply_conditions(selection: Selection, conditions: Sequence[Expression], token: CancelToken) -> Selection:
    """Test each condition at the coarsest place that it can be, so most never look at a line."""
    table = selection.table
    if of_records := [own for own in conditions if own.places <= {"record"}]:
        pairs = zip(selection.rows, table.segments, strict=True)
        selection = selection.with_rows([_matching_rows(*pair, of_records, token) for pair in pairs])
    if of_nodes := [own for own in conditions if own.places == {"node"}]:
        selection = selection.keeping_nodes(table.nodes.where(lambda own: holds(all_of(of_nodes), own, token)))
    if of_lines := [own for own in conditions if len(own.places) > 1 or own.places == {"member"}]:
        selection = selection.keeping_lines(_matching_lines(selection, all_of(of_lines), token))
    return selection


def _matching_rows(rows: KeptRows, segment: Segment, conditions: Sequence[Expression], token: CancelToken) -> KeptRows:
    """Search for the ends of each condition that holds for one run of rows. Test the others row by row."""
    others = []
    for condition in conditions:
        run = condition.find_run(segment, token) if isinstance(condition, Column) and condition.find_run else None
        if run is None:
            others.append(condition)
        else:
            rows = rows.within(run)
    return rows.keeping(holds(all_of(others), segment, token)) if others else rows


def _matching_lines(selection: Selection, condition: Expression, token: CancelToken) -> list[BoolArray]:
    evaluator, found = LineEvaluator(selection.table, token), []
    for segment, rows in zip(selection.table.segments, selection.rows, strict=True):
        marked = np.zeros(len(segment.lines(token).record), np.bool_)
        if rows.mask is not None and 3 * np.count_nonzero(rows.mask) >= 2 * segment.rows:
            lines = segment.lines_of(rows.places(), token)
            marked[lines] = evaluator.evaluate(condition, segment, lines).is_true()
        elif any(own.rows for own in selection.table.nodes.segments):
            marked[:] = evaluator.evaluate(condition, segment, None).is_true()
        found.append(marked)
    return found
