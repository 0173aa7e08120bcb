"""How a request reaches its endpoint, and how a failure comes back."""

from collections.abc import Callable, Coroutine, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, cast, get_origin

from fastapi import APIRouter, Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError, create_model
from pydantic.fields import FieldInfo
from starlette.requests import ClientDisconnect

from hypersum.app.http.handle import HypergraphHandle
from hypersum.app.http.openapi import ERROR_RESPONSES
from hypersum.app.http.responses import problem_response
from hypersum.app.problems import ProblemError, describe_faults, problem, problem_for
from hypersum.app.serving.query_runner import ClientLeftError

HYPERGRAPH = "/v1/hypergraphs/{name}"


_Handler = Callable[[Request], Coroutine[Any, Any, Response]]


class StrictRoute(APIRoute):
    """A route that refuses parameters it does not know, and answers every failure as a problem."""

    def get_route_handler(self) -> _Handler:
        """Wrap the handler that binds the parameters and calls the endpoint."""
        handle = self._binding_handler()
        repeatable = {name: get_origin(field.annotation) is list for name, field in _query_fields(self.dependant)}

        async def handle_strictly(request: Request) -> Response:
            try:
                _check_names(request, repeatable)
                return await handle(request)
            except RequestValidationError as error:
                return problem_response(problem("invalid_request", describe_faults(error.errors())))
            except (ClientDisconnect, ClientLeftError):
                return problem_response(problem("invalid_request", "The client left before it was answered."))
            except Exception as error:
                return problem_response(problem_for(error))

        return handle_strictly

    def _binding_handler(self) -> _Handler:
        return super().get_route_handler()


class PrecompiledRoute(StrictRoute):
    """For an endpoint that takes `HypergraphDep` and then only plain query parameters, beside those of `filters`.

    FastAPI binds each parameter on its own, which takes several times as long as a distance query. Here one compiled
    model binds them all, from the same declarations.
    """

    def _binding_handler(self) -> _Handler:
        declared: dict[str, Any] = {
            p.name: (p.field_info.annotation, p.field_info) for p in self.dependant.query_params
        }
        model, endpoint = create_model(self.name, **declared), self.endpoint

        async def handle(request: Request) -> Response:
            try:
                values = vars(model.model_validate(dict(request.query_params.multi_items())))
            except ValidationError as error:
                raise RequestValidationError(error.errors()) from None
            return cast(Response, await endpoint(HypergraphHandle(request, request.path_params["name"]), **values))

        return handle


def make_router(
    tag: str | None, prefix: str = "", route_class: type[StrictRoute] = StrictRoute, shared: Sequence[Any] = ()
) -> APIRouter:
    """Return the router for one resource. With no tag, each route names its own heading in the reference.

    `shared` declares the parameters that all its routes take.
    """
    return APIRouter(
        prefix=prefix,
        tags=[tag] if tag else None,
        route_class=route_class,
        dependencies=list(shared),
        responses=ERROR_RESPONSES,
        generate_unique_id_function=lambda route: route.name,
    )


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
