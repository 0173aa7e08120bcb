"""Association rules: the hyperedges that hold an *antecedent* tend to hold one further node, the *consequent*.

Confidence is from Agrawal, Imieliński and Swami, and lift from Brin, Motwani, Ullman and Tsur, "Dynamic Itemset
Counting and Implication Rules for Market Basket Data".
"""

import itertools
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from hypersum.engine.errors import LimitError
from hypersum.engine.mining.itemsets import Itemsets
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int32Array, UInt64Array
from hypersum.engine.runtime.cancellation import CancelToken

Score = Literal["lift", "confidence", "count"]

_SETS_AT_ONCE = 2**16


class Rules(NamedTuple):
    """Each is a set, by its place in the itemsets, and one of its nodes, by its place in their `nodes`."""

    sets: Int32Array
    consequents: Int32Array
    confidences: Float64Array
    lifts: Float64Array

    def take(self, places: Any) -> "Rules":
        """Return the rules at some places."""
        return Rules(self.sets[places], self.consequents[places], self.confidences[places], self.lifts[places])

    def antecedents(self, itemsets: Itemsets) -> Ragged:
        """Return the other nodes of each."""
        members = itemsets.members(self.sets)
        return members.where(members.items != self.consequents[members.row_of_items()])


def find_rules(itemsets: Itemsets, min_confidence: float, by: Score, most_rules: int, token: CancelToken) -> Rules:
    """Return the rules of some sets, among which every subset of two or more nodes must be. Highest first."""
    keys, hashes = _hashed(itemsets)
    every = np.append(hashes, keys)
    order = every.argsort()
    every, counts = every[order], np.append(itemsets.counts, itemsets.node_counts)[order]
    parts, total = [], 0
    for places, members in _batches(itemsets):
        token.spend(len(members.items))
        sets, nodes = places[members.row_of_items()], members.items
        together, without = itemsets.counts[sets], counts[every.searchsorted(hashes[sets] - keys[nodes])]
        confidences = together / without
        lifts = together * float(itemsets.total) / (without * itemsets.node_counts[nodes].astype(np.float64))
        is_kept: BoolArray = confidences >= min_confidence
        parts.append(Rules(sets, nodes, confidences, lifts).take(is_kept))
        if (total := total + len(parts[-1].sets)) > most_rules:
            raise LimitError(
                f"There are more than {most_rules:,} such rules. Give a max_size, or a higher min_count or "
                "min_confidence."
            )
    rules = Rules(*map(np.concatenate, zip(*parts, strict=True)))
    if by == "count":
        return rules
    return rules.take(np.argsort(-(rules.lifts if by == "lift" else rules.confidences), kind="stable"))


def _hashed(itemsets: Itemsets) -> tuple[UInt64Array, UInt64Array]:
    """Return a random key for each node, and their sum for each set. All are distinct, so a sum names its set."""
    starts, items = itemsets.members(slice(None))
    for seed in itertools.count():
        keys = np.random.default_rng(seed).integers(0, 2**64, len(itemsets.nodes), np.uint64)
        hashes = np.add.reduceat(keys[items], starts[:-1]) if len(items) else keys[:0]
        if np.diff(np.sort(np.append(hashes, keys))).all():
            break
    return keys, hashes


def _batches(itemsets: Itemsets) -> Iterator[tuple[Int32Array, Ragged]]:
    for first in range(0, max(len(itemsets.counts), 1), _SETS_AT_ONCE):
        places = np.arange(first, min(first + _SETS_AT_ONCE, len(itemsets.counts)), dtype=np.int32)
        yield places, itemsets.members(places)
