"""How a request reaches its endpoint, and how a failure comes back."""

import inspect
import keyword
from collections.abc import Awaitable, Callable, Coroutine, Iterator, Mapping
from difflib import get_close_matches
from typing import Annotated, Any, cast, get_origin

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError, create_model
from pydantic.fields import FieldInfo
from starlette.requests import ClientDisconnect

from hypersum.app.http.access.scope import as_shown, enforce_scope
from hypersum.app.http.conditions import REPEAT_HEADERS
from hypersum.app.http.dependencies import NamePath
from hypersum.app.http.encodings.responses import problem_response
from hypersum.app.http.entity_tags import NotModifiedError
from hypersum.app.http.openapi import ERROR_RESPONSES
from hypersum.app.http.urls import HYPERGRAPH, PARAMETER_PREFIX
from hypersum.app.problems import ProblemError, describe_faults, problem, problem_for
from hypersum.app.serving.query_runner import ClientLeftError

_Handler = Callable[[Request], Coroutine[Any, Any, Response]]


class StrictRoute(APIRoute):
    """A route that keeps a key to its scope, refuses unknown parameters, and answers every failure as a problem."""

    takes_sql_parameters = False

    def get_route_handler(self) -> _Handler:
        """Wrap the handler that binds the parameters and calls the endpoint."""
        handle = self._binding_handler()
        repeatable = {name: get_origin(field.annotation) is list for name, field in _query_fields(self.dependant)}

        async def handle_strictly(request: Request) -> Response:
            try:
                await enforce_scope(request, self.path)
                _check_names(request, repeatable, self.takes_sql_parameters)
                response = await handle(request)
                if REPEAT_HEADERS in request.scope:
                    response.headers.update(request.scope[REPEAT_HEADERS])
                return response
            except NotModifiedError:
                return Response(status_code=304)
            except RequestValidationError as error:
                return problem_response(problem("invalid_request", describe_faults(error.errors())))
            except (ClientDisconnect, ClientLeftError):
                return problem_response(problem("invalid_request", "The client left before it was answered."))
            except Exception as error:
                return problem_response(as_shown(request, problem_for(error)))

        return handle_strictly

    def _binding_handler(self) -> _Handler:
        return super().get_route_handler()


class Parameters:
    """A route's parameters as one compiled model, by their types and defaults. A default of `...` means none.

    FastAPI binds each parameter on its own, which takes several times as long as a distance query.
    """

    def __init__(self, declared: Mapping[str, tuple[Any, Any]]) -> None:
        self.declared = declared
        fields: dict[str, Any] = dict(declared)
        self._model = create_model("Parameters", **fields)
        self._lists = [name for name, own in self._model.model_fields.items() if get_origin(own.annotation) is list]

    def given_in(self, request: Request) -> dict[str, Any]:
        """Return the values of those that a request gives."""
        params = request.query_params
        given: dict[str, Any] = dict(params.multi_items()) | request.path_params
        given |= {name: params.getlist(name) for name in self._lists if name in given}
        try:
            values = vars(self._model.model_validate(given))
        except ValidationError as error:
            raise RequestValidationError(error.errors()) from None
        return {name: values[name] for name in given if name in values}

    def signature(self, path: str) -> inspect.Signature:
        """Return a signature with these parameters, from which FastAPI writes the reference."""
        shown = [inspect.Parameter("name", inspect.Parameter.KEYWORD_ONLY, annotation=NamePath)]
        for name, (annotation, default) in self.declared.items():
            field = self._model.model_fields[name]
            place = Path if f"{{{name}}}" in path else Query
            # A list's default is left unsaid, or generated clients would send it.
            more: dict[str, Any] = {"default_factory": list} if default == [] else {}
            if keyword.iskeyword(name):
                more["alias"] = name
            shown.append(
                inspect.Parameter(
                    f"{name}_" if "alias" in more else name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=inspect.Parameter.empty if default in (..., []) else default,
                    annotation=Annotated[
                        annotation, place(description=field.description, examples=field.examples, **more)
                    ],
                )
            )
        return inspect.Signature(shown)


class _PrecompiledRoute(StrictRoute):
    def _binding_handler(self) -> _Handler:
        return cast(_Handler, self.endpoint)


class _StatementRoute(_PrecompiledRoute):
    takes_sql_parameters = True


def add_route(
    router: APIRouter,
    path: str,
    parameters: Parameters,
    handler: Callable[[Request, dict[str, Any]], Awaitable[Response]],
    *,
    takes_sql_parameters: bool = False,
    **described: Any,
) -> None:
    """Add a route under a hypergraph, whose handler takes the request and the parameters that it gives."""

    async def endpoint(request: Request) -> Response:
        return await handler(request, parameters.given_in(request))

    endpoint.__signature__ = parameters.signature(path)  # type: ignore[attr-defined]
    described.setdefault("description", inspect.getdoc(handler))
    kind = _StatementRoute if takes_sql_parameters else _PrecompiledRoute
    router.add_api_route(HYPERGRAPH + path, endpoint, route_class_override=kind, **described)


def make_router(tag: str | None, prefix: str = "") -> APIRouter:
    """Return the router for one resource. With no tag, each route names its own heading in the reference."""
    return APIRouter(
        prefix=prefix,
        tags=[tag] if tag else None,
        route_class=StrictRoute,
        responses=ERROR_RESPONSES,
        generate_unique_id_function=lambda route: route.name,
    )


def _query_fields(dependant: Dependant) -> Iterator[tuple[str, FieldInfo]]:
    for parameter in dependant.query_params:
        model = parameter.field_info.annotation
        if isinstance(model, type) and issubclass(model, BaseModel):
            yield from ((field.alias or name, field) for name, field in model.model_fields.items())
        else:
            yield parameter.alias, parameter.field_info
    for dependency in dependant.dependencies:
        yield from _query_fields(dependency)


def _check_names(request: Request, repeatable: Mapping[str, bool], takes_sql_parameters: bool) -> None:
    seen = set()
    for name, _ in request.query_params.multi_items():
        if name not in repeatable and not (takes_sql_parameters and name.startswith(PARAMETER_PREFIX)):
            close = get_close_matches(name[:100], repeatable, 1)
            hint = f"Did you mean {close[0]!r}?" if close else f"This route takes {', '.join(repeatable) or 'none'}."
            raise ProblemError("invalid_request", f"Unknown parameter {name[:100]!r}. {hint}")
        if name in seen and not repeatable.get(name):
            raise ProblemError(
                "invalid_request", f"The parameter {name[:100]!r} is given more than once. Give it once."
            )
        seen.add(name)
