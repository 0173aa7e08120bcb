"""Conditions such as `time>=2020-01-01`, and the attributes that they are tested on."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from hypersum.engine.errors import FilterError, excerpts
from hypersum.engine.filters.attribute import Attribute
from hypersum.engine.model.facts import Facts
from hypersum.engine.model.schema import Place
from hypersum.engine.model.sparse import Column
from hypersum.engine.runtime.arrays import BoolArray
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.values.value_reader import ValueReader

_SIGN = r"!=|<=|>=|[=<>~]"
_RELATION = re.compile(rf"( *)({_SIGN})(.*)", re.S)
_LISTED = 50
_CLOCK = "hour", "weekday"
_ELSEWHERE: dict[Place, str] = {
    "record": " It belongs to the records, which `where` tests.",
    "node": " It belongs to the nodes, which `node_where` tests.",
    "member": " It differs from line to line. To give it to the records or the nodes, ingest with place=.",
}


class Condition(NamedTuple):
    """An attribute, a sign and a value."""

    name: str
    sign: str
    value: str


class Attributes:
    """The attributes of the records, the nodes or the members. Each is prepared when it is first used."""

    def __init__(self, place: Place, facts: Facts, built_in: Mapping[str, Column], reader: ValueReader) -> None:
        self._place, self._rows, self._reader = place, facts.rows, reader
        self._given, self._built_in = facts.attributes, built_in
        self._prepared: dict[str, Attribute] = {}

    @property
    def nbytes(self) -> int:
        """The memory of those that have been prepared."""
        return sum(attribute.nbytes for attribute in self._prepared.copy().values())

    def get(self, name: str) -> Attribute:
        """Return an attribute. One of the user's own hides a built-in one of the same name."""
        if name not in self._prepared:
            self._prepared[name] = self._prepare(name)
        return self._prepared[name]

    def containing(self, text: str, token: CancelToken) -> BoolArray:
        """Mark the rows whose id or any attribute holds some text, in any case."""
        marked = np.zeros(self._rows, np.bool_)
        for name in "@id", *self._given:
            token.spend(self._rows)
            marked |= self.get(name).matches("~", text)
        return marked

    def describe(self, token: CancelToken) -> list[dict[str, Any]]:
        """Describe each attribute that the user gave."""
        described = []
        for name in self._given:
            token.spend(self._rows)
            described.append(self.get(name).describe())
        return described

    def matching(self, conditions: Iterable[str], token: CancelToken) -> BoolArray:
        """Mark the rows for which all the conditions hold."""
        marked = np.ones(self._rows, np.bool_)
        for name, sign, value in [self.parse(text) for text in conditions]:
            token.spend(self._rows)
            marked &= self.get(name).matches(sign, value)
        return marked

    def parse(self, text: str) -> Condition:
        """Split a condition. A name may itself hold a sign, so the longest known one comes first.

        >>> Attributes("node", Facts.of([{"p<0.05": True}]), {}, ValueReader()).parse("p<0.05 = true")
        Condition(name='p<0.05', sign='=', value='true')
        """
        known = sorted((name for name in (*self._given, *self._built_in) if text.startswith(name)), key=len)
        for name in [*reversed(known), re.split(f" *(?:{_SIGN})", text, maxsplit=1)[0]]:
            if relation := _RELATION.fullmatch(text, len(name)):
                blank, sign, value = relation.groups()
                return Condition(name, sign, value.lstrip(" ") if blank else value)
        raise FilterError(
            f"{text[:100]!r} is no condition. One is an attribute, then one of = != < <= > >= ~ and a value, such as "
            "year>=2020."
        )

    def _prepare(self, name: str) -> Attribute:
        base, _, unit = name.rpartition(".")
        if name in self._given:
            column = self._given[name]
            return Attribute(name, column, self._reader.read(self._place, name, column), self._reader.declared)
        if unit in _CLOCK and base in self._given:
            return self.get(base).clock(name, unit)
        if name in self._built_in:
            return Attribute.as_given(name, self._built_in[name])
        known = ", ".join(filter(None, [excerpts(self._given, _LISTED), *self._built_in]))
        fields = self._reader.schema.fields
        others = (hint for place, hint in _ELSEWHERE.items() if (place, name) in fields and fields[place, name].type)
        raise FilterError(f"The {self._place}s have no attribute {name[:100]!r}. They have {known}.{next(others, '')}")
