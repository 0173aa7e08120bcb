"""A hypergraph with the rest of what its file held."""

from dataclasses import dataclass, field
from typing import Any

from hypersum.engine.errors import Notice
from hypersum.engine.hypergraph import Hypergraph


@dataclass(frozen=True)
class Annotations:
    """What is kept beside the structure. Values are JSON."""

    attributes: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The attributes of each node that has some, by id."""
    integer_ids: frozenset[str] = frozenset()
    """The ids that the file gave as integers and not as text."""
    metadata: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Dataset:
    """What a reader returns."""

    hypergraph: Hypergraph
    input_cost: int
    """1 + |h| for every hyperedge as the file lists it, before equal ones merge."""
    format: str
    annotations: Annotations = field(default_factory=Annotations)
    warnings: tuple[Notice, ...] = ()
