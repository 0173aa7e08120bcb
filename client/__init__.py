"""The Python interface to hypersum. The names in `__all__` are promised for good, and all else here is internal.

Start with `connect`. The manual's page "Python" has examples.
"""

from hypersum.client.errors import (
    AccessDeniedError,
    ConflictError,
    HypergraphExistsError,
    HypergraphNotFoundError,
    HypersumError,
    HypersumWarning,
    InvalidRequestError,
    LimitExceededError,
    NodeNotFoundError,
    NotFoundError,
    TimeLimitExceededError,
    UnavailableError,
    UnreadableFileError,
    VersionMismatchError,
)
from hypersum.client.hypergraph import Hypergraph
from hypersum.client.service import Service, connect
from hypersum.client.view import View

__all__ = [
    "AccessDeniedError",
    "ConflictError",
    "Hypergraph",
    "HypergraphExistsError",
    "HypergraphNotFoundError",
    "HypersumError",
    "HypersumWarning",
    "InvalidRequestError",
    "LimitExceededError",
    "NodeNotFoundError",
    "NotFoundError",
    "Service",
    "TimeLimitExceededError",
    "UnavailableError",
    "UnreadableFileError",
    "VersionMismatchError",
    "View",
    "connect",
]
