"""The commands that run statements, and that keep saved ones."""

import json
import sys
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from hypersum.app.cli import output
from hypersum.app.cli.filters import FilterFlags
from hypersum.app.cli.flags import AsJson, Excel, Name, ServerFlags, with_flag_groups
from hypersum.app.cli.hypergraphs import PANEL
from hypersum.client.connection import route, segment, warnings_of
from hypersum.client.handle import save
from hypersum.client.sql.requests import ALL_ROWS

commands = typer.Typer()

_SHOWN_ROWS = 100
_FORMATS = ("json", "csv", "arrow", "parquet")
_Params = Annotated[list[str] | None, typer.Option("--param", "-p", help="NAME=VALUE, for $NAME. Repeatable.")]


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def sql(
    name: Name,
    server: ServerFlags,
    filters: FilterFlags,
    statement: Annotated[str | None, typer.Argument(help="One SELECT, or - to read it from standard input.")] = None,
    saved: Annotated[str | None, typer.Option(help="Run the saved query of this name instead.")] = None,
    schema: Annotated[bool, typer.Option("--schema", help="List the tables and the functions instead.")] = False,
    params: _Params = None,
    file_format: Annotated[
        Literal["json", "csv", "arrow", "parquet"] | None, typer.Option("--format", help="Write every row, as a file.")
    ] = None,
    file: Annotated[
        Path | None, typer.Option("--output", "-o", dir_okay=False, help="The file. Its name can give the format.")
    ] = None,
    max_rows: Annotated[int | None, typer.Option(min=0, help=f"The most rows; {_SHOWN_ROWS} in a table.")] = None,
    timeout: Annotated[float | None, typer.Option(help="Stop it after so many seconds.")] = None,
    as_json: AsJson = False,
    excel: Excel = None,
) -> None:
    """Run a statement in SQL."""
    if (statement is not None) + (saved is not None) + schema != 1:
        raise typer.BadParameter("Give either a statement, --saved or --schema.")
    connection = server.connect()
    if schema:
        _show_schema(connection.call("GET", route(name, "/sql/schema"), filters.filters()), as_json)
        return
    if file_format is None and (file or excel or as_json):
        suffix = file.suffix[1:].lower() if file else ""
        if suffix not in (*_FORMATS, "") and not as_json:
            raise typer.BadParameter(f"There is no format {suffix}. Name the file .csv, say, or give --format.")
        kind: str | None = "json" if as_json else suffix or "csv"
    else:
        kind = file_format
    if max_rows is None:
        max_rows = ALL_ROWS if kind else _SHOWN_ROWS
    options = {"format": kind, "max_rows": max_rows, "timeout": timeout, "excel": excel, **filters.filters()}
    options["non_finite"] = None if kind else "text"
    options |= {f"param.{key}": value for key, value in _pairs(params).items()}
    if statement is None:
        response = connection.fetch("GET", route(name, f"/queries/{segment(saved or '')}/results"), options)
    else:
        body = {"q": _text_of(statement)}
        response = connection.fetch("POST", route(name, "/sql"), options, json=body, is_repeatable=True)
    if file:
        save([response.content], file)
    elif kind:
        sys.stdout.buffer.write(response.content + (b"\n" if kind == "json" else b""))
    else:
        _show_result(response.content)
    output.warn(own | {"detail": own["detail"].replace("max_rows", "--max-rows")} for own in warnings_of(response))


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def saved(
    name: Name,
    server: ServerFlags,
    query: Annotated[str | None, typer.Argument(help="A saved query's name. Without it, all are listed.")] = None,
    statement: Annotated[str | None, typer.Argument(help="A SELECT to save, or - for standard input.")] = None,
    description: Annotated[str, typer.Option(help="What it is for.")] = "",
    defaults: Annotated[list[str] | None, typer.Option("--default", help="NAME=VALUE, for $NAME. Repeatable.")] = None,
    delete: Annotated[bool, typer.Option("--delete", help="Delete it.")] = False,
    as_json: AsJson = False,
) -> None:
    """List, show, save or delete saved queries. `hypersum sql --saved` runs one."""
    if (delete and (query is None or statement is not None)) or (statement is None and (description or defaults)):
        raise typer.BadParameter("--delete goes with a query's name alone, and the other flags with a statement.")
    connection = server.connect()
    path = route(name, "/queries" if query is None else f"/queries/{segment(query)}")
    if delete:
        connection.call("DELETE", path)
        return
    if statement is not None:
        body = {"sql": _text_of(statement), "description": description, "defaults": _pairs(defaults)}
        answer = connection.call("PUT", path, json=body, is_repeatable=True)
    else:
        answer = connection.listing(path) if query is None else connection.call("GET", path)
    if as_json:
        output.print_json(answer)
    else:
        rows = [
            {key: row[key] for key in ("name", "params", "description", "sql")}
            for row in answer.get("results", [answer])
        ]
        output.print_rows(rows, "No query is saved.")


def _text_of(statement: str) -> str:
    return sys.stdin.read().removeprefix("\ufeff") if statement == "-" else statement


def _pairs(given: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for pair in given or ():
        key, sign, value = pair.partition("=")
        if not sign or key in found:
            raise typer.BadParameter(f"Give each parameter once, as NAME=VALUE, which {pair!r} does not.")
        found[key] = value
    return found


def _show_result(body: bytes) -> None:
    answer = json.loads(body, parse_float=Decimal)  # A float would be printed with six digits.
    output.print_table([own["name"] for own in answer["columns"]], [list(row.values()) for row in answer["results"]])


def _show_schema(schema: dict[str, Any], as_json: bool) -> None:
    if as_json:
        output.print_json(schema)
        return
    columns = [[table["name"], own["name"], own["type"]] for table in schema["tables"] for own in table["columns"]]
    output.print_table(["table", "column", "type"], columns)
    calls = [
        [f"{own['name']}({', '.join(own['arguments'])})", own["kind"], own["description"]]
        for own in schema["functions"]
    ]
    output.print_table(["function", "kind", "description"], calls)
