"""Answer a request that runs a statement, whether it brings one or names a saved one."""

import codecs
from functools import partial
from typing import Annotated, Any

import msgspec
from fastapi import Request, Response
from pydantic import Field
from typing_extensions import TypedDict

from hypersum.app.http.answering import QueryHandler
from hypersum.app.http.encodings.responses import warning_headers
from hypersum.app.http.entity_tags import ENTITY_TAG
from hypersum.app.http.service import Service
from hypersum.app.http.urls import PARAMETER_PREFIX
from hypersum.app.http.views import split_view, view_parameters
from hypersum.app.problems import ProblemError
from hypersum.app.queries.parameters import Excel
from hypersum.app.queries.results import ARROW_MEDIA_TYPE, PARQUET_MEDIA_TYPE, EncodedTable, Result
from hypersum.app.queries.shapes import example
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.sql.messages import Format, NonFinite, Run
from hypersum.app.sql.statements import StatementQuery
from hypersum.engine.errors import Notice
from hypersum.storage.catalog import Address
from hypersum.storage.errors import VersionGoneError

_DEFAULT_ROWS = 10_000
_MEDIA_TYPES: dict[Format, str] = {
    "json": "application/json",
    "csv": "text/csv",
    "arrow": ARROW_MEDIA_TYPE,
    "parquet": PARQUET_MEDIA_TYPE,
}

RUN_PARAMETERS: dict[str, tuple[Any, Any]] = {
    "format": (Annotated[Format, Field(description="The format of the result.")], "json"),
    "max_rows": (Annotated[int, Field(ge=0, le=2**40, description="Cut the result after so many.")], _DEFAULT_ROWS),
    "timeout": (Annotated[float | None, Field(gt=0, le=1e9, description="Stop after so many seconds.")], None),
    "non_finite": (Annotated[NonFinite, Field(description="What NaN and the infinities are in JSON.")], "null"),
    "excel": (Excel, False),
} | view_parameters(StatementQuery.registration)
OTHER_FORMATS: dict[int | str, Any] = {
    200: {"content": {kind: {} for name, kind in _MEDIA_TYPES.items() if name != "json"}}
}


class SqlColumn(TypedDict):
    """A column of a result, with DuckDB's name for its type."""

    name: str
    type: str


@example(columns=[{"name": "n", "type": "BIGINT"}], results=[{"n": 96}], truncated=False)
class SqlResult(TypedDict):
    """The rows of a statement. With `truncated`, it had more than `max_rows`."""

    columns: list[SqlColumn]
    results: list[dict[str, Any]]
    truncated: bool


def require_sql(service: Service) -> None:
    """Refuse SQL where it is turned off."""
    if not service.settings.sql:
        raise ProblemError("sql_disabled", "SQL is turned off on this server, by HYPERSUM_SQL=false.")


def parameters_in_url(request: Request) -> dict[str, str]:
    """Return the value of each `param.NAME`."""
    given = request.query_params.items()
    return {name.removeprefix(PARAMETER_PREFIX): value for name, value in given if name.startswith(PARAMETER_PREFIX)}


async def answer_statement(request: Request, given: dict[str, Any], statement: Run, title: str) -> Response:
    """Run a statement with the `RUN_PARAMETERS` that are given. A download is named for the `title`."""
    service: Service = request.app.state.service
    view, min_version = split_view(given, StatementQuery.registration)
    chosen = {name: given.get(name, RUN_PARAMETERS[name][1]) for name in ("format", "max_rows", "non_finite")}
    run = msgspec.structs.replace(statement, **chosen)
    if given.get("excel") and run.format != "csv":
        raise ProblemError("invalid_request", "excel=true marks a CSV as UTF-8, and this format is no CSV.")
    handler = QueryHandler(
        request,
        StatementQuery(service.statements, run),
        partial(_response, request, run, title, given.get("excel", False)),
        min_version=min_version,
        runner=service.statements.runner,
        time_limit=given.get("timeout"),
        also_depends_on=(run.statement, run.defaults),
    )
    try:
        return await handler.answer(view)
    except VersionGoneError:  # A function wanted the summary's graph, just after a refresh had replaced that.
        await service.versions.open(Address(request.path_params["name"], view.at), LoadedVersion.approximate)
        return await handler.answer(view)


def _response(request: Request, run: Run, title: str, is_for_excel: bool, result: Result, *_: object) -> Response:
    assert isinstance(result, EncodedTable)
    if not result.is_repeatable:
        request.scope.pop(ENTITY_TAG, None)
    cut = Notice("truncated", f"These are only the first {run.max_rows:,} rows. max_rows gives more.")
    headers = warning_headers([cut, *result.warnings] if result.is_truncated else result.warnings)
    if run.format != "json":
        headers["Content-Disposition"] = f'attachment; filename="{title}.{run.format}"'
    body = codecs.BOM_UTF8 + result.body if is_for_excel else result.body
    return Response(body, headers=headers, media_type=_MEDIA_TYPES[run.format])
