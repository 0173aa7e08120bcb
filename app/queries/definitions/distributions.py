"""How the sizes of supernodes, superhyperedges and hyperedges are distributed."""

from typing_extensions import TypedDict

from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.shapes import example
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.engine.drawing.distributions import size_distributions


@example(size=3, count=120)
class Frequency(TypedDict):
    """How many have one size."""

    size: int
    count: int


class Distributions(TypedDict):
    """Supernodes by their nodes, superhyperedges by the hyperedges that they stand for, hyperedges by their nodes."""

    supernodes: list[Frequency]
    superhyperedges: list[Frequency]
    hyperedges: list[Frequency]


@register_query(
    "size_distributions",
    Distributions,
    path="/distributions",
    tag="Pictures",
    modes=(),
    takes=(),
    needs=LoadedVersion.summary,
    reads_summary=True,
)
class DistributionsQuery(Query):
    """Count the supernodes, superhyperedges and hyperedges of each size."""

    def run(self, plan: Plan) -> Distributions:
        found = size_distributions(plan.version.stored.summary().summary)
        supernodes, superedges, edges = ([Frequency(size=s, count=c) for s, c in counts.items()] for counts in found)
        return Distributions(supernodes=supernodes, superhyperedges=superedges, hyperedges=edges)
