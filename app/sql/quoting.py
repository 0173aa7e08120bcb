"""Names and text as they are spelled in DuckDB's SQL."""

from collections.abc import Iterable

INTERNAL = "hypersum_"
"""Starts the name of each object that stands behind the tables and functions. A statement may name none of them."""
STORED = f"{INTERNAL}stored"
"""The database that holds the stored rows."""


def identifier(name: str) -> str:
    """Quote a name."""
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    """Quote a text."""
    return "'" + text.replace("'", "''") + "'"


def distinct_names(names: Iterable[str]) -> list[str]:
    """Return names that differ in more than their case, as DuckDB needs. The first of each stays as it is.

    >>> distinct_names(["a", "A", "a_1", ""])
    ['a', 'A_2', 'a_1', 'column3']
    """
    given = [name.replace("\0", "\ufffd") or f"column{place}" for place, name in enumerate(names)]
    reserved, used, found = set(map(_folded, given)), set[bytes](), []
    for name in given:
        free, number = name, 0
        while _folded(free) in (reserved if number else used):
            number += 1
            free = f"{name}_{number}"
        used.add(_folded(free))
        reserved.add(_folded(free))
        found.append(free)
    return found


def _folded(name: str) -> bytes:
    """Return a name as DuckDB compares it, which knows the case of ASCII letters only."""
    return name.encode().lower()
