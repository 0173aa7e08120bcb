import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hypersum.engine.contagion.influence import find_seeds
from hypersum.engine.contagion.sicp import spread
from hypersum.engine.measures import MEASURES
from hypersum.engine.measures.closeness import closeness
from hypersum.engine.measures.degree import degree
from hypersum.engine.measures.pagerank import pagerank
from hypersum.engine.measures.ranking import top
from hypersum.engine.queries.components import components
from hypersum.engine.queries.distance import distances, reachable, shortest_path
from hypersum.engine.queries.graphs import ExactGraph
from hypersum.engine.queries.neighborhood import neighbors
from hypersum.engine.runtime.cancellation import CancelToken, QueryCancelledError
from hypersum.engine.runtime.memo import Memo
from hypersum.engine.warmup import warm_up_queries
from tests.engine.cases import ints, larger_case, numbered, unprepared_view

COUNT = 200_000
NODES = np.arange(COUNT, dtype=np.int32)
LAST = ints([COUNT - 1])

ENDLESS = {
    "distances": lambda view, token: distances(view, NODES, NODES[::-1].copy(), token),
    "closeness": lambda view, token: closeness(view, NODES, token),
    "top": lambda view, token: top(view, MEASURES["closeness"], COUNT, token=token),
    "spread": lambda view, token: spread(view, LAST, beta=1e-12, steps=10**9, trials=99, seed=0, token=token),
    "influence": lambda view, token: find_seeds(
        view, beta=1e-9, steps=10**9, trials=10**6, max_seeds=50, seed=0, token=token
    ),
}
BRIEF = {
    "degrees": lambda view, token: degree(view, NODES, token=token),
    "reachable": lambda view, token: reachable(view, ints([0]), LAST, COUNT, token),
    "neighbors": lambda view, token: neighbors(view, 0, COUNT, token),
    "shortest_path": lambda view, token: shortest_path(view, 0, COUNT - 1, token),
    "pagerank": lambda view, token: pagerank(view, LAST, token),
    "components": components,
}


@pytest.fixture(scope="module")
def path():
    warm_up_queries()
    return ExactGraph.of(numbered(COUNT, [[node, node + 1] for node in range(COUNT - 1)]))


@pytest.mark.parametrize("name", ENDLESS)
def test_another_thread_stops_a_query_that_would_take_minutes(path, name):
    token = CancelToken()
    threading.Timer(0.1, token.cancel).start()
    with pytest.raises(QueryCancelledError):
        ENDLESS[name](path, token)


@pytest.mark.parametrize("name", ENDLESS | BRIEF)
def test_a_budget_stops_a_query(path, name):
    with pytest.raises(QueryCancelledError):
        (ENDLESS | BRIEF)[name](path, CancelToken(budget=100_000))


def test_a_stopped_search_leaves_its_scratch_usable(path):
    for budget in range(100, 3000, 97):
        with pytest.raises(QueryCancelledError):
            distances(path, ints([5]), ints([4000]), CancelToken(budget))
        assert distances(path, ints([3]), ints([30]), CancelToken(1000)).tolist() == [27]


def test_cheap_queries_fit_a_small_budget_on_a_large_view(path):
    token = CancelToken(budget=100)
    assert degree(path, LAST, token=token).tolist() == [1]
    assert reachable(path, ints([0]), LAST, None, token).tolist() == [True]


def test_a_budget_does_not_pay_for_degrees_that_were_not_prepared():
    view = unprepared_view(numbered(5000, [[0, 1]]))
    with pytest.raises(QueryCancelledError):
        degree(view, ints([0]), token=CancelToken(budget=1000))


def test_waiting_for_a_memo_can_be_stopped_and_a_stopped_one_is_tried_again():
    memo, stopped = Memo(), CancelToken()
    stopped.cancel()

    def while_computing():
        for token in stopped, CancelToken(budget=10**9):
            with pytest.raises(QueryCancelledError):
                memo.get(lambda: 1, token)
        raise QueryCancelledError

    with pytest.raises(QueryCancelledError):
        memo.get(while_computing, CancelToken())
    assert [memo.get(lambda: 2, CancelToken()), memo.get(lambda: 3, CancelToken())] == [2, 2]


def test_threads_share_a_view():
    case = larger_case(0)
    sources, targets = case.pairs()
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: distances(case.view, sources, targets), range(8)))
    assert (np.array(answers) == case.hops().ravel()).all()


def test_nothing_compiles_after_warm_up():
    script = """
import sys
from numba.core.dispatcher import Dispatcher
from hypersum.engine.accuracy import measure_accuracy
from hypersum.engine.contagion.influence import find_seeds
from hypersum.engine.contagion.sicp import spread
from hypersum.engine.measures import MEASURES
from hypersum.engine.measures.ranking import top
from hypersum.engine.queries.components import components
from hypersum.engine.queries.distance import distances, reachable
from hypersum.engine.queries.neighborhood import neighbors
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.traversal.indexed import IndexedHypergraph
from hypersum.engine.warmup import warm_up_queries
from tests.engine.cases import larger_case

def signatures():
    rooms = tuple(f"hypersum.engine.{room}." for room in ("contagion", "measures", "queries", "traversal"))
    modules = [module for name, module in sys.modules.items() if name.startswith(rooms)]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

warm_up_queries()
warm = signatures()
assert warm
for case in larger_case(0), larger_case(1, count=1500, edges=2000):
    view, nodes = case.view, case.nodes
    distances(view, nodes, nodes, CancelToken(10**9)), reachable(view, nodes, nodes, 2)
    neighbors(view, 0, 2), components(view)
    measures = [measure for measure in MEASURES.values() if "approximate" in measure.modes]
    [(measure.compute(view, nodes, CancelToken()), top(view, measure, 3)) for measure in measures]
    spread(view, nodes[:3], beta=1, steps=2, trials=2, seed=0)
    find_seeds(view, beta=1, steps=2, trials=2, max_seeds=2, seed=0)
measure_accuracy(IndexedHypergraph.of(case.hypergraph), case.skeleton, view.statistics, 0)
sys.exit(str(signatures() - warm) if signatures() != warm else 0)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
