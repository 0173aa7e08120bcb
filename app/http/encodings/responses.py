"""Responses: JSON, errors and files."""

import codecs
import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from itertools import chain

import msgspec
from fastapi import Response
from fastapi.responses import StreamingResponse

from hypersum.app.problems import Problem, ProblemError
from hypersum.engine.errors import Notice

PROBLEM_MEDIA_TYPE = "application/problem+json"

_MOST_HEADER_BYTES = 3000
_HEADERS_OF_STATUS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "2"}}


class JsonResponse(Response):
    """A body that is encoded as it stands. Its shape is checked by mypy and by the tests, not again at run time."""

    media_type = "application/json"

    def render(self, content: object) -> bytes:
        """Encode the body."""
        return msgspec.json.encode(content)


def problem_response(problem: Problem, headers: Mapping[str, str] | None = None) -> Response:
    """Return the response for an error."""
    headers = {**_HEADERS_OF_STATUS.get(problem["status"], {}), **(headers or {})}
    return JsonResponse(problem, problem["status"], headers, PROBLEM_MEDIA_TYPE)


def moment(seconds: float) -> datetime:
    """Return a time of the database as an answer shows it."""
    return datetime.fromtimestamp(seconds, UTC)


def warning_headers(warnings: Sequence[Notice]) -> dict[str, str]:
    """Return the header that carries some warnings, escaped to ASCII, and few enough for any proxy."""
    listed = [warning._asdict() for warning in warnings]
    while len(listed) > 1 and len(json.dumps(listed)) > _MOST_HEADER_BYTES:
        listed.pop()
    if left := len(warnings) - len(listed):
        listed.append(
            {"code": "more_warnings", "detail": f"Further warnings, which this header has no room for: {left}."}
        )
    return {"Hypersum-Warnings": json.dumps(listed)} if listed else {}


def download(chunks: Iterable[bytes], filename: str, media_type: str, *, excel: bool = False) -> StreamingResponse:
    """Return the response that streams a file. Its name must need no escaping, as a hypergraph's does not."""
    if excel:
        if not filename.endswith(".csv"):
            raise ProblemError("invalid_request", "excel=true marks a CSV as UTF-8, and this format is no CSV.")
        chunks = chain([codecs.BOM_UTF8], chunks)
    return StreamingResponse(chunks, 200, {"Content-Disposition": f'attachment; filename="{filename}"'}, media_type)
