"""The registry of measures. Routes, commands and the explorer all follow from it."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from hypersum.engine.queries.graphs import Graph, Mode, SummaryGraph
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.scan import Scan

Values = Int64Array | Float64Array

_FEW_NODES = 100


@dataclass(frozen=True, kw_only=True)
class Measure:
    """A number for each node."""

    name: str
    title: str
    definition: str
    compute: Callable[..., Values]
    """Takes a graph, nodes and a cancel token, and then any of `options` by name. Returns a value for each node."""
    modes: tuple[Mode, ...] = ("exact", "approximate")
    options: tuple[str, ...] = ()
    bounds: Callable[[SummaryGraph, Int32Array], Int64Array] | None = None
    """In approximate mode, gives the least and the greatest that each node's true value can be."""
    top_scores: Callable[[Graph, int, CancelToken], Values] | None = None
    """A shorter way to the top k. It gives every node a score, which need be its value only among the k highest."""
    is_lookup: Callable[[Graph], bool] = lambda graph: False
    """Says whether a few values are likely to take less time than handing the work to a thread."""
    local: Callable[[Scan, Int32Array, CancelToken], Values] | None = None
    """Reads some nodes' values through the filters and the pending changes. Other measures need those materialized."""
    summed: Callable[[Scan, CancelToken], Values] | None = None
    """Gives every node's value in one pass of a scan. Under `weight_by`, it is the sum of the weights."""
    is_weighted: bool = False
    """Whether it depends on the graph's `weights`, and so takes `weight_by`."""
    follows_hops: bool = False
    """Whether it depends only on which nodes a hop joins, and so takes `min_shared`."""
    is_global: bool = False
    """Whether one node's value takes as long as those of all. They are then worked out together, once."""
    is_group: bool = False
    """Whether a value names a group of nodes, and is no score."""
    reported_with: tuple[str, ...] = ()
    """The other measures that an answer about this one has too."""

    @cached_property
    def defaults(self) -> dict[str, object]:
        """The value that each option has if it is left out."""
        return {name: inspect.signature(self.compute).parameters[name].default for name in self.options}

    def key(self, options: Mapping[str, object]) -> str:
        """Return the key of its values in a graph's cache. An option that is left out has its default.

        An empty list is left out of the key, so that stored results whose keys lack the option are still found.
        """
        values = {name: options.get(name, usual) for name, usual in self.defaults.items()}
        return " ".join([self.name, *(f"{name}={value}" for name, value in values.items() if value != ())])

    def of_all(self, graph: Graph, token: CancelToken, **options: object) -> Values:
        """Return the value of every node. They are cached."""

        def compute() -> Values:
            token.spend(graph.incidence.extent)
            return self.compute(graph, graph.nodes(), token, **options)

        return graph.cache.get(self.key(options), compute, token)

    def of(self, graph: Graph, nodes: Int32Array, token: CancelToken, **options: object) -> Values:
        """Return the values of some nodes. A request for as many as there are nodes is cached."""
        if self.is_global or len(nodes) >= graph.node_count > _FEW_NODES or self.key(options) in graph.cache:
            return self.of_all(graph, token, **options).take(nodes)
        return self.compute(graph, nodes, token, **options)


MEASURES: dict[str, Measure] = {}


def register_measure(measure: Measure) -> None:
    """Make a measure available everywhere."""
    if MEASURES.setdefault(measure.name, measure) is not measure:
        raise ValueError(f"Two measures are named {measure.name!r}.")
