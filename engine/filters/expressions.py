"""A bound expression, and its value for each record, node or line. Each part is worked out at its coarsest place."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hypersum.engine.model.schema import Place
from hypersum.engine.runtime.arrays import BoolArray, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.segments.records import RecordSegment
from hypersum.engine.segments.segment import ColumnKey, Segment
from hypersum.engine.segments.table import Table
from hypersum.engine.values.attribute import Facet
from hypersum.engine.values.vectors import Vector


class Constant(NamedTuple):
    """One value for all rows."""

    value: Vector
    places: frozenset[Place] = frozenset()


class Column(NamedTuple):
    """The values that a function reads from each segment at one place."""

    read: Callable[[Segment, CancelToken], Vector]
    places: frozenset[Place]
    find_run: Callable[[Segment, CancelToken], range | None] | None = None
    """For a condition: gives the rows for which it holds, where a search finds that they are one run."""

    @classmethod
    def of(cls, key: ColumnKey, facet: Facet) -> "Column":
        """Return one way to read a stored column."""
        return cls(lambda segment, token: segment.vector(key, facet, token), frozenset([key.place]))


class Call(NamedTuple):
    """An operator on the values of other expressions."""

    operator: Callable[..., Vector]
    arguments: tuple["Expression", ...]
    places: frozenset[Place]


Expression = Constant | Column | Call


def call(operator: Callable[..., Vector], *arguments: Expression) -> Expression:
    """Return an operator's expression, which is a constant if its arguments are."""
    if places := frozenset().union(*(argument.places for argument in arguments)):
        return Call(operator, arguments, places)
    return Constant(operator(*(argument.value for argument in arguments if isinstance(argument, Constant))))


def evaluate(expression: Expression, segment: Segment, token: CancelToken) -> Vector:
    """Return the value in each row of a segment, for an expression with columns at no more than one place."""
    if isinstance(expression, Constant):
        return expression.value
    token.spend(segment.rows)
    if isinstance(expression, Column):
        return expression.read(segment, token)
    return expression.operator(*(evaluate(argument, segment, token) for argument in expression.arguments))


def holds(condition: Expression, segment: Segment, token: CancelToken) -> BoolArray:
    """Mark the records or the nodes of a segment for which a condition is true."""
    marked = evaluate(condition, segment, token).is_true()
    return np.full(segment.rows, marked) if np.ndim(marked) == 0 else np.asarray(marked)


class LineEvaluator:
    """Evaluates any expression on the lines of one table."""

    def __init__(self, table: Table, token: CancelToken) -> None:
        self._nodes, self._token = table.nodes, token
        self._node_places = table.nodes.places() if table.nodes.changed else None

    def evaluate(self, expression: Expression, segment: RecordSegment, lines: Int64Array | None) -> Vector:
        """Return the value on some lines of a segment, or on all."""
        every, token = segment.lines(self._token), self._token
        if isinstance(expression, Call) and len(expression.places) > 1:
            token.spend(len(every.record))
            return expression.operator(*(self.evaluate(own, segment, lines) for own in expression.arguments))
        if "record" in expression.places:
            return evaluate(expression, segment, token).take(every.record if lines is None else every.record[lines])
        if "node" in expression.places:
            nodes = every.node if lines is None else every.node[lines]
            values = [evaluate(expression, own, token) for own in self._nodes.segments]
            if self._node_places is None:
                return values[0].take(nodes)
            return Vector.concatenate(values).take(self._node_places[nodes])
        found = evaluate(expression, segment, token)
        return found if lines is None or not expression.places else found.take(lines)
