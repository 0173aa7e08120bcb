"""Cells that say yes or no, as those of a one-hot table do."""

import re
from collections.abc import Sequence

_PAIRS = (
    ("true", "false"),
    ("yes", "no"),
    ("wahr", "falsch"),
    ("vrai", "faux"),
    ("t", "f"),
    ("y", "n"),
    ("t", "?"),
    ("x", "-"),
)
_NUMBER = re.compile(r"\+?(\d+([.,]\d*)?|\.\d+)(e[+-]?\d{1,3})?", re.I)
_WORDS = {word: float(word == pair[0]) for pair in _PAIRS for word in pair} | dict.fromkeys(("", "nan", "na"), 0.0)


def flag_value(cell: str) -> float | None:
    """Return 0 for no, 1 or another positive number for yes, and None for any other cell.

    >>> flag_value("TRUE"), flag_value("0.0e+00"), flag_value("3"), flag_value("tea")
    (1.0, 0.0, 3.0, None)
    """
    if cell.lower() in _WORDS:
        return _WORDS[cell.lower()]
    return float(cell.replace(",", ".")) if cell.isascii() and _NUMBER.fullmatch(cell) else None


def are_flags(rows: Sequence[Sequence[str]], *, named: bool) -> bool:
    """Say whether rows can hardly be lists of ids, since they are a matrix of flags, or of counts that are mostly 0.

    `named` says that there is a header above them.
    """
    words = {cell.lower() for row in rows for cell in row} - {"", "nan", "na"}
    values = {word: flag_value(word) for word in words}
    if not words or None in values.values() or min(map(len, rows)) < 2:
        return False
    repeats = any(len(set(row)) < len(row) for row in rows)
    if not all(_NUMBER.fullmatch(word) for word in words):
        is_pair = any(words <= set(pair) for pair in _PAIRS)
        return is_pair and (words <= {"true", "false"} or repeats) and (named or (repeats and len(min(words)) > 1))
    if set(values.values()) <= {0, 1}:
        return named or (repeats and len(rows) > 1 and all(map(all, rows)))
    zeros = [sum(values.get(cell.lower()) == 0 for cell in row) for row in rows]
    return 2 * sum(count > 1 for count in zeros) > len(rows) and 5 * sum(zeros) >= 2 * sum(map(len, rows))
