"""Run a statement, and list the tables and functions of SQL."""

from typing import Annotated, Any

import msgspec
from fastapi import Request, Response
from pydantic import Field

from hypersum.app.http.answering import QueryHandler
from hypersum.app.http.encodings.bodies import read_json
from hypersum.app.http.encodings.body_schemas import json_schema
from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.http.routing import Parameters, add_route, make_router
from hypersum.app.http.statements import (
    OTHER_FORMATS,
    RUN_PARAMETERS,
    SqlResult,
    answer_statement,
    parameters_in_url,
    require_sql,
)
from hypersum.app.http.views import split_view, view_parameters
from hypersum.app.problems import ProblemError
from hypersum.app.sql.messages import ParameterType, Run
from hypersum.app.sql.schema import SchemaQuery, SqlSchema

router = make_router("SQL")

_EXAMPLE = "SELECT _node, count(*) AS n FROM members GROUP BY 1 ORDER BY n DESC LIMIT 5"
_Statement = Annotated[str, Field(description="One SELECT, in DuckDB's dialect.", examples=[_EXAMPLE])]


class SqlRequest(msgspec.Struct, forbid_unknown_fields=True):
    """A statement, and the value of each `$NAME` in it. `types` names those that are sent as text, but are not."""

    q: str
    params: dict[str, Any] = {}
    types: dict[str, ParameterType] = {}


async def get_sql(request: Request, given: dict[str, Any]) -> Response:
    """Run one SELECT. `param.NAME` gives the value of `$NAME`."""
    require_sql(request.app.state.service)
    statement = Run(given.pop("q"), msgspec.json.encode(parameters_in_url(request)))
    return await answer_statement(request, given, statement, request.path_params["name"])


async def post_sql(request: Request, given: dict[str, Any]) -> Response:
    """Run one SELECT that is too long for a URL, or whose parameters have types. It changes nothing."""
    require_sql(request.app.state.service)
    body = await read_json(request, request.app.state.service.settings, SqlRequest)
    in_url = parameters_in_url(request)
    if twice := in_url.keys() & body.params.keys():
        raise ProblemError("invalid_request", f"The parameter {twice.pop()[:100]!r} is in the URL and in the body.")
    statement = Run(body.q, msgspec.json.encode(in_url | body.params), body.types)
    return await answer_statement(request, given, statement, request.path_params["name"])


async def sql_schema(request: Request, given: dict[str, Any]) -> Response:
    """List the tables with their columns, and the functions."""
    require_sql(request.app.state.service)
    view, min_version = split_view(given, SchemaQuery.registration)
    handler = QueryHandler(request, SchemaQuery(), lambda result, *_: JsonResponse(result), min_version=min_version)
    return await handler.answer(view)


_RUNS: dict[str, Any] = {"response_model": SqlResult, "responses": OTHER_FORMATS, "takes_sql_parameters": True}
_BODY = json_schema(SqlRequest, q="SELECT * FROM similar($item) LIMIT 5", params={"item": "basil"})
add_route(router, "/sql", Parameters({"q": (_Statement, ...)} | RUN_PARAMETERS), get_sql, name="get_sql", **_RUNS)
add_route(
    router,
    "/sql",
    Parameters(RUN_PARAMETERS),
    post_sql,
    name="post_sql",
    methods=["POST"],
    openapi_extra=_BODY,
    **_RUNS,
)
add_route(
    router,
    "/sql/schema",
    Parameters(view_parameters(SchemaQuery.registration)),
    sql_schema,
    name="sql_schema",
    response_model=SqlSchema,
)
