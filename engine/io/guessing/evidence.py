"""Evidence from the first rows of a table: the kind of each column, and whether the first row is a header."""

import re
from collections.abc import Sequence
from typing import Literal

from hypersum.engine.io.guessing.column_names import sound_like_columns
from hypersum.engine.values.typed_column import MISSING_WORDS

Kind = Literal["blank", "integer", "decimal", "date", "list", "prose", "text"]

LIST_CELL = r"(?s)^(?:(?:frozenset|set|array|c)?\(.*\)|\[.*\]|\{.*\})$"
SURE_LIST_CELL = r"""(?s)^\w*\(?[\[{(]\s*(?:['"].*|[^\[\]{}()]*,.*|\d+\s+\d[\d\s]*|np\..*|)[\]})]$"""
"""A cell in brackets that is no id such as [Na+]: it has a comma, a quote, several numbers or nothing."""

_PROSE_LENGTH = 150
_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[AP]M|Z|UTC|[+-]\d\d(?::?\d\d)?)?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = (
    rf"\d{{4}}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d{{4}}|\d\d?/\d\d?/\d\d|\d\d?[ -]{_MONTH}[ -]\d{{2,4}}"
    rf"|{_MONTH} \d\d?,? \d{{4}}"
)
_PATTERNS: dict[Kind, re.Pattern[str]] = {
    "integer": re.compile(r"[+-]?\d+"),
    "decimal": re.compile(r"[$€£]?[+-]?(?:\d+[.,]\d*|\.\d+|\d+)(?:e[+-]?\d+)? ?[%€]?", re.I),
    "date": re.compile(rf"(?:{_DAY})(?:[T, ]+{_CLOCK})?|{_CLOCK}", re.I),
    "list": re.compile(LIST_CELL),
}


def kind_of(cells: Sequence[str]) -> Kind:
    """Return the kind that some cells have in common.

    >>> kind_of(["7", "2.5", "NA"]), kind_of(["01-03-2021"]), kind_of(["{a}", "{a,b}"]), kind_of(["[Na+]"])
    ('decimal', 'date', 'list', 'text')
    """
    cells = [cell for cell in cells if cell and cell not in MISSING_WORDS]
    if not cells:
        return "blank"
    for kind, pattern in _PATTERNS.items():
        if all(pattern.fullmatch(cell) for cell in cells) and (
            kind != "list" or any(re.match(SURE_LIST_CELL, cell) for cell in cells)
        ):
            return kind
    return "prose" if any(len(cell) > _PROSE_LENGTH and cell.count(" ") > 10 for cell in cells) else "text"


def columns_of(rows: Sequence[Sequence[str]], width: int) -> list[list[str]]:
    """Return the cells of each column that are not blank."""
    return [[row[index] for row in rows if index < len(row) and row[index]] for index in range(width)]


def is_header(first: list[str], rows: list[list[str]]) -> bool:
    """Say whether a row is clearly a header, given those below it.

    Its cells must be words that never come again. And it must have a blank corner, or words that people give to
    columns, or stand above a column of numbers, dates, lists, running text, or true and false.

    >>> is_header(["shop", "opened"], [["north", "2021-03-01"]]), is_header(["ann", "bo"], [["cy", "di"]])
    (True, False)
    """
    rows, named = [row for row in rows if row != first], list(filter(None, first))
    if not rows or not named or 10 * len(set(named)) < 8 * len(named):
        return False
    if 2 * sum(kind_of([name]) != "text" for name in named) >= len(named):
        return False
    columns = columns_of(rows, len(first))
    if any(name in column for name, column in zip(first, columns, strict=True)):
        return False
    if 2 * len(set(named).intersection(cell for column in columns for cell in column)) >= len(named):
        return False
    if sound_like_columns(named) or (not first[0] and len(columns[0]) == len(rows) and all(first[1:])):
        return True
    for name, column in zip(first, columns, strict=True):
        kind = kind_of(column) if kind_of([name]) == "text" else "text"
        if kind in ("date", "list", "prose") or (kind in ("integer", "decimal") and len(column) >= 3):
            return True
        if len(column) >= 2 and are_booleans(column) and not are_booleans([name]):
            return True
    return False


def are_booleans(cells: Sequence[str]) -> bool:
    """Say whether some cells are all true or false."""
    return bool(cells) and {cell.lower() for cell in cells} <= {"true", "false"}
