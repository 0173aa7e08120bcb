"""The commands that ask about sets of nodes: itemsets, rules, recommendations and overlaps."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any, Literal

import typer

from hypersum.app.cli import output
from hypersum.app.cli.asking import Among, Limit, QueryFlags, WeightBy
from hypersum.app.cli.flags import Name, with_flag_groups
from hypersum.app.cli.hypergraphs import PANEL
from hypersum.app.cli.remote import finish

commands = typer.Typer()

AsJob = Annotated[bool, typer.Option("--job", help="Search as a job, which may take longer.")]
NodesFile = Annotated[
    typer.FileText | None,
    typer.Option("--from", encoding="utf-8-sig", help="A file with a node on each line, or - for standard input."),
]


@dataclass(frozen=True)
class SearchFlags:
    """The flags that itemsets and rules share."""

    min_count: Annotated[float | None, typer.Option(help="The least count. The default is the commonest.")] = None
    max_size: Annotated[int | None, typer.Option(help="The most nodes in a set.")] = None
    weight_by: WeightBy = None
    among: Among = None


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def itemsets(
    name: Name,
    query: QueryFlags,
    flags: SearchFlags,
    containing: Annotated[list[str] | None, typer.Argument(help="Nodes that each must hold.")] = None,
    min_size: Annotated[int | None, typer.Option(help="The fewest nodes in a set.", show_default="2")] = None,
    closed: Annotated[bool, typer.Option("--closed", help="Leave out sets that never occur without more.")] = False,
    limit: Limit = 20,
    job: AsJob = False,
) -> None:
    """List the sets of nodes that occur together, commonest first."""
    params = {"containing": containing, "min_size": min_size, "closed": closed, **asdict(flags)}
    if job:
        _search(query, name, "/itemsets", limit=limit if flags.min_count is None else None, **params)
    if flags.min_count is None:
        query.show(query.get(name, "/itemsets", limit=limit, **params))
    else:
        query.show_list(name, "/itemsets", limit, **params)


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def rules(
    name: Name,
    query: QueryFlags,
    flags: SearchFlags,
    by: Annotated[Literal["lift", "confidence", "count"], typer.Option(help="The score to rank by.")] = "lift",
    min_confidence: Annotated[float | None, typer.Option(help="The least confidence, from 0 to 1.")] = None,
    limit: Limit = 20,
    job: AsJob = False,
) -> None:
    """List the rules that some nodes go with one more."""
    if job:
        _search(query, name, "/rules", **asdict(flags))
    answer = query.show_list(name, "/rules", limit, by=by, min_confidence=min_confidence, **asdict(flags))
    if flags.min_count is None and answer["min_count"] is not None and not query.as_json:
        output.note(f"They are of the sets with a count from {answer['min_count']:,}. --min-count sets another.")


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def recommend(
    name: Name,
    query: QueryFlags,
    nodes: Annotated[list[str] | None, typer.Argument(help="Node ids, such as the items in a cart.")] = None,
    file: NodesFile = None,
    by: Annotated[Literal["cosine", "count", "pagerank"], typer.Option(help="The score to rank by.")] = "cosine",
    weight_by: WeightBy = None,
    among: Among = None,
    limit: Limit = 20,
) -> None:
    """List the other nodes that go with some nodes."""
    if (cart := _listed(nodes, file)) is None:
        raise typer.BadParameter("Give some nodes, or --from.")
    query.show_list(name, "/recommend", limit, cart, by=by, weight_by=weight_by, among=among)


@commands.command(rich_help_panel=PANEL)
@with_flag_groups
def overlapping(
    name: Name,
    query: QueryFlags,
    record: Annotated[str | None, typer.Argument(help="A record's id.")] = None,
    is_ref: Annotated[bool, typer.Option("--ref", help="The record is given by its ref.")] = False,
    nodes: Annotated[list[str] | None, typer.Option("--node", help="A node of a list. Repeatable.")] = None,
    file: NodesFile = None,
    by: Annotated[Literal["shared", "jaccard", "p_value"], typer.Option(help="The score to rank by.")] = "shared",
    background: Annotated[int | None, typer.Option(help="How many nodes there are to draw from.")] = None,
    min_shared: Annotated[int | None, typer.Option(help="The fewest nodes in common.")] = None,
    limit: Limit = 20,
) -> None:
    """List the records that share nodes with a record, or with a list of nodes."""
    if (record is None) == ((listed := _listed(nodes, file)) is None):
        raise typer.BadParameter("Give a record's id, or else a list with --node or --from.")
    params = {"ref" if is_ref else "id": record, "by": by, "background": background, "min_shared": min_shared}
    query.show_list(name, "/overlapping", limit, listed, **params)


def _search(query: QueryFlags, name: str, rest: str, **params: Any) -> None:
    finish(query.connect(), query.post(name, rest, {}, max_staleness=None, **params))


def _listed(nodes: list[str] | None, file: typer.FileText | None) -> list[str] | None:
    if file is None:
        return nodes or None
    try:
        return [*(nodes or ()), *filter(None, map(str.strip, file))]
    except UnicodeDecodeError:
        raise typer.BadParameter(f"{file.name} is not text in UTF-8. Save it so.") from None
