"""The flags that filter a hypergraph, for queries and exports."""

from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal

import typer


def _flag(description: str) -> Any:
    return typer.Option(help=description, rich_help_panel="Filters", show_default=False)


@dataclass(frozen=True)
class Filters:
    """Each is the API's parameter of the same name."""

    where: Annotated[list[str] | None, _flag("Keep the records that match, as in 'time>=2020-01-01'. Repeatable.")] = (
        None
    )
    node_where: Annotated[list[str] | None, _flag("Keep the nodes that match, as in 'age>=18'. Repeatable.")] = None
    around: Annotated[str | None, _flag("Keep the hyperedges near this node.")] = None
    around_hops: Annotated[int | None, _flag("How far --around reaches; 1.")] = None
    lookup: Annotated[Literal["id", "label"] | None, _flag("Whether nodes are given by id or by label; id.")] = None

    def filters(self) -> dict[str, Any]:
        """Return them as query parameters."""
        return {field.name: getattr(self, field.name) for field in fields(Filters)}
