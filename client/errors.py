"""The client's exceptions. An error's class follows from the `code` that the service gave."""

from collections.abc import Mapping
from typing import Any


class HypersumError(Exception):
    """A request or a job failed. `code` is the API's and `status` is HTTP's. A proxy gives only a `status`."""

    def __init__(self, detail: str, code: str | None = None, status: int | None = None) -> None:
        super().__init__(detail)
        self.detail, self.code, self.status = detail, code, status

    def __str__(self) -> str:
        return self.detail


class AccessDeniedError(HypersumError):
    """The key is missing or wrong, or may only read."""


class NotFoundError(HypersumError, KeyError):
    """Something that was named is not there."""


class HypergraphNotFoundError(NotFoundError):
    """No hypergraph has that name."""


class NodeNotFoundError(NotFoundError):
    """The hypergraph has no such node, or a filter leaves it out."""


class ConflictError(HypersumError):
    """The request does not fit what the service holds or is doing."""


class HypergraphExistsError(ConflictError):
    """The name is taken."""


class VersionMismatchError(ConflictError):
    """The hypergraph is not at the version that was expected."""


class InvalidRequestError(HypersumError, ValueError):
    """A parameter, a filter or a change makes no sense."""


class UnreadableFileError(InvalidRequestError):
    """The data cannot be read as a hypergraph, or not without options."""


class LimitExceededError(HypersumError):
    """The data or the request is past one of the service's limits."""


class TimeLimitExceededError(HypersumError):
    """The work took too long, and was stopped."""


class UnavailableError(HypersumError):
    """The service cannot be reached, or cannot answer just now."""


class HypersumWarning(UserWarning):
    """Something in the data was guessed, or was not kept."""


_OF_CODE: dict[str, type[HypersumError]] = {
    "hypergraph_not_found": HypergraphNotFoundError,
    "node_not_found": NodeNotFoundError,
    "hypergraph_exists": HypergraphExistsError,
    "unreadable_file": UnreadableFileError,
}
_OF_STATUS: dict[int, type[HypersumError]] = {
    401: AccessDeniedError,
    403: AccessDeniedError,
    404: NotFoundError,
    409: ConflictError,
    412: VersionMismatchError,
    413: LimitExceededError,
    422: InvalidRequestError,
    429: UnavailableError,
    503: UnavailableError,
    504: TimeLimitExceededError,
}


def error_for(problem: Mapping[str, Any]) -> HypersumError:
    """Return the exception for an error object of the API."""
    kind = _OF_CODE.get(problem["code"]) or _OF_STATUS.get(problem["status"], HypersumError)
    return kind(problem["detail"], problem["code"], problem["status"])
