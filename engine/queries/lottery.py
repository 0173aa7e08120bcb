"""Random choices among the links of a vertex, by weight, in constant time: Walker's alias method."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.kernel import Floats, Ints, Longs, Words, kernel
from hypersum.engine.queries.incidence import Incidence
from hypersum.engine.queries.stop import Stop, tripped
from hypersum.engine.randomness import next_unit

_TICKET = np.dtype([("share", np.float64), ("own", np.int32), ("alias", np.int32)])

Tickets = np.ndarray[tuple[int, ...], np.dtype[np.void]]


class Lottery(NamedTuple):
    """A ticket for each link, and the total weight of each row.

    A draw takes one of a row's tickets uniformly. That gives its `own` vertex with probability `share`, and otherwise
    its `alias`. The three lie together, so a draw waits for memory once.
    """

    tickets: Tickets
    totals: Floats

    @classmethod
    def of(cls, incidence: Incidence, rows: int, weights: Floats, stop: Stop) -> "Lottery":
        """Make tickets for the first `rows` vertices, given a weight for every vertex."""
        starts = incidence.starts[: rows + 1]
        lottery = cls(np.empty(starts[-1], _TICKET), np.empty(rows))
        pending = np.empty(np.diff(starts).max(initial=0), np.int64)
        stop.spend(_fill(starts, incidence.items, weights, lottery, pending, stop.signal))
        return lottery


@kernel
def draw_link(tickets: Tickets, first: int, end: int, state: Words) -> int:
    """Draw a vertex from a row that is not empty."""
    point = next_unit(state) * (end - first)
    ticket = tickets[np.uint64(first + int(point))]
    return int(ticket.own if point - int(point) < ticket.share else ticket.alias)


@kernel
def draw_gap(rate: float, state: Words) -> float:
    """Draw the wait for the next event of a Poisson process."""
    return float(-np.log(1.0 - next_unit(state)) / rate)


@kernel
def _fill(starts: Longs, items: Ints, weights: Floats, lottery: Lottery, pending: Longs, signal: Longs) -> int:
    """Top up each ticket whose share is below 1 from one above. They wait at the two ends of `pending`."""
    tickets, totals = lottery
    for row in range(len(totals)):
        first, end, total = starts[row], starts[row + 1], 0.0
        for position in range(first, end):
            total += weights[items[position]]
        totals[row] = total
        light, heavy = 0, end - first
        for position in range(first, end):
            ticket = tickets[position]
            ticket.own = ticket.alias = items[position]
            ticket.share = weights[items[position]] / total * (end - first)
            if ticket.share < 1:
                pending[light] = position
                light += 1
            else:
                heavy -= 1
                pending[heavy] = position
        while light and heavy < end - first:
            taker, giver = tickets[pending[light - 1]], tickets[pending[heavy]]
            taker.alias = giver.own
            giver.share -= 1 - taker.share
            if giver.share < 1:
                pending[light - 1] = pending[heavy]
                heavy += 1
            else:
                light -= 1
        if tripped(signal, end):
            return int(end)
    return len(tickets)
