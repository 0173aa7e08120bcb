"""A node's label is the commonest one on its lines."""

import numpy as np

from hypersum.engine.model.columns import first_rows
from hypersum.engine.runtime.arrays import Int32Array


def commonest(codes: Int32Array, node_of: Int32Array, nodes: int) -> Int32Array:
    """Return the code that most of each node's lines have, or -1. Of equally common ones, the first to come wins.

    >>> commonest(np.array([0, 1, 1, 2, -1], np.int32), np.array([0, 0, 0, 1, 2], np.int32), 3).tolist()
    [1, 2, -1]
    """
    if codes.min(initial=0) < 0:
        codes, node_of = codes[codes >= 0], node_of[codes >= 0]
    labels = np.append(codes, np.int32(-1))[first_rows(node_of, nodes)]
    if not (differs := labels.take(node_of) != codes).any():
        return labels
    is_disputed = np.zeros(nodes, np.bool_)
    is_disputed[node_of[differs]] = True
    lines = np.flatnonzero(is_disputed[node_of])
    pairs = node_of[lines].astype(np.int64) << 32 | codes[lines]
    _, first, counts = np.unique(pairs, return_index=True, return_counts=True)
    rising = lines[first[np.lexsort((-first, counts))]]
    labels[node_of[rising]] = codes[rising]
    return labels
