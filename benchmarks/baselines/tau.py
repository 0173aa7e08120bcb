"""What PB-τCC and PB-τTCC share: the simplified Goodman–Kruskal τ, and the search for prototypes on one side.

A table here has a row for each item to cluster, and a column for each cluster of what predicts it.
"""

import numpy as np
from scipy.sparse import csr_array

from benchmarks.baselines.labels import membership, without_gaps
from hypersum.engine.runtime.arrays import Float64Array, Int32Array

MAX_ROUNDS = 100
"""The sides have an objective each, so their turns could go on for ever."""

_FIRST_PROTOTYPES = 30
_TIE = 1e-12


def simplified_tau(table: csr_array, labels: Int32Array) -> float:
    """Return the numerator of τ: how much more often a row's cluster is guessed right when the column is known."""
    prototypes = csr_array(membership(labels).T @ table)
    return float(np.trace(similarities(table, prototypes, prototypes)))


def similarities(table: csr_array, rows: csr_array, prototypes: csr_array) -> Float64Array:
    """Return Σ p(row, c) q(prototype, c) / p(c) − p(row) q(prototype) for each pair, as shares of the table's total."""
    total, column_sums = table.sum(), table.sum(axis=0)
    shared = rows @ (prototypes.toarray() / column_sums).T
    return np.asarray(shared / total - np.outer(rows.sum(axis=1), prototypes.sum(axis=1)) / total**2)


def first_clusters(table: csr_array, rng: np.random.Generator) -> Int32Array:
    """Take random rows as prototypes. Each row joins the most similar, and those unlike them all share a cluster."""
    # A row is most like itself, so if nearly all were prototypes, none would ever move.
    count = min(_FIRST_PROTOTYPES, (table.shape[0] + 1) // 2)
    chosen = rng.choice(table.shape[0], count, replace=False)
    scores = similarities(table, table, table[chosen])
    return without_gaps(np.where(scores.max(axis=1) < 0, len(chosen), scores.argmax(axis=1)))


def reassign(table: csr_array, labels: Int32Array) -> Int32Array:
    """Move every row to its most similar prototype, the sum of a cluster's rows. This never lowers the objective.

    A cluster that no row chooses is gone, which is how the number of clusters is found.
    """
    prototypes = csr_array(membership(labels).T @ table)
    scores = similarities(table, table, prototypes)
    # Ties go to the heaviest prototype, so that clusters that cannot be told apart become one.
    best = scores >= scores.max(axis=1, keepdims=True) - _TIE * table.sum(axis=1)[:, None] / table.sum()
    return without_gaps(np.where(best, prototypes.sum(axis=1), -1).argmax(axis=1))


def settle(table: csr_array, labels: Int32Array) -> Int32Array:
    """Reassign the rows until none moves."""
    for _ in range(MAX_ROUNDS):
        before, labels = labels, reassign(table, labels)
        if np.array_equal(before, labels):
            break
    return labels
