"""Patterns of names, in which `*` stands for any text. Python and both databases read them alike."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

import sqlalchemy as sa

Patterns = Sequence[str] | None
"""None matches every name."""


def is_pattern(text: str) -> bool:
    """Say whether a text is a name, but for any `*`. No other sign then has a meaning to Python or to a database."""
    return re.fullmatch(r"[A-Za-z0-9*][A-Za-z0-9._*-]{0,99}", text) is not None


def matches(name: str, patterns: Patterns) -> bool:
    """Say whether a name fits any of some patterns.

    >>> matches("team-a-sales", ["team-a-*"]), matches("Team-a-sales", ["team-a-*"]), matches("axb", ["a.b"])
    (True, False, False)
    """
    return patterns is None or any(fnmatchcase(name, pattern) for pattern in patterns)


def matching(connection: sa.Connection, column: sa.ColumnElement[str], patterns: Patterns) -> sa.ColumnElement[bool]:
    """Return the condition that a column's name fits any of some patterns."""
    if patterns is None:
        return sa.true()
    if connection.dialect.name == "sqlite":  # Its LIKE ignores case.
        return sa.or_(sa.false(), *(column.bool_op("GLOB")(pattern) for pattern in patterns))
    spelled = (pattern.replace("_", "/_").replace("*", "%") for pattern in patterns)
    return sa.or_(sa.false(), *(column.like(pattern, escape="/") for pattern in spelled))
