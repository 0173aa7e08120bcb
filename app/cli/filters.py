"""The flags that filter a hypergraph, for queries and exports."""

from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal

import typer

from hypersum.client.narrowing import all_of


def as_one_condition(conditions: list[str] | None) -> list[str] | None:
    """Join the SQL of a repeated flag, since the API takes one."""
    return [all_of(*conditions)] if conditions else None


def _flag(description: str, *names: str, callback: Any = None) -> Any:
    return typer.Option(*names, help=description, callback=callback, rich_help_panel="Filters", show_default=False)


@dataclass(frozen=True)
class FilterFlags:
    """Each is the API's parameter of the same name."""

    filter: Annotated[
        list[str] | None,
        _flag("Keep the lines that match SQL, as in 'qty > 0 OR paid'. Repeatable.", callback=as_one_condition),
    ] = None
    where: Annotated[list[str] | None, _flag("Keep the records that match, as in 'time>=2020-01-01'. Repeatable.")] = (
        None
    )
    node_where: Annotated[list[str] | None, _flag("Keep the nodes that match, as in 'age>=18'. Repeatable.")] = None
    around: Annotated[list[str] | None, _flag("Keep the hyperedges near this node. Repeatable.")] = None
    around_hops: Annotated[list[int] | None, _flag("How far --around reaches; 1.")] = None
    edges_by: Annotated[str | None, _flag("Join the records that have one value of this attribute.")] = None
    dual: Annotated[bool | None, _flag("Swap the records and the nodes.", "--dual")] = None
    max_staleness: Annotated[float | None, _flag("A result that was current so many seconds ago will do.")] = None
    lookup: Annotated[Literal["id", "label"] | None, _flag("Whether nodes are given by id or by label; id.")] = None
    at: Annotated[str | None, _flag("Answer from this snapshot.")] = None

    def filters(self) -> dict[str, Any]:
        """Return the filters as query parameters."""
        return {field.name: getattr(self, field.name) for field in fields(FilterFlags)}
