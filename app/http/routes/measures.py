"""The list of measures, and the two routes that each one gets: for one node by GET, and for a batch by POST."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Annotated, Any, NotRequired

from fastapi import Response
from pydantic import Field
from typing_extensions import TypedDict

from hypersum.app.http.answers import Batch
from hypersum.app.http.batches import FormatQuery, Nodes, batch_schema, read_nodes
from hypersum.app.http.dependencies import HypergraphDep, ModeQuery, NodeQuery
from hypersum.app.http.filters import FILTERS, WEIGHTING
from hypersum.app.http.handle import TRY_A_JOB, TRY_APPROXIMATE, HypergraphHandle
from hypersum.app.http.measure_options import OPTION_QUERIES, chosen_measures, parameters_of
from hypersum.app.http.openapi import example
from hypersum.app.http.paging import Page
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, PrecompiledRoute, make_router
from hypersum.app.serving.measure_rows import measure_rows, reported_measures
from hypersum.app.serving.node_index import NodeId
from hypersum.app.serving.query_runner import Work
from hypersum.app.serving.results import Results
from hypersum.engine.measures import MEASURES, Measure
from hypersum.engine.queries.view import Mode

router = make_router("Queries")

Bounds = Annotated[list[int], Field(min_length=2, max_length=2, description="The least and the greatest it can be.")]


@example(
    name="degree",
    title="Degree",
    definition="The number of other nodes that share a hyperedge with the node.",
    modes=["exact", "approximate"],
    options=["estimator"],
    is_group=False,
)
class MeasureInfo(TypedDict):
    """A number for each node. `name` is its route under a hypergraph, and what `/top` takes as `by`.

    If it `is_group`, its values name groups of nodes, and are no scores.
    """

    name: str
    title: str
    definition: str
    modes: list[Mode]
    options: list[str]
    is_group: bool


@router.get("/v1/measures", response_model=Page[MeasureInfo])
async def list_measures() -> JsonResponse:
    """List the measures, with their definitions and modes."""
    results = [
        MeasureInfo(
            name=name,
            title=m.title,
            definition=m.definition,
            modes=list(m.modes),
            options=parameters_of(m),
            is_group=m.is_group,
        )
        for name, m in sorted(MEASURES.items())
    ]
    return JsonResponse(Page(results=results, next=None))


def _add_routes(measure: Measure) -> None:
    async def single(
        handle: HypergraphDep, node: NodeQuery, mode: ModeQuery = "exact", **options: object
    ) -> JsonResponse:
        mode, query, is_quick = await _prepare(handle, measure, mode, [node], options)
        results = await handle.run(query, TRY_APPROXIMATE, inline=is_quick)
        return JsonResponse({"mode": mode, **results.row()})

    async def batch(
        handle: HypergraphDep, mode: ModeQuery = "exact", kind: FormatQuery = "json", **options: object
    ) -> Response:
        nodes = await read_nodes(handle.request, handle.service.settings)
        mode, query, is_quick = await _prepare(handle, measure, mode, nodes, options)
        return await handle.run_batch(query, mode, kind, len(nodes), inline=is_quick)

    row, answer = _shapes(measure)
    shared = [*FILTERS, *[WEIGHTING] * any(one.is_weighted for one in reported_measures(measure))]
    add = partial(
        router.add_api_route, f"{HYPERGRAPH}/{measure.name}", route_class_override=PrecompiledRoute, dependencies=shared
    )
    add(_with_options(single, measure), name=measure.name, description=measure.definition, response_model=answer)
    add(
        _with_options(batch, measure),
        methods=["POST"],
        name=f"{measure.name}_batch",
        description="Answer for a batch of nodes, which is far faster for each than asking singly.",
        response_model=Batch[row],  # type: ignore[valid-type]
        openapi_extra=batch_schema(Nodes, nodes=["basil", "miso"]),
    )


async def _prepare(
    handle: HypergraphHandle, measure: Measure, mode: Mode, nodes: Sequence[NodeId], options: Mapping[str, object]
) -> tuple[Mode, Work[Results], bool]:
    """Return the mode to answer in, the query, and whether that is likely to be quick."""
    (chosen,) = chosen_measures([measure.name], mode, options, None)
    mode = await handle.mode_for(mode, nodes)
    if measure.through_changes and (pending := await handle.snapshot(mode, len(nodes))):
        return mode, partial(measure_rows, *pending, chosen, nodes), True
    index, view = await handle.view_with_kept_measures(mode, [chosen] * measure.is_global)
    if measure.is_global and chosen.key not in view.results:
        index.numbers(nodes)  # An unknown node is refused before the long work.
        await handle.run_remembered(lambda token: measure.of_all(view, token, **chosen.options), TRY_A_JOB)
    return mode, partial(measure_rows, index, view, chosen, nodes), measure.is_global or measure.is_lookup(view)


def _with_options(endpoint: Callable[..., Any], measure: Measure) -> Callable[..., Any]:
    """Show FastAPI a query parameter for each of a measure's options, in place of the endpoint's `**options`."""
    *named, rest = inspect.signature(endpoint).parameters.values()
    for name in measure.options:
        named.append(inspect.Parameter(name, rest.KEYWORD_ONLY, default=None, annotation=OPTION_QUERIES[name]))
    endpoint.__signature__ = inspect.Signature(named)  # type: ignore[attr-defined]
    return endpoint


def _shapes(measure: Measure) -> tuple[Any, Any]:
    """Return the types of a row in a batch, and of a single answer."""
    reported, name = reported_measures(measure), measure.title.replace(" ", "")
    fields: dict[str, Any] = {"node": str, "label": NotRequired[str]} | {one.name: int | float for one in reported}
    fields |= {f"{one.name}_bounds": NotRequired[Bounds] for one in reported if one.bounds}
    make: Any = TypedDict
    shapes = make(name, fields), make(f"{name}Answer", {"mode": Mode, **fields})
    for shape in shapes:
        shape.__doc__ = " ".join(f"`{one.name}`: {one.definition}" for one in reported)
    return shapes


for _measure in MEASURES.values():
    _add_routes(_measure)
