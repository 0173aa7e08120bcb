"""Read distinct texts as one type. A text that is not of that type is left out of the result."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import excerpt
from hypersum.engine.model.columns import TEXT, matches, to_mask
from hypersum.engine.model.schema import DateOrder, Declarations, Field, Type
from hypersum.engine.runtime.arrays import BoolArray, Int64Array
from hypersum.engine.values import dates, zones
from hypersum.engine.values.dates import Times
from hypersum.engine.values.numbers import CODE, decimal_shown_by, read_numerals
from hypersum.engine.values.scalars import Scalars, as_numbers

_TRUE, _FALSE = ("true", "t", "yes", "y", "1", "1.0"), ("false", "f", "no", "n", "0", "0.0")
_MOST_MISFITS, _MOST_OF_ONE_MISFIT = 0.1, 0.25


class Texts(NamedTuple):
    """Distinct texts, and how many rows have each."""

    cells: pa.Array
    counts: Int64Array

    def example(self, is_marked: BoolArray) -> str:
        """Return the first of some texts, for a message."""
        return excerpt(self.cells[int(is_marked.argmax())].as_py())

    def nearly_all(self, is_read: BoolArray, others: int = 0) -> bool:
        """Say whether nearly all rows were read, counting `others` that fit. A lone misfit word may be commoner."""
        misfits, total = self.counts[~is_read], self.counts.sum() + others
        return bool(total and misfits.sum() <= (_MOST_OF_ONE_MISFIT if len(misfits) == 1 else _MOST_MISFITS) * total)


class ParsedValues(NamedTuple):
    """The parsed values, whose `rows` index the texts, and the field with the conventions that they showed."""

    values: list[Scalars]
    field: Field
    doubt: str | None = None
    """Why their order is not known, if it is not."""
    is_telling: bool = True
    """False if they parse as this type but are no evidence for it, as with postcodes. It must then be declared."""
    has_zones: bool = False

    def is_read(self, count: int) -> BoolArray:
        """Mark the texts that were read."""
        marked = np.zeros(count, np.bool_)
        for own in self.values:
            marked[own.rows] = True
        return marked


def parse(kind: Type, name: str, texts: Texts, field: Field, declared: Declarations) -> ParsedValues:
    """Read the texts of an attribute as a type."""
    if kind == "number":
        return _numbers(name, texts, field, declared)
    if kind == "time":
        return _times(name, texts, field, declared)
    if kind == "clock":
        clocks = dates.read_clocks(texts.cells)
        return ParsedValues([_parsed_scalars("clock", texts, clocks.is_read, clocks.micros)], field)
    if kind == "boolean":
        words = pc.utf8_lower(texts.cells)
        is_true, is_false = (to_mask(pc.is_in(words, pa.array(own, TEXT))) for own in (_TRUE, _FALSE))
        is_telling = np.array_equal(is_true | is_false, matches(words, "^(?:true|false)$"))
        return ParsedValues(
            [_parsed_scalars("boolean", texts, is_true | is_false, is_true)], field, is_telling=is_telling
        )
    return ParsedValues([Scalars("text", texts.cells, np.arange(len(texts.cells)))], field)


def _parsed_scalars(kind: Type, texts: Texts, is_read: BoolArray, *arrays: np.ndarray | None) -> Scalars:
    every = Scalars(kind, texts.cells, np.arange(len(is_read)), *arrays)
    return every if is_read.all() else every.take(np.flatnonzero(is_read))


def _numbers(name: str, texts: Texts, field: Field, declared: Declarations) -> ParsedValues:
    decimal, doubt = field.decimal or decimal_shown_by(texts.cells) or declared.decimal, None
    numerals = read_numerals(texts.cells, decimal or "point")
    if decimal is None and (has_comma := to_mask(pc.match_substring(texts.cells, ","))).any():
        other = read_numerals(texts.cells, "comma")
        has_comma &= to_mask(other.plain.is_valid())
        if field.type == "number" and not field.is_ambiguous:
            numerals = numerals._replace(plain=pc.if_else(has_comma, None, numerals.plain))
        elif has_comma.any():
            field = field._replace(is_ambiguous=True)
            numerals = numerals._replace(plain=pc.coalesce(numerals.plain, other.plain))
            doubt = (
                f"The comma in {excerpt(name)}, as in {texts.example(has_comma)}, could be the decimal sign or not, so "
                "the order of these numbers is not known. Give the hypergraph decimal=comma or decimal=point."
            )
    if not field.decimal and not doubt and matches(texts.cells.filter(numerals.plain.is_valid()), "[.,]").any():
        field = field._replace(decimal=decimal or "point")  # No later cell may change what these mean.
    plain, is_unlike = numerals.plain, matches(texts.cells, CODE)
    if numerals.units is not None and numerals.units.null_count < len(numerals.units):
        field = field._replace(unit=field.unit or pc.first(numerals.units).as_py())
        is_unlike |= to_mask(pc.not_equal(numerals.units, field.unit))
    if field.type == "number" and name not in declared.types:
        plain = pc.if_else(is_unlike, None, plain)
    return ParsedValues(as_numbers(texts.cells, plain, np.arange(len(texts.cells))), field, doubt, not is_unlike.any())


def _times(name: str, texts: Texts, field: Field, declared: Declarations) -> ParsedValues:
    times, field, doubt = _choose_reading(name, texts, field, declared)
    clocks = instants = times.micros
    if zone := declared.time_zone:
        clocks = np.where(times.has_zone, zones.clocks_at(times.micros, zone), times.micros)
        instants = np.where(times.has_zone, times.micros, zones.instants_of(times.micros, zone))
    written = times.micros + times.offsets if not zone and times.offsets.any() else None
    values = _parsed_scalars("time", texts, times.is_read, clocks, instants, times.has_clock, written)
    # Under %Y%m%d, the customer 10230412 is a real day too.
    years = times.micros[times.is_read & matches(texts.cells, r"^\d+$")] / (365.25 * dates.DAY) + 1970
    is_telling = bool(((years >= 1800) & ((years < 2200) | (years > 9998))).all())
    return ParsedValues([values], field, doubt, is_telling, bool((times.has_zone & times.is_read).any()))


def _choose_reading(name: str, texts: Texts, field: Field, declared: Declarations) -> tuple[Times, Field, str | None]:
    """Read a column in one order of day and month: the user's, or the field's, or the one that its cells show."""
    given = declared.date_format
    if given in dates.COUNTED_FORMATS:
        if declared.types.get(name) == "time":
            numbers = read_numerals(texts.cells, field.decimal or declared.decimal or "point").plain.cast(pa.float64())
            if numbers.null_count < len(numbers):
                return dates.read_counted_times(numbers, given).continued(texts.cells, dates.SURE), field, None
    elif given and Times.unread(len(texts.cells)).continued(texts.cells, [dates.pattern_of(given)]).is_read.any():
        return _by_format(name, texts, field, given)
    sure = dates.read_times(texts.cells)
    if field.date_order:
        return sure.continued(texts.cells, dates.ORDERED[field.date_order]), field, None
    readings = {order: sure.continued(texts.cells, patterns) for order, patterns in dates.ORDERED.items()}
    order, other = sorted(readings, key=lambda own: -texts.counts[readings[own].is_read].sum())
    best, rival = readings[order], readings[other]
    only_best, only_rival = best.is_read & ~rival.is_read, rival.is_read & ~best.is_read
    if only_best.any() and texts.counts[only_rival].sum() <= _MOST_MISFITS * texts.counts[only_best].sum():
        return best, field._replace(date_order=order), None
    if field.type == "time" and not field.is_ambiguous:
        return sure, field, None
    field = field._replace(is_ambiguous=bool((best.is_read != sure.is_read).any()) or field.is_ambiguous)
    advice = "Give the hypergraph a date_format, such as %d/%m/%Y or %m/%d/%Y, with the signs that the dates have."
    if only_rival.any():
        doubt = (
            f"The dates of {excerpt(name)} have day and month in both orders, as in {texts.example(only_best)} and "
            f"{texts.example(only_rival)}, so their order is not known. {advice}"
        )
        return best.continued(texts.cells, dates.ORDERED[other]), field, doubt
    if (differs := best.is_read & (best.micros != rival.micros)).any():
        doubt = (
            f"Day and month could swap in the dates of {excerpt(name)}, such as {texts.example(differs)}, so their "
            f"order is not known. {advice}"
        )
        return best, field, doubt
    return best, field, None


def _by_format(name: str, texts: Texts, field: Field, date_format: str) -> tuple[Times, Field, str | None]:
    times = dates.read_times(texts.cells, [dates.pattern_of(date_format)])
    order = dates.order_of(date_format)
    if order is None:
        return times, field, None
    times = times.continued(texts.cells, dates.ORDERED[order])
    other: DateOrder = "month first" if order == "day first" else "day first"
    either = times.continued(texts.cells, dates.ORDERED[other])
    clashes = either.is_read & ~times.is_read
    if field.date_order == order or texts.counts[clashes].sum() <= _MOST_MISFITS * texts.counts.sum():
        return times, field._replace(date_order=field.date_order or order), None
    doubt = (
        f"The date_format is {date_format}, but {excerpt(name)} has dates such as {texts.example(clashes)}, with the "
        f"{other}. So their order is not known. Give the hypergraph the date_format that they have."
    )
    return either, field, doubt
