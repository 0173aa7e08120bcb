"""Ways through DuckDB's syntax tree, which comes as JSON."""

from collections.abc import Container, Iterable, Iterator
from typing import Any

Node = dict[str, Any]

_NOWHERE = 2**63


def nodes_of(tree: Any, without: Container[str] = ()) -> Iterator[Node]:
    """Yield every object in a tree, but for those that lie under some keys."""
    pending = [tree]
    while pending:
        if isinstance(item := pending.pop(), dict):
            yield item
            pending += [value for key, value in item.items() if key not in without]
        elif isinstance(item, list):
            pending += item


def of_type(nodes: Iterable[Node], *kinds: str) -> list[Node]:
    """Return the nodes of some types."""
    return [node for node in nodes if node.get("type") in kinds]


def position_of(node: Node) -> int | None:
    """Return the byte at which a node starts, if it is in the text."""
    position: int = node.get("query_location", _NOWHERE)
    return position if position < _NOWHERE else None
