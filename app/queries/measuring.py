"""The values of measures under a plan: for some nodes, for the highest, or for all."""

import hashlib
import json
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from hypersum.app.problems import ProblemError
from hypersum.app.queries.node_index import NodeId
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.view import View
from hypersum.app.serving.version import read_options_of
from hypersum.engine.measures import MEASURES, Measure, ranking
from hypersum.engine.measures.registry import Values
from hypersum.engine.model.degree_statistics import Estimator
from hypersum.engine.model.ordering import top_k
from hypersum.engine.model.schema import DECLARATIONS
from hypersum.engine.queries.graphs import Graph
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.scan.sources import GraphSource
from hypersum.storage import kept_measures

TRY_A_JOB = "POST /measures works it out as a job, and keeps the result. Do that, use a filter"

MeasureName: Any = Literal[tuple(sorted(MEASURES))]
Samples = Annotated[
    int | None, Field(ge=2, lt=2**31, description="Estimate from searches out of so many random nodes.")
]
Resolution = Annotated[
    float | None, Field(gt=0, le=1e6, description="For communities: higher gives smaller ones. The default is 1.")
]
Seed = Annotated[int | None, Field(ge=0, lt=2**63, description="Fixes a random result. The default is 0.")]

_FEW_NODES = 100
_STEPS_PER_DATABASE_READ = 1_000_000
"""On a smaller graph, a search for a few nodes is quicker than asking the database for a job's result."""


@dataclass(frozen=True, kw_only=True)
class MeasureOptions:
    """The parameters that only some measures take."""

    estimator: Annotated[
        Estimator | None,
        Field(description="For approximate degrees: the supernode's `mean`, the default, or the paper's `structure`."),
    ] = None
    samples: Samples = None
    resolution: Resolution = None
    seed: Seed = None
    seeds: Annotated[
        list[str], Field(description="For PageRank: a node that the walk starts again from. Repeatable.")
    ] = field(default_factory=list)


_OPTIONS = [own.name for own in fields(MeasureOptions)]


class MeasureRequest(NamedTuple):
    """A measure, and those of its options that were given."""

    measure: Measure
    options: Mapping[str, Any]

    @property
    def has_seeds(self) -> bool:
        """Whether it has `seeds`, the one option whose values are nodes."""
        return "seeds" in self.options

    def with_seeds(self, seeds: Sequence[NodeId]) -> "MeasureRequest":
        """Return the request with other seeds in the place of its own, if it has any."""
        return self._replace(options={**self.options, "seeds": seeds}) if self.has_seeds else self

    def bind(self, plan: Plan) -> "MeasureRequest":
        """Return the request ready to run, with its seeds as numbers in its graph."""
        if not self.has_seeds:
            return self
        seeds = np.unique(self.source(plan).numbering.to_graph(plan.numbers(self.options["seeds"])))
        return self.with_seeds(tuple(seeds.tolist()))

    @property
    def key(self) -> str:
        """The key of its values in a graph's cache."""
        return self.measure.key(self.options)

    def stored_key(self, plan: Plan) -> str:
        """Return the key of its values in the database: a hash of the version, the view and the options."""
        view, entry, options = plan.view, plan.version.entry, read_options_of(plan.version.entry)
        least = view.min_shared if self._follows_s_walks(view) else None
        weight_by = view.weight_by if self.measure.is_weighted or least else None
        reading = options.get("date_format")
        if view.filters or weight_by is not None:  # Only these depend on how values are read.
            reading = [options.get(name) for name in DECLARATIONS]
        surroundings = replace(view, around=plan.around_ids()).surroundings
        around: list[str | int | None] = [part for pair in surroundings for part in pair]
        conditions = sorted(set(view.where)), sorted(set(view.node_where)), *(around or [None, 1])
        parts = [entry.lineage, entry.version, reading, view.mode, conditions, weight_by, self.key]
        # These are left out where they are not used, so that the results which earlier releases kept are still found.
        if view.filter is not None or view.is_regrouped or view.directed or least or view.now:
            parts += [view.filter, view.edges_by, view.dual, view.directed, least, view.now]
        if "_label" in f"{view.filter} {view.edges_by} {weight_by}".lower():
            parts.append(entry.description.get("label_attribute"))
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def source(self, plan: Plan) -> GraphSource[Graph]:
        """Return the graph that it is a measure of."""
        if self.measure.follows_hops:
            return plan.hop_graph()
        return plan.weighted_graph() if self.measure.is_weighted else plan.graph()

    def values(self, plan: Plan, numbers: Int32Array) -> Values:
        """Return the values of some nodes."""
        measure, token = self.measure, plan.token
        if measure.local and not self._follows_s_walks(plan.view):
            is_weighted = measure.is_weighted and plan.view.weight_by is not None
            prefers_sums = measure.summed and len(numbers) > _FEW_NODES
            if not is_weighted and not prefers_sums and plan.prefers_scan(len(numbers)):
                return measure.local(plan.scan, numbers, token)
        if (sums := self._sums(plan)) is not None:
            return sums.take(numbers)
        source = self.source(plan)
        graph = source.graph
        if self.key not in graph.cache and (self.has_seeds or not measure.is_lookup(graph)):
            token.require_thread()
            is_long = measure.is_global or len(numbers) >= graph.node_count
            if is_long or len(numbers) * graph.incidence.extent > _STEPS_PER_DATABASE_READ:
                self.load_kept(plan, graph)
        elif len(numbers) >= graph.node_count > _FEW_NODES:
            self.load_kept(plan, graph)
        return measure.of(graph, source.numbering.to_graph(numbers), token, **self.options)

    def top(self, plan: Plan, k: int) -> tuple[Int32Array, Values]:
        """Return the k highest of the nodes that may be listed, and their values."""
        if (sums := self._sums(plan)) is not None:
            # Mostly k nodes are above zero, and then those below the kth need no look.
            floor = sums[top_k(sums, k)[-1]] if plan.view.among is None and len(sums) else 0
            nodes = np.flatnonzero(sums >= floor if floor > 0 else sums > 0).astype(np.int32)
            if len(nodes := nodes[plan.among_mask(nodes)]) < k:
                nodes = np.flatnonzero(plan.scan.is_selected(plan.token)).astype(np.int32)
                nodes = nodes[plan.among_mask(nodes)]
            nodes = nodes[plan.index.nodes.highest(nodes, sums.take(nodes), k)]
            return nodes, sums.take(nodes)
        source = self.source(plan)
        if plan.view.among is not None:
            nodes = plan.nodes()[plan.among_mask(plan.nodes())]
            self.load_kept(plan, source.graph)
            places = top_k(values := self.values(plan, nodes), k)
            return nodes[places], values[places]
        if not ranking.cached_top(source.graph, self.measure, k, self.options):
            self.load_kept(plan, source.graph)
        nodes, values = ranking.top(source.graph, self.measure, k, plan.token, **self.options)
        return source.numbering.to_table(nodes), values

    def descending(self, plan: Plan) -> Int32Array:
        """Return all the nodes, highest first."""
        if (sums := self._sums(plan)) is not None:
            key = "order", self.key, plan.view.weight_by, plan.view.now
            return plan.cached(key, lambda: plan.nodes()[np.argsort(-sums[plan.nodes()], kind="stable")])
        self.load_kept(plan, (source := self.source(plan)).graph)
        return source.numbering.to_table(ranking.descending(source.graph, self.measure, plan.token, **self.options))

    def load_kept(self, plan: Plan, graph: Graph) -> None:
        """Put the values that a job has kept in the graph's cache, unless that has them."""
        if self.key not in graph.cache:
            plan.token.require_thread()
            values = kept_measures.find(plan.version.stored.database, plan.version.entry.name, self.stored_key(plan))
            if values is not None:
                graph.cache.put(self.key, values)

    def is_global(self, view: View) -> bool:
        """Say whether even the value of one node needs the whole view materialized."""
        return self.measure.local is None or self._follows_s_walks(view)

    def _follows_s_walks(self, view: View) -> bool:
        return self.measure.follows_hops and view.has_s_walks

    def _sums(self, plan: Plan) -> Values | None:
        """Return the value of every node's number, if it is a sum and no stored graph has it."""
        if self.measure.summed is None:
            return None
        if (weights := plan.weights()) is not None:
            key = "sums", plan.view.weight_by, plan.view.now
            return plan.cached(key, lambda: weights.hyperdegrees(plan.scan, plan.token), shared=[weights.nodes])
        return None if plan.is_stored else self.measure.summed(plan.scan, plan.token)


def measure_requests(names: Iterable[str], view: View, query: object) -> list[MeasureRequest]:
    """Give each measure its options from a query. Refuse a mode that one lacks, and a parameter that none takes."""
    measures = [MEASURES[name] for name in dict.fromkeys(names)]
    for measure in measures:
        if view.mode not in measure.modes:
            raise ProblemError(
                "invalid_request", f"The measure {measure.name} has no mode={view.mode}. Leave that out."
            )
    given = {name: value for name in _OPTIONS if (value := getattr(query, name, None)) not in (None, [])}
    used = list(given)
    if view.has_s_walks:
        used.append("min_shared")
    elif view.weight_by is not None:
        used.append("weight_by")
    for name in used:
        if not any(name in parameters_of(measure) for measure in measures):
            takers = " and ".join(sorted(other.name for other in MEASURES.values() if name in parameters_of(other)))
            asked = " and ".join(measure.name for measure in measures)
            raise ProblemError(
                "invalid_request", f"The parameter {name} is only for {takers}. Leave it out for {asked}."
            )
    if "estimator" in given and view.is_made_exact:
        del given["estimator"]
    elif "estimator" in given and view.mode == "exact":
        raise ProblemError("invalid_request", "Exact answers need no estimator. Leave it out, or add mode=approximate.")
    return [MeasureRequest(one, {name: given[name] for name in one.options if name in given}) for one in measures]


def nodes_in_options(query: object) -> list[Sequence[NodeId]]:
    """Return the nodes that a query's measure options name, for `Query.named_nodes`."""
    seeds = getattr(query, "seeds", None)
    return [seeds] if seeds else []


def parameters_of(measure: Measure) -> list[str]:
    """Return the parameters that a measure takes, beyond those that all do."""
    of_view = {"weight_by": measure.is_weighted, "min_shared": measure.follows_hops}
    return [*measure.options, *(name for name, is_taken in of_view.items() if is_taken)]


def result_key(requests: Sequence[MeasureRequest]) -> Hashable | None:
    """Return the `Query.result_key` of some measures, or None if there are none."""
    return frozenset(request.key for request in requests) or None
