"""How hyperedges fit superhyperedges that are given. It takes no tiles, and so next to no memory."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.twins import TwinClasses
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array, StructArray
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import in_spans, stretch
from hypersum.engine.traversal.union_find import component_labels

_SUPERNODE = np.dtype([("width", "i4"), ("listed_by", "i4"), ("ones", "i4"), ("component", "i4")])
_UNREACHED, _REACHED = -1, -2


class Fit(NamedTuple):
    """The cost by Equation 1, and an entry for each hyperedge in the other fields."""

    cost: int
    prices: Int32Array
    """The change in cost if it got a superhyperedge of its own, with the supernodes of its row in `reach`."""
    is_anchor: BoolArray
    """Whether it is heavy, and equals its superhyperedge."""
    reach: Ragged
    """Its classes, or for a lean fit some of them."""


def fit(
    classes: TwinClasses, node_cluster: Int32Array, templates: Ragged, edge_cluster: Int32Array, *, lean: bool = False
) -> Fit:
    """Price a clustering whose clusters of hyperedges have these superhyperedges.

    In a `lean` fit a hyperedge reaches the supernodes that it has most of or is under now, and beyond those only
    the cheapest one in each further component of the skeleton.
    """
    widths, edges = classes.widths(node_cluster), classes.edges
    supernodes, way_in = np.zeros(len(widths), _SUPERNODE), np.full(len(widths), _UNREACHED, np.int64)
    supernodes["width"] = widths
    if lean:
        supernodes["component"] = component_labels(templates, len(widths))
    prices, is_anchor = np.empty(edges.rows, np.int32), classes.hypergraph.weights > 1
    members = Ragged.grouping(edge_cluster, templates.rows)
    is_reached = np.ones(len(edges.items) if lean else 0, np.bool_)
    given = edges, classes.sizes, node_cluster, templates, members, supernodes, way_in, prices, is_anchor, is_reached
    with stretch(0.08):
        cost = sum(_fit(span, *given) for span in in_spans(members.rows, len(edges.items)))
    return Fit(cost, prices, is_anchor, edges.where(is_reached) if lean else edges)


@kernel
def _fit(
    clusters: tuple[int, int],
    edges: Ragged,
    sizes: Int32Array,
    node_cluster: Int32Array,
    templates: Ragged,
    members: Ragged,
    supernodes: StructArray,
    way_in: Int64Array,
    prices: Int32Array,
    is_anchor: BoolArray,
    is_reached: BoolArray,
) -> int:
    """`is_anchor` marks the heavy hyperedges at first. A supernode's `ones` is 0 between hyperedges."""
    cost, last = 0, len(members.items) - 1
    for cluster in range(clusters[0], clusters[1]):
        first, end, covered = members.starts[cluster], members.starts[cluster + 1], 0
        for slot in range(templates.starts[cluster], templates.starts[cluster + 1]):
            supernodes[templates.items[slot]]["listed_by"] = cluster + 1
            covered += supernodes[templates.items[slot]]["width"]
        fixed = 1 + templates.starts[cluster + 1] - templates.starts[cluster]
        cost += fixed * (end > first)
        for slot in range(first, end):
            prefetch(edges.starts, members.items[min(slot + 12, last)])
            prefetch(edges.items, edges.starts[members.items[min(slot + 6, last)]])
            edge, changes, listed, own_changes = members.items[slot], covered, 0, 0
            start, stop = edges.starts[edge], edges.starts[edge + 1]
            for position in range(start, stop):
                supernodes[node_cluster[edges.items[position]]]["ones"] += sizes[edges.items[position]]
            if len(is_reached):
                _choose_reach(
                    edges.items[start:stop], node_cluster, supernodes, cluster, way_in, is_reached[start:stop]
                )
            for position in range(start, stop):
                supernode = supernodes[node_cluster[edges.items[position]]]
                ones, supernode["ones"] = supernode["ones"], 0
                changes += -ones if supernode["listed_by"] == cluster + 1 else ones
                is_listed = ones > 0 and (len(is_reached) == 0 or is_reached[position])
                listed, own_changes = (
                    listed + is_listed,
                    own_changes + (supernode["width"] - ones if is_listed else ones),
                )
            now = changes + (is_anchor[edge] and changes > 0)
            alone = 1 + listed + own_changes + (is_anchor[edge] and own_changes > 0)
            prices[edge] = alone - now - fixed * (end - first == 1)
            is_anchor[edge] &= changes == 0
            cost += now
    return cost


@kernel
def _choose_reach(
    row: Int32Array,
    node_cluster: Int32Array,
    supernodes: StructArray,
    cluster: int,
    way_in: Int64Array,
    is_reached: BoolArray,
) -> None:
    """`way_in` has, for each component, the supernode by which this hyperedge will enter it."""
    is_partial = False
    for place, item in enumerate(row):
        own = supernodes[node_cluster[item]]
        is_reached[place] = own["listed_by"] == cluster + 1 or 2 * own["ones"] > own["width"]
        is_partial |= not is_reached[place]
    if not is_partial:
        return
    for place, item in enumerate(row):
        own = supernodes[node_cluster[item]]
        best = way_in[own["component"]]
        if is_reached[place]:
            way_in[own["component"]] = _REACHED
        elif best == _UNREACHED or (
            best >= 0 and own["width"] - 2 * own["ones"] < supernodes[best]["width"] - 2 * supernodes[best]["ones"]
        ):
            way_in[own["component"]] = node_cluster[item]
    for place, item in enumerate(row):
        is_reached[place] |= way_in[supernodes[node_cluster[item]]["component"]] == node_cluster[item]
    for item in row:
        way_in[supernodes[node_cluster[item]]["component"]] = _UNREACHED
