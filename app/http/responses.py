"""Responses as JSON, errors included."""

from collections.abc import Mapping

import msgspec
from fastapi import Response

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
