"""A SQLite file on a small disk, under several writers."""

import io
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
import sqlalchemy as sa

from hypersum.storage import sqlite, uploads
from hypersum.storage.database import Database
from hypersum.storage.errors import UnsuitableDatabaseError
from hypersum.storage.schema import migrate
from tests.databases import leftovers
from tests.services import eventually, refusal

MB = 2**20


def taken(database):
    return sum(path.stat().st_size for path in Path(database.url.database).parent.glob("hypersum.db*"))


def test_a_delete_needs_little_room_and_gives_all_back(database):
    migrate(database)
    for name in "first", "second":
        uploads.save(database, name, io.BytesIO(os.urandom(24 * MB)))
    database.erase_traces()
    sizes = [taken(database)]
    sa.event.listen(database.engine, "checkin", lambda *_: sizes.append(taken(database)))
    uploads.discard(database, "first")  # So all of the second must move down.
    assert max(sizes) < sizes[0] + 8 * MB
    assert taken(database) < 25 * MB
    assert sum(map(len, uploads.chunks(database, "second"))) == 24 * MB


def test_new_data_leaves_a_reserve(api, monkeypatch):
    api.ingest("old", b"a,b\n")
    volume = 40 * MB
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=volume - taken(api.database)))
    response = api.submit("large", os.urandom(30 * MB))
    assert refusal(response) == (503, "database_unavailable")
    assert "nearly full" in response.json()["detail"]
    assert leftovers(api.database) == {}
    queued = api.submit("small", b"a,b\n").json()["id"]

    volume = sqlite.RESERVE_BYTES
    assert refusal(api.change("old", add=[["c"]])) == (503, "database_unavailable")
    eventually(lambda: not api.is_ready())
    assert api.http.post(f"/v1/jobs/{queued}/cancel").is_success
    assert api.http.delete("/v1/hypergraphs/old").is_success


def test_no_checkpoint_runs_beside_a_writer(database, monkeypatch):
    migrate(database)
    connect, locked = sqlite3.connect, []

    def check(statement):
        if "wal_checkpoint" in statement:
            with closing(connect(database.url.database, 0)) as other:
                try:
                    other.execute("BEGIN IMMEDIATE")
                except sqlite3.OperationalError:
                    locked.append(True)
                else:
                    locked.append(False)

    def traced(*arguments, **options):
        (connection := connect(*arguments, **options)).set_trace_callback(check)
        return connection

    monkeypatch.setattr(sqlite3, "connect", traced)
    uploads.save(database, "file", io.BytesIO(os.urandom(20 * MB)))
    assert set(locked) == {True}
    assert taken(database) < 30 * MB
    with sa.create_engine(database.url).connect() as like_that_of_dbos:
        assert like_that_of_dbos.exec_driver_sql("PRAGMA wal_autocheckpoint").scalar() == 0


def test_an_old_library_is_refused_by_name(database_url, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.34.1")
    with pytest.raises(UnsuitableDatabaseError, match=r"3\.34\.1.*3\.35"):
        Database(database_url)


def test_the_log_of_a_linked_file_stays_short(database, tmp_path):
    migrate(database)
    (tmp_path / "link.db").symlink_to(database.url.database)
    with closing(Database(f"sqlite:///{tmp_path}/link.db")) as linked:
        uploads.save(linked, "file", io.BytesIO(os.urandom(20 * MB)))
        assert Path(f"{database.url.database}-wal").stat().st_size < 10 * MB
