"""Statements that are saved under a name, so that a dashboard needs only a URL."""

import asyncio
from datetime import datetime
from functools import partial
from typing import Annotated, Any

import msgspec
import sqlalchemy as sa
from fastapi import Path, Request, Response
from pydantic import Field
from typing_extensions import TypedDict

from hypersum.app.http.answering import client_left
from hypersum.app.http.conditions import WriteDep
from hypersum.app.http.dependencies import NamePath, ServiceDep
from hypersum.app.http.encodings.bodies import read_json
from hypersum.app.http.encodings.body_schemas import json_schema
from hypersum.app.http.encodings.paging import PagingDep
from hypersum.app.http.encodings.responses import JsonResponse, moment
from hypersum.app.http.names import require_name
from hypersum.app.http.routing import Parameters, add_route, make_router
from hypersum.app.http.statements import (
    OTHER_FORMATS,
    RUN_PARAMETERS,
    SqlResult,
    answer_statement,
    parameters_in_url,
    require_sql,
)
from hypersum.app.http.urls import HYPERGRAPH
from hypersum.app.queries.shapes import Page, example
from hypersum.app.sql.messages import Run
from hypersum.storage import catalog, saved_queries
from hypersum.storage.saved_queries import Definition, SavedQuery

router = make_router("SQL")

_QUERY = f"{HYPERGRAPH}/queries/{{query}}"
_ABOUT_NAME: dict[str, Any] = {"description": "The saved query's name.", "examples": ["companions"]}
QueryPath = Annotated[str, Path(**_ABOUT_NAME)]
_EXAMPLE: dict[str, Any] = {
    "sql": "SELECT * FROM similar($item) LIMIT 5",
    "description": "What goes with an item",
    "defaults": {"item": "basil"},
}


class QueryToSave(msgspec.Struct, forbid_unknown_fields=True):
    """A statement, and the values that its parameters have where a request gives none."""

    sql: str
    description: str = ""
    defaults: dict[str, Any] = {}


@example(name="companions", params=["item"], updated_at="2026-01-15T09:30:00.410Z", **_EXAMPLE)
class SavedQueryInfo(TypedDict):
    """A saved query, with the names of its parameters."""

    name: str
    sql: str
    description: str
    params: list[str]
    defaults: dict[str, Any]
    updated_at: datetime


@router.get(f"{HYPERGRAPH}/queries", response_model=Page[SavedQueryInfo])
def list_queries(service: ServiceDep, name: NamePath, page: PagingDep) -> JsonResponse:
    """List the saved queries, by name."""
    found = saved_queries.listing(service.database, name, page.limit + 1, page.after_name())
    return JsonResponse(page.by_name(list(map(_described, found)), "name"))


@router.get(_QUERY, response_model=SavedQueryInfo)
def get_query(service: ServiceDep, name: NamePath, query: QueryPath) -> JsonResponse:
    """Read a saved query."""
    return JsonResponse(_described(saved_queries.get(service.database, name, query)))


@router.put(
    _QUERY,
    response_model=SavedQueryInfo,
    responses={201: {"model": SavedQueryInfo, "description": "The name was free."}},
    openapi_extra=json_schema(QueryToSave, **_EXAMPLE),
)
async def save_query(
    request: Request, service: ServiceDep, write: WriteDep, name: NamePath, query: QueryPath
) -> JsonResponse:
    """Save a statement, in the place of any that has this name. Its form is checked, but it is not run."""
    require_sql(service)
    require_name(query, of="query")
    body = await read_json(request, service.settings, QueryToSave)
    check = partial(service.statements.check, Run(body.sql, defaults=msgspec.json.encode(body.defaults)), name)
    params = await service.statements.runner.run_on_thread(check, partial(client_left, request), "Try again")
    definition = Definition(sql=body.sql, description=body.description, params=params, defaults=body.defaults)

    def save(connection: sa.Connection) -> bool:
        catalog.lock(connection, name, write.precondition)
        return saved_queries.save(connection, name, query, definition)

    is_new = await write.run(save, msgspec.json.encode(body))
    saved = await asyncio.to_thread(saved_queries.get, service.database, name, query)
    return JsonResponse(_described(saved), 201 if is_new else 200)


@router.delete(_QUERY, status_code=204)
async def delete_query(write: WriteDep, name: NamePath, query: QueryPath) -> Response:
    """Delete a saved query."""

    def delete(connection: sa.Connection) -> None:
        entry = catalog.lock(connection, name)
        saved_queries.delete(connection, name, query)
        write.precondition.check(name, entry.version)

    await write.run(delete)
    return Response(status_code=204)


async def query_results(request: Request, given: dict[str, Any]) -> Response:
    """Run a saved query. `param.NAME` gives the value of `$NAME`."""
    require_sql(service := request.app.state.service)
    saved = await asyncio.to_thread(saved_queries.get, service.database, request.path_params["name"], given["query"])
    values, defaults = map(msgspec.json.encode, (parameters_in_url(request), saved.definition["defaults"]))
    return await answer_statement(request, given, Run(saved.definition["sql"], values, defaults=defaults), saved.name)


def _described(saved: SavedQuery) -> SavedQueryInfo:
    return {"name": saved.name, **saved.definition, "updated_at": moment(saved.updated_at)}


add_route(
    router,
    "/queries/{query}/results",
    Parameters({"query": (Annotated[str, Field(**_ABOUT_NAME)], ...)} | RUN_PARAMETERS),
    query_results,
    name="query_results",
    response_model=SqlResult,
    responses=OTHER_FORMATS,
    takes_sql_parameters=True,
)
