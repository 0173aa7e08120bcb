from tests.app.http.routes.sample import both_modes


@both_modes
def test_simulations_run_as_jobs(served, mode):
    certain = {"beta": 1, "steps": 1, "trials": 5}
    result = served.finish(served.post("g", "/spread", {"mode": mode}, json={"seeds": ["x", "alone"], **certain}))[
        "result"
    ]
    assert (result["mean"], result["standard_error"], result["mode"]) == (3, 0, mode)
    search = served.post("g", "/influence", {"mode": mode}, json={**certain, "steps": 200, "max_seeds": 3})
    front = served.finish(search)["result"]["front"]
    assert [(entry["size"], len(entry["seeds"]), entry["spread"]) for entry in front] == [
        (1, 1, 6),
        (2, 2, 8),
        (3, 3, 9),
    ]
