"""Real processes that take changes."""

from concurrent.futures import ThreadPoolExecutor

from tests.databases import both_databases, leftovers
from tests.services import eventually

WRITERS, ROUNDS = 4, 40


@both_databases
def test_two_servers_write_and_read_one_name_while_it_is_refreshed(deployment, database):
    deployment.set(refresh_after=0.1)
    servers = [deployment.serve(), deployment.serve("--no-worker")]
    for server in servers:
        server.wait_until_ready()
    servers[0].http.put("/v1/hypergraphs/g").raise_for_status()
    servers[0].change("g", add=[{"id": "counter", "nodes": ["c"], "attributes": {"count": 0}}])

    def work(writer):
        here, there = servers[writer % 2], servers[1 - writer % 2]
        for number in range(ROUNDS):
            # Each change moves a pair, so a reader that saw half of one would count an odd weight.
            old = [{"id": f"{side}{writer}"} for side in "pq"] if number else []
            new = [{"id": f"{side}{writer}", "nodes": ["hub", f"{side}{writer}-{number}"]} for side in "pq"]
            version = here.change("g", remove=old, add=new).raise_for_status().json()["version"]
            assert there.get("g", "/degree", node=new[0]["nodes"][1], min_version=version)["degree"] == 1
            assert there.get("g", "/hyperdegree", node="hub")["hyperdegree"] % 2 == 0
        while True:
            read = here.ask("g", "/records", id="counter")
            record = read.json()["results"][0]
            record["attributes"]["count"] += 1
            if here.change("g", {"If-Match": read.headers["Hypersum-Version"]}, add=[record]).is_success:
                return

    with ThreadPoolExecutor(WRITERS) as pool:
        list(pool.map(work, range(WRITERS)))
    for server in servers:
        described = eventually(lambda server=server: (own := server.get("g"))["pending_changes"] == 0 and own)
        assert (described["version"], described["hyperedges"]) == (2 + WRITERS * (ROUNDS + 1), 1 + 2 * WRITERS)
        assert server.get("g", "/records", id="counter")["results"][0]["attributes"] == {"count": WRITERS}
    assert leftovers(database) == {}
