"""`hypersum query`: one subcommand for each query of the API."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from hypersum.app.cli import output
from hypersum.app.cli.asking import Among, HopFlags, Limit, MeasureFlags, Node, Nodes, QueryFlags, WalkFlags
from hypersum.app.cli.described_query import ask_described
from hypersum.app.cli.flags import AsJson, Name, ServerFlags, with_flag_groups
from hypersum.app.cli.remote import finish
from hypersum.client.connection import route

_SINGLE_ANSWERS = {"pagerank"}
"""Asked about one node, these print the API's single answer and not a batch of one, as scripts have come to expect."""


class _QueryGroup(TyperGroup):
    """Takes any other name for that of a measure or of a query with no command. The service knows which there are."""

    def list_commands(self, ctx: Any) -> list[str]:
        # Only the help lists commands, so no query waits for this import.
        from hypersum.engine.measures import MEASURES

        for name, measure in sorted(MEASURES.items()):
            self.commands.setdefault(name, _measure_command(name, measure.definition))
        return super().list_commands(ctx)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        return super().get_command(ctx, cmd_name) or _measure_command(
            cmd_name, "Compute a measure for some nodes, or ask another query."
        )


commands = typer.Typer(cls=_QueryGroup, no_args_is_help=True, help="Ask a question of a hypergraph.")


@dataclass(frozen=True)
class ContagionFlags:
    """The parameters of SICP. Their defaults are the API's."""

    beta: Annotated[float | None, typer.Option(help="The chance that a contact infects.", show_default="0.02")] = None
    steps: Annotated[int | None, typer.Option(help="How long each trial lasts.", show_default="25")] = None
    trials: Annotated[int | None, typer.Option(help="How many trials to average.", show_default="100")] = None
    seed: Annotated[int | None, typer.Option(help="Fixes the result.", show_default="0")] = None

    def simulate(self, query: QueryFlags, name: str, rest: str, **body: Any) -> Any:
        """Run a simulation's job, and return its result."""
        given = {key: value for key, value in asdict(self).items() if value is not None}
        return finish(query.connect(), query.post(name, rest, given | body))["result"]


def _command(function: Callable[..., None]) -> Callable[..., None]:
    return commands.command()(with_flag_groups(function))


def _measure_command(measure: str, description: str) -> Any:
    def compute(
        name: Name,
        query: QueryFlags,
        flags: MeasureFlags,
        nodes: Annotated[list[str] | None, typer.Argument(help="Node ids.", show_default=False)] = None,
        params: Annotated[
            list[str] | None, typer.Option("--param", metavar="NAME=VALUE", help="Any other parameter. Repeatable.")
        ] = None,
    ) -> None:
        if measure not in _measures(query):
            if not ask_described(query, measure, name, nodes or [], params or [], asdict(flags)):
                _require_measure(query, measure)
        elif not nodes or params:
            raise typer.BadParameter("A measure takes the ids of some nodes, and no --param.")
        elif measure in _SINGLE_ANSWERS and len(nodes) == 1:
            query.show(query.get(name, f"/{measure}", node=nodes[0], **asdict(flags)))
        else:
            query.show(query.post(name, f"/{measure}", {"nodes": nodes}, **asdict(flags)))

    holder = typer.Typer(add_completion=False)
    holder.command(measure, help=description)(with_flag_groups(compute))
    return typer.main.get_command(holder)


def _measures(server: ServerFlags) -> list[str]:
    return [entry["name"] for entry in server.connect().call("GET", "/v1/measures")["results"]]


def _require_measure(server: ServerFlags, measure: str) -> None:
    if measure not in (known := _measures(server)):
        raise typer.BadParameter(f"{measure!r} is no query or measure. The measures are {', '.join(known)}.")


@_command
def distance(name: Name, source: Node, target: Node, query: QueryFlags, walk: WalkFlags) -> None:
    """Find the fewest hyperedges on a walk between two nodes."""
    query.show(query.get(name, "/distance", source=source, target=target, **asdict(walk)))


@_command
def reachability(
    name: Name,
    source: Node,
    target: Node,
    query: QueryFlags,
    walk: WalkFlags,
    max_hops: Annotated[int | None, typer.Option(help="Count only walks this short.")] = None,
) -> None:
    """Say whether a walk joins two nodes."""
    query.show(query.get(name, "/reachability", source=source, target=target, max_hops=max_hops, **asdict(walk)))


@_command
def path(name: Name, source: Node, target: Node, query: QueryFlags, walk: WalkFlags) -> None:
    """Find a shortest walk, with its hyperedges."""
    answer = query.get(name, "/path", source=source, target=target, **asdict(walk))
    nodes, *hyperedges = (
        output.labelled(ids, answer.get("labels", {})) for ids in (answer["nodes"], *answer["hyperedges"])
    )
    hops = zip(nodes, nodes[1:], hyperedges, strict=False)
    rows = [{"from": start, "to": end, "hyperedge": hyperedge} for start, end, hyperedge in hops]
    query.show(answer, rows, "No walk joins them." if answer["distance"] is None else "They are the same node.")


@_command
def neighbors(
    name: Name,
    node: Node,
    query: QueryFlags,
    walk: WalkFlags,
    hops: Annotated[int, typer.Option(help="The greatest distance.")] = 1,
    limit: Limit = 100,
    among: Among = None,
) -> None:
    """List the nodes near a node."""
    query.show_list(name, "/neighbors", limit, node=node, hops=hops, among=among, **asdict(walk))


@_command
def hyperedges(name: Name, nodes: Nodes, query: QueryFlags, limit: Limit = 100) -> None:
    """List the hyperedges that hold all the nodes."""
    query.show_list(name, "/hyperedges", limit, containing=nodes)


@_command
def records(
    name: Name,
    query: QueryFlags,
    nodes: Annotated[list[str] | None, typer.Argument(help="Nodes that each must hold.")] = None,
    record_id: Annotated[list[str] | None, typer.Option("--id", help="A record's id. Repeatable.")] = None,
    ref: Annotated[list[str] | None, typer.Option(help="A record's ref. Repeatable.")] = None,
    limit: Limit = 100,
) -> None:
    """List the records, with their ids and attributes."""
    query.show_list(name, "/records", limit, containing=nodes, id=record_id, ref=ref)


@_command
def attributes(name: Name, server: ServerFlags, as_json: AsJson = False) -> None:
    """List the attributes that filters can test."""
    answer = server.connect().call("GET", route(name, "/attributes"))
    if as_json:
        output.print_json(answer)
        return
    rows = [
        {"of": owner, "name": one["name"], "type": one["type"], "count": one["count"]}
        | {"misfits": one.get("misfits", 0)}
        | {"values": f"{one['min']} to {one['max']}" if "min" in one else [row["value"] for row in one["values"][:5]]}
        for owner, listed in answer.items()
        for one in listed
    ]
    output.print_rows(rows, "It has no attributes.")


@_command
def components(name: Name, query: QueryFlags, hops: HopFlags, limit: Limit = 100) -> None:
    """List the connected components, largest first."""
    query.show_list(name, "/components", limit, **asdict(hops))


@_command
def top(
    name: Name,
    query: QueryFlags,
    flags: MeasureFlags,
    by: Annotated[str, typer.Option(help="A measure. `hypersum query --help` lists them.")] = "degree",
    k: Annotated[int, typer.Option("--k", "-k", help="How many nodes.")] = 15,
    among: Among = None,
) -> None:
    """Rank the nodes."""
    _require_measure(query, by)
    query.show(query.get(name, "/top", by=by, k=k, among=among, **asdict(flags)))


@_command
def spread(name: Name, seeds: Nodes, query: QueryFlags, contagion: ContagionFlags) -> None:
    """Simulate contagion from some seeds."""
    result = contagion.simulate(query, name, "/spread", seeds=seeds)
    query.show(result, [{key: result[key] for key in ("mean", "standard_error")}])


@_command
def influence(
    name: Name,
    query: QueryFlags,
    contagion: ContagionFlags,
    max_seeds: Annotated[int, typer.Option(help="The largest set of seeds.")] = 50,
) -> None:
    """Find the seeds that spread furthest."""
    result = contagion.simulate(query, name, "/influence", max_seeds=max_seeds)
    added = output.labelled((at["seeds"][-1] for at in result["front"]), result.get("labels", {}))
    rows = [
        {"size": at["size"], "adds": node, "spread": at["spread"], "standard_error": at["standard_error"]}
        for at, node in zip(result["front"], added, strict=True)
    ]
    query.show(result, rows)
