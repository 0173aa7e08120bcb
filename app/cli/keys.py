"""The commands that issue, list and revoke API keys."""

from typing import Annotated, Literal

import typer

from hypersum.app.cli import output
from hypersum.app.cli.flags import AsJson, ServerFlags, with_flag_groups
from hypersum.client.connection import segment
from hypersum.client.keys import issue_key

commands = typer.Typer(
    no_args_is_help=True, help="Issue, list and revoke API keys. It needs a key of HYPERSUM_API_KEYS."
)


@commands.command()
@with_flag_groups
def create(
    name: Annotated[str, typer.Argument(help="Who or what it is for.")],
    server: ServerFlags,
    role: Annotated[Literal["read", "write"], typer.Option(help="What it may do.")] = "read",
    hypergraphs: Annotated[
        list[str] | None,
        typer.Option("--hypergraph", help="One that it reaches, such as 'team-a-*'. Repeatable.", show_default="all"),
    ] = None,
    queries: Annotated[
        list[str] | None, typer.Option("--query", help="A saved query. It may then run only those. Repeatable.")
    ] = None,
    expires_in: Annotated[float | None, typer.Option(help="The seconds after which it stops.")] = None,
    as_json: AsJson = False,
) -> None:
    """Issue a key, and print it. It is never shown again."""
    scope = {"hypergraphs": hypergraphs or None, "queries": queries or None, "expires_in": expires_in}
    issued = issue_key(server.connect(), {"name": name, "role": role, **scope})
    if as_json:
        output.print_json(issued)
    else:
        typer.echo(issued["key"])
        output.note(f"Keep it now, since it is never shown again. `hypersum keys revoke {issued['id']}` ends it.")


@commands.command("list")
@with_flag_groups
def list_keys(server: ServerFlags, as_json: AsJson = False) -> None:
    """List the issued keys."""
    listed = server.connect().listing("/v1/keys")["results"]
    if as_json:
        output.print_json(listed)
        return
    rows = [
        {key: own[key] for key in ("id", "name", "role")}
        | {"hypergraphs": own["hypergraphs"] or "all", "only queries": own["queries"] or ""}
        | output.times(own, issued="created_at", expires="expires_at")
        for own in listed
    ]
    output.print_rows(rows, "No key has been issued.")


@commands.command()
@with_flag_groups
def revoke(
    key_id: Annotated[str, typer.Argument(metavar="ID", help="The key's id.")],
    server: ServerFlags,
    as_json: AsJson = False,
) -> None:
    """Revoke a key."""
    server.connect().call("DELETE", f"/v1/keys/{segment(key_id)}")
    output.print_deleted(key_id, as_json)
