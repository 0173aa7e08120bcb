import io
import os

import pytest

from hypersum.storage import blocks, catalog, jobs, publishing, tables, uploads, workers
from hypersum.storage.errors import DatabaseUnavailableError, JobEndedError, VersionGoneError
from hypersum.storage.schema import migrate
from tests.databases import both_databases, count_rows, leftovers

BLOCKS = blocks.Blocks([b"n"], [], [b"p"], [b"q"], [os.urandom(3 * 2**20) for _ in range(3)])
DESCRIPTION = {"summary": {}, "warnings": []}


@pytest.fixture(autouse=True)
def _migrated(database):
    migrate(database)


def add(database, job_id="job1"):
    uploads.save(database, job_id, io.BytesIO(b"a,b\n"))
    with database.write() as connection:
        return jobs.add(connection, job_id, "ingest", "g", {})


def publish(database, job):
    publishing.publish(database, job, blocks.write_draft(database, job, BLOCKS), DESCRIPTION)


@both_databases
def test_an_attempt_that_was_taken_over_can_write_nothing(database):
    first = jobs.start(database, add(database).id)
    draft = blocks.write_draft(database, first, BLOCKS)
    second = jobs.start(database, first.id)
    for write in (
        lambda: publishing.publish(database, first, draft, DESCRIPTION),
        lambda: blocks.write_draft(database, first, BLOCKS),
        lambda: jobs.fail(database, first, {}),
        lambda: jobs.release(database, first),
    ):
        with pytest.raises(JobEndedError):
            write()
    publish(database, second)
    assert (catalog.get(database, "g").version, leftovers(database)) == (1, {})
    assert count_rows(database, tables.corrections) == 3


@both_databases
def test_a_job_that_succeeded_never_starts_again(database):
    job = jobs.start(database, add(database).id)
    publish(database, job)
    with pytest.raises(JobEndedError):
        jobs.start(database, job.id)


@both_databases
def test_cancelling_deletes_the_upload_and_the_draft(database):
    job = jobs.start(database, add(database).id)
    blocks.write_draft(database, job, BLOCKS)
    assert leftovers(database).keys() >= {"uploads", "versions", "corrections"}
    assert jobs.cancel(database, job.id).status == "cancelled"
    assert leftovers(database) == {}


@both_databases
def test_an_orderly_release_is_not_a_try(database):
    job_id = add(database).id
    jobs.release(database, jobs.start(database, job_id))
    assert [jobs.start(database, job_id).tries for _ in range(2)] == [1, 2]


@both_databases
def test_a_replaced_version_can_be_neither_read_nor_extended(database):
    publish(database, jobs.start(database, add(database).id))
    old = catalog.get(database, "g")
    publish(database, jobs.start(database, add(database, "job2").id))
    with pytest.raises(VersionGoneError):
        blocks.read_nodes(database, old)
    job = jobs.start(database, add(database, "job3").id)
    draft = blocks.write_draft(database, job, BLOCKS)
    with pytest.raises(VersionGoneError):
        publishing.publish_successor(database, job, draft, DESCRIPTION, old, None)


@both_databases
def test_an_upload_of_several_chunks_comes_back(database):
    data = os.urandom(9 * 2**20)
    uploads.save(database, "big", io.BytesIO(data))
    assert b"".join(uploads.chunks(database, "big")) == data


@both_databases
def test_only_idle_uploads_without_a_job_are_swept(database):
    job = add(database)
    uploads.save(database, "orphan", io.BytesIO(b"x"))
    uploads.sweep(database, 60)
    assert count_rows(database, tables.uploads) == 2
    uploads.sweep(database, -1)
    assert (b"".join(uploads.chunks(database, job.id)), count_rows(database, tables.upload_chunks)) == (b"a,b\n", 1)
    with pytest.raises(DatabaseUnavailableError), database.write() as connection:
        uploads.touch(connection, "orphan")


@both_databases
def test_only_silent_workers_are_retired(database):
    workers.beat(database, "punctual", 60)
    workers.beat(database, "silent", -1)
    assert workers.registered(database) == {"punctual": True, "silent": False}
    workers.retire_silent(database)
    assert workers.registered(database) == {"punctual": True}
