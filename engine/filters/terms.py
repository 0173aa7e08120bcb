"""An expression with its type, and the ways from one type to another."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from hypersum.engine.errors import FilterError, excerpt
from hypersum.engine.filters import operators
from hypersum.engine.filters.expressions import Constant, Expression, call
from hypersum.engine.filters.names import Identifier, Reference
from hypersum.engine.model import columns
from hypersum.engine.model.schema import Declarations, Field, Type
from hypersum.engine.values import zones
from hypersum.engine.values.dates import DAY
from hypersum.engine.values.operands import read_operand
from hypersum.engine.values.vectors import Vector

Kind = Literal["number", "text", "boolean", "time", "date", "instant", "clock", "interval", "mixed", "list", "null"]
"""A time and a date are clocks as written. An instant is one moment in every zone, as `now()` is."""

TIMES: tuple[Kind, ...] = ("time", "date", "instant")
_WORDS: dict[Kind, str] = {
    "text": "text",
    "boolean": "true or false",
    "instant": "a time",
    "clock": "a time of day",
    "interval": "an interval",
    "mixed": "of several types",
    "null": "null",
}
_BOOLEAN_WORDS = dict.fromkeys(["t", "yes", "y"], "true") | dict.fromkeys(["f", "no", "n"], "false")


class Term(NamedTuple):
    """A part of a filter, once it is bound."""

    expression: Expression
    kind: Kind
    decimals: int | None = None
    """For an exact number: its decimal places."""
    literal: str | None = None
    """For a constant that the user wrote: its text."""
    source: Reference | Identifier | None = None
    """For a plain name: the attribute or the identifier that it stands for."""
    instants: Expression | None = None
    """For a time that may have come with a zone: the moments that it stands for."""
    months: int = 0
    """For an interval: how many of its days are months of 30."""
    days: int = 0
    """For an interval: how many are days of the calendar, which need not have 24 hours."""

    @classmethod
    def of_name(cls, source: Reference | Identifier, kind: Type | None = None) -> "Term":
        """Return a name's term. For values of several types, `kind` chooses those of one."""
        if isinstance(source, Identifier):
            return cls(source.text, "text", source=source)
        attributes = source.attributes
        if not (kinds := {own.type for own in attributes}):
            return NULL._replace(source=source)
        if len(kinds) > 1 and kind is None:
            raise FilterError(
                f"{excerpt(source.name)} has another type at each of its places. Put record. or node. before it."
            )
        if any(own.has_lists for own in attributes):
            return cls(source.read("present"), "list", source=source)
        kind = kind or kinds.pop()
        if kind == "mixed":
            return cls(source.read("present"), "mixed", source=source)
        if kind == "time":
            is_time = any(own.has_clocks for own in attributes)
            return cls(
                source.read("time"), "time" if is_time else "date", source=source, instants=source.read("instant")
            )
        decimals = None if any(own.has_fractions for own in attributes) else 0
        return cls(source.read(kind), kind, decimals, source=source)

    @classmethod
    def of_text(cls, text: str) -> "Term":
        """Return the term of a string, which takes the type of the other side of a comparison."""
        return cls(Constant(Vector(columns.text(text))), "text", literal=text)

    @classmethod
    def of_constant(cls, value: Any, kind: Kind, decimals: int | None = None) -> "Term":
        """Return the term of a number, a time or a boolean."""
        return cls(Constant(Vector(np.asarray(value))), kind, decimals)

    @property
    def is_string(self) -> bool:
        """Whether it is text in quotes."""
        return self.kind == "text" and self.literal is not None

    @property
    def reference(self) -> Reference | None:
        """The attribute that it is, if it is one."""
        return self.source if isinstance(self.source, Reference) else None

    @property
    def has_misfits(self) -> bool:
        """Whether it is an attribute with values that are not of its type."""
        return self.reference is not None and any(len(own.typed.misfits.rows) for own in self.reference.attributes)

    def described(self) -> str:
        """Return its name and its type, for an error."""
        name = self.source.name if self.source else self.literal
        return f"{'this' if name is None else excerpt(name)} is {_WORDS.get(self.kind, f'a {self.kind}')}"

    def require(self, *kinds: Kind, user: str) -> "Term":
        """Return it as one of some kinds, or refuse it. Of values of several types, those of the first kind count."""
        if self.kind in kinds or self.kind == "null":
            return self
        if self.kind == "mixed" and self.reference and (own := stored_type(kinds[0])):
            return Term.of_name(self.reference, own)
        self.require_no_doubt()
        advice = " Test it with list_contains." if self.kind == "list" else ""
        if self.kind == "text" and self.reference and (own := stored_type(kinds[0])):
            advice = f" If it is not, say so with PATCH: type={self.reference.name[:100]}:{own}."
        raise FilterError(f"{user} needs {_WORDS.get(kinds[0], f'a {kinds[0]}')}, and {self.described()}.{advice}")

    def require_no_doubt(self) -> None:
        """Refuse an attribute of numbers or dates whose order is not known."""
        if self.reference is None:
            return
        for attribute in self.reference.attributes:
            if attribute.typed.doubt:
                raise FilterError(attribute.typed.doubt)

    def mapped(self, function: Callable[[Any], Any], kind: Kind, decimals: int | None = None) -> "Term":
        """Return the term with a function applied to each of its values."""
        if self.kind == "null":
            return NULL
        return Term(call(partial(operators.mapped, function), self.expression), kind, decimals)

    def as_clock(self, zone: str | None) -> "Term":
        """Return an instant as the time on the hypergraph's clocks. Any other term stays as it is."""
        if self.kind != "instant":
            return self
        return self.mapped(partial(_in_zone, zones.clocks_at, zone), "time")._replace(instants=self.expression)

    def as_instant(self, zone: str | None) -> "Term":
        """Return the moment that a time stands for."""
        if self.kind == "instant" or self.instants is not None:
            return Term(self.instants or self.expression, "instant")
        return self.mapped(partial(_in_zone, zones.instants_of, zone), "instant")

    def as_date(self, zone: str | None) -> "Term":
        """Return the day of a time."""
        return self.as_clock(zone).mapped(lambda clocks: clocks // DAY * DAY, "date")


NULL = Term(Constant(operators.NULL), "null")


def stored_type(kind: Kind) -> Type | None:
    """Return the type of the attributes that have values of a kind."""
    types: dict[Kind, Type] = {"number": "number", "text": "text", "boolean": "boolean", "clock": "clock"}
    return "time" if kind in TIMES else types.get(kind)


def read_string(text: str, kind: Kind, beside: Reference | None, declared: Declarations) -> Term | None:
    """Parse a string as a kind, with the conventions of the attribute `beside` it. Return None if it fails."""
    own = stored_type(kind)
    if own is None or (own == "time" and re.fullmatch(r"\s*\d{4}(-\d\d?)?\s*", text)):
        return None
    spelled = _BOOLEAN_WORDS.get(text.lower(), text) if own == "boolean" else text
    if beside and beside.attributes:
        operand = beside.attributes[0].operand(own, spelled)
    else:
        operand = read_operand(own, "", spelled, Field(), declared)
    if operand is None:
        return None
    if own == "time":
        kind = "instant" if operand.is_instant else kind if kind == "date" else "time"
        key = operand.key // DAY * DAY if kind == "date" else operand.key
        return Term.of_constant(key, kind)._replace(literal=text)
    return Term.of_constant(operand.key, kind, 0 if isinstance(operand.key, int) else None)._replace(literal=text)


def _in_zone(convert: Callable[[Any, str], Any], zone: str | None, times: Any) -> Any:
    return convert(np.atleast_1d(times), zone).reshape(np.shape(times)) if zone else times
