"""Measure how quick and how good recommendations are: `python -m benchmarks.recommendations FOLDER`.

Some hyperedges are held out, and one node of each is hidden. A hit is that node among the first ten for the others.
For speed, each cart is five of the ten largest hubs, while another client writes 20 times a second.
"""

import argparse
import random
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from statistics import mean, median
from typing import Any

import numpy as np
from implicit.als import AlternatingLeastSquares
from implicit.nearest_neighbours import CosineRecommender
from sklearn.preprocessing import MultiLabelBinarizer
from threadpoolctl import threadpool_limits

from benchmarks.markdown import print_table, say
from benchmarks.service import Service, running_service
from benchmarks.sets import NamedSet, parse_sets

_HELD_OUT, _FIRST, _CART, _REPEATS, _WRITES_PER_SECOND = 300, 10, 5, 400, 20

Recommender = Callable[[list[str]], list[str]]


def ours(service: Service, by: str, cart: list[str]) -> list[str]:
    """Return our first nodes."""
    return [row["node"] for row in service.get("set", "/recommend", node=cart, by=by, limit=_FIRST)["results"]]


def of_implicit(model: Any, edges: list[list[str]]) -> Recommender:
    """Fit a model of the `implicit` library, with each hyperedge as a user."""
    binarizer = MultiLabelBinarizer(sparse_output=True)
    with threadpool_limits(1, "blas"):
        model.fit(binarizer.fit_transform(edges).astype(np.float64), show_progress=False)
    known = set(binarizer.classes_)

    def recommend(cart: list[str]) -> list[str]:
        row = binarizer.transform([known.intersection(cart)]).astype(np.float64)
        found = binarizer.classes_[model.recommend(0, row, _FIRST + len(cart), recalculate_user=True)[0]]
        return [node for node in found if node not in cart][:_FIRST]

    return recommend


@contextmanager
def stream_of_writes(service: Service, hubs: list[str]) -> Iterator[None]:
    """Have another client add hyperedges of hubs for as long as the block lasts."""
    stop = threading.Event()

    def write() -> None:
        while not stop.wait(1 / _WRITES_PER_SECOND):
            service.change("set", add=[random.sample(hubs, 3)]).raise_for_status()

    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(write)
        try:
            yield
        finally:
            stop.set()
        writing.result()


def latency(service: Service, by: str, hubs: list[str]) -> str:
    """Return the median milliseconds for a cart, and the time that 95% stay within."""
    times = []
    for _ in range(_REPEATS):
        start = time.perf_counter()
        ours(service, by, random.sample(hubs, _CART))
        times.append(1000 * (time.perf_counter() - start))
    return f"{median(times):.1f} ({np.percentile(times, 95):.1f})"


def hits(named: NamedSet) -> list[str]:
    """Return a set's row of hits."""
    say(named.name)
    edges = _edges(named)
    held = set(random.sample([place for place, edge in enumerate(edges) if len(edge) > 1], _HELD_OUT))
    trials = [random.sample(edges[place], len(edges[place])) for place in sorted(held)]
    edges = [edge for place, edge in enumerate(edges) if place not in held]
    popular = _commonest(edges, 1000)
    with running_service() as service:
        service.ingest("set", "\n".join(map(",".join, edges)).encode())
        recommenders: list[Recommender] = [partial(ours, service, by) for by in ("cosine", "count", "pagerank")]
        recommenders.append(lambda cart: [node for node in popular if node not in cart][:_FIRST])
        models = CosineRecommender(), AlternatingLeastSquares(factors=32, iterations=10, random_state=0)
        recommenders += [of_implicit(model, edges) for model in models]
        shares = [mean(hidden in first(cart) for hidden, *cart in trials) for first in recommenders]
    return [named.name, *(f"{share:.0%}" for share in shares)]


def times(named: NamedSet) -> list[str]:
    """Return a set's row of times."""
    say(named.name)
    hubs = _commonest(_edges(named), 2 * _CART)
    with running_service() as service:
        service.ingest("set", named.text())
        service.change("set", add=[hubs[:2]]).raise_for_status()
        with stream_of_writes(service, hubs):
            return [named.name, *(latency(service, by, hubs) for by in ("cosine", "count"))]


def _edges(named: NamedSet) -> list[list[str]]:
    return [line.split(",") for line in named.text().decode().splitlines()]


def _commonest(edges: list[list[str]], count: int) -> list[str]:
    return [node for node, _ in Counter(node for edge in edges for node in edge).most_common(count)]


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--times", action="store_true", help="leave out the hits, which take far longer")
    sets, arguments = parse_sets(parser)
    if not arguments.times:
        random.seed(0)
        header = ["Set", "`cosine`", "`count`", "`pagerank`", "Popularity", "implicit's cosine", "implicit's ALS"]
        about = f"The share of {_HELD_OUT} hidden nodes that are in the first {_FIRST}."
        print_table("Hits", about, header, list(map(hits, sets)))
    about = "Milliseconds for five hubs under a stream of writes: the median, and the 95th percentile."
    print_table("Times", about, ["Set", "`cosine`", "`count`"], list(map(times, sets)))


if __name__ == "__main__":
    main()
