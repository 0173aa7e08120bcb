"""Add filters to those of a view. A later one narrows the earlier ones, and never takes their place."""

from typing import Any

from hypersum.client.connection import Json
from hypersum.client.errors import InvalidRequestError


def all_of(*conditions: str) -> str:
    """Join conditions in SQL with AND. The line breaks end any comment."""
    return conditions[0] if len(conditions) == 1 else " AND ".join(f"({condition}\n)" for condition in conditions)


def narrowed(earlier: Json, later: Json) -> Json:
    """Return the parameters of both. A later None is no parameter.

    >>> narrowed({"where": ["a=1"], "dual": True}, {"where": "b=2", "dual": None})
    {'where': ['a=1', 'b=2'], 'dual': True}
    """
    later = {name: value for name, value in later.items() if value is not None}
    if "around" in later:
        later.setdefault("around_hops", [1] * len(_listed(later["around"])))
    both = earlier | later
    for name in earlier.keys() & later.keys():
        if name == "filter":
            both[name] = all_of(earlier[name], later[name])
        elif name in ("where", "node_where", "around") or (name == "around_hops" and "around" in later):
            both[name] = [*_listed(earlier[name]), *_listed(later[name])]
        elif name in ("edges_by", "dual", "at") and earlier[name] != later[name]:
            raise InvalidRequestError(f"This view has another {name} already. Use the one that it was made from.")
    return both


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]
