"""Score the nodes that go with several nodes at once, such as the items in a cart.

The cosine is that of Deshpande and Karypis, "Item-Based Top-N Recommendation Algorithms", with every neighbour kept.
"""

from typing import Any

import numpy as np

from hypersum.engine.runtime.arrays import Float64Array, Int32Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.scan import RowWeights, Scan


def cosines(scan: Scan, cart: Int32Array, weights: RowWeights, counts: Any, token: CancelToken) -> Float64Array:
    """Return, for each node c, the sum of count(a, c) / √(count(a) · count(c)) over the a of a cart.

    Each row gets the sum of its shares first, so it is read once however many of the cart's nodes it holds.
    """
    cart = cart[counts[cart] > 0]
    shares, amounts, rows = 1 / np.sqrt(counts[cart]), [], []
    for holders, of_rows in zip(scan.rows_of_each(cart, token), weights, strict=True):
        amounts.append(
            own := np.bincount(holders.items, np.repeat(shares, holders.sizes()), len(of_rows)).astype(
                np.float64, copy=False
            )
        )
        rows.append(held := np.flatnonzero(own > 0).astype(np.int32))
        own[held] *= of_rows.take(held)
    sums: Float64Array = scan.sums_by_node(rows, amounts, token)
    met = np.flatnonzero(sums > 0)
    sums[met] /= np.sqrt(counts.take(met))
    return sums


def joint_counts(scan: Scan, cart: Int32Array, weights: RowWeights, token: CancelToken) -> Any:
    """Return, for each node, the weight of the rows that hold it and all of a cart."""
    return scan.sums_by_node(scan.rows_with_all(cart, token), weights, token)
