"""Itemsets: the sets of nodes that occur together. A set's count is the weight of the hyperedges that hold all of it.

The problem is from Agrawal, Imieliński and Swami, "Mining Association Rules between Sets of Items in Large Databases".
A set is *closed* if every larger one has a lower count.

>>> from hypersum.engine.mining.transactions import WeightedRows
>>> from hypersum.engine.model.hypergraph import Hypergraph
>>> from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
>>> from hypersum.engine.scan.scan import Scan
>>> from hypersum.engine.segments.records import NO_INT32S
>>> rows = WeightedRows(Scan.of(Hypergraph.from_names(["abc", "abc", "bc"])), None, NO_INT32S, None, NEVER_CANCELLED)
>>> found = find_itemsets(rows, Search(min_count=2, is_closed=True), 100, NEVER_CANCELLED)
>>> found.members(slice(None)).to_lists(), found.counts.tolist()
([[1, 2], [0, 1, 2]], [3, 2])
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hypersum.engine.errors import LimitError
from hypersum.engine.mining import collecting
from hypersum.engine.mining.collecting import BOUND, OUTCOME, STATE_SIZE, STEPS, Task
from hypersum.engine.mining.families import CHOSEN, CORE, LISTED, SHAPE_SIZE, Families
from hypersum.engine.mining.row_search import search_rows
from hypersum.engine.mining.transactions import Transactions, WeightedRows
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.segments.records import NO_INT32S, NO_INT64S

MOST_SETS = 5_000_000
"""The most sets or rules that the service lets a search hold."""
CELLS_PER_SET = 16
"""All the sets together may have so many nodes for each set that is allowed."""
_ANY_SIZE, _ANY_COUNT = 2**31, 2**63 - 1
_MOST_TASKS, _CELLS_PER_TASK, _NODES_PER_TASK = 16, 2000, 4


class Search(NamedTuple):
    """The options of a search. With no `min_count`, it finds the top sets, and `commonest` says how many."""

    min_count: float | None = None
    commonest: int = 0
    min_size: int = 2
    max_size: int | None = None
    is_closed: bool = False


class Itemsets(NamedTuple):
    """The sets found, sorted by falling count, then by size, then in the search's own deterministic order."""

    nodes: Int32Array
    """The nodes that the sets may have, in the order of their ids."""
    families: Families
    """Their nodes are places in `nodes`."""
    counts: Int64Array
    """Of each set, in `units`."""
    total: int
    units: float
    node_counts: Int64Array

    def members(self, places: slice | Int32Array) -> Ragged:
        """Return the sets at some places, as ascending places in `nodes`."""
        if isinstance(places, slice):
            places = np.arange(*places.indices(len(self.counts)), dtype=np.int32)
        return self.families.members(places)

    def weights(self, counts: Int64Array) -> Any:
        """Return counts as the weights that they stand for."""
        return counts if self.units == 1 else counts / self.units


class _Part(NamedTuple):
    counts: Int64Array
    shapes: Int32Array
    cells: Int32Array

    @property
    def sets(self) -> int:
        return int(self.shapes[LISTED::SHAPE_SIZE].sum())


def find_itemsets(rows: WeightedRows, search: Search, most_sets: int, token: CancelToken) -> Itemsets:
    """Return the sets, or raise LimitError if there are more than `most_sets`."""
    if search.min_count is None:
        transactions, parts = _commonest(rows, search, most_sets, token)
    else:
        # A count that was shown as a float may have been rounded up, and must still reach itself.
        slack = 1 if rows.units == 1 else 1 - 2**-50
        least = max(math.ceil(min(search.min_count * slack * rows.units, _ANY_COUNT)), 1)
        transactions = rows.with_least(least, is_closed=search.is_closed)
        parts = _Miner(transactions, search, most_sets, token).all_from(least)
    counts, shapes, cells = (
        np.concatenate(own) for own in zip(_Part(NO_INT64S, NO_INT32S, NO_INT32S), *parts, strict=True)
    )
    shapes = shapes.reshape(-1, SHAPE_SIZE)
    sizes, sets = shapes[:, CORE] + shapes[:, CHOSEN], shapes[:, LISTED].astype(np.int64)
    if sets.sum() > most_sets or sets @ sizes > CELLS_PER_SET * most_sets:
        raise _too_many(most_sets)
    families, nodes = Families.of(shapes, cells, order := _best_first(counts, sizes)), transactions.nodes
    counts = counts.take(order).repeat(families.shapes[:, LISTED])
    return Itemsets(nodes, families, counts, rows.total, rows.units, rows.counts[nodes])


def _commonest(
    rows: WeightedRows, search: Search, most_sets: int, token: CancelToken
) -> tuple[Transactions, list[_Part]]:
    """Find the top sets: first the count of the last one, then the sets above that count and enough that tie.

    The commonest sets are of common nodes, so it starts with few nodes, and takes more only if those make too few sets.
    """
    for floor in rows.floors():
        transactions = rows.with_least(floor, is_closed=search.is_closed)
        miner = _Miner(transactions, search, most_sets, token)
        if (least := miner.last_count(floor)) >= floor:
            break
    parts = miner.all_from(least + 1)
    missing = search.commonest - sum(part.sets for part in parts) if least else 0
    size = search.min_size
    while missing:  # Smaller sets come first, so that a listed set's subsets are listed too.
        parts.append(miner.ties(least, None if search.is_closed else size, missing))
        missing, size = missing - parts[-1].sets, size + 1
    return transactions, parts


class _Miner(NamedTuple):
    transactions: Transactions
    search: Search
    most_sets: int
    token: CancelToken

    def all_from(self, least: int) -> list[_Part]:
        """Return the sets that reach a count."""
        root = self.transactions.root
        tasks = min(_MOST_TASKS, 1 + root.candidates // _NODES_PER_TASK, 1 + len(root.rows.items) // _CELLS_PER_TASK)
        tallies = collecting.new_tallies(tasks)
        return parallel_map(
            lambda own: self._run(self._task(least)._replace(number=own, tallies=tallies), tasks), range(tasks)
        )

    def last_count(self, floor: int) -> int:
        """Return the least count among the commonest sets, or one less than the floor if too few reach that."""
        heap = np.full(self.search.commonest, floor - 1, np.int64)
        self._run(self._task(floor)._replace(heap=heap), 1)
        return heap.item(0)

    def ties(self, count: int, size: int | None, most: int) -> _Part:
        """Return the first `most` sets that have exactly this count, and this size if one is given."""
        task = self._task(count)._replace(ceiling=count, most_sets=most, stops_at_most_sets=True)
        return self._run(task if size is None else task._replace(min_size=size, max_size=size), 1)

    def _task(self, least: int) -> Task:
        transactions, search = self.transactions, self.search
        state, room = np.zeros(STATE_SIZE, np.int64), np.zeros(len(transactions.nodes) + 1, np.int32)
        state[BOUND] = min(least, _ANY_COUNT)
        return Task(
            min_size=search.min_size,
            max_size=search.max_size or _ANY_SIZE,
            is_closed=search.is_closed,
            ceiling=_ANY_COUNT,
            most_sets=self.most_sets,
            most_cells=CELLS_PER_SET * self.most_sets,
            stops_at_most_sets=False,
            heap=NO_INT64S,
            state=state,
            core=np.append(transactions.core, room),
            perfect=np.append(transactions.perfect, room),
            number=0,
            tallies=collecting.new_tallies(1),
            signal=self.token.signal,
        )

    def _run(self, task: Task, tasks: int) -> _Part:
        part = _Part(*search_rows(task, self.transactions.root, self.transactions.weight, tasks))
        self.token.spend(task.state.item(STEPS))
        if task.state[OUTCOME] == collecting.TOO_MANY:
            raise _too_many(self.most_sets)
        if task.state[OUTCOME] == collecting.TOO_DEEP:
            raise LimitError("The search would take too much memory. Give a max_size, or a higher min_count.")
        return part


def _too_many(most_sets: int) -> LimitError:
    return LimitError(
        f"There are more than {most_sets:,} such itemsets, or they have more than {CELLS_PER_SET * most_sets:,} nodes "
        "together. Give a max_size or a higher min_count. /itemsets also takes "
        "closed=true, which leaves out each set that never occurs without some further node."
    )


def _best_first(counts: Int64Array, sizes: Int32Array) -> Int32Array:
    highest = int(counts.max(initial=0))
    place_bits = len(counts).bit_length()
    size_bits = int(sizes.max(initial=0)).bit_length()
    if highest.bit_length() + size_bits + place_bits > 63:
        return np.lexsort((sizes, -counts)).astype(np.int32)
    keys = ((highest - counts) << size_bits | sizes) << place_bits | np.arange(len(counts))
    keys.sort()  # NumPy sorts values many times faster than it sorts their places.
    return (keys & (1 << place_bits) - 1).astype(np.int32)
