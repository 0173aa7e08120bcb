"""The permissions of a request."""

from typing import NamedTuple

from fastapi import Request

from hypersum.app.problems import ProblemError
from hypersum.storage.name_patterns import Patterns

GRANT = "hypersum.grant"
"""The key of the grant in the scope of a request that needs one."""


class Grant(NamedTuple):
    """With no `hypergraphs` it reaches all, and with `queries` it may only run those."""

    refusal_to_write: ProblemError | None
    is_owner: bool = False
    """Whether its key is in HYPERSUM_API_KEYS."""
    hypergraphs: Patterns = None
    queries: Patterns = None


def grant_of(request: Request) -> Grant:
    """Return the grant of a request under /v1."""
    grant: Grant = request.scope[GRANT]
    return grant


async def require_write(request: Request) -> None:
    """Refuse a request that may only read. Every route that changes something depends on this."""
    if refusal := grant_of(request).refusal_to_write:
        raise refusal
