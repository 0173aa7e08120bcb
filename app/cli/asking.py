"""The flags that the query commands share, and the sending and printing of a query."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import typer

from hypersum.app.cli import output
from hypersum.app.cli.filters import FilterFlags, as_one_condition
from hypersum.app.cli.flags import AsJson, ServerFlags
from hypersum.app.cli.remote import first_results
from hypersum.client.connection import route

_SHOWN = "mode", "modularity", "min_count", "unknown", "results"

Node = Annotated[str, typer.Argument(help="A node's id.")]
Nodes = Annotated[list[str], typer.Argument(help="Node ids.")]
Limit = Annotated[int, typer.Option(min=1, help="The most results.")]
Among = Annotated[
    list[str] | None,
    typer.Option(help="List only the nodes that match this SQL. Repeatable.", callback=as_one_condition),
]
WeightBy = Annotated[str | None, typer.Option(help="Weigh records by an attribute, or by SQL such as 'qty * price'.")]
MinShared = Annotated[int | None, typer.Option(help="Join two nodes only if their hyperedges weigh so much.")]


@dataclass(frozen=True)
class QueryFlags(FilterFlags, ServerFlags):
    """Where to ask, and how to answer."""

    mode: Annotated[Literal["exact", "approximate"], typer.Option(help="approximate uses the summary alone.")] = "exact"
    as_json: AsJson = False

    def get(self, name: str, rest: str, **params: Any) -> Any:
        """Return the answer to a GET."""
        return self.connect().call("GET", route(name, rest), params={"mode": self.mode, **self.filters(), **params})

    def post(self, name: str, rest: str, body: dict[str, Any], **params: Any) -> Any:
        """Return the answer to a POST."""
        return self.connect().call(
            "POST", route(name, rest), params={"mode": self.mode, **self.filters(), **params}, json=body
        )

    def show(self, answer: dict[str, Any], rows: list[dict[str, Any]] | None = None, empty: str = "None.") -> None:
        """Print an answer as the API gave it, or as a table: `rows`, else its results, else itself."""
        if self.as_json:
            output.print_json(answer)
        else:
            output.print_rows(answer.get("results", [answer]) if rows is None else rows, empty)

    def show_list(self, name: str, rest: str, limit: int, nodes: list[str] | None = None, /, **params: Any) -> Any:
        """Print the first results of a list, and return its answer. Any `nodes` go in the body."""
        body = None if nodes is None else {"nodes": nodes}
        answer = first_results(
            self.connect(), route(name, rest), limit, body, mode=self.mode, **self.filters(), **params
        )
        self.show({key: value for key, value in answer.items() if key in _SHOWN})
        if "modularity" in answer and not self.as_json:
            output.note(f"The modularity is {answer['modularity']:.4f}.")
        if answer.get("unknown") and not self.as_json:
            output.note(f"These nodes are unknown, and were left out: {', '.join(map(repr, answer['unknown']))}.")
        return answer


@dataclass(frozen=True)
class HopFlags:
    """The flags that decide when a hop joins two nodes."""

    min_shared: MinShared = None
    weight_by: WeightBy = None


@dataclass(frozen=True)
class WalkFlags(HopFlags):
    """The same, with direction."""

    directed: Annotated[bool | None, typer.Option("--directed", help="Hop only from a tail to a head.")] = None


@dataclass(frozen=True)
class MeasureFlags:
    """The options that only some measures take."""

    estimator: Annotated[Literal["mean", "structure"] | None, typer.Option(help="For approximate degrees.")] = None
    weight_by: WeightBy = None
    min_shared: MinShared = None
    samples: Annotated[int | None, typer.Option(help="For betweenness: estimate from so many sources.")] = None
    resolution: Annotated[float | None, typer.Option(help="For communities: higher gives smaller ones.")] = None
    seed: Annotated[int | None, typer.Option(help="Fixes a random result.", show_default="0")] = None
    seeds: Annotated[list[str] | None, typer.Option(help="For PageRank: a node to start again from. Repeatable.")] = (
        None
    )
