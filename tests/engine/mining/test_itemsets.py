"""Itemsets and rules, against brute force and mlxtend."""

import random
from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from mlxtend.frequent_patterns import association_rules, fpgrowth

from hypersum.engine.errors import LimitError
from hypersum.engine.mining.itemsets import MOST_SETS, Search, find_itemsets
from hypersum.engine.mining.rules import find_rules
from hypersum.engine.mining.transactions import WeightedRows
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.engine.scan.scan import Scan


class Baskets:
    def __init__(self, edges):
        self.edges, self.scan = edges, Scan.of(Hypergraph.from_names(edges))

    def search(self, search, containing=(), most=MOST_SETS):
        required = self.scan.table.nodes.find(list(containing))
        return find_itemsets(
            WeightedRows(self.scan, None, required, None, NEVER_CANCELLED), search, most, NEVER_CANCELLED
        )

    def named(self, found, members):
        return [frozenset(self.scan.table.nodes.ids(found.nodes[row])) for row in members.to_lists()]

    def listed(self, search, containing=()):
        found = self.search(search, containing)
        return list(zip(self.named(found, found.members(slice(None))), found.counts.tolist(), strict=True))

    def by_brute_force(self, search, containing=()):
        counts, closures = Counter(), {}
        for edge, weight in Counter(map(frozenset, self.edges)).items():
            for size in range(search.min_size, min(len(edge), search.max_size or 99) + 1):
                for subset in map(frozenset, combinations(edge, size)):
                    counts[subset] += weight
                    closures[subset] = closures.get(subset, edge) & edge
        return {
            subset: count
            for subset, count in counts.items()
            if count >= (search.min_count or 1)
            and subset.issuperset(containing)
            and (closures[subset] == subset or not search.is_closed)
        }


def random_edges(rng, nodes, edges, largest):
    """Return skewed edges, with repeats, with twins, and at times with a node that is in all."""
    names, shares = [f"n{node}" for node in range(nodes)], [1 / (node + 2) for node in range(nodes)]
    found = [set(rng.choices(names, shares, k=rng.randint(1, largest))) for _ in range(edges)]
    everywhere = {"all"} if rng.random() < 0.3 else set()
    found = [sorted(edge | everywhere | ({"twin"} if "n1" in edge else set())) for edge in found]
    return found + rng.choices(found, k=edges // 3)


@pytest.mark.parametrize("seed", range(24))
def test_itemsets_by_brute_force(seed):
    rng = random.Random(seed)
    baskets = Baskets(random_edges(rng, *rng.choice([(4, 5, 4), (12, 60, 7), (150, 400, 6), (400, 2500, 5)])))
    for _ in range(8):
        least, largest = rng.randint(1, 3), rng.choice([None, None, 3, 4])
        search = Search(rng.choice([1, 2, 5, 20]), 0, least, largest, rng.random() < 0.5)
        containing = rng.choice([(), (), rng.choice(baskets.edges)[:2]])
        found, right = baskets.listed(search, containing), baskets.by_brute_force(search, containing)
        assert dict(found) == right, (search, containing)
        assert len(found) == len(right)
        assert found == sorted(found, key=lambda pair: (-pair[1], len(pair[0])))

        search = search._replace(min_count=None, commonest=rng.choice([1, 7, 100, 3000]))
        found, right = baskets.listed(search, containing), baskets.by_brute_force(search, containing)
        assert [count for _, count in found] == sorted(right.values(), reverse=True)[: search.commonest], search
        assert dict(found).items() <= right.items()
        assert len(dict(found)) == len(found)


@pytest.mark.parametrize("by", ["lift", "confidence", "count"])
def test_itemsets_and_rules_are_mlxtends(by):
    baskets = Baskets(edges := random_edges(random.Random(1), 40, 600, 8))
    table = pd.DataFrame([dict.fromkeys(edge, True) for edge in edges]).notna()
    theirs = fpgrowth(table, min_support=5.5 / len(edges), use_colnames=True)
    counts = dict(zip(theirs["itemsets"], (theirs["support"] * len(edges)).round(), strict=True))
    assert dict(baskets.listed(Search(6, min_size=1))) == counts
    right = {
        (rule.antecedents, *rule.consequents): (rule.confidence, rule.lift)
        for rule in association_rules(theirs, min_threshold=0.3137).itertuples()
        if len(rule.consequents) == 1
    }
    rules = find_rules(found := baskets.search(Search(6)), 0.3137, by, MOST_SETS, NEVER_CANCELLED)
    consequents = baskets.scan.table.nodes.ids(found.nodes[rules.consequents])
    keys = list(zip(baskets.named(found, rules.antecedents(found)), consequents, strict=True))
    assert len(set(keys)) == len(keys) == len(right) > 500
    assert np.allclose(np.column_stack([rules.confidences, rules.lifts]), [right[key] for key in keys])
    scores = {"lift": rules.lifts, "confidence": rules.confidences, "count": found.counts[rules.sets]}[by]
    assert (np.diff(scores) <= 0).all()


@pytest.mark.parametrize("size", [60, 200])
def test_a_large_common_hyperedge_gives_closed_sets_or_a_refusal(size):
    large = [f"n{node}" for node in range(size)]
    baskets = Baskets([large] * 9 + [["n0", "other"]] * 3)
    assert baskets.listed(Search(2, is_closed=True)) == [(frozenset(large), 9), (frozenset(["n0", "other"]), 3)]
    assert len(baskets.listed(Search(4, max_size=2))) == size * (size - 1) // 2
    assert {count for _, count in baskets.listed(Search(commonest=5000))} == {9}
    with pytest.raises(LimitError, match=r"max_size.*closed"):
        baskets.search(Search(2), most=100_000)


def test_too_many_rules_are_refused():
    found = Baskets(["abcdefgh"]).search(Search(1))
    with pytest.raises(LimitError, match="min_confidence"):
        find_rules(found, 0, "lift", 500, NEVER_CANCELLED)
