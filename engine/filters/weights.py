"""`weight_by`: the weights that an attribute or an expression gives to the selected rows and nodes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hypersum.engine.errors import FilterError, excerpt
from hypersum.engine.filters.binding import Binder
from hypersum.engine.filters.conditions import NamedAttribute
from hypersum.engine.filters.expressions import Column, Expression
from hypersum.engine.filters.names import resolve
from hypersum.engine.filters.parsing import Parsed
from hypersum.engine.filters.regrouping import Regrouped
from hypersum.engine.filters.selected_lines import SelectedLines
from hypersum.engine.filters.terms import Term
from hypersum.engine.runtime.arrays import Float64Array, Int32Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.scan import Scan
from hypersum.engine.segments.table import Table
from hypersum.engine.values.vectors import Vector, as_floats

_LARGEST = 1e150
"""Products of sums of such weights are still finite."""


class Weights(NamedTuple):
    """A row that is not selected weighs nothing."""

    text: str
    rows: Sequence[Float64Array]
    """For each segment, the weight of each row."""
    nodes: Float64Array | None
    """For an expression on lines: its sum over each node's lines."""

    def of_rows(self) -> Sequence[Float64Array]:
        """Return the rows' weights, for a use in which a negative one has no meaning."""
        if (least := min(own.min(initial=0) for own in self.rows)) < 0:
            raise FilterError(
                f"weight_by gives a record the weight {least:g}, but only hyperdegree can add up negative numbers. "
                f"Leave those lines out, with a filter such as {excerpt(f'{self.text} >= 0', 100)}."
            )
        return self.rows

    def hyperdegrees(self, scan: Scan, token: CancelToken) -> Float64Array:
        """Return the weight of each node's number."""
        return np.asarray(scan.sums_by_node(scan.rows(token), self.rows, token)) if self.nodes is None else self.nodes


def weigh(scan: Scan, regrouped: Regrouped | None, text: str, now: int, token: CancelToken) -> Weights:
    """Weigh the rows of a scan. If its table is regrouped, names are those of the lines that it was made of."""
    token.require_thread()
    table = regrouped.lines.table if regrouped else scan.table
    named = _record_attribute(table, text, token)
    if named and not regrouped:
        rows = []
        for segment, own in zip(table.segments, scan.rows(token), strict=True):
            rows.append(np.zeros(segment.rows))
            rows[-1][own] = _as_weights(named.vector(segment, token).take(own), text, may_be_negative=False)
        return Weights(text, rows, None)
    lines = regrouped.lines if regrouped else SelectedLines.of(scan, token)
    if named:
        expression: Expression = Column(named.vector, frozenset(["record"]))
    else:
        expression = _expression(table, text, now, token)
    row_of, node_of = (regrouped.row_of_line, regrouped.node_of_line) if regrouped else (lines.rows, lines.nodes)
    used = np.flatnonzero(row_of >= 0)
    values = _as_weights(lines.values(expression, token).take(used), text, may_be_negative=not named)
    row_of, node_of, count = row_of[used], node_of[used], scan.table.firsts[-1]
    if named:  # A record counts once in each new hyperedge that it is part of, however many lines it has there.
        firsts = np.unique(lines.rows[used].astype(np.int64) << 32 | row_of, return_index=True)[1]
        by_row = _sums(row_of[firsts], values[firsts], count)
        if regrouped and not regrouped.is_dual:
            return Weights(text, [by_row], None)
        node_of, values = node_of[firsts], values[firsts]
    else:
        by_row = _sums(row_of, values, count)
    return Weights(text, np.split(by_row, scan.table.firsts[1:-1]), _sums(node_of, values, scan.table.nodes.width))


def _record_attribute(table: Table, name: str, token: CancelToken) -> NamedAttribute | None:
    """Return the attribute of the records that a text names, if it names one."""
    try:
        named = NamedAttribute.find(table, "record", name, token)
    except FilterError:
        return None
    for attribute in named.filled(table, token):
        if attribute.type != "number" or attribute.is_list:
            raise FilterError(attribute.typed.doubt or _needs_numbers(name))
    return named


def _expression(table: Table, text: str, now: int, token: CancelToken) -> Expression:
    if text in table.names("member") or text in table.names("node"):  # A name with spaces needs no quotes on its own.
        return Term.of_name(resolve(table, text, token)).require("number", user="weight_by").expression
    return Binder(table, Parsed("weight_by", text), now, token).number()


def _as_weights(values: Vector, text: str, *, may_be_negative: bool) -> Float64Array:
    weights = np.where(values.is_known(), as_floats(values.values), 0.0)
    if not may_be_negative and weights.min(initial=0) < 0:
        raise FilterError(_needs_numbers(text))
    if not np.abs(weights).max(initial=0) <= _LARGEST:
        raise FilterError(
            f"The numbers in {text[:100]!r} are too large to add up as weights, or come of a division by 0."
        )
    return weights


def _sums(owners: Int32Array, values: Float64Array, count: int) -> Float64Array:
    return np.bincount(owners, values, count).astype(np.float64, copy=False)


def _needs_numbers(name: str) -> str:
    return f"weight_by needs an attribute of numbers that are not negative, and {name[:100]!r} is not."
