"""Take, list, delete and restore snapshots."""

import asyncio
from datetime import datetime
from typing import Annotated, Any

import msgspec
import sqlalchemy as sa
from fastapi import Path, Query, Request, Response
from pydantic import Field
from typing_extensions import TypedDict

from hypersum.app.http.conditions import WriteDep
from hypersum.app.http.dependencies import NamePath, ServiceDep
from hypersum.app.http.encodings.bodies import parse_json, read_body
from hypersum.app.http.encodings.job_responses import Job
from hypersum.app.http.encodings.paging import PagingDep
from hypersum.app.http.encodings.responses import JsonResponse, moment
from hypersum.app.http.middleware.telemetry import VERSION
from hypersum.app.http.routing import make_router
from hypersum.app.http.snapshot_options import LONGEST_LIFE, ExpiresIn, SnapshotOptions, snapshot_request
from hypersum.app.http.urls import HYPERGRAPH
from hypersum.app.http.waiting import Wait, accepted_after
from hypersum.app.jobs.queue import JobRequest
from hypersum.app.problems import ProblemError
from hypersum.app.queries.shapes import Page, example
from hypersum.storage import catalog, snapshots
from hypersum.storage.catalog import Address

router = make_router("Snapshots", HYPERGRAPH)

SnapshotPath = Annotated[str, Path(description="The snapshot's name.", examples=["monday"])]


@example(
    name="monday",
    version=8,
    pending_changes=0,
    nodes=96,
    hyperedges=480,
    records=500,
    total_weight=500,
    held_bytes=5120,
    created_at="2026-01-15T09:30:00.410Z",
    expires_at=None,
)
class Snapshot(TypedDict):
    """A named version. `held_bytes` are those that it keeps in the database, and that the current version does not."""

    name: str
    version: int
    pending_changes: int
    nodes: int
    hyperedges: int
    records: int
    total_weight: int
    held_bytes: int
    created_at: datetime
    expires_at: datetime | None


class _Lifetime(msgspec.Struct, forbid_unknown_fields=True):
    expires_in: Annotated[float, msgspec.Meta(gt=0, le=LONGEST_LIFE)] | None = None


class RestoreParameters(SnapshotOptions):
    """The query string of a restore."""

    source: str = Field(alias="from", description="The snapshot to restore.", examples=["monday"])
    wait: Wait = 0


@router.get("/snapshots", response_model=Page[Snapshot])
def list_snapshots(service: ServiceDep, name: NamePath, page: PagingDep) -> JsonResponse:
    """List the snapshots by name, also after a delete that kept them."""
    found = list(map(_described, snapshots.listing(service.database, name, page.limit + 1, page.after_name())))
    return JsonResponse(page.by_name(found, "name"))


@router.get("/snapshots/{snapshot}", response_model=Snapshot)
def get_snapshot(service: ServiceDep, name: NamePath, snapshot: SnapshotPath) -> JsonResponse:
    """Describe a snapshot. To query it, pass `at` to any read."""
    return JsonResponse(_described(snapshots.get(service.database, name, snapshot)))


@router.put("/snapshots/{snapshot}", status_code=201, response_model=Snapshot)
async def take_snapshot(
    request: Request,
    service: ServiceDep,
    write: WriteDep,
    name: NamePath,
    snapshot: SnapshotPath,
    expires_in: Annotated[ExpiresIn, Query()] = None,
) -> JsonResponse:
    """Name the current version, with its pending changes. Nothing is copied."""
    in_body = parse_json(body := await read_body(request, service.settings), _Lifetime).expires_in
    if in_body and expires_in:
        raise ProblemError("invalid_request", "expires_in is in the URL and in the body. Give it once.")
    asked = snapshot_request(snapshot, expires_in or in_body)

    def take(connection: sa.Connection) -> Any:
        assert asked
        snapshots.take(connection, catalog.lock(connection, name, write.precondition), asked)
        return msgspec.to_builtins(_described(snapshots.require(connection, name, snapshot)))

    described = await write.run(take, body)
    service.versions.invalidate(Address(name, snapshot))
    request.scope[VERSION] = described["version"]
    return JsonResponse(described, 201)


@router.delete("/snapshots/{snapshot}", status_code=204)
async def delete_snapshot(service: ServiceDep, write: WriteDep, name: NamePath, snapshot: SnapshotPath) -> Response:
    """Delete a snapshot, and erase what only it held."""

    def delete(connection: sa.Connection) -> None:
        entry = catalog.find(connection, name, lock=True)
        snapshots.delete(connection, name, snapshot)
        write.precondition.check(name, entry.version if entry else None)

    await write.run(delete)
    service.versions.evict(Address(name, snapshot))
    await asyncio.to_thread(service.database.erase_traces)
    return Response(status_code=204)


@router.post("/restore", status_code=202, response_model=Job)
async def restore(
    request: Request, write: WriteDep, name: NamePath, given: Annotated[RestoreParameters, Query()]
) -> JsonResponse:
    """Make a snapshot's content the next version, as a job. It also brings back a hypergraph that was deleted."""
    job = await write.submit_job(JobRequest("restore", name, {"from": given.source}, snapshot=given.snapshot_request()))
    return await accepted_after(request, job, given.wait)


def _described(snapshot: snapshots.SnapshotRow) -> Snapshot:
    entry = snapshot.entry
    counts: dict[str, Any] = {"records": 0, **entry.description, **(entry.counts or {})}
    return Snapshot(
        name=str(entry.snapshot),
        version=entry.version,
        pending_changes=entry.pending_changes,
        nodes=counts["nodes"],
        hyperedges=counts["hyperedges"],
        records=counts["records"],
        total_weight=counts["total_weight"],
        held_bytes=snapshot.held_bytes,
        created_at=moment(snapshot.created_at),
        expires_at=None if snapshot.expires_at is None else moment(snapshot.expires_at),
    )
