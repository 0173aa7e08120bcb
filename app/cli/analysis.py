"""The commands that analyse a whole hypergraph: measures, similar nodes, communities and statistics."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from hypersum.app.cli import output
from hypersum.app.cli.asking import Among, HopFlags, Limit, MeasureFlags, Node, QueryFlags, WeightBy
from hypersum.app.cli.flags import Excel, Name, with_flag_groups
from hypersum.app.cli.hypergraphs import PANEL
from hypersum.app.cli.remote import finish
from hypersum.client.connection import route

commands = typer.Typer()


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def measures(
    name: Name,
    query: QueryFlags,
    flags: MeasureFlags,
    by: Annotated[list[str] | None, typer.Option(help="A measure. Repeatable.", show_default="both degrees")] = None,
    nodes: Annotated[list[str] | None, typer.Option("--node", help="Only this node. Repeatable.")] = None,
    sort: Annotated[str | None, typer.Option(help="Put the highest values of this measure first.")] = None,
    attributes: Annotated[bool, typer.Option("--attributes", help="Add the nodes' attributes.")] = False,
    among: Among = None,
    limit: Limit = 100,
    file_format: Annotated[
        Literal["csv", "parquet", "arrow"] | None, typer.Option("--format", help="Write every row, as a file.")
    ] = None,
    file: Annotated[
        Path | None, typer.Option("--output", "-o", dir_okay=False, help="The file. Its name can give the format.")
    ] = None,
    job: Annotated[bool, typer.Option("--job", help="Work them out as a job, which may take longer.")] = False,
    excel: Excel = None,
) -> None:
    """List the nodes with their measures, or save them as a table."""
    if job:
        names = [*(by or ()), *filter(None, [sort])]
        finish(query.connect(), query.post(name, "/measures", {}, by=names, max_staleness=None, **asdict(flags)))
    params = {"by": by, "node": nodes, "sort": sort, "attributes": attributes, "among": among, **asdict(flags)}
    if not (file_format or file or excel):
        query.show_list(name, "/measures", limit, **params)
        return
    kind = file_format or (file.suffix[1:] if file and file.suffix in (".parquet", ".arrow") else "csv")
    params |= {"format": kind, "excel": excel, "mode": query.mode, **query.filters()}
    with query.connect().stream(route(name, "/measures"), params) as response:
        output.write_file(response.iter_bytes(), file)


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def similar(
    name: Name,
    node: Node,
    query: QueryFlags,
    by: Annotated[Literal["count", "jaccard", "lift"], typer.Option(help="The score to rank by.")] = "count",
    min_count: Annotated[int | None, typer.Option(help="Leave out nodes that go with it less often.")] = None,
    weight_by: WeightBy = None,
    among: Among = None,
    limit: Limit = 20,
) -> None:
    """List the nodes that go with a node."""
    query.show_list(name, "/similar", limit, node=node, by=by, min_count=min_count, weight_by=weight_by, among=among)


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def communities(
    name: Name,
    query: QueryFlags,
    resolution: Annotated[float | None, typer.Option(help="Higher gives smaller ones.", show_default="1")] = None,
    seed: Annotated[int | None, typer.Option(help="Fixes the result.", show_default="0")] = None,
    weight_by: WeightBy = None,
    among: Among = None,
    leaders: Annotated[int, typer.Option(help="The most nodes to name for each.")] = 8,
    limit: Limit = 20,
) -> None:
    """List the communities, largest first."""
    query.show_list(
        name, "/communities", limit, resolution=resolution, seed=seed, weight_by=weight_by, leaders=leaders, among=among
    )


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def statistics(name: Name, query: QueryFlags, hops: HopFlags) -> None:
    """Count a hypergraph or a part of it, and measure its mean distance."""
    query.show(query.get(name, "/statistics", **asdict(hops)))
