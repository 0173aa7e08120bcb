"""Taking weight off a hyperedge takes its oldest records, with work that does not grow with how many it has."""

import json
import random
import sys
from dataclasses import replace

import numpy as np
import pytest

from hypersum.engine import errors
from hypersum.engine.changes import edits
from hypersum.engine.changes.merge import merged
from hypersum.engine.changes.overlay import Overlay
from hypersum.engine.limits import Limits
from hypersum.engine.model.record_objects import record_objects
from tests.engine.io.files import load
from tests.engine.sources import parsed
from tests.ledger import Ledger, NotThereError

PAIR = ["a", "b"]
ONE = {"nodes": PAIR, "weight": 1}
REMOVALS = 50


def records(count, nodes=PAIR, *, with_ids=False):
    return [{"nodes": nodes, "id": f"r{n}" if with_ids else None, "attributes": {"n": n}} for n in range(count)]


def lines_run(work):
    """Return how many lines of the kernels in `edits` some work runs, with those interpreted."""
    count = 0

    def trace(frame, event, _):
        nonlocal count
        count += event == "line"
        return trace if frame.f_code.co_filename == edits.__file__ else None

    with pytest.MonkeyPatch.context() as patch, np.errstate(over="ignore"):
        for name, kernel in list(vars(edits).items()):
            if hasattr(kernel, "py_func") and kernel.py_func.__module__ == edits.__name__:
                patch.setattr(edits, name, kernel.py_func)
        earlier = sys.gettrace()
        sys.settrace(trace)
        try:
            work()
        finally:
            sys.settrace(earlier)
    return count


def in_one_change(overlay):
    overlay.apply(parsed(remove=[ONE] * REMOVALS), 10, Limits())


def in_many_changes(overlay):
    for version in range(10, 10 + REMOVALS):
        overlay.apply(parsed(remove=[ONE]), version, Limits())


def in_a_replay(overlay):
    overlay.replay(enumerate([parsed(remove=[ONE], add=records(1))] * REMOVALS, 10))


def in_refused_changes(overlay):
    for _ in range(REMOVALS):
        with pytest.raises(errors.NotThereError):
            overlay.apply(parsed(remove=[ONE, {"id": "none"}]), 10, Limits())


def while_older_records_arrive(overlay):
    for n in range(REMOVALS):
        overlay.apply(parsed(remove=[ONE], remove_nodes=[f"x{n}"]), 10 + n, Limits())


@pytest.mark.parametrize("is_stored", [True, False])
@pytest.mark.parametrize(
    "remove", [in_one_change, in_many_changes, in_a_replay, in_refused_changes, while_older_records_arrive]
)
def test_the_work_of_a_removal_does_not_grow_with_the_hyperedge(remove, is_stored):
    def work_with(count):
        older = [record for n in range(REMOVALS) for record in records(1, [*PAIR, f"x{n}"])]
        given = older + records(count, with_ids=True) + records(count)
        overlay = Overlay.of(load(json.dumps(given if is_stored else [["c"]])))
        if not is_stored:
            overlay.apply(parsed(add=given), 2, Limits())
        overlay.apply(parsed(remove=[ONE]), 3, Limits())  # The first one may go through them all.
        overlay._editor.make_room(10 * count)  # Growing the arrays is paid for by the changes that filled them.
        return lines_run(lambda: remove(overlay))

    assert REMOVALS < work_with(1600) < 2 * work_with(100)


@pytest.mark.parametrize("seed", range(10))
def test_the_oldest_records_go_first_through_cuts_rollbacks_and_refreshes(seed):
    rng, dataset = random.Random(seed), load('{"nodes": [], "hyperedges": []}')
    overlay, ledger = Overlay.of(dataset), Ledger()

    def nodes():
        return [*PAIR, *rng.sample("xyz", rng.choice([0, 0, 1, 2]))]

    def record():
        name = rng.choice([None, None, None, f"r{rng.randrange(5)}"])
        return {"nodes": nodes(), "id": name, "weight": rng.randint(1, 3), "attributes": {"n": rng.randrange(10**6)}}

    for version in range(2, 120):
        by_weight = {"remove": [{"nodes": nodes(), "weight": rng.randint(1, 6)} for _ in range(rng.randint(1, 2))]}
        others = [{}, {"remove_nodes": [rng.choice("xyz")]}, {"remove": [{"nodes": [*PAIR, "x"]}]}]
        change = rng.choice([by_weight] * 3 + others) | {"add": [nodes(), *(record() for _ in range(rng.randrange(6)))]}
        savepoint = overlay.savepoint()
        try:
            after = ledger.after(change)
        except NotThereError:
            with pytest.raises(errors.NotThereError):
                overlay.apply(parsed(**change), version, Limits())
            continue
        overlay.apply(parsed(**change), version, Limits())
        if rng.random() < 0.3:
            overlay.roll_back(savepoint)
        else:
            ledger = after
        hypergraph, annotations, kept, _ = merged(overlay.state())
        assert record_objects(kept.completed(hypergraph), hypergraph) == ledger.listing()
        if rng.random() < 0.05:
            overlay = Overlay.of(replace(dataset, hypergraph=hypergraph, annotations=annotations, records=kept))
