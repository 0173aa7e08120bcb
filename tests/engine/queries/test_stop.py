import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hypersum.engine import queries
from hypersum.engine.queries import Stop, StoppedError, View
from hypersum.engine.queries.memo import Memo
from hypersum.engine.queries.view import as_skeleton
from tests.engine.queries.plain import ints, larger_case, numbered

COUNT = 200_000
NODES = np.arange(COUNT, dtype=np.int32)
LAST = ints([COUNT - 1])

ENDLESS = {
    "distances": lambda view, stop: queries.distances(view, NODES, NODES[::-1].copy(), stop),
    "closeness": lambda view, stop: queries.closeness(view, NODES, stop),
    "top": lambda view, stop: queries.top(view, "closeness", COUNT, stop=stop),
    "spread": lambda view, stop: queries.spread(view, LAST, beta=1e-12, steps=10**9, trials=99, seed=0, stop=stop),
    "influence": lambda view, stop: queries.influence(
        view, beta=1e-9, steps=10**9, trials=10**6, max_seeds=50, seed=0, stop=stop
    ),
}
BRIEF = {
    "degrees": lambda view, stop: queries.degrees(view, NODES, stop=stop),
    "reachable": lambda view, stop: queries.reachable(view, ints([0]), LAST, COUNT, stop),
    "neighbors": lambda view, stop: queries.neighbors(view, 0, COUNT, stop),
    "shortest_path": lambda view, stop: queries.shortest_path(view, 0, COUNT - 1, stop),
    "pagerank": lambda view, stop: queries.pagerank(view, LAST, stop),
    "components": queries.components,
}


@pytest.fixture(scope="module")
def path():
    queries.warm_up()
    return View.exact(numbered(COUNT, [[node, node + 1] for node in range(COUNT - 1)]))


@pytest.mark.parametrize("name", ENDLESS)
def test_another_thread_stops_a_query_that_would_take_minutes(path, name):
    stop = Stop()
    threading.Timer(0.1, stop.set).start()
    with pytest.raises(StoppedError):
        ENDLESS[name](path, stop)


@pytest.mark.parametrize("name", ENDLESS | BRIEF)
def test_a_budget_stops_a_query(path, name):
    with pytest.raises(StoppedError):
        (ENDLESS | BRIEF)[name](path, Stop(budget=100_000))


def test_a_stopped_search_leaves_its_scratch_usable(path):
    for budget in range(100, 3000, 97):
        with pytest.raises(StoppedError):
            queries.distances(path, ints([5]), ints([4000]), Stop(budget))
        assert queries.distances(path, ints([3]), ints([30]), Stop(1000)).tolist() == [27]


def test_cheap_queries_fit_a_small_budget_on_a_large_view(path):
    stop = Stop(budget=100)
    assert queries.degrees(path, LAST, stop=stop).degree.tolist() == [1]
    assert queries.reachable(path, ints([0]), LAST, None, stop).tolist() == [True]


def test_a_budget_does_not_pay_for_degrees_that_were_not_prepared():
    view = View(as_skeleton(numbered(5000, [[0, 1]])), None)
    with pytest.raises(StoppedError):
        queries.degrees(view, ints([0]), stop=Stop(budget=1000))


def test_waiting_for_a_memo_can_be_stopped_and_a_stopped_one_is_tried_again():
    memo, stopped = Memo(), Stop()
    stopped.set()

    def while_computing():
        for stop in stopped, Stop(budget=10**9):
            with pytest.raises(StoppedError):
                memo.get(lambda: 1, stop)
        raise StoppedError

    with pytest.raises(StoppedError):
        memo.get(while_computing, Stop())
    assert [memo.get(lambda: 2, Stop()), memo.get(lambda: 3, Stop())] == [2, 2]


def test_threads_share_a_view():
    case = larger_case(0)
    sources, targets = case.pairs()
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: queries.distances(case.view, sources, targets), range(8)))
    assert (np.array(answers) == case.hops().ravel()).all()


def test_nbytes_covers_all_that_a_view_keeps():
    def held(value):
        if isinstance(value, np.ndarray):
            return value.nbytes
        parts = vars(value).values() if isinstance(value, View | Memo) else value
        return sum(map(held, parts)) if isinstance(value, View | Memo | tuple | list) else 0

    for seed in 0, 1:
        case = larger_case(seed)
        before = case.view.nbytes
        queries.distances(case.view, *case.pairs())
        queries.components(case.view)
        queries.pagerank(case.view, case.nodes)
        assert before / 2 < held(case.view) <= before


def test_nothing_compiles_after_warm_up():
    script = """
import sys
from numba.core.dispatcher import Dispatcher
from hypersum.engine import queries as q
from tests.engine.queries.plain import larger_case

def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("hypersum.engine.queries.")]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

q.warm_up()
warm = signatures()
for case in larger_case(0), larger_case(1, count=1500, edges=2000):
    view, nodes = case.view, case.nodes
    q.degrees(view, nodes), q.distances(view, nodes, nodes, q.Stop(10**9)), q.reachable(view, nodes, nodes, 2)
    q.closeness(view, nodes), q.neighbors(view, 0, 2), q.components(view)
    [q.top(view, by, 3) for by in ("degree", "closeness", "pagerank")]
    q.spread(view, nodes[:3], beta=1, steps=2, trials=2, seed=0)
    q.influence(view, beta=1, steps=2, trials=2, max_seeds=2, seed=0)
q.measure_accuracy(case.hypergraph, case.skeleton, view.statistics, 0)
sys.exit(str(signatures() - warm) if signatures() != warm else 0)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
