"""The conditions of `where` and `node_where`, such as `time>=2020-01-01`, as expressions."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from hypersum.engine.errors import FilterError, excerpt, excerpts
from hypersum.engine.filters.expressions import Column
from hypersum.engine.model.schema import Place
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.segments.segment import ColumnKey, Segment
from hypersum.engine.segments.table import Table
from hypersum.engine.values.attribute import Attribute
from hypersum.engine.values.vectors import Vector

_SIGN = r"!=|<=|>=|[=<>~]"
_RELATION = re.compile(rf"( *)({_SIGN})(.*)", re.S)
_LISTED = 50
_TIME_PARTS = {"hour": "hour", "weekday": "isodow"}
_BUILT_IN: dict[Place, tuple[str, ...]] = {"record": ("@id", "@size", "@weight"), "node": ("@id",)}
_ELSEWHERE: dict[Place, str] = {
    "record": " It belongs to the records, which `where` tests.",
    "node": " It belongs to the nodes, which `node_where` tests.",
    "member": " It differs from line to line, so `filter` tests it. To give it to the records or the nodes, ingest "
    "with place=.",
}


class Condition(NamedTuple):
    """An attribute, a sign and a value."""

    name: str
    sign: str
    value: str

    @classmethod
    def parse(cls, text: str, names: Iterable[str]) -> "Condition":
        """Split a condition. A name may itself hold a sign, so the longest known one comes first.

        >>> Condition.parse("p<0.05 = true", ["p<0.05"])
        Condition(name='p<0.05', sign='=', value='true')
        """
        known = sorted((name for name in names if text.startswith(name)), key=len)
        for name in [*reversed(known), re.split(f" *(?:{_SIGN})", text, maxsplit=1)[0]]:
            if relation := _RELATION.fullmatch(text, len(name)):
                blank, sign, value = relation.groups()
                return cls(name, sign, value.lstrip(" ") if blank else value)
        raise FilterError(
            f"{text[:100]!r} is no condition. One is an attribute, then one of = != < <= > >= ~ and a value, such as "
            "year>=2020."
        )


class NamedAttribute(NamedTuple):
    """An attribute as `where`, `sort_attribute` and a histogram name it. It may be a `unit` of a time."""

    key: ColumnKey
    unit: str | None = None

    @classmethod
    def find(cls, table: Table, place: Place, name: str, token: CancelToken) -> "NamedAttribute":
        """Look a name up. One of the user's own hides a built-in one."""
        known, (base, _, unit) = table.names(place), name.rpartition(".")
        if name in known:
            return cls(ColumnKey(place, name))
        if unit in _TIME_PARTS and base in known:
            _require_times(table.attributes(ColumnKey(place, base), token), unit)
            return cls(ColumnKey(place, base), _TIME_PARTS[unit])
        if name in _BUILT_IN[place]:
            key = ColumnKey(place, name, True)
            are_numbers = name != "@id" or {own.type for own in table.attributes(key, token)} == {"number"}
            return cls(key if place == "node" or are_numbers else key._replace(name="id"))
        listed = ", ".join(filter(None, [excerpts(known, _LISTED), *_BUILT_IN[place]]))
        hint = next((hint for other, hint in _ELSEWHERE.items() if name in table.names(other)), "")
        raise FilterError(f"The {place}s have no attribute {name[:100]!r}. They have {listed}.{hint}")

    def of(self, segment: Segment, token: CancelToken) -> Attribute:
        """Return its column in one segment."""
        return segment.time_part(self.key, self.unit, token) if self.unit else segment.attribute(self.key, token)

    def vector(self, segment: Segment, token: CancelToken) -> Vector:
        """Return its numbers in one segment, or its times on the hypergraph's clock."""
        return self.of(segment, token).vector("key") if self.unit else segment.vector(self.key, "key", token)

    def whole(self, table: Table, token: CancelToken) -> Attribute:
        """Return its column for all the table's rows or nodes at once."""
        return table.joined_attribute(self.key.place, lambda segment: self.of(segment, token), token)

    def filled(self, table: Table, token: CancelToken) -> list[Attribute]:
        """Return its column in each segment where it has a value."""
        return [own for segment in table.segments_at(self.key.place) if (own := self.of(segment, token)).has_cells]


def bind_condition(table: Table, place: Place, text: str, token: CancelToken) -> Column:
    """Return a condition on the records or the nodes as an expression, which is never null."""
    name, sign, value = Condition.parse(text, [*table.names(place), *_BUILT_IN[place]])
    named = NamedAttribute.find(table, place, name, token)
    attributes = named.filled(table, token)
    can_match = [attribute.can_match(sign, value) for attribute in attributes]  # Each may refuse the condition.
    if not any(can_match) and (typed := [attribute for attribute in attributes if attribute.typed.values]):
        raise typed[0].mismatch(value)
    return Column(
        lambda segment, token: Vector(named.of(segment, token).matches(sign, value)),
        frozenset([place]),
        lambda segment, token: named.of(segment, token).matching_run(sign, value),
    )


def _require_times(attributes: list[Attribute], unit: str) -> None:
    first = attributes[0]
    if first.type != "time" and (first.type, unit) != ("clock", "hour"):
        advice = first.typed.doubt or f"If it holds dates, pass type={first.name[:100]}:time."
        raise FilterError(
            f"{first.name[:100]!r} does not hold dates whose order is known, so it has no {unit}. {advice}"
        )
    first.require_numbers()
    if unit == "hour" and first.type == "time" and first.typed.values and not any(own.has_clocks for own in attributes):
        raise FilterError(
            f"The dates in {first.name[:100]!r}, such as {excerpt(first.typed.values[0].cells[0].as_py())}, have no "
            "time of day, so they have no hour. If another column has it, test that, with type=NAME:clock."
        )
