"""A window on a long column that ascends is found by bisection. It must leave the rows that a test of each would."""

import operator

import pytest

SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COUNT = 40_000
WINDOWS = [
    *([(sign, 500)] for sign in SIGNS),
    [(">", 499.5)],
    [(">=", 300), ("<", 700)],
    [(">", 700), ("<", 300)],
    [(">", 10**30)],
    [(">=", -1)],
]


@pytest.mark.parametrize("last_time", [COUNT, 0], ids=["ascending", "but for its last row"])
def test_a_window_leaves_the_records_in_it(api, last_time):
    times = {str(row): row // 7 for row in range(COUNT - 1)} | {"last": last_time}
    nodes = {name: "ab"[place % 2] for place, name in enumerate(times)}
    table = "edge,node,time\n" + "".join(f"{name},{nodes[name]},{time}\n" for name, time in times.items())
    api.ingest("g", table, summarize="later")
    for has_changes in False, True:
        if has_changes:
            gone, new = (
                ["0", "3499", "3500", "3507", "39000"],
                {"id": "new", "nodes": ["a"], "attributes": {"time": 500}},
            )
            api.change("g", remove=[{"id": name} for name in gone], add=[new]).raise_for_status()
            times = {name: time for name, time in times.items() if name not in gone} | {"new": 500}
            nodes["new"] = "a"
        for window in WINDOWS:
            kept = [name for name, time in times.items() if all(SIGNS[sign](time, end) for sign, end in window)]
            of_a, where = sum(nodes[name] == "a" for name in kept), [f"time{sign}{end}" for sign, end in window]
            bins = api.get("g", "/histogram", attribute="time", where=where)["results"]
            assert sum(own["weight"] for own in bins) == len(kept)
            assert api.get("g", "/degree", node="a", where=where)["hyperdegree"] == of_a
            assert api.get("g", "/records", where=where, filter="_node = 'a'", limit=1)["total"] == of_a
            assert api.get("g", "/records", where=[*where, "time!=500"], limit=1)["total"] == sum(
                times[name] != 500 for name in kept
            )
