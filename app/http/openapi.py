"""The parts of the OpenAPI document that do not follow from the routes' signatures."""

from typing import Any

from fastapi import FastAPI

from hypersum.app.http.encodings.responses import PROBLEM_MEDIA_TYPE
from hypersum.app.problems import Problem, problem
from hypersum.app.queries.shapes import EXAMPLES

DESCRIPTION = """
Post a hypergraph, and hypersum stores it as a lossless summary. Queries run exactly on its reconstruction, or
approximately on the summary alone. Node ids are text. Every error is a problem object with a stable `code`.
"""

ERROR_RESPONSES: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Problem, "description": "The request is refused."},
    "5XX": {"model": Problem, "description": "The server cannot answer now."},
}

_OPEN_PATHS = {"/healthz", "/readyz"}

_PROBLEM = problem("node_not_found", "'demo' has no node 'basel'. GET /v1/hypergraphs/demo/nodes?q= searches it.")


def complete_openapi(app: FastAPI, *, needs_key: bool) -> None:
    """Add the examples, the media type of errors, and the bearer key, which is checked out of FastAPI's sight."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema:
            return app.openapi_schema
        document = generate()
        for name, value in {**EXAMPLES, "Problem": _PROBLEM}.items():
            document["components"]["schemas"][name]["examples"] = [value]
        for name, schema in document["components"]["schemas"].items():
            schema["title"] = name  # Every page of one kind has the same title, and generators name classes by it.
        document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
        for path, operations in document["paths"].items():
            for operation in operations.values():
                if needs_key and path not in _OPEN_PATHS:
                    operation["security"] = [{"key": []}]
                for status in ERROR_RESPONSES:
                    response = operation["responses"][status]
                    response["content"] = {PROBLEM_MEDIA_TYPE: response["content"].popitem()[1]}
        return document

    app.openapi = openapi  # type: ignore[method-assign]
