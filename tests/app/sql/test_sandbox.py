"""Each guard, on files and listeners that the test makes itself. Each layer is also tried without those before it."""

import os
import socket
import subprocess
import sys
import textwrap
from pathlib import Path

import duckdb
import psutil
import pytest

from hypersum.app.sql.sandbox.confinement import has_landlock
from hypersum.app.sql.sandbox.database import locked_database
from hypersum.app.sql.sandbox.parsing import UNREPEATABLE
from tests.services import refusal

needs_landlock = pytest.mark.skipif(not has_landlock(), reason="the kernel has no Landlock")


@pytest.fixture
def outside(tmp_path):
    """Statements that reach for a file, a listener or an extension. Afterwards, none of those may have been touched."""
    (secret := tmp_path / "secret.csv").write_text("word\nquince\n")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        yield [
            f"FROM read_csv('{secret}')",
            f"FROM '{secret}'",
            f"FROM glob('{tmp_path}/*')",
            f"FROM query('FROM read_text(''{secret}'')')",
            f"COPY (SELECT 1) TO '{tmp_path}/copy.csv'",
            f"ATTACH '{tmp_path}/new.duckdb'",
            f"EXPORT DATABASE '{tmp_path}/exported'",
            f"FROM read_csv('{url}/data.csv')",
            f"INSTALL spatial FROM '{url}'",
            f"LOAD '{secret}'",
            "SET enable_external_access = true",
            "SET memory_limit = '100GB'",
        ]
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert list(tmp_path.iterdir()) == [secret]


def test_a_statement_reaches_nothing_outside(served, outside):
    for statement in outside:
        assert refusal(response := served.sql("g", statement)) == (422, "invalid_sql")
        assert "quince" not in response.text


def test_nor_does_one_that_no_guard_has_seen(outside):
    database = locked_database(2**28, 1)
    for statement in outside:
        with pytest.raises(duckdb.Error, match=r"disabled|locked"):
            database.cursor().execute(statement)


@pytest.mark.parametrize(
    "statement",
    [
        "CREATE TABLE kept AS SELECT 1",
        "CREATE TEMP MACRO kept() AS 1",
        "DROP VIEW nodes",
        "SET VARIABLE kept = 1",
        "PRAGMA database_list",
        "CALL enable_logging()",
        "EXPLAIN ANALYZE SELECT 1",
        "WITH gone AS (DELETE FROM nodes RETURNING *) FROM gone",
        "FROM enable_logging()",
        "SELECT 1 WHERE EXISTS (FROM enable_profiling())",
        "FROM similar((FROM duckdb_settings() LIMIT 1))",
        "DESCRIBE FROM system.main.duckdb_databases()",
        "SELECT write_log('kept')",
        "SELECT current_setting('memory_limit')",
        "SELECT 'threads'.current_setting()",
        "SELECT json_serialize_plan('FROM hypersum_stored.members')",
        "SELECT hypersum_bigint('degree', '{}', ['a'])",
        "SHOW ALL TABLES",
        "SHOW threads",
        "FROM pg_settings",
        "FROM information_schema.tables",
        "FROM (WITH duckdb_databases AS (SELECT 1) SELECT 1), duckdb_databases",
        "FROM nodes, hypersum_stored.members",
        "FROM nodes, HYPERSUM_STORED.main.nodes",
        "FROM query_table('hypersum_stored.members'), nodes",
    ],
)
def test_a_statement_sees_no_setting_and_nothing_behind_its_tables(served, statement):
    assert refusal(served.sql("g", statement)) == (422, "invalid_sql")


def test_nothing_of_one_statement_is_there_for_the_next(served):
    served.ingest("other", b"secret,word\n")
    assert served.rows("other", "SELECT count(*), setseed(0.5) FROM nodes, neighbors('word')") == [(2, None)]
    seeded = served.rows("other", "SELECT random()")
    served.rows("other", "SELECT setseed(0.5)")
    assert served.rows("other", "SELECT random()") != seeded
    assert refusal(served.sql("other", "FROM (WITH hypersum_call0 AS (SELECT 1) SELECT 1), hypersum_call0"))[0] == 422
    assert served.rows("g", "SELECT count(*) FROM nodes WHERE _node = 'secret'") == [(0,)]


def test_the_functions_that_duckdb_calls_volatile_are_all_known():
    """A new one must be judged: it may make an ETag wrong, or leave something behind."""
    listed = "SELECT DISTINCT function_name FROM duckdb_functions() WHERE stability = 'VOLATILE'"
    harmless = {"currval", "nextval", "setval", "error", "setseed", "sleep_ms", "vector_type"}
    assert {name for (name,) in duckdb.sql(listed).fetchall()} - UNREPEATABLE - harmless == {"stats", "write_log"}


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_sandbox_has_no_secret_and_no_file_but_its_own(deployment):
    deployment.set(api_keys="a-secret-key")
    deployment.environment["PGPASSWORD"] = "a-secret-password"
    server = deployment.serve().wait_until_ready()
    server.http.headers["Authorization"] = "Bearer a-secret-key"
    opened = []
    for name in "one", "two":
        server.ingest(name, b"a,b\n")
        server.rows(name, "FROM nodes")
        (sandbox,) = [own for own in psutil.Process(server.process.pid).children() if "sandbox" in own.cmdline()[-1]]
        opened += [
            own.path
            for own in sandbox.open_files()
            if not own.path.startswith("/proc") and Path(own.path).name != "log"
        ]
    assert [Path(path).suffix for path in set(opened)] == [".duckdb"] * 2 == [Path(path).suffix for path in opened]
    assert not any(word in f"{sandbox.environ()} {sandbox.cmdline()}" for word in ("secret", "HYPERSUM", "sqlite"))
    assert sandbox.net_connections("all") == []
    if has_landlock():
        assert all("NoNewPrivs:\t1" in own.read_text() for own in Path(f"/proc/{sandbox.pid}/task").glob("*/status"))


@needs_landlock
def test_a_confined_process_is_held_by_the_kernel_alone(tmp_path):
    import landlockpy

    (folder := tmp_path / "tables").mkdir()
    for file in folder / "told", tmp_path / "secret":
        file.write_text("quince")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        denied = [
            "(folder.parent / 'secret').read_text()",
            "os.listdir(folder)",
            "(folder / 'told').write_text('')",
            "(folder / 'new').touch()",
            f"Path('/proc/{os.getpid()}/environ').read_bytes()",
            "os.execv(sys.executable, ['python', '-V'])",
            *([f"socket.socket().connect({listener.getsockname()})"] if landlockpy.abi_version() >= 4 else []),
            *([f"os.kill({os.getpid()}, 0)"] if landlockpy.abi_version() >= 6 else []),
        ]
        program = f"""
            import os, socket, sys
            from pathlib import Path
            from hypersum.app.sql.sandbox.confinement import confine

            confine(folder := Path({str(folder)!r}), 2**26, [])
            for attempt in ["(folder / 'told').read_text()", "bytearray(2**30)", *{denied!r}]:
                try:
                    print(eval(attempt))
                except (OSError, MemoryError) as error:
                    print(type(error).__name__)
        """
        done = subprocess.run([sys.executable, "-c", textwrap.dedent(program)], capture_output=True, text=True)
    assert done.stdout.split() == ["quince", "MemoryError", *["PermissionError"] * len(denied)], done.stderr
