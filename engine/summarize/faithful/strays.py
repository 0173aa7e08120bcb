"""Let one pin connect many *strays*: supernodes that no superhyperedge holds.

A cluster often has many hyperedges that differ from its superhyperedge by a stray or two, as pages of one site differ
by a link. To pin each would repeat the superhyperedge each time. If their strays lie at the same distances from the
rest, they are merged, and then one pin connects them all, for one correction each.
"""

import numpy as np

from hypersum.engine.model.canonical import as_sets
from hypersum.engine.model.partitions import close_gaps
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, UInt64Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.summarize.compact.clustering import Clustering

_LEAST_PRICE = 4
"""A cheaper pin takes fewer bytes than it does to store which supernode a node has joined."""
_MOST_MERGED = 16
"""A larger supernode would save little more, and make any other pin that touches it dear."""


def gather_strays(clustering: Clustering, sketches: UInt64Array, component_of: Int32Array) -> None:
    """Merge strays, in place. It changes no cost, and leaves every cluster pinned."""
    clustering.pins = clustering.templates()
    edges, node_cluster = clustering.classes.edges, clustering.node_cluster
    count, prices = int(node_cluster.max()) + 1, clustering.fit(lean=True).prices
    number = np.where(clustering.pins.item_counts(count) == 0, np.arange(count, dtype=np.int32), np.int32(-1))
    strays = as_sets(edges.renumbered(number[node_cluster]), in_place=True)
    keys = np.empty(count, np.uint64)
    keys[node_cluster] = sketches * np.uint64(0x9E3779B97F4A7C15) + component_of.astype(np.uint64)
    cheapest = np.full(count, -1, np.int32)
    _find_cheapest(strays, prices, cheapest)

    # Hyperedges can stand in for each other if they are in one cluster, and their strays are alike.
    chosen = np.flatnonzero(cheapest >= 0)
    chosen = chosen[prices[cheapest[chosen]] >= _LEAST_PRICE]
    chosen = chosen[np.argsort(cheapest[chosen], kind="stable")]
    edge, kinds = cheapest[chosen], strays.sums(keys.view(np.int64))
    traits = np.stack([keys[chosen].view(np.int64), kinds[edge], clustering.edge_cluster[edge]])
    order = np.lexsort(traits)
    places, is_first = np.arange(len(order)), np.diff(traits[:, order], prepend=-1).any(axis=0)
    firsts = np.maximum.accumulate(np.where(is_first, places, 0))
    leader = np.arange(count, dtype=np.int32)
    leader[chosen[order]] = chosen[order][places - (places - firsts) % _MOST_MERGED]
    merged, used = close_gaps(leader)
    if len(used) == count:
        return
    clustering.node_cluster, clustering.pins = merged[node_cluster], clustering.pins.relabel(merged)


@kernel
def _find_cheapest(strays: Ragged, prices: Int32Array, cheapest: Int32Array) -> None:
    for edge in range(len(prices)):
        for position in range(strays.starts[edge], strays.starts[edge + 1]):
            stray = strays.items[position]
            if cheapest[stray] < 0 or prices[edge] < prices[cheapest[stray]]:
                cheapest[stray] = edge
