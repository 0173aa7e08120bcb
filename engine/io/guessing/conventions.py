"""The decimal sign and the order of dates that one file has, which may not be those of its hypergraph."""

import re
from collections.abc import Iterable
from typing import cast

import pyarrow as pa

from hypersum.engine.errors import excerpt
from hypersum.engine.io.tables.table import Table
from hypersum.engine.model.columns import matches
from hypersum.engine.model.schema import Decimal, Declarations, Field
from hypersum.engine.tables.cells import as_iso_times
from hypersum.engine.values.dates import order_of
from hypersum.engine.values.numbers import decimal_shown_by, read_numerals, with_decimal
from hypersum.engine.values.typed_column import read_column

_FRACTIONS: dict[Decimal, re.Pattern[str]] = {
    "point": re.compile(r"\W{0,3}[\d,]*\d\.\d\d?\W{0,3}"),
    "comma": re.compile(r"\W{0,3}[\d.]*\d,\d\d?\W{0,3}"),
}


def sole_decimal(cells: Iterable[str]) -> Decimal | None:
    """Return the decimal sign of the plain fractions among some cells, if they have just one."""
    distinct = set(cells)
    signs = [sign for sign, pattern in _FRACTIONS.items() if any(map(pattern.fullmatch, distinct))]
    return signs[0] if len(signs) == 1 else None


class Conventions:
    """`declared` has the hypergraph's conventions. Cells in other ones are respelled in those."""

    def __init__(self, table: Table, declared: Declarations) -> None:
        self._source, self._declared = table.source, declared
        self._usual = sole_decimal(cell for row in table.sample for cell in row)

    def numbers(self, place: int, name: str, texts: pa.Array, field: Field) -> tuple[pa.Array, Field]:
        """Settle a column's decimal sign: by its own cells, or else by the option, or else by the other columns."""
        if (self._declared.types.get(name) or field.type) not in (None, "number"):
            return texts, field
        if not len(signed := texts.filter(matches(texts, r"^\D{0,6}[\d\W]*[.,]\d+\D{0,5}$"))):
            return texts, field
        given: Decimal | None = "point" if place in self._source.findings.float_columns else None
        shown = given or decimal_shown_by(texts)
        stated = cast(Decimal | None, given or self._source.options.decimal)
        sign, example = shown or stated or self._usual, excerpt(signed[0].as_py())
        if not read_numerals(signed, sign or "point").total:
            return texts, field
        if not stated and self._is_guess(sign, shown, field, signed):
            self._source.warn(
                "decimal_guessed",
                f"{excerpt(name)} has numbers such as {example}, which were read with a decimal {sign or 'point'}. If "
                "that is wrong, send the file again with decimal=.",
            )
        if sign and field.decimal and sign != field.decimal:
            return with_decimal(texts, sign, field.decimal), field
        return texts, field._replace(decimal=field.decimal or sign)

    def dates(self, name: str, texts: pa.Array, field: Field) -> pa.Array:
        """Follow the file's `date_format`, or an order of day and month that its cells prove."""
        declared, given = self._declared, self._source.options.date_format
        if given and given != declared.date_format:
            respelled = as_iso_times(name, texts, field, declared._replace(date_format=given))
            self._source.findings.has_used_date_format |= respelled is not texts
            return respelled
        if not field.date_order or (given and order_of(given) != field.date_order):
            return texts
        unstated = declared._replace(date_format=None)
        own = read_column(name, texts, field._replace(date_order=None), unstated).field.date_order
        if own in (None, field.date_order):
            return texts
        self._source.warn(
            "date_order_differs",
            f"The dates of {excerpt(name)}, such as {excerpt(texts[0].as_py())}, show that this file has the {own}, "
            f"and were read so. The earlier ones have the {field.date_order}.",
        )
        return as_iso_times(name, texts, field, unstated)

    def _is_guess(self, sign: Decimal | None, shown: Decimal | None, field: Field, signed: pa.Array) -> bool:
        if field.decimal:
            return sign not in (None, field.decimal)
        has_comma = matches(signed, ",").any()
        if sign is None and not has_comma:  # 1.250 is a plain number, unless something says that this is Europe.
            is_european = self._source.findings.options.get("delimiter") == ";" or matches(signed, r"[^\d.+-]").any()
            return bool(is_european) and not self._declared.decimal
        return not shown and (sign == "comma" or (sign == "point" and bool(has_comma)))
