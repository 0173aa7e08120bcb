"""Measure ingests through the service: the time from POST to ready, an append of 1%, and the room really taken.

It uses SQLite, or the empty database that HYPERSUM_DATABASE_URL names.
"""

import argparse
import lzma
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import sqlalchemy as sa

from benchmarks.markdown import print_table, say
from benchmarks.service import Service, running_service
from benchmarks.sets import NamedSet, parse_sets
from hypersum.storage import tables
from hypersum.storage.database import Database

_Result = TypeVar("_Result")


def timed(work: Callable[[], _Result]) -> tuple[_Result, float]:
    """Return a result, and the seconds that it took."""
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def room_taken(database: Database) -> int:
    """Return the bytes of the SQLite file, or of the Postgres tables of blocks with their indexes."""
    with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        if database.is_sqlite:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
            return Path(str(database.url.database)).stat().st_size
        names = [t.name for t in tables.metadata.tables.values() if "data" in t.c and t is not tables.upload_chunks]
        # Without this, the new blocks would fill the room that those of an earlier set left.
        connection.exec_driver_sql(f"VACUUM FULL {', '.join(names)}")
        return sum(connection.execute(sa.select(sa.func.pg_total_relation_size(name))).scalar_one() for name in names)


def measure(service: Service, database: Database, subject: NamedSet) -> list[str]:
    """Return one row of the table."""
    text = subject.text()
    _, xz_seconds = timed(lambda: lzma.compress(text, preset=9))
    before = room_taken(database)
    whole, seconds = timed(lambda: service.ingest("whole", text)["summary"])
    grown = room_taken(database) - before

    lines = text.splitlines(keepends=True)
    cut = len(lines) - max(len(lines) // 100, 1)
    service.ingest("parts", b"".join(lines[:cut]))
    tail = b"".join(lines[cut:])
    _, append_seconds = timed(
        lambda: service.finish(service.http.post("/v1/hypergraphs/parts/hyperedges", content=tail).json())
    )
    appended = service.get("parts")["summary"]
    for name in "whole", "parts":
        service.http.delete(f"/v1/hypergraphs/{name}").raise_for_status()
    return [
        subject.name,
        f"{seconds:.2f}",
        f"{seconds / xz_seconds:.2f}",
        f"{append_seconds / seconds:.2f}",
        f"{appended['cost'] / whole['cost']:.3f}",
        f"{whole['stored_bytes']:,}",
        f"{grown:,}",
    ]


def main() -> None:
    """Print the table."""
    subjects, _ = parse_sets(argparse.ArgumentParser(description=__doc__))
    rows = []
    with running_service() as service:
        database = Database(os.environ.get("HYPERSUM_DATABASE_URL") or f"sqlite:///{service.data_dir}/hypersum.db")
        for subject in subjects:
            say(subject.name)
            rows.append(measure(service, database, subject))
        database.close()
    print_table(
        f"Through the service, on {'SQLite' if database.is_sqlite else 'Postgres'}",
        "With the default method. The append adds the last 1% of the lines to the rest, and is set against "
        "the ingest of all of them. The last column is how much the database really grew.",
        ["Set", "POST to ready, s", "Of `xz -9`", "Append: time", "Append: cost", "`stored_bytes`", "Growth"],
        rows,
    )


if __name__ == "__main__":
    main()
