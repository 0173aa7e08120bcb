"""Responses: JSON, errors and files."""

from collections.abc import Iterable, Mapping

import msgspec
from fastapi import Response
from fastapi.responses import StreamingResponse

from hypersum.app.problems import Problem

PROBLEM_MEDIA_TYPE = "application/problem+json"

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


def download(chunks: Iterable[bytes], filename: str, media_type: str) -> StreamingResponse:
    """Return the response that streams a file. Its name must need no escaping, as a hypergraph's does not."""
    return StreamingResponse(chunks, 200, {"Content-Disposition": f'attachment; filename="{filename}"'}, media_type)
