"""The commands that change a hypergraph."""

from dataclasses import asdict
from typing import Annotated, Any, Literal

import msgspec
import typer

from hypersum.app.cli import output
from hypersum.app.cli.contents import print_contents
from hypersum.app.cli.flags import (
    AsJson,
    Files,
    Name,
    ServerFlags,
    SnapshotFlags,
    SummaryFlags,
    TableFlags,
    ValueFlags,
    with_flag_groups,
)
from hypersum.app.cli.hypergraphs import PANEL
from hypersum.app.cli.remote import finish, send_upload
from hypersum.client.connection import route, warnings_of
from hypersum.client.narrowing import all_of

commands = typer.Typer()

Nodes = Annotated[list[str] | None, typer.Argument(help="The nodes of one hyperedge.", show_default=False)]
Attributes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="An attribute. A value that is JSON keeps its type. Repeatable."),
]


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def create(name: Name, flags: SummaryFlags, server: ServerFlags, as_json: AsJson = False) -> None:
    """Make an empty hypergraph."""
    described = server.connect().call("PUT", route(name), params=asdict(flags))
    if as_json:
        output.print_json(described)
    else:
        output.note(f"Made {name}. `hypersum add {name} NODE...` adds a hyperedge.")


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def add(
    name: Name,
    server: ServerFlags,
    undo: SnapshotFlags,
    nodes: Nodes = None,
    record_id: Annotated[
        str | None, typer.Option("--id", help="The record's id. It replaces any with that id.")
    ] = None,
    weight: Annotated[int | None, typer.Option(help="How many times it counts.", show_default="1")] = None,
    node: Annotated[str | None, typer.Option(help="Add or edit this node, in place of a hyperedge.")] = None,
    edited: Annotated[
        str | None, typer.Option("--record", help="Edit the record of this id, in place of a hyperedge.")
    ] = None,
    ref: Annotated[str | None, typer.Option(help="Edit the record of this ref, in place of a hyperedge.")] = None,
    attributes: Attributes = None,
    strict: Annotated[bool, typer.Option("--strict", help="Refuse a value that is not of its type.")] = False,
    as_json: AsJson = False,
) -> None:
    """Add a hyperedge or a node, or set attributes of a node or a record."""
    given = dict(map(_attribute, attributes or ()))
    record = _given(nodes=nodes, id=record_id, weight=weight)
    if len(_given(nodes=nodes, node=node, record=edited, ref=ref)) != 1 or (record and not nodes):
        raise typer.BadParameter(
            "Give the nodes of a hyperedge, or else --node, --record or --ref alone, with no --id or --weight."
        )
    if nodes:
        change = {"add": [record | {"attributes": given}]}
    elif node is not None:
        change = {"nodes": [{"node": node, "attributes": given}]}
    else:
        change = {"records": [_given(id=edited, ref=ref) | {"attributes": given}]}
    _send(server, undo, name, change, as_json, strict=strict)


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def join(
    name: Name,
    files: Files,
    key_column: Annotated[str, typer.Option(help="The column of the ids.", show_default=False)],
    flags: TableFlags,
    server: ServerFlags,
    undo: SnapshotFlags,
    of: Annotated[Literal["nodes", "records"], typer.Option(help="What the rows describe.")] = "nodes",
    unknown_keys: Annotated[
        Literal["add", "skip"] | None, typer.Option(help="What becomes of a row whose id is not there.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Give the nodes or the records the columns of a side table, such as a product list."""
    client, upload = server.connect(), flags.upload(files)
    params = upload.options | {"of": of, "key_column": key_column, "unknown_keys": unknown_keys, **asdict(undo)}
    finish(client, send_upload(client, route(name, "/attributes"), upload._replace(options=params)))
    print_contents(client, name, as_json)


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def configure(
    name: Name,
    flags: ValueFlags,
    server: ServerFlags,
    label_attribute: Annotated[str | None, typer.Option(help="The attribute that labels the nodes.")] = None,
    as_json: AsJson = False,
) -> None:
    """Say how stored attributes are read, or which one labels the nodes."""
    if not (settings := _given(**asdict(flags), label_attribute=label_attribute)):
        raise typer.BadParameter("Give a setting, such as --type price:number.")
    client = server.connect()
    response = client.fetch("PATCH", route(name), json=settings)
    output.warn(warnings_of(response))
    output.print_hypergraph(client.decode(response), as_json)


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def remove(
    name: Name,
    server: ServerFlags,
    undo: SnapshotFlags,
    nodes: Nodes = None,
    weight: Annotated[int | None, typer.Option(help="Take only this much of the hyperedge's weight.")] = None,
    ids: Annotated[list[str] | None, typer.Option("--id", help="A record to remove. Repeatable.")] = None,
    refs: Annotated[list[str] | None, typer.Option("--ref", help="The ref of a record to remove. Repeatable.")] = None,
    conditions: Annotated[
        list[str] | None, typer.Option("--filter", help="Remove each record with a line that matches all this SQL.")
    ] = None,
    gone: Annotated[
        list[str] | None, typer.Option("--node", help="A node to take out of every hyperedge. Repeatable.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Remove a hyperedge, some records or some nodes."""
    if not (nodes or ids or refs or gone or conditions) or (weight is not None and not nodes):
        raise typer.BadParameter(
            "Give the nodes of a hyperedge and perhaps --weight, or --id, --ref, --filter or --node."
        )
    removals = [{"id": own} for own in ids or ()]
    if nodes:
        removals.append(_given(nodes=nodes, weight=weight))
    removals += [{"ref": own} for own in refs or ()]
    if conditions:
        removals.append({"filter": all_of(*conditions)})
    _send(server, undo, name, {"remove": removals, "remove_nodes": gone or []}, as_json)


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def refresh(name: Name, server: ServerFlags, as_json: AsJson = False) -> None:
    """Fold the pending changes into the summary now."""
    client = server.connect()
    finish(client, client.call("POST", route(name, "/refresh")))
    output.print_hypergraph(client.call("GET", route(name)), as_json)


def _send(
    server: ServerFlags, undo: SnapshotFlags, name: str, change: dict[str, Any], as_json: bool, *, strict: bool = False
) -> None:
    client = server.connect()
    response = client.fetch("POST", route(name, "/changes"), {"strict": strict or None, **asdict(undo)}, json=change)
    answer = client.decode(response)
    output.warn(warnings_of(response))
    if as_json:
        output.print_json(answer)
    else:
        output.note(f"{name} is at version {answer['version']}.")


def _given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None and value != []}


def _attribute(text: str) -> tuple[str, Any]:
    """Split NAME=VALUE.

    >>> _attribute("year=2020"), _attribute("code=007"), _attribute("note=NaN")
    (('year', 2020), ('code', '007'), ('note', 'NaN'))
    """
    name, sign, value = text.partition("=")
    if not sign:
        raise typer.BadParameter(f"--set takes NAME=VALUE, and {text!r} has no =.")
    try:
        return name, msgspec.json.decode(value)
    except (msgspec.DecodeError, UnicodeError):
        return name, value
