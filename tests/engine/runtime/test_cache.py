import tracemalloc

import numpy as np
import pytest

from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.runtime.cache import Budget, Cache
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED as TOKEN
from hypersum.engine.runtime.sizes import size_of
from tests.engine.sources import Changing

MB = 10**6


def filled(cache, *keys):
    for key in keys:
        cache.get(key, lambda: np.zeros(MB, np.uint8), TOKEN)
    return cache


def test_one_budget_evicts_the_least_recently_used_of_all_its_caches():
    budget = Budget(int(3.5 * MB))
    first, second = filled(Cache(budget), "a", "b"), filled(Cache(budget), "c")
    assert budget.used > 3 * MB
    filled(first, "a")
    filled(second, "d")
    assert (first.keys(), second.keys()) == (["a"], ["c", "d"])
    budget.reserved = 2 * MB
    budget.shrink()
    assert (first.keys(), second.keys()) == ([], ["d"])


def test_a_cache_that_goes_takes_its_entries_and_their_caches_off_the_books():
    budget = Budget(100 * MB)
    outer = Cache(budget)
    filled(outer.get("inner", outer.sibling, TOKEN), "a", "b")
    assert 2 * MB < budget.used < 2.1 * MB
    del outer
    assert budget.used == 0


def test_an_entry_is_not_charged_for_what_it_shares_and_a_failure_leaves_nothing():
    cache, numbers = Cache(Budget(100 * MB)), np.zeros(MB)
    cache.get("part", lambda: [numbers[10:]], TOKEN, shared=[numbers])
    with pytest.raises(ZeroDivisionError):
        cache.get("fails", lambda: 1 / 0, TOKEN)
    assert (cache.budget.used < MB / 100, list(cache._memos)) == (True, ["part"])


@pytest.mark.parametrize("node", [lambda number: "same", str])
def test_the_measured_size_of_pending_changes_is_about_what_they_allocate(node):
    changing = Changing(Dataset(Hypergraph.from_names(["ab"]), 3, "lines")).apply(add=[{"id": "x", "nodes": ["a"]}])
    before = size_of(changing.overlay)
    tracemalloc.start()
    for number in range(2000):
        edit, record = {"node": node(number), "attributes": {f"n{number}": 0.5}}, {"id": number, "nodes": ["a", "b"]}
        changing.apply(nodes=[edit], add=[record | {"attributes": {"note": f"text {number}"}}])
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert 0.8 * held < size_of(changing.overlay) - before < 2.5 * held
