"""The routes that start a job on a view: for measures, for itemsets, and for simulations of contagion under SICP."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Annotated, Any

import msgspec
from fastapi import Request, Response
from msgspec import Meta
from pydantic import Field

from hypersum.app.http.answering import QueryHandler
from hypersum.app.http.conditions import ConditionalWrite
from hypersum.app.http.encodings.bodies import check_batch, read_body, read_json
from hypersum.app.http.encodings.body_schemas import json_schema
from hypersum.app.http.encodings.job_responses import Job, accepted
from hypersum.app.http.encodings.paging import DEFAULT_LIMIT, Limit
from hypersum.app.http.routing import Parameters, add_route, make_router
from hypersum.app.http.views import split_view, view_parameters
from hypersum.app.jobs.options import MAX_SEED
from hypersum.app.jobs.queue import JobRequest
from hypersum.app.problems import ProblemError
from hypersum.app.queries.definitions.itemsets import ItemsetsQuery
from hypersum.app.queries.definitions.rules import RulesQuery
from hypersum.app.queries.measuring import MeasureName, MeasureOptions, measure_requests
from hypersum.app.queries.mining import ItemsetSearchQuery
from hypersum.app.queries.node_index import NodeId
from hypersum.app.queries.parameters import declared_fields
from hypersum.app.queries.plan import PageRange, Plan
from hypersum.app.queries.registry import BOTH_MODES, Query, Registration
from hypersum.app.queries.view import FILTERS, View
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.storage import jobs

router = make_router(None)

_TAKES = tuple(name for name in FILTERS if name != "max_staleness")
_SIMULATION = Registration(name="simulation", response=Job, modes=BOTH_MODES, takes=_TAKES, needs=LoadedVersion.nodes)
_MEASURES = replace(_SIMULATION, takes=(*_TAKES, "weight_by", "min_shared"))


class Contagion(msgspec.Struct, forbid_unknown_fields=True, kw_only=True):
    """At each step, each infected node picks one of its hyperedges, and infects each other member by chance."""

    beta: Annotated[float, Meta(ge=0, le=1, description="The chance that a contact infects.")] = 0.02
    steps: Annotated[int, Meta(ge=0, le=10_000, description="How long each trial lasts.")] = 25
    trials: Annotated[int, Meta(ge=2, le=100_000, description="How many trials to average.")] = 100
    seed: Annotated[int, Meta(ge=0, le=MAX_SEED, description="Fixes the result.")] = 0


class SpreadRequest(Contagion, kw_only=True):
    """The contagion, and the nodes that it starts from."""

    seeds: Annotated[list[NodeId], Meta(min_length=1)]


class InfluenceRequest(Contagion, kw_only=True):
    """The contagion, and the largest set of seeds to look for."""

    max_seeds: Annotated[int, Meta(ge=1, le=50)] = 50


@dataclass(frozen=True)
class _JobOptions(Query):
    """Checks a job's view and nodes before it is queued, and returns them as its options, with ids for labels."""

    registration = _SIMULATION
    nodes: Sequence[str] = ()
    """The seeds, or the nodes that itemsets must hold. A job stores either as `seeds`."""

    def named_nodes(self) -> Sequence[Sequence[NodeId]]:
        return [self.nodes] if self.nodes else []

    def run(self, plan: Plan) -> dict[str, Any]:
        if plan.view.needs_records:
            plan.scan.rows(plan.token)
            plan.weights()
        view = replace(plan.view, around=plan.around_ids(), lookup="id")
        options: dict[str, Any] = {"mode": view.mode, "view": asdict(view)}
        if self.nodes:
            options["seeds"] = list(dict.fromkeys(plan.index.ids(plan.numbers(self.nodes))))
        return options


async def _submit(
    request: Request, kind: jobs.Kind, view: View, min_version: int, options: dict[str, Any], nodes: Sequence[str] = ()
) -> Response:
    if view.checked().needs_records or view.has_s_walks or min_version or nodes:
        handler: QueryHandler[Any] = QueryHandler(
            request, _JobOptions(nodes), lambda result, *_: result, min_version=min_version
        )
        options |= await handler.answer(view)
    else:
        options |= {"mode": view.mode, "view": asdict(replace(view, lookup="id"))}
    return accepted(await ConditionalWrite(request).submit_job(JobRequest(kind, request.path_params["name"], options)))


async def keep_measures(request: Request, given: dict[str, Any]) -> Response:
    """Work out measures for all the nodes as a job. Queries with the same parameters then use what it has kept."""
    (view, min_version), by = split_view(given, _MEASURES), given.pop("by")
    requests = measure_requests(by, view, MeasureOptions(**given))
    _require_fixed_time(view)
    return await _submit(
        request,
        "measures",
        view,
        min_version,
        {"by": {own.measure.name: own.options for own in requests}},
        given.get("seeds", ()),
    )


async def keep_itemsets(kind: type[ItemsetSearchQuery], request: Request, given: dict[str, Any]) -> Response:
    """Search as a job. A GET with the same parameters then uses the table that it has kept."""
    if (await read_body(request, request.app.state.service.settings)).strip() not in (b"", b"{}"):
        raise ProblemError("invalid_request", "This route takes no body. Put its parameters in the URL, as for a GET.")
    (view, min_version), limit = split_view(given, kind.registration), given.pop("limit", DEFAULT_LIMIT)
    (query := kind(**given)).check(view)
    _require_fixed_time(view)
    search, containing = query.request(PageRange(0, limit))
    return await _submit(
        request, "itemsets", view, min_version, {"search": search._asdict()}, list(map(str, containing))
    )


def _require_fixed_time(view: View) -> None:
    if view.checked().now is not None:
        raise ProblemError("invalid_request", "No later query would have this job's now(). Give a fixed time instead.")


async def spread(request: Request, given: dict[str, Any]) -> Response:
    """Simulate the spread from given seeds. The job's result has the `mean` infected and its `standard_error`."""
    settings = request.app.state.service.settings
    model = msgspec.structs.asdict(await read_json(request, settings, SpreadRequest))
    check_batch(seeds := list(dict.fromkeys(map(str, model.pop("seeds")))), settings)
    return await _submit(request, "spread", *split_view(given, _SIMULATION), {"model": model}, seeds)


async def influence(request: Request, given: dict[str, Any]) -> Response:
    """Search for the seeds that spread furthest. The job's result has a `front`, with an entry for each set size."""
    model = msgspec.structs.asdict(await read_json(request, request.app.state.service.settings, InfluenceRequest))
    return await _submit(request, "influence", *split_view(given, _SIMULATION), {"model": model})


_JOB: dict[str, Any] = {"methods": ["POST"], "status_code": 202, "response_model": Job}
_BY = {"by": (Annotated[list[MeasureName], Field(description="A measure. Repeatable.")], ...)}
_OF_MEASURES = Parameters(_BY | declared_fields(MeasureOptions) | view_parameters(_MEASURES))
add_route(router, "/measures", _OF_MEASURES, keep_measures, name="keep_measures", tags=["Queries"], **_JOB)
for _kind in ItemsetsQuery, RulesQuery:
    _registration = replace(_kind.registration, takes=(*_TAKES, "weight_by", "among"))
    _own = {name: own for name, own in declared_fields(_kind).items() if name != "format"}
    add_route(
        router,
        f"/{_registration.name}",
        Parameters(_own | {"limit": (Limit, DEFAULT_LIMIT)} | view_parameters(_registration)),
        partial(keep_itemsets, _kind),
        name=f"keep_{_registration.name}",
        description=keep_itemsets.__doc__,
        tags=["Queries"],
        **_JOB,
    )
for _handler, _body in (
    (spread, json_schema(SpreadRequest, seeds=["basil", "miso"], beta=0.02)),
    (influence, json_schema(InfluenceRequest, max_seeds=10, beta=0.02)),
):
    _name, _parameters = _handler.__name__, Parameters(view_parameters(_SIMULATION))
    add_route(router, f"/{_name}", _parameters, _handler, name=_name, tags=["Influence"], openapi_extra=_body, **_JOB)
