"""Postgres as people run it: shared, pooled, with small rights, or in an old encoding."""

import os
import shutil
import socket
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest
import sqlalchemy as sa

from hypersum.app.database import open_database
from hypersum.app.settings import Settings, SetupError
from tests.databases import POSTGRES_URL, execute, leftovers, needs_postgres, only_postgres
from tests.services import Program, eventually, free_port, local_api, random_file, sets_in

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")


def altered(url, **parts):
    return sa.make_url(url).set(**parts).render_as_string(hide_password=False)


@contextmanager
def on_server(create, drop):
    with psycopg.connect(POSTGRES_URL, autocommit=True) as server:
        server.execute(create)
        try:
            yield
        finally:
            server.execute(drop)


@only_postgres
def test_two_installations_in_one_database_keep_apart(deployment, database, database_url):
    execute(database, "CREATE SCHEMA other")
    first = deployment.serve()
    deployment.set(database_url=altered(database_url, query={"options": "-csearch_path=other"}))
    servers = [first.wait_until_ready(), deployment.serve().wait_until_ready()]
    queued = [(own, own.submit(f"g{turn}", f"{own.port},a\n")) for turn in range(5) for own in servers]
    assert {own.finish(response)["status"] for own, response in queued} == {"succeeded"}
    for own in servers:
        assert own.sets("g4") == {frozenset([str(own.port), "a"]): 1}
        assert "queued again" not in own.log()


@only_postgres
@pytest.mark.skipif(not PGBOUNCER, reason="pgbouncer is not installed")
def test_pgbouncer_in_transaction_mode(deployment, database, database_url):
    url, port = sa.make_url(database_url), free_port()
    with database.read() as connection:
        user = connection.exec_driver_sql("SELECT current_user").scalar()
    password = f"password={url.password}" if url.password else ""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        Path(folder, "ini").write_text(
            f"[databases]\n* = host={url.host} port={url.port or 5432} user={user} {password}\n[pgbouncer]\n"
            f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
            "pool_mode = transaction\nserver_round_robin = 1\nmin_pool_size = 4\n"
        )
        deployment.start(Program, [PGBOUNCER, *["--user", "nobody"] * (os.getuid() == 0), f"{folder}/ini"])
        with socket.socket() as probe:
            eventually(lambda: probe.connect_ex(("127.0.0.1", port)) == 0)
    deployment.set(database_url=altered(database_url, host="127.0.0.1", port=port))
    server, worker = deployment.serve(), deployment.worker()
    server.wait_until_ready()
    for seed in range(8):
        server.ingest("g", file := random_file(50, seed), replace=True)
        server.change("g", add=[["x", "y"]]).raise_for_status()
        assert server.sets("g") == sets_in(file + b"x,y\n")
    assert '"level":"warning"' not in server.log() + worker.log()
    assert worker.process.poll() is None


@only_postgres
def test_a_job_whose_statements_always_time_out_fails_and_frees_the_queue(deployment, database):
    execute(database, f"ALTER DATABASE {database.url.database} SET statement_timeout = '1s'")
    server = deployment.serve().wait_until_ready()
    execute(
        database,
        "CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_sleep(9); RETURN NEW; END $$",
        "CREATE TRIGGER t BEFORE INSERT ON hypergraphs FOR EACH ROW WHEN (NEW.name = 'slow') EXECUTE FUNCTION slow()",
    )
    stuck, behind = server.submit("slow", b"a,b\n"), server.submit("next", b"a,b\n")
    assert "statement_timeout" in server.finish(stuck)["error"]["detail"]
    assert server.finish(behind)["status"] == "succeeded"
    assert leftovers(database) == {}


@needs_postgres
def test_a_role_that_may_not_create_is_told_and_a_schema_of_its_own_is_enough():
    name = f"hypersum_test_{uuid.uuid4().hex}"
    url = altered(POSTGRES_URL, database=name, username=name, password="secret")
    with (
        on_server(f"CREATE ROLE {name} LOGIN PASSWORD 'secret'", f"DROP ROLE {name}"),
        on_server(f"CREATE DATABASE {name}", f"DROP DATABASE {name} WITH (FORCE)"),
    ):
        with pytest.raises(SetupError, match="CREATE SCHEMA AUTHORIZATION") as refusal:
            open_database(Settings(database_url=url))
        assert "secret" not in str(refusal.value)
        with psycopg.connect(altered(POSTGRES_URL, database=name), autocommit=True) as owner:
            owner.execute(f"CREATE SCHEMA AUTHORIZATION {name}")
            owner.execute("CREATE TABLE public.alembic_version AS SELECT 'of another application' AS version_num")
        with local_api(url) as api:
            assert api.ingest("g", b"a,b\n")["nodes"] == 2


@needs_postgres
def test_sql_ascii_and_a_second_host():
    name, server = f"hypersum_test_{uuid.uuid4().hex}", sa.make_url(POSTGRES_URL)
    hosts = f"127.0.0.1:{free_port()},{server.host}:{server.port or 5432}"
    url = altered(POSTGRES_URL, database=name, host="HOSTS", port=1).replace("HOSTS:1", hosts)
    create = f"CREATE DATABASE {name} ENCODING 'SQL_ASCII' LOCALE 'C' TEMPLATE template0"
    with on_server(create, f"DROP DATABASE {name} WITH (FORCE)"), local_api(url) as api:
        api.ingest("g", "é,日本\n".encode(), filename="été.txt")
        assert api.sets("g") == {frozenset(["é", "日本"]): 1}


@only_postgres
def test_tables_later_on_the_search_path_are_used_with_a_warning(api, database_url, caplog):
    api.ingest("g", b"a,b\n")
    execute(api.database, "CREATE SCHEMA other")
    with local_api(altered(database_url, query={"options": "-csearch_path=other,public"})) as second:
        assert second.get("g")["nodes"] == 2
    assert "make 'other' the whole search_path" in caplog.text
