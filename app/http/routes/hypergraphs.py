"""Ingest, list, read and delete hypergraphs."""

from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from typing import Annotated, Any, cast

import msgspec
from fastapi import Depends, Query, Request, Response
from pydantic import Field, field_validator
from starlette.concurrency import run_in_threadpool

from hypersum.app.http.access import require_write
from hypersum.app.http.answering import Answering
from hypersum.app.http.dependencies import MinVersionQuery, NamePath, ServiceDep
from hypersum.app.http.encodings.bodies import read_body, read_json
from hypersum.app.http.encodings.body_schemas import json_schema
from hypersum.app.http.encodings.paging import PagingDep
from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.http.middleware.telemetry import VERSION
from hypersum.app.http.routing import make_router
from hypersum.app.http.service import Service
from hypersum.app.http.uploads import UPLOAD_ROUTE, submit_upload
from hypersum.app.http.waiting import Wait
from hypersum.app.jobs.empty import create_empty
from hypersum.app.jobs.options import IngestOptions, SummarizerOptions
from hypersum.app.problems import ProblemError
from hypersum.app.queries import registry
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.shapes import Page, example
from hypersum.app.queries.view import View
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.serving.memory_sizes import MemorySizes, memory_sizes
from hypersum.app.serving.version_cache import require_min_version
from hypersum.engine.errors import excerpt, excerpts
from hypersum.engine.model.schema import PLACES, Declarations
from hypersum.engine.values.declarations import check_declarations
from hypersum.storage import catalog
from hypersum.storage.description import Description

router = make_router("Hypergraphs", "/v1/hypergraphs")

_NAME_RULE = "use up to 100 ASCII letters, digits, '.', '_' or '-', starting with a letter or a digit"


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


class Amendment(msgspec.Struct, forbid_unknown_fields=True):
    """What can be said of a hypergraph without changing its data."""

    label_attribute: str | msgspec.UnsetType | None = msgspec.UNSET
    date_format: Annotated[str, msgspec.Meta(max_length=1024)] | msgspec.UnsetType | None = msgspec.UNSET
    time_zone: str | msgspec.UnsetType | None = msgspec.UNSET
    decimal: str | msgspec.UnsetType | None = msgspec.UNSET
    type: list[str] | str | msgspec.UnsetType | None = msgspec.UNSET


class IngestParameters(IngestOptions):
    """The query string of an ingest."""

    name: str = Field(
        description="What to call the hypergraph.",
        examples=["teams"],
        json_schema_extra={"pattern": catalog.NAME_PATTERN},
    )
    replace: bool = Field(False, description="Replace a hypergraph of that name, once the new one is ready.")
    wait: Wait = 0

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if not catalog.is_name(name):
            raise ValueError(_NAME_RULE)
        return name


@router.post("", **UPLOAD_ROUTE)
async def ingest(request: Request, service: ServiceDep, given: Annotated[IngestParameters, Query()]) -> JsonResponse:
    """Summarize a file and store it, as a job. The answer comes once the upload and the job are durable."""
    options = {"summary": asdict(given.summarizing()), "label_attribute": given.label_attribute}
    return await submit_upload(
        request, service, "ingest", given.name, given, options, replace=given.replace, wait=given.wait
    )


@router.get("", response_model=Page[Hypergraph])
async def list_hypergraphs(service: ServiceDep, page: PagingDep) -> JsonResponse:
    """List the hypergraphs by name."""
    found = await run_in_threadpool(catalog.listing, service.database, page.limit + 1, page.after_name())
    cursor = page.cursor_at(found[page.limit - 1].name) if len(found) > page.limit else None
    return JsonResponse(Page(results=[_report(service, entry) for entry in found[: page.limit]], next=cursor))


@router.put("/{name}", status_code=201, response_model=Hypergraph, dependencies=[Depends(require_write)])
async def create_hypergraph(
    request: Request, service: ServiceDep, name: NamePath, given: Annotated[SummarizerOptions, Query()]
) -> JsonResponse:
    """Make an empty hypergraph, to fill with changes."""
    if not catalog.is_name(name):
        raise ProblemError("invalid_request", f"{name[:200]!r} cannot be a hypergraph's name: {_NAME_RULE}.")
    if (await read_body(request, service.settings)).strip() not in (b"", b"{}"):
        raise ProblemError(
            "invalid_request",
            "This route takes no body, and its options go in the query string. POST /v1/hypergraphs takes a file.",
        )
    await service.readiness.kernels_loaded.wait()
    await run_in_threadpool(create_empty, service.database, name, given.summarizing(), given.label_attribute)
    return _answer(request, service, await run_in_threadpool(catalog.get, service.database, name), 201)


@router.get("/{name}", response_model=Hypergraph)
async def get_hypergraph(
    request: Request, service: ServiceDep, name: NamePath, min_version: MinVersionQuery = 0
) -> JsonResponse:
    """Read a hypergraph's size, its summary's cost and accuracy, and the warnings about its file."""
    entry = await run_in_threadpool(catalog.get, service.database, name)
    return _answer(request, service, require_min_version(entry, min_version))


@router.patch(
    "/{name}",
    response_model=Hypergraph,
    dependencies=[Depends(require_write)],
    openapi_extra=json_schema(Amendment, label_attribute="title"),
)
async def amend_hypergraph(
    request: Request,
    service: ServiceDep,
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
    await Answering(request, check, lambda *_: None, min_version=min_version).answer(View())
    entry = await run_in_threadpool(catalog.amend, service.database, name, **changes)
    return _answer(request, service, entry)


@router.delete("/{name}", status_code=204, dependencies=[Depends(require_write)])
async def delete_hypergraph(service: ServiceDep, name: NamePath) -> Response:
    """Delete a hypergraph. While an ingest or an append is writing it, the answer is 409."""
    await run_in_threadpool(catalog.delete, service.database, name)
    service.versions.evict(name)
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
    described["summary"] = {"version": entry.summary_version, **described["summary"]}
    return {
        "name": entry.name,
        "version": entry.version,
        "pending_changes": entry.pending_changes,
        **described,
        "memory_bytes": memory_sizes(entry.description),
        "created_at": datetime.fromtimestamp(entry.created_at, UTC),
        "updated_at": datetime.fromtimestamp(entry.updated_at, UTC),
    }
