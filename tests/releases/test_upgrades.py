"""What each release stored opens, whole, in this one."""

import gzip
import json
from importlib.resources import files
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from hypersum.storage import snapshots
from tests.databases import both_databases, leftovers
from tests.demo import demo_file
from tests.releases.record import KEY, METHODS, QUEUED
from tests.services import local_api, sets_in
from tests.tables import rows_in

RELEASES = ["0.1.0", "0.2.0", "0.3.0", "0.4.0", "0.5.0", "0.6.0", "0.7.0"]


def recorded(release, suffix):
    return gzip.decompress(Path(__file__).with_name(f"{release}{suffix}.gz").read_bytes())


def holds(answer, old):
    """Say whether an answer has all that the old one had. A later version may add fields, and use memory otherwise."""
    if isinstance(old, dict):
        return all(key in answer and holds(answer[key], value) for key, value in old.items() if key != "memory_bytes")
    if isinstance(old, list):
        return len(answer) == len(old) and all(map(holds, answer, old))
    return answer == old


def restore(release, database, folder):
    """Put a release's database in place. Postgres gets that release's schema, and its rows."""
    file = folder / "hypersum.db"
    file.write_bytes(recorded(release, ".db"))
    if database.is_sqlite:
        return
    source, old = sa.create_engine(f"sqlite:///{file}"), sa.MetaData()
    with source.connect() as reading, database.alter() as writing:
        config = Config(attributes={"connection": writing})
        config.set_main_option("script_location", str(files("hypersum.migrations")))
        command.upgrade(config, reading.exec_driver_sql("SELECT version_num FROM alembic_version").scalar())
        old.reflect(writing, only=lambda name, _: name != "alembic_version")
        for table in old.sorted_tables:
            for row in reading.execute(sa.Table(table.name, sa.MetaData(), autoload_with=reading).select()).mappings():
                writing.execute(table.insert().values(**row))
    source.dispose()


@pytest.mark.parametrize("release", RELEASES)
@both_databases
def test_a_stored_database_gives_the_same_answers(release, database, database_url, tmp_path):
    restore(release, database, tmp_path)
    with local_api(database_url) as api:
        for question, answer in json.loads(recorded(release, ".json")).items():
            assert holds(api.http.get(question).json(), answer), question
        for method in METHODS:
            assert api.sets(method) == sets_in(demo_file())


@pytest.mark.parametrize("release", RELEASES)
def test_jobs_that_were_waiting_run(release, database, deployment, tmp_path):
    restore(release, database, tmp_path)
    server = deployment.serve().wait_until_ready()
    for described in server.http.get("/v1/hypergraphs").json()["results"]:
        if described["pending_changes"]:
            records = server.get(described["name"], "/records")
            assert server.refresh(described["name"])["pending_changes"] == 0
            assert server.get(described["name"], "/records") == records
    for name in "queued", "faithful":
        job = server.http.get("/v1/jobs", params={"hypergraph": name}).json()["results"][0]
        assert server.job(job["id"], wait=300)["status"] == "succeeded"
    assert (server.sets("queued"), server.sets("faithful")) == (sets_in(QUEUED), sets_in(demo_file() + QUEUED))
    with database.write() as connection:
        for name in "refs", "gone":
            snapshots.delete_all(connection, name)
    assert leftovers(database) == {}


def test_keys_and_deleted_names_still_work(database, database_url, tmp_path):
    restore("0.5.0", database, tmp_path)
    with local_api(database_url, api_keys="owner") as api:
        api.http.headers["Authorization"] = f"Bearer {KEY}"
        assert [own["name"] for own in api.http.get("/v1/hypergraphs").json()["results"]] == ["hif", "hydra"]
        api.http.headers["Authorization"] = "Bearer owner"
        api.finish(api.post("gone", "/restore", {"from": "last"}))
        assert (api.sets("gone"), api.get("gone", "/queries/one")["sql"]) == (sets_in(b"a,b\nb,c\n"), "SELECT 1")


def test_a_table_from_before_schemas_gets_one(database, database_url, tmp_path):
    restore("0.2.0", database, tmp_path)
    kept = b"Receipt,Sku,Title,Units,Sold,_direction\nR1,1,Tea,2,2024-03-01 08:00,\nR1,2,Jam,1,2024-03-01 08:00,\n"
    kept += b"R3,2,Jam,,2024-03-03 09:00,tail\nR3,4,Scone,,2024-03-03 09:00,head\n"
    with local_api(database_url) as api:

        def lines():
            return rows_in(api.ask("changed", "/export", format="table", where="@id~R").content)

        assert lines() == rows_in(kept)
        api.finish(api.post("changed", "/hyperedges", content=b"Receipt,Sku,Title,Units,Sold\nR4,1,Tea,7,soon\n"))
        assert lines() == rows_in(kept + b"R4,1,Tea,7,soon,\n")
        described = api.get("changed", "/attributes")
        assert [(own["name"], own["type"], own["misfits"]) for own in described["records"] + described["members"]] == [
            ("Sold", "time", 1),
            ("Units", "number", 0),
        ]
