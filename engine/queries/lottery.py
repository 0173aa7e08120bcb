"""Random choices among the links of a vertex, by weight."""

import numpy as np

from hypersum.engine.kernel import Floats, Ints, Longs, Words, kernel
from hypersum.engine.queries.incidence import Incidence
from hypersum.engine.randomness import next_unit


def running_weights(incidence: Incidence, of_node: Floats, of_edge: Floats) -> Floats:
    """Return, beside each link, the weight of the vertices that its row has named so far."""
    running = np.empty(len(incidence.items))
    _accumulate(incidence.starts, incidence.items, np.concatenate([of_node, of_edge]), running)
    return running


@kernel
def locate(running: Floats, first: int, end: int, point: float) -> int:
    """Return the position in a row of the link whose share of the weight holds `point`."""
    length = end - first
    while length > 1:
        half = length >> 1
        first += half * (running[np.uint64(first + half - 1)] <= point)
        length -= half
    return first


@kernel
def draw_link(running: Floats, first: int, end: int, state: Words) -> int:
    """Draw a position in a row that is not empty."""
    return locate(running, first, end, next_unit(state) * running[end - 1])


@kernel
def draw_gap(rate: float, state: Words) -> float:
    """Draw the wait for the next event of a Poisson process."""
    return float(-np.log(1.0 - next_unit(state)) / rate)


@kernel
def _accumulate(starts: Longs, items: Ints, weights: Floats, running: Floats) -> None:
    for vertex in range(len(starts) - 1):
        total = 0.0
        for position in range(starts[vertex], starts[vertex + 1]):
            total += weights[items[position]]
            running[position] = total
