"""Conditions such as `time>=2020-01-01`, and the attributes that they are tested on."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from hypersum.engine.errors import FilterError, excerpts
from hypersum.engine.filters.attribute import Attribute
from hypersum.engine.runtime.arrays import BoolArray
from hypersum.engine.runtime.cancellation import CancelToken

_SIGN = r"!=|<=|>=|[=<>~]"
_RELATION = re.compile(rf"( *)({_SIGN})(.*)", re.S)
_LISTED = 50
_CLOCK = "hour", "weekday"


class Condition(NamedTuple):
    """An attribute, a sign and a value."""

    name: str
    sign: str
    value: str


class Attributes:
    """The attributes of the records or of the nodes. Each is prepared when it is first used."""

    def __init__(
        self,
        what: str,
        rows: int,
        given: Mapping[str, pa.Array],
        built_in: Mapping[str, pa.Array],
        date_format: str | None,
    ) -> None:
        self._what, self._rows, self._date_format = what, rows, date_format
        self._given, self._built_in = given, built_in
        self._prepared: dict[str, Attribute] = {}

    @property
    def nbytes(self) -> int:
        """The memory of those that have been prepared."""
        return sum(attribute.nbytes for attribute in self._prepared.copy().values())

    def get(self, name: str) -> Attribute:
        """Return an attribute. One of the user's own hides a built-in one of the same name."""
        base, _, unit = name.rpartition(".")
        if name not in self._prepared and name not in self._given and unit in _CLOCK and base in self._given:
            if self.get(base).type != "time":
                raise FilterError(f"{base[:100]!r} does not hold dates whose order is known, so it has no {unit}.")
            self._prepared[name] = self.get(base).clock(name, unit)
        if name not in self._prepared:
            if name not in self._given and name not in self._built_in:
                known = filter(None, [excerpts(self._given, _LISTED), *self._built_in])
                raise FilterError(f"The {self._what} have no attribute {name[:100]!r}. They have {', '.join(known)}.")
            is_given = name in self._given
            column = (self._given if is_given else self._built_in)[name]
            self._prepared[name] = Attribute(name, column, self._date_format, dates=is_given)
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

        >>> Attributes("nodes", 0, {"p<0.05": pa.nulls(0)}, {}, None).parse("p<0.05 = true")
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
