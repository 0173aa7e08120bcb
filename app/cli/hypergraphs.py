"""The commands that manage a service's hypergraphs and jobs."""

import re
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from hypersum.app.cli import output
from hypersum.app.cli.contents import print_contents
from hypersum.app.cli.filters import FilterFlags
from hypersum.app.cli.flags import AsJson, Excel, Files, IngestFlags, Name, ServerFlags, SnapshotFlags, with_flag_groups
from hypersum.app.cli.remote import finish, first_results, send_upload
from hypersum.client.connection import route, segment, warnings_of
from hypersum.client.progress import time_left

commands = typer.Typer()

PANEL = "Use a running service"


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def ingest(
    files: Files,
    flags: IngestFlags,
    server: ServerFlags,
    undo: SnapshotFlags,
    name: Annotated[str | None, typer.Option(help="What to call it.", show_default="the file's name")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace a hypergraph of that name.")] = False,
    append: Annotated[bool, typer.Option("--append", help="Add to the hypergraph of that name.")] = False,
    on_conflict: Annotated[
        str | None, typer.Option(help="With --append, for a record whose id is taken: rename (the default) or replace.")
    ] = None,
    label_attribute: Annotated[str | None, typer.Option(help="The attribute that labels the nodes.")] = None,
    summarize: Annotated[
        str | None, typer.Option(help="now (the default), or later: answer exactly at once, and summarize afterwards.")
    ] = None,
    wait: Annotated[bool, typer.Option(help="Wait for the job to end.")] = True,
    as_json: AsJson = False,
) -> None:
    """Upload a file or several, and wait until it can be queried."""
    if replace and append:
        raise typer.BadParameter("Pass --replace or --append, not both.")
    upload = flags.upload(files)
    if name is None and (len(files) > 1 or not files[0].exists()):
        raise typer.BadParameter("Several files have no one name. Pass --name.")
    client = server.connect()
    name = name or _name_for(files[0].resolve() if files[0].is_dir() else files[0])
    path = route(name, "/hyperedges") if append else "/v1/hypergraphs"
    params = upload.options | ({} if append else {"name": name, "replace": replace})
    params |= {"on_conflict": on_conflict, "label_attribute": label_attribute, "summarize": summarize, **asdict(undo)}
    job = send_upload(client, path, upload._replace(options=params))
    if wait:
        output.warn(own for own in finish(client, job)["result"]["warnings"] if own["code"] == "no_snapshot")
        print_contents(client, name, as_json)
    else:
        _print_job(job, as_json)


@commands.command("list", rich_help_panel=PANEL)
@with_flag_groups
def list_hypergraphs(
    server: ServerFlags,
    deleted: Annotated[
        bool | None, typer.Option("--deleted", help="List those that only snapshots are left of.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the hypergraphs."""
    listed = server.connect().listing("/v1/hypergraphs", {"deleted": deleted})["results"]
    if as_json:
        output.print_json(listed)
        return
    if deleted:
        output.print_rows([{key: own[key] for key in ("name", "snapshots")} for own in listed], "There are none.")
        return
    rows = [
        {key: described[key] for key in ("name", "version", "nodes", "hyperedges")}
        | {key: described["summary"][key] for key in ("method", "cost", "stored_bytes")}
        for described in listed
    ]
    output.print_rows(rows, "There are no hypergraphs yet. Add one with `hypersum ingest FILE`.")


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def show(
    name: Name,
    server: ServerFlags,
    at: Annotated[str | None, typer.Option(help="Show this snapshot.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show a hypergraph's size, saving and accuracy."""
    output.print_hypergraph(server.connect().call("GET", route(name), {"at": at}), as_json)


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def export(
    name: Name,
    server: ServerFlags,
    filters: FilterFlags,
    merged: Annotated[bool | None, typer.Option("--merged", help="Write distinct hyperedges, and no records.")] = None,
    file_format: Annotated[
        str, typer.Option("--format", help="json, table, hif and so on: see `hypersum formats`.")
    ] = "json",
    file: Annotated[
        Path | None, typer.Option("--output", "-o", dir_okay=False, help="The file.", show_default="standard output")
    ] = None,
    excel: Excel = None,
) -> None:
    """Write a hypergraph, reconstructed from its summary."""
    params = {"format": file_format, "merged": merged, "excel": excel, **filters.filters()}
    with server.connect().stream(route(name, "/export"), params) as response:
        output.warn(warnings_of(response))
        output.write_file(response.iter_bytes(), file)


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def delete(
    name: Name,
    server: ServerFlags,
    undo: SnapshotFlags,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask, even on a terminal.")] = False,
    as_json: AsJson = False,
) -> None:
    """Delete a hypergraph, and its snapshots unless --snapshot names one more."""
    if not yes and undo.snapshot is None and sys.stdin.isatty():
        typer.confirm(f"Delete {name!r} and any snapshots of it for good?", abort=True, err=True)
    server.connect().call("DELETE", route(name), asdict(undo))
    output.print_deleted(name, as_json)
    if undo.snapshot and not as_json:
        output.note(f"`hypersum restore {name} {undo.snapshot}` brings it back.")


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def jobs(
    server: ServerFlags,
    job_id: Annotated[str | None, typer.Argument(metavar="[ID]", help="One job.")] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for that job to end.")] = False,
    cancel: Annotated[bool, typer.Option("--cancel", help="Cancel that job.")] = False,
    limit: Annotated[int, typer.Option(min=1, help="The most jobs to list.")] = 20,
    as_json: AsJson = False,
) -> None:
    """List the jobs, newest first, or follow or cancel one."""
    client = server.connect()
    if job_id is not None:
        path = f"/v1/jobs/{segment(job_id)}"
        job = client.call("POST", f"{path}/cancel") if cancel else client.call("GET", path)
        _print_job(finish(client, job) if wait and not cancel else job, as_json)
    elif wait or cancel:
        raise typer.BadParameter("--wait and --cancel need a job's id.")
    elif as_json:
        output.print_json(first_results(client, "/v1/jobs", limit)["results"])
    else:
        output.print_rows(
            [_job_row(job) for job in first_results(client, "/v1/jobs", limit)["results"]], "There are no jobs yet."
        )


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def formats(server: ServerFlags, as_json: AsJson = False) -> None:
    """List the file formats that are read or written."""
    listed = server.connect().call("GET", "/v1/formats")["results"]
    if as_json:
        output.print_json(listed)
    else:
        output.print_rows(
            [{key: row[key] for key in ("name", "readable", "writable", "description")} for row in listed]
        )


def _print_job(job: dict[str, Any], as_json: bool) -> None:
    if as_json:
        output.print_json(job)
        return
    output.print_rows([_job_row(job)])
    if job["error"]:
        output.note(job["error"]["detail"])


def _job_row(job: dict[str, Any]) -> dict[str, Any]:
    progress = ", ".join(filter(None, ["{stage} {fraction:.0%}".format(**job["progress"]), time_left(job["progress"])]))
    return {
        **{key: job[key] for key in ("id", "kind", "hypergraph")},
        "status": progress if job["status"] == "running" else job["status"],
        **output.times(job, created="created_at"),
    }


def _name_for(file: Path) -> str:
    stem = re.sub(r"(\.(hif|tar))?(\.[A-Za-z]\w{0,6})?(\.(gz|bz2|xz|zst))?$", "", file.name)
    return re.sub(r"[^A-Za-z0-9._-]+", "-", stem).strip("._-")[:100] or "hypergraph"
