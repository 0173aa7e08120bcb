"""What all routes share: unknown parameters are refused, and every failure is answered as a problem."""

from collections.abc import Callable, Coroutine, Iterator, Mapping
from difflib import get_close_matches
from typing import Any, get_origin

from fastapi import APIRouter, Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from starlette.requests import ClientDisconnect

from hypersum.app.api.responses import problem_response
from hypersum.app.problems import ProblemError, describe_faults, problem, problem_for

HYPERGRAPH = "/v1/hypergraphs/{name}"


def make_router(tag: str, prefix: str = "") -> APIRouter:
    """Return a router whose routes are strict."""
    return APIRouter(prefix=prefix, tags=[tag], route_class=_StrictRoute)


class _StrictRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        repeatable = {name: get_origin(field.annotation) is list for name, field in _query_fields(self.dependant)}

        async def handle_strictly(request: Request) -> Response:
            try:
                _check_names(request, repeatable)
                return await handle(request)
            except RequestValidationError as error:
                return problem_response(problem("invalid_request", describe_faults(error.errors())))
            except ClientDisconnect:
                return problem_response(problem("invalid_request", "The client left before the body was complete."))
            except Exception as error:
                return problem_response(problem_for(error))

        return handle_strictly


def _query_fields(dependant: Dependant) -> Iterator[tuple[str, FieldInfo]]:
    for parameter in dependant.query_params:
        model = parameter.field_info.annotation
        if isinstance(model, type) and issubclass(model, BaseModel):
            yield from model.model_fields.items()
        else:
            yield parameter.alias, parameter.field_info
    for dependency in dependant.dependencies:
        yield from _query_fields(dependency)


def _check_names(request: Request, repeatable: Mapping[str, bool]) -> None:
    seen = set()
    for name, _ in request.query_params.multi_items():
        if name not in repeatable:
            close = get_close_matches(name[:100], repeatable, 1)
            hint = f"Did you mean {close[0]!r}?" if close else f"This route takes {', '.join(repeatable) or 'none'}."
            raise ProblemError("invalid_request", f"Unknown parameter {name[:100]!r}. {hint}")
        if name in seen and not repeatable[name]:
            raise ProblemError("invalid_request", f"The parameter {name!r} is given more than once. Give it once.")
        seen.add(name)
