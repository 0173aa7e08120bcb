"""Ingest, list, read and delete hypergraphs."""

from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import partial
from typing import Annotated, Any, cast

import msgspec
from fastapi import Query, Request, Response
from pydantic import Field, field_validator
from starlette.concurrency import run_in_threadpool
from typing_extensions import TypedDict

from hypersum.app.http.access.grants import grant_of
from hypersum.app.http.answering import QueryHandler
from hypersum.app.http.conditions import WriteDep
from hypersum.app.http.dependencies import AtQuery, MinVersionQuery, NamePath, ServiceDep
from hypersum.app.http.encodings.bodies import read_body, read_json
from hypersum.app.http.encodings.body_schemas import json_schema
from hypersum.app.http.encodings.paging import PagingDep
from hypersum.app.http.encodings.responses import JsonResponse, moment
from hypersum.app.http.middleware.telemetry import VERSION
from hypersum.app.http.names import require_name
from hypersum.app.http.routing import make_router
from hypersum.app.http.service import Service
from hypersum.app.http.snapshot_options import SnapshotOptions
from hypersum.app.http.uploads import UPLOAD_ROUTE, submit_upload
from hypersum.app.http.waiting import Wait
from hypersum.app.jobs import empty
from hypersum.app.jobs.options import IngestOptions, Summarize, SummarizerOptions
from hypersum.app.jobs.queue import JobRequest
from hypersum.app.problems import ProblemError
from hypersum.app.queries import registry
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.shapes import Page, example
from hypersum.app.queries.view import View
from hypersum.app.serving.entry_cache import require_min_version
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.serving.memory_sizes import MemorySizes, memory_sizes
from hypersum.engine.errors import excerpt, excerpts
from hypersum.engine.model.schema import PLACES, Declarations
from hypersum.engine.values.declarations import check_declarations
from hypersum.storage import catalog, publishing, snapshots
from hypersum.storage.catalog import Address
from hypersum.storage.description import Description

router = make_router("Hypergraphs", "/v1/hypergraphs")


@example(
    name="teams",
    version=1,
    pending_changes=0,
    nodes=4,
    hyperedges=2,
    total_weight=3,
    incidences=5,
    format="lines",
    memory_bytes={"exact": 1096, "approximate": 604},
    summary={
        "version": 1,
        "pending": False,
        "method": "faithful",
        "options": {"max_distance_error": 0.25, "seed": 0},
        "supernodes": 3,
        "superhyperedges": 2,
        "corrections": 0,
        "cost": 6,
        "input_cost": 11,
        "distinct_cost": 7,
        "stored_bytes": 96,
        "input_bytes": 16,
    },
    accuracy={
        "closeness_top15_overlap": 1.0,
        "degree_top15_overlap": 1.0,
        "hyperdegree_top15_overlap": 1.0,
        "closeness_nodes": 4,
        "distance_exact_share": 1.0,
        "distance_max_error": 0,
        "pairs": 12,
        "distance_mae": 0.0,
        "reachability_error": 0.0,
        "degree_ndcg": 1.0,
        "hyperdegree_ndcg": 1.0,
        "closeness_ndcg": 1.0,
    },
    warnings=[],
    created_at="2026-01-15T09:30:00.410Z",
    updated_at="2026-01-15T09:30:00.410Z",
)
class Hypergraph(Description):
    """A hypergraph's current version. `hyperedges` and `incidences` count distinct hyperedges.

    `summary` and `accuracy` are of the version `summary.version`, which lacks the `pending_changes`.
    """

    name: str
    version: int
    pending_changes: int
    memory_bytes: MemorySizes
    created_at: datetime
    updated_at: datetime


@example(name="teams", snapshots=2, last_snapshot_at="2026-01-15T09:30:00.410Z")
class DeletedHypergraph(TypedDict):
    """A name that has snapshots, and no current version."""

    name: str
    snapshots: int
    last_snapshot_at: datetime


class Amendment(msgspec.Struct, forbid_unknown_fields=True):
    """What can be said of a hypergraph without changing its data."""

    label_attribute: str | msgspec.UnsetType | None = msgspec.UNSET
    date_format: Annotated[str, msgspec.Meta(max_length=1024)] | msgspec.UnsetType | None = msgspec.UNSET
    time_zone: str | msgspec.UnsetType | None = msgspec.UNSET
    decimal: str | msgspec.UnsetType | None = msgspec.UNSET
    type: list[str] | str | msgspec.UnsetType | None = msgspec.UNSET


class IngestParameters(IngestOptions, SnapshotOptions):
    """The query string of an ingest."""

    name: str = Field(
        description="What to call the hypergraph.",
        examples=["teams"],
        json_schema_extra={"pattern": catalog.NAME_PATTERN},
    )
    replace: bool = Field(False, description="Replace a hypergraph of that name, once the new one is ready.")
    summarize: Summarize = "now"
    wait: Wait = 0

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if not catalog.is_name(name):
            raise ValueError(catalog.NAME_RULE)
        return name


@router.post("", **UPLOAD_ROUTE)
async def ingest(request: Request, write: WriteDep, given: Annotated[IngestParameters, Query()]) -> JsonResponse:
    """Summarize a file and store it, as a job. The answer comes once the upload and the job are durable."""
    if given.snapshot is not None and not given.replace:
        raise ProblemError("invalid_request", "snapshot keeps what an ingest replaces, so it needs replace=true.")
    options = {"summary": asdict(given.summarizing()), **given.model_dump(include={"label_attribute", "summarize"})}
    asked = JobRequest("ingest", given.name, options, given.replace, snapshot=given.snapshot_request())
    return await submit_upload(request, write, asked, given, given.wait)


@router.get("", response_model=Page[Hypergraph | DeletedHypergraph])
async def list_hypergraphs(
    request: Request,
    service: ServiceDep,
    page: PagingDep,
    deleted: Annotated[bool, Query(description="List the names of which only snapshots are left instead.")] = False,
) -> JsonResponse:
    """List the hypergraphs by name."""
    asked = service.database, page.limit + 1, page.after_name(), grant_of(request).hypergraphs
    if deleted:
        names = await run_in_threadpool(snapshots.deleted_names, *asked)
        rows = [DeletedHypergraph(name=name, snapshots=count, last_snapshot_at=moment(at)) for name, count, at in names]
        return JsonResponse(page.by_name(rows, "name"))
    entries = await run_in_threadpool(catalog.listing, *asked)
    return JsonResponse(page.by_name([_report(service, entry) for entry in entries], "name"))


@router.put("/{name}", status_code=201, response_model=Hypergraph)
async def create_hypergraph(
    request: Request, service: ServiceDep, write: WriteDep, name: NamePath, given: Annotated[SummarizerOptions, Query()]
) -> JsonResponse:
    """Make an empty hypergraph, to fill with changes."""
    require_name(name, of="hypergraph")
    if (await read_body(request, service.settings)).strip() not in (b"", b"{}"):
        raise ProblemError(
            "invalid_request",
            "This route takes no body, and its options go in the query string. POST /v1/hypergraphs takes a file.",
        )
    await service.readiness.kernels_loaded.wait()
    built = await run_in_threadpool(empty.build_empty, given.summarizing(), given.label_attribute)
    await write.run(lambda connection: empty.create(connection, name, built, write.precondition))
    return _answer(request, service, await run_in_threadpool(catalog.get, service.database, name), 201)


@router.get("/{name}", response_model=Hypergraph)
async def get_hypergraph(
    request: Request, service: ServiceDep, name: NamePath, min_version: MinVersionQuery = 0, at: AtQuery = None
) -> JsonResponse:
    """Read a hypergraph's size, its summary's cost and accuracy, and the warnings about its file."""
    entry = await run_in_threadpool(snapshots.look_up, service.database, Address(name, at))
    return _answer(request, service, require_min_version(entry, min_version))


@router.patch(
    "/{name}",
    response_model=Hypergraph,
    openapi_extra=json_schema(Amendment, label_attribute="title"),
)
async def amend_hypergraph(
    request: Request,
    service: ServiceDep,
    write: WriteDep,
    name: NamePath,
    label_attribute: Annotated[str | None, Query(description="As in the body.")] = None,
    date_format: Annotated[str | None, Query(description="As in the body.")] = None,
    time_zone: Annotated[str | None, Query(description="As in the body.")] = None,
    decimal: Annotated[str | None, Query(description="As in the body.")] = None,
    types: Annotated[
        list[str] | None, Query(alias="type", description="`NAME:TYPE`, as at ingest. Repeatable.")
    ] = None,
    min_version: MinVersionQuery = 0,
) -> JsonResponse:
    """Say which attribute labels the nodes, or how values are read. Null or empty text takes that back."""
    asked = {"label_attribute": label_attribute, "date_format": date_format}
    asked |= {"time_zone": time_zone, "decimal": decimal}
    in_query = {key: value for key, value in asked.items() if value is not None}
    body = msgspec.to_builtins(await read_json(request, service.settings, Amendment))
    changes = {key: value or None for key, value in (in_query | ({"type": types} if types else {}) | body).items()}
    if given := changes.get("type"):
        changes["type"] = list(filter(None, [given] if isinstance(given, str) else given)) or None
    check = _CheckTypes(changes) if changes.get("type") else _CheckAmendments(changes)
    await QueryHandler(request, check, lambda *_: None, min_version=min_version).answer(View())
    await write.run(
        lambda connection: publishing.amend(connection, name, write.precondition, **changes), msgspec.json.encode(body)
    )
    return _answer(request, service, await run_in_threadpool(catalog.get, service.database, name))


@router.delete("/{name}", status_code=204)
async def delete_hypergraph(
    service: ServiceDep, write: WriteDep, name: NamePath, given: Annotated[SnapshotOptions, Query()]
) -> Response:
    """Delete a hypergraph, and its snapshots unless `snapshot` names one more. While a job writes it, that is a 409."""
    keep = given.snapshot_request()
    await write.run(partial(publishing.delete, name=name, precondition=write.precondition, keep=keep), is_delete=True)
    service.versions.evict_all(name)
    return Response(status_code=204)


@dataclass(frozen=True)
class _CheckAmendments(registry.Query):
    """Refuses amendments that make no sense, or that name an attribute which is not there."""

    registration = registry.Registration(name="amend", response=None, modes=(), takes=(), needs=LoadedVersion.nodes)
    changes: dict[str, Any]

    def run(self, plan: Plan) -> dict[str, Any]:
        known = plan.index.nodes.attribute_names()
        if (label := self.changes.get("label_attribute")) is not None and label not in known:
            listed = ", ".join(repr(name[:100]) for name in known[:50]) or "none"
            raise ProblemError("invalid_request", f"The nodes have no attribute {label[:100]!r}. They have {listed}.")
        try:
            check_declarations(self.changes)
        except ValueError as error:
            raise ProblemError("invalid_request", str(error)) from None
        return {}


class _CheckTypes(_CheckAmendments):
    """A type may be that of an attribute at any place, so the records are loaded too."""

    registration = replace(_CheckAmendments.registration, needs=LoadedVersion.records)

    def run(self, plan: Plan) -> dict[str, Any]:
        super().run(plan)
        known = dict.fromkeys(name for place in PLACES for name in plan.scan.table.names(place))
        for name in Declarations.of(self.changes).types:
            if name not in known:
                detail = f"type names {excerpt(name)}, but the attributes are {excerpts(known, 50) or 'none'}."
                raise ProblemError("invalid_request", detail)
        return {}


def _answer(request: Request, service: Service, entry: catalog.Entry, status: int = 200) -> JsonResponse:
    request.scope[VERSION] = entry.version
    return JsonResponse(_report(service, entry), status)


def _report(service: Service, entry: catalog.Entry) -> Hypergraph:
    entry = service.versions.as_served(entry)
    described = cast(Description, {**entry.description, **(entry.counts or {})})
    described["summary"] = {
        "version": entry.summary_version,
        **described["summary"],
        "pending": entry.is_summary_pending,
    }
    return {
        "name": entry.name,
        "version": entry.version,
        "pending_changes": entry.pending_changes,
        **described,
        "memory_bytes": memory_sizes(entry.description),
        "created_at": moment(entry.created_at),
        "updated_at": moment(entry.updated_at),
    }
