"""Check a name that a request gives to a hypergraph, a snapshot or a saved query."""

from hypersum.app.problems import ProblemError
from hypersum.storage import catalog


def require_name(name: str, of: str) -> None:
    """Refuse a text that cannot be a name. `of` is the kind of thing that it would name."""
    if not catalog.is_name(name):
        raise ProblemError("invalid_request", f"{name[:200]!r} cannot be a {of}'s name: {catalog.NAME_RULE}.")
