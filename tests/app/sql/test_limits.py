"""Statements that take too much, processes that die, and the files that are left."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import psutil
import pytest

from hypersum.app.sql.conversation import Conversation
from tests.services import eventually, local_api, refusal

ENDLESS = "WITH RECURSIVE t(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM t) SELECT max(i) FROM t"
COUNT = "SELECT count(*) FROM nodes"


_EARLIER = set()


@pytest.fixture(autouse=True)
def _ignore_the_sandboxes_of_other_tests():
    _EARLIER.update(sandboxes())


def sandboxes(pid=None):
    found = []
    for child in psutil.Process(pid).children():
        with suppress(psutil.Error):
            found += [child] if "hypersum.app.sql.sandbox" in child.cmdline() else []
    return [own for own in found if own not in _EARLIER]


def files(folder):
    return list(folder.rglob("*.duckdb"))


@pytest.fixture
def tight(database_url, tmp_path):
    limits = {"sql_processes": 2, "sql_memory_bytes": 2**26, "sql_result_bytes": 2**20}
    with local_api(database_url, data_dir=tmp_path, **limits) as api:
        api.ingest("g", b"a,b\nb,c\n")
        yield api


def test_nothing_starts_before_sql_is_used_and_nothing_stays_after_the_service(database_url, tmp_path):
    with local_api(database_url, data_dir=tmp_path) as api:
        api.ingest("g", b"a,b\n")
        api.get("g", "/sql/schema")
        assert (sandboxes(), files(tmp_path)) == ([], [])
        assert api.rows("g", COUNT) == api.rows("g", COUNT) == [(2,)]
        assert (len(sandboxes()), len(files(tmp_path))) == (1, 1)
    assert (sandboxes(), files(tmp_path)) == ([], [])


def test_one_setting_turns_sql_off(database_url):
    with local_api(database_url, sql=False) as api:
        api.ingest("g", b"a,b\n")
        saving = api.http.put("/v1/hypergraphs/g/queries/q", json={"sql": COUNT})
        asked = api.ask("g", "/sql", q=COUNT), api.ask("g", "/sql/schema"), api.ask("g", "/queries/q/results")
        assert {refusal(own) for own in (saving, api.sql("g", COUNT), *asked)} == {(403, "sql_disabled")}
        assert sandboxes() == []


@pytest.mark.parametrize(
    ("statement", "setting"),
    [
        ("SELECT list(range) FROM range(100000000)", "HYPERSUM_SQL_MEMORY_BYTES"),
        ("SELECT count(DISTINCT range) FROM range(100000000)", "HYPERSUM_SQL_MEMORY_BYTES"),
        ("SELECT length(repeat('x', 3000000000))", "HYPERSUM_SQL_MEMORY_BYTES"),
        ("SELECT repeat('x', 200) FROM range(9000)", "HYPERSUM_SQL_RESULT_BYTES"),
    ],
)
def test_a_statement_that_is_too_large_names_its_limit(tight, statement, setting):
    assert refusal(response := tight.sql("g", statement)) == (413, "limit_exceeded")
    assert setting in response.json()["detail"]
    assert tight.rows("g", COUNT) == [(3,)]


def test_endless_statements_hold_up_no_other_query_and_are_stopped(tight):
    with ThreadPoolExecutor(12) as pool:
        endless = [pool.submit(tight.sql, "g", ENDLESS) for _ in range(2)]
        eventually(lambda: len(sandboxes()) == 2)
        waiting = [pool.submit(tight.sql, "g", COUNT, timeout=0.3) for _ in range(10)]
        assert {refusal(own.result()) for own in waiting} == {(504, "time_limit_exceeded")}
        assert tight.get("g", "/top", by="pagerank")["results"][0]["node"] == "b"
        assert not any(own.done() for own in endless)
        for sandbox in sandboxes():
            sandbox.kill()
        assert {refusal(own.result()) for own in endless} == {(500, "statement_crashed")}
    assert refusal(response := tight.sql("g", ENDLESS, timeout=1)) == (504, "time_limit_exceeded")
    assert "raise timeout" in response.json()["detail"]
    assert sandboxes() == []
    assert tight.rows("g", COUNT) == [(3,)]


def test_a_statement_ends_when_its_client_leaves(tight):
    tight.rows("g", COUNT)
    with pytest.raises(httpx.ReadTimeout):
        tight.http.get("/v1/hypergraphs/g/sql", params={"q": ENDLESS}, timeout=0.5)
    eventually(lambda: not sandboxes(), 20)


def test_an_idle_sandbox_that_died_and_a_folder_that_was_deleted_are_replaced(tight, tmp_path):
    tight.rows("g", COUNT)
    (sandbox,) = sandboxes()
    sandbox.kill()
    eventually(lambda: not sandbox.is_running())
    assert tight.rows("g", COUNT) == [(3,)]
    shutil.rmtree(tmp_path / "cache")
    assert tight.rows("g", COUNT) == [(3,)]


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:20_000], lambda data: bytes(len(data))])
def test_a_file_that_was_written_to_is_made_again(tight, tmp_path, damage):
    tight.rows("g", COUNT)
    (first,) = files(tmp_path)
    assert first.stat().st_mode & 0o222 == 0
    first.chmod(0o600)
    first.write_bytes(damage(first.read_bytes()))
    assert tight.rows("g", "SELECT DISTINCT _node FROM members ORDER BY 1") == [("a",), ("b",), ("c",)]
    eventually(lambda: not first.exists())


def test_a_statement_whose_file_is_written_to_meanwhile_gives_no_rows(tight, tmp_path, monkeypatch):
    tight.rows("g", COUNT)
    (file,), answer = files(tmp_path), Conversation.answer

    def answer_and_damage(self, question):
        answered = answer(self, question)
        file.chmod(0o600)
        file.write_bytes(bytes(file.stat().st_size))
        return answered

    with monkeypatch.context() as patch:
        patch.setattr(Conversation, "answer", answer_and_damage)
        assert refusal(tight.sql("g", COUNT)) == (503, "not_ready")
    assert tight.rows("g", COUNT) == [(3,)]


def test_a_refresh_brings_its_file_and_a_delete_erases_it(tight, tmp_path):
    tight.rows("g", COUNT)
    (first,) = files(tmp_path)
    tight.change("g", add=[["c", "d"]]).raise_for_status()
    assert (tight.rows("g", COUNT), files(tmp_path)) == ([(4,)], [first])
    tight.refresh("g")
    (second,) = eventually(lambda: first not in (now := files(tmp_path)) and now)
    assert (tight.rows("g", COUNT), files(tmp_path)) == ([(4,)], [second])
    with_file = (sandbox := sandboxes()[0]).num_fds()
    tight.http.delete("/v1/hypergraphs/g").raise_for_status()
    eventually(lambda: not files(tmp_path) and sandbox.num_fds() == with_file - 1, 20)


def test_a_killed_service_leaves_no_sandbox_and_its_files_go_at_the_next_start(deployment, tmp_path):
    deployment.set(cache_dir=tmp_path / "shared")
    killed, living = (deployment.serve().wait_until_ready() for _ in range(2))
    killed.ingest("g", b"a,b\n")
    living.rows("g", COUNT)
    kept = files(tmp_path)
    killed.rows("g", COUNT)
    (sandbox,) = sandboxes(killed.process.pid)
    with ThreadPoolExecutor() as pool:
        pool.submit(killed.sql, "g", ENDLESS)
        eventually(lambda: "hypersum_sql_statements 1" in killed.http.get("/metrics").text)
        killed.process.kill()
    eventually(lambda: not sandbox.is_running() or sandbox.status() == psutil.STATUS_ZOMBIE)
    assert len(files(tmp_path)) == 2
    deployment.serve("--no-worker").wait_until_ready()
    eventually(lambda: files(tmp_path) == kept)
