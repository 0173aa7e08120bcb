"""Warnings about the way in which a column was read."""

import re
from collections.abc import Iterator

from hypersum.engine.errors import Notice, excerpt
from hypersum.engine.model.columns import TEXT, as_text, matches
from hypersum.engine.model.schema import Declarations, Type
from hypersum.engine.runtime.arrays import Int64Array
from hypersum.engine.values.dates import COUNTED_FORMATS, pattern_of
from hypersum.engine.values.typed_column import TypedColumn

PLURALS: dict[Type, str] = {
    "text": "text",
    "number": "numbers",
    "time": "times",
    "clock": "times of day",
    "boolean": "true or false",
}
_OTHER_OPTIONS = {"number": " or decimal=", "time": " or date_format="}
_SHORT_YEAR = re.compile(r"\d\d[-.]\d\d[-.]\d\d(?!\d)")


def misfit_notice(name: str, typed: TypedColumn, counts: Int64Array | None = None) -> Notice | None:
    """Return the warning about a column's misfits, if it has any. `counts` is as for `read_column`."""
    cells, rows = typed.misfits.cells, typed.misfits.rows
    if not len(rows):
        return None
    return Notice(
        "misfits",
        f"{excerpt(name)} holds {PLURALS.get(typed.type, 'times')}, and {excerpt(cells[0].as_py())} is not of that "
        f"type. Such values: {len(rows) if counts is None else counts[rows].sum():,}. They are kept as given, and "
        f"never match < or >. To read the column in another way, pass type={_OTHER_OPTIONS.get(typed.type, '')}.",
    )


def fits_date_format(name: str, typed: TypedColumn, declared: Declarations) -> bool:
    """Say whether the `date_format` reads some of a column's cells."""
    if not declared.date_format or not typed.values or (typed.type != "time" and not typed.doubt):
        return False
    if declared.date_format in COUNTED_FORMATS:
        return declared.types.get(name) == "time"
    return bool(matches(as_text(typed.values[0].cells), f"(?i)^ *(?:{pattern_of(declared.date_format)}) *$").any())


def notices_of(
    name: str, typed: TypedColumn, declared: Declarations, counts: Int64Array | None, *, is_new: bool
) -> Iterator[Notice]:
    """Yield every warning about a column. Those about all its values are given only if it `is_new`."""
    if misfits := misfit_notice(name, typed, counts):
        yield misfits
    if typed.doubt:
        is_of_dates = (declared.types.get(name) or typed.field.type) != "number"
        yield Notice("ambiguous_dates" if is_of_dates else "ambiguous_numbers", typed.doubt)
    if typed.type != "time" or not typed.values or not is_new:
        return
    example = as_text(typed.values[0].cells.slice(0, 1))[0].as_py()
    if typed.has_zones and not declared.time_zone:
        yield Notice(
            "times_in_utc",
            f"Times in {excerpt(name)}, such as {excerpt(example)}, carry a zone, so their hours and days count in "
            "UTC, though `filter` takes each clock as written. For one zone in both, pass time_zone=, "
            "such as time_zone=America/Chicago.",
        )
    if typed.values[0].cells.type == TEXT and not declared.date_format and _SHORT_YEAR.match(example):
        yield Notice(
            "year_guessed",
            f"The last part of the dates in {excerpt(name)}, such as {excerpt(example)}, was read as the year. If the "
            "year comes first, pass date_format=%y-%m-%d, with the signs that the dates have.",
        )
