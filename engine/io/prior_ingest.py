"""How a hypergraph's first file was read. An append reads the same way, unless its options or its bytes differ."""

from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from hypersum.engine.io.options import ReadOptions
from hypersum.engine.model.schema import Schema


@dataclass(frozen=True)
class PriorIngest:
    """The options, the columns, the nodes and the schema of an append's hypergraph. For an ingest it is empty."""

    options: Mapping[str, Any] = field(default_factory=dict)
    """The options that were given or chosen, with the `format`."""
    columns: Sequence[str] = ()
    """The cells of the header, or blanks for a table that had none."""
    nodes: Sequence[str] = ()
    """In the order of a hypergraph's nodes."""
    schema: Schema = field(default_factory=Schema)
    later_nodes: Collection[str] = ()
    """The nodes that changes have added since."""

    @property
    def format(self) -> str | None:
        """The first file's format."""
        return self.options.get("format")

    def known_share(self, ids: Collection[str]) -> float:
        """Return the share of some ids that are nodes already.

        >>> PriorIngest(nodes=["tea", "rye bread"]).known_share(["rye bread", "rye"])
        0.5
        """
        places = [bisect_left(self.nodes, (len(node), node), key=lambda other: (len(other), other)) for node in ids]
        known = sum(
            node in self.later_nodes or node in self.nodes[place : place + 1]
            for node, place in zip(ids, places, strict=True)
        )
        return known / max(len(ids), 1)

    def fill(self, options: ReadOptions, *names: str) -> ReadOptions:
        """Return the options, with the first file's values for those of `names` that are not set."""
        open_names = (name for name in names if name in self.options and getattr(options, name) in (None, ()))
        return replace(options, **{name: self.options[name] for name in open_names})
