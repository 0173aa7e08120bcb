"""The one shape of every error, for a request and for a job alike: RFC 9457's problem details."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from typing_extensions import TypedDict

from hypersum.app.logs import log
from hypersum.engine.errors import InputError
from hypersum.storage.errors import (
    DamagedBlockError,
    HypergraphNotFoundError,
    JobNotFoundError,
    JobUnderWayError,
    KeyNotFoundError,
    NameTakenError,
    QueryNotFoundError,
    SnapshotNotFoundError,
    StorageError,
)

STATUS_OF_CODE = {
    "unauthorized": 401,
    "read_only_key": 403,
    "out_of_scope": 403,
    "owner_key_required": 403,
    "forbidden_origin": 403,
    "forbidden_host": 403,
    "sql_disabled": 403,
    "hypergraph_not_found": 404,
    "job_not_found": 404,
    "node_not_found": 404,
    "record_not_found": 404,
    "hyperedge_not_found": 404,
    "superhyperedge_not_found": 404,
    "query_not_found": 404,
    "snapshot_not_found": 404,
    "key_not_found": 404,
    "route_not_found": 404,
    "method_not_allowed": 405,
    "hypergraph_exists": 409,
    "snapshot_exists": 409,
    "job_under_way": 409,
    "job_ended": 409,
    "version_gone": 409,
    "version_mismatch": 412,
    "limit_exceeded": 413,
    "invalid_request": 422,
    "invalid_sql": 422,
    "unreadable_file": 422,
    "queue_full": 429,
    "too_many_changes": 429,
    "too_many_queries": 429,
    "damaged_block": 500,
    "job_crashed": 500,
    "statement_crashed": 500,
    "out_of_memory": 500,
    "internal_error": 500,
    "database_unavailable": 503,
    "not_ready": 503,
    "time_limit_exceeded": 504,
}


class Problem(TypedDict):
    """An error. `code` is stable, and `detail` names the cause and the mend."""

    type: str
    title: str
    status: int
    code: str
    detail: str


class ProblemError(Exception):
    """An error for the user, under one of the codes in `STATUS_OF_CODE`."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code = code


def problem(code: str, detail: str) -> Problem:
    """Return the problem for a code."""
    status = HTTPStatus(STATUS_OF_CODE[code])
    return {"type": "about:blank", "title": status.phrase, "status": status.value, "code": code, "detail": detail}


def problem_for(error: Exception) -> Problem:
    """Return the problem for an exception. An unforeseen one is logged, and its text stays in the log."""
    if isinstance(error, DamagedBlockError):
        log.error("A stored block is damaged: %s", error)
    if isinstance(error, ProblemError | InputError | StorageError):
        return problem(error.code, str(error) + _advice(error))
    if isinstance(error, MemoryError):
        return problem("out_of_memory", "The machine ran out of memory. Give it more, or use a smaller hypergraph.")
    log.error("Unexpected error", exc_info=error)
    return problem("internal_error", "hypersum failed unexpectedly. Its log has the cause, under this request or job.")


def _advice(error: Exception) -> str:
    """Return the way out in terms of the API, of which the layers below know nothing."""
    match error:
        case HypergraphNotFoundError():
            return " GET /v1/hypergraphs lists those that exist."
        case JobNotFoundError():
            return " GET /v1/jobs lists those that exist."
        case QueryNotFoundError():
            return f" GET /v1/hypergraphs/{error.hypergraph}/queries lists those that exist."
        case SnapshotNotFoundError():
            return f" GET /v1/hypergraphs/{error.hypergraph}/snapshots lists those that exist."
        case KeyNotFoundError():
            return " GET /v1/keys lists those that exist."
        case JobUnderWayError():
            return f" GET /v1/jobs?hypergraph={error.name} finds it."
        case NameTakenError():
            return " Use another name, or replace it by an ingest with replace=true."
    return ""


def describe_faults(faults: Sequence[Mapping[str, Any]]) -> str:
    """Put Pydantic's complaints about parameters into sentences."""
    sentences = []
    for fault in faults:
        name = next((part for part in fault["loc"] if part not in ("query", "path")), None)
        if fault["type"] == "missing":
            sentences.append(f"The parameter {name!r} is required.")
        else:
            message = fault["msg"].removeprefix("Value error, ").rstrip(".")
            sentences.append(f"Parameter {name!r}: {message}." if name else f"{message}.")
    return " ".join(sentences)
