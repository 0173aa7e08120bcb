"""`weight_by`: the weights that an attribute or an expression gives to the selected rows and nodes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hypersum.engine.errors import FilterError, excerpt
from hypersum.engine.filters import operators
from hypersum.engine.filters.binding import Binder
from hypersum.engine.filters.conditions import NamedAttribute
from hypersum.engine.filters.expressions import Column, Expression, call
from hypersum.engine.filters.names import Reference, resolve_bare
from hypersum.engine.filters.parsing import ParsedExpression
from hypersum.engine.filters.regrouping import Regrouped
from hypersum.engine.filters.selected_lines import SelectedLines
from hypersum.engine.filters.terms import Term
from hypersum.engine.model.schema import Place
from hypersum.engine.runtime.arrays import Float64Array, Int32Array
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.scan import Scan
from hypersum.engine.scan.selection import Selection
from hypersum.engine.segments.segment import ColumnKey
from hypersum.engine.segments.table import Table
from hypersum.engine.values.notices import PLURALS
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
        """Return the rows' weights, and refuse negative ones."""
        if (least := min(own.min(initial=0) for own in self.rows)) < 0:
            raise FilterError(
                f"weight_by gives a record the weight {least:g}, but only hyperdegree can add up negative numbers. "
                f"Leave those lines out, with a filter such as {excerpt(f'{self.text} >= 0', 100)}."
            )
        return self.rows

    def hyperdegrees(self, scan: Scan, token: CancelToken) -> Float64Array:
        """Return each node's weighted hyperdegree, indexed by node number."""
        return np.asarray(scan.sums_by_node(scan.rows(token), self.rows, token)) if self.nodes is None else self.nodes


def weigh(scan: Scan, regrouped: Regrouped | None, text: str, now: int, token: CancelToken) -> Weights:
    """Weigh the rows of a scan. If its table is regrouped, names are those of the lines that it was made of."""
    token.require_thread()
    table = regrouped.lines.table if regrouped else scan.table
    if regrouped and regrouped.is_dual and (named := _attribute_at("node", table, text, token)):
        return _by_attribute(scan, NamedAttribute(named.key._replace(place="record")), text, token)
    named = _attribute_at("record", table, text, token)
    if named and not regrouped:
        return _by_attribute(scan, named, text, token)
    lines = regrouped.lines if regrouped else SelectedLines.of(scan, token)
    expression = Column(named.vector, frozenset(["record"])) if named else _expression(table, text, now, token)
    row_of, node_of = (regrouped.row_of_line, regrouped.node_of_line) if regrouped else (lines.rows, lines.nodes)
    used = np.flatnonzero(row_of >= 0)
    values = _as_weights(lines.values(expression, token).take(used), text)

    def sums(owner_of: Int32Array, count: int) -> Float64Array:
        """Add up by owner. A record's attribute counts once for each, however many of its lines that has."""
        owners = owner_of[used]
        kept = np.unique(lines.rows[used].astype(np.int64) << 32 | owners, True)[1] if named else slice(None)
        return np.bincount(owners[kept], values[kept], count).astype(np.float64, copy=False)

    by_row = np.split(sums(row_of, scan.table.firsts[-1]), scan.table.firsts[1:-1])
    if named and regrouped and not regrouped.is_dual:
        return Weights(text, by_row, None)
    return Weights(text, by_row, sums(node_of, scan.table.nodes.width))


def _by_attribute(scan: Scan, named: NamedAttribute, text: str, token: CancelToken) -> Weights:
    rows = []
    for segment, own in zip(scan.table.segments, scan.rows(token), strict=True):
        rows.append(np.zeros(segment.rows))
        rows[-1][own] = _as_weights(named.vector(segment, token).take(own), text)
    return Weights(text, rows, None)


def _attribute_at(place: Place, table: Table, text: str, token: CancelToken) -> NamedAttribute | None:
    """Return the attribute of the records or of the nodes that a text names, however it spells the name."""
    try:
        named, may_be_of_lines = NamedAttribute.find(table, place, text, token), True
    except FilterError:
        source = resolve_bare(table, text, token)
        keys = source.keys if isinstance(source, Reference) else []
        if not (own := [key for key in keys if key.place == place]):
            return None
        named, may_be_of_lines = NamedAttribute(own[0]), len(keys) > 1
    if may_be_of_lines and _varies(table, named.key, token):
        return None
    for attribute in named.filled(table, token):
        if attribute.type != "number" or attribute.is_list:
            kind = "lists" if attribute.is_list else PLURALS.get(attribute.type, "values of several types")
            raise FilterError(attribute.typed.doubt or f"weight_by needs numbers, and {excerpt(text)} holds {kind}.")
    return named


def _varies(table: Table, key: ColumnKey, token: CancelToken) -> bool:
    """Say whether a column of the user's table now varies by line, as it may after an append."""
    if key.name not in table.names("member") or all(own.attribute != key.name for own in table.reader.schema.table):
        return False
    if key.place == "node":
        return True
    of_line, of_record = Column.of(key._replace(place="member"), "present"), Column.of(key, "present")
    is_own = call(operators.both, of_line, call(operators.negation, of_record))
    return bool(
        SelectedLines.of(Scan(Selection.whole(table), Cache(), token), token).values(is_own, token).values.any()
    )


def _expression(table: Table, text: str, now: int, token: CancelToken) -> Expression:
    if source := resolve_bare(table, text, token):
        return Term.of_name(source).require("number", user="weight_by").expression
    return Binder(table, ParsedExpression("weight_by", text), now, token).number()


def _as_weights(values: Vector, text: str) -> Float64Array:
    weights = np.where(values.is_known(), as_floats(values.values), 0.0)
    if not np.abs(weights).max(initial=0) <= _LARGEST:
        raise FilterError(
            f"The numbers in {text[:100]!r} are too large to add up as weights, or come of a division by 0."
        )
    return weights
