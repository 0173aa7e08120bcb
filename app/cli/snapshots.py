"""The commands that take snapshots, compare them and restore them."""

from dataclasses import asdict
from typing import Annotated, Literal

import typer

from hypersum.app.cli import output
from hypersum.app.cli.asking import Limit
from hypersum.app.cli.contents import print_contents
from hypersum.app.cli.filters import FilterFlags
from hypersum.app.cli.flags import AsJson, Name, ServerFlags, SnapshotFlags, with_flag_groups
from hypersum.app.cli.hypergraphs import PANEL
from hypersum.app.cli.remote import finish, first_results
from hypersum.client.connection import route, segment

commands = typer.Typer()

_SHOWN = "name", "version", "nodes", "records", "total_weight", "held_bytes"
_Source = Annotated[str, typer.Argument(metavar="FROM", help="A snapshot's name.")]


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def snapshot(
    name: Name,
    server: ServerFlags,
    snapshot_name: Annotated[
        str | None,
        typer.Argument(metavar="[SNAPSHOT]", help="A name for the current version. Without it, all are listed."),
    ] = None,
    expires_in: Annotated[float | None, typer.Option(help="The seconds after which it goes.")] = None,
    delete: Annotated[bool, typer.Option("--delete", help="Delete that snapshot instead.")] = False,
    as_json: AsJson = False,
) -> None:
    """Take, list or delete snapshots. Any query takes --at to answer from one."""
    if (snapshot_name is None and delete) or (expires_in is not None and (snapshot_name is None or delete)):
        raise typer.BadParameter("Give a snapshot's name, with either --expires-in or --delete.")
    client, path = server.connect(), route(name, "/snapshots")
    if snapshot_name is None:
        answer = client.listing(path)["results"]
    elif delete:
        client.call("DELETE", f"{path}/{segment(snapshot_name)}")
        output.print_deleted(snapshot_name, as_json)
        return
    else:
        answer = client.call("PUT", f"{path}/{segment(snapshot_name)}", {"expires_in": expires_in})
    if as_json:
        output.print_json(answer)
        return
    rows = [
        {key: own[key] for key in _SHOWN} | output.times(own, taken="created_at", expires="expires_at")
        for own in (answer if snapshot_name is None else [answer])
    ]
    output.print_rows(rows, f"There are no snapshots. `hypersum snapshot {name} NAME` takes one.")


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def diff(
    name: Name,
    source: _Source,
    server: ServerFlags,
    filters: FilterFlags,
    to: Annotated[str | None, typer.Argument(help="Another snapshot.", show_default="the current version")] = None,
    of: Annotated[Literal["records", "nodes"] | None, typer.Option(help="List only these.")] = None,
    change: Annotated[Literal["added", "removed", "changed"] | None, typer.Option(help="List only these.")] = None,
    limit: Limit = 20,
    as_json: AsJson = False,
) -> None:
    """List the records and the nodes that were added, removed or changed since a snapshot."""
    if to is not None and filters.at is not None:
        raise typer.BadParameter("--at stands for the second snapshot. Give that once.")
    params = filters.filters() | {"from": source, "to": to or filters.at, "of": of, "change": change, "at": None}
    answer = first_results(server.connect(), route(name, "/diff"), limit, **params)
    if as_json:
        output.print_json({key: answer[key] for key in ("counts", "results")})
        return
    rows = [
        {key: row[key] for key in ("of", "change", "id")}
        | {"nodes": (row["after"] or row["before"]).get("nodes", ""), "fields": row.get("fields", "")}
        for row in answer["results"]
    ]
    output.print_rows(rows, "Nothing to list.")
    for subject, counts in answer["counts"].items():
        output.note(f"{subject.title()}: {', '.join(f'{count:,} {kind}' for kind, count in counts.items())}.")


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def restore(name: Name, source: _Source, server: ServerFlags, undo: SnapshotFlags, as_json: AsJson = False) -> None:
    """Make a snapshot's content the next version. It also brings back a hypergraph that was deleted."""
    client = server.connect()
    job = finish(client, client.call("POST", route(name, "/restore"), {"from": source, **asdict(undo)}))
    output.warn(job["result"]["warnings"])
    print_contents(client, name, as_json)
