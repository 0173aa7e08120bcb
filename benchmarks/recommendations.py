"""Measure how quick and how good recommendations are: `python -m benchmarks.recommendations FOLDER`.

Some hyperedges are held out, and one node of each is hidden. A hit is that node among the first ten for the others.
For speed, each cart is five of the ten largest hubs, and each request follows a write.
"""

import argparse
import random
import time
from collections import Counter
from collections.abc import Callable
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

_HELD_OUT, _FIRST, _CART, _REPEATS = 300, 10, 5, 41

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


def latency(service: Service, by: str, hubs: list[str]) -> float:
    """Return the median milliseconds for a cart."""
    times = []
    for _ in range(_REPEATS):
        service.change("set", add=[random.sample(hubs, 3)]).raise_for_status()
        start = time.perf_counter()
        ours(service, by, random.sample(hubs, _CART))
        times.append(1000 * (time.perf_counter() - start))
    return median(times)


def measure(named: NamedSet) -> tuple[list[str], list[str]]:
    """Return a set's row of hits, and its row of times."""
    say(named.name)
    edges = [line.split(",") for line in named.text().decode().splitlines()]
    held = set(random.sample([place for place, edge in enumerate(edges) if len(edge) > 1], _HELD_OUT))
    trials = [random.sample(edges[place], len(edges[place])) for place in sorted(held)]
    edges = [edge for place, edge in enumerate(edges) if place not in held]
    popular = [node for node, _ in Counter(node for edge in edges for node in edge).most_common(1000)]
    with running_service() as service:
        service.ingest("set", "\n".join(map(",".join, edges)).encode())
        recommenders: list[Recommender] = [partial(ours, service, by) for by in ("cosine", "count", "pagerank")]
        recommenders.append(lambda cart: [node for node in popular if node not in cart][:_FIRST])
        models = CosineRecommender(), AlternatingLeastSquares(factors=32, iterations=10, random_state=0)
        recommenders += [of_implicit(model, edges) for model in models]
        hits = [f"{mean(hidden in first(cart) for hidden, *cart in trials):.0%}" for first in recommenders]
        times = [f"{latency(service, by, popular[: 2 * _CART]):.1f}" for by in ("cosine", "count")]
    say(" ".join(hits + times))
    return [named.name, *hits], [named.name, *times]


def main() -> None:
    """Print both tables."""
    random.seed(0)
    hits, times = zip(*map(measure, parse_sets(argparse.ArgumentParser(description=__doc__))[0]), strict=True)
    header = ["Set", "`cosine`", "`count`", "`pagerank`", "Popularity", "implicit's cosine", "implicit's ALS"]
    print_table("Hits", f"The share of {_HELD_OUT} hidden nodes that are in the first {_FIRST}.", header, hits)
    print_table("Times", "Median milliseconds for five hubs, after a write.", ["Set", "`cosine`", "`count`"], times)


if __name__ == "__main__":
    main()
