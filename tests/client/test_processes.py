"""Handles in other processes. Each program runs by itself, since pytest's threads would not survive a fork."""

import pickle
import subprocess
import sys

import pytest

from hypersum.client import NodeNotFoundError, dbapi

POOL = """
import multiprocessing, operator, sys
from hypersum.client import connect, dbapi

service = connect(data_dir=sys.argv[1])
stars = service.ingest("stars", [[hub, f"{hub}-{leaf}"] for hub in range(1, 41) for leaf in range(hub)])
driver = dbapi.connect(service.url, "stars", key=service.key)

def degree(hub):
    return stars.measure("degree", hub)

def echo(number):
    return driver.cursor().execute("SELECT ?", [number]).fetchone()[0]

def close(_):
    service.close()
    driver.close()

assert (degree(3), echo(3)) == (3, 3)
hubs, context = list(range(1, 41)), multiprocessing.get_context("fork")
with context.Pool(4) as pool:
    assert pool.map_async(degree, hubs * 5, 1).get(40) == hubs * 5
    assert pool.map_async(echo, hubs, 1).get(40) == hubs
    assert pool.map(operator.methodcaller("measure", "degree", 7), [stars, stars.around(7)]) == [7, 7]
    pool.map(operator.methodcaller("close"), [service])
    pool.map(close, range(4), 1)
assert (degree(5), echo(5)) == (5, 5)
"""

BUNDLE = """
import os, sys
from hypersum.client.uploads import Bundle

bundle = Bundle.of_contents([b"kept"], "frame")
if not os.fork():
    sys.exit()
os.wait()
assert b"kept" in b"".join(bundle.chunks())
"""


@pytest.mark.end_to_end
@pytest.mark.parametrize("program", [POOL, BUNDLE], ids=["sockets and service", "temporary files"])
def test_a_fork_leaves_alone_what_is_its_parents(program, tmp_path):
    ended = subprocess.run([sys.executable, "-c", program, tmp_path], capture_output=True, text=True, check=False)
    assert ended.returncode == 0, ended.stderr


def copied(thing):
    return pickle.loads(pickle.dumps(thing))


def test_a_driver_and_an_error_can_be_pickled(service):
    made = service.ingest("made", [["a", "b"]])
    with dbapi.connect(service.url, "made") as driver, copied(driver) as copy:
        assert copy.cursor().execute("SELECT count(*) FROM nodes").fetchall() == [(2,)]
    with pytest.raises(NodeNotFoundError) as caught:
        made.similar("nobody")
    assert (copied(caught.value).code, copied(caught.value).status) == ("node_not_found", 404)
