"""Start simulations of contagion under SICP, the paper's case study."""

from typing import Annotated

import msgspec
from msgspec import Meta

from hypersum.app.http.bodies import check_batch, read_json
from hypersum.app.http.body_schemas import json_schema
from hypersum.app.http.dependencies import HypergraphDep, ModeQuery
from hypersum.app.http.filters import FILTERS
from hypersum.app.http.job_responses import Job, accepted
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.jobs.options import MAX_SEED
from hypersum.app.serving.node_index import NodeId

router = make_router("Influence", HYPERGRAPH, shared=FILTERS)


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


@router.post(
    "/spread",
    status_code=202,
    response_model=Job,
    openapi_extra=json_schema(SpreadRequest, seeds=["basil", "miso"], beta=0.02),
)
async def spread(handle: HypergraphDep, mode: ModeQuery = "exact") -> JsonResponse:
    """Simulate the spread from given seeds. The job's result has the `mean` infected and its `standard_error`."""
    model = msgspec.structs.asdict(await read_json(handle.request, handle.service.settings, SpreadRequest))
    seeds = list(dict.fromkeys(map(str, model.pop("seeds"))))
    check_batch(seeds, handle.service.settings)
    mode = await handle.mode_for(mode, seeds)
    index = (await handle.exact())[0] if handle.asked.needs_records else await handle.nodes()
    seeds = list(dict.fromkeys(index.ids(index.numbers(seeds))))  # An unknown seed is refused now, and not by the job.
    return accepted(await handle.submit("spread", {"mode": mode, "model": model, "seeds": seeds}))


@router.post(
    "/influence",
    status_code=202,
    response_model=Job,
    openapi_extra=json_schema(InfluenceRequest, max_seeds=10, beta=0.02),
)
async def influence(handle: HypergraphDep, mode: ModeQuery = "exact") -> JsonResponse:
    """Search for the seeds that spread furthest. The job's result has a `front`, with an entry for each set size."""
    model = msgspec.structs.asdict(await read_json(handle.request, handle.service.settings, InfluenceRequest))
    return accepted(await handle.submit("influence", {"mode": mode, "model": model}))
