"""A table of several measures for all the nodes: read it, or have a job work it out."""

from typing import Annotated, Any, Literal, NotRequired

import numpy as np
from fastapi import Query, Response
from typing_extensions import TypedDict

from hypersum.app.http.answers import ResultPage
from hypersum.app.http.batches import ARROW_MEDIA_TYPE
from hypersum.app.http.dependencies import HypergraphDep, ModeQuery
from hypersum.app.http.filters import FILTERS, WEIGHTING
from hypersum.app.http.handle import TRY_A_JOB
from hypersum.app.http.job_responses import Job, accepted
from hypersum.app.http.measure_options import MeasureName, OptionsDep, chosen_measures
from hypersum.app.http.paging import PagingDep
from hypersum.app.http.responses import ExcelQuery, JsonResponse, download
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.http.sorting import ReverseQuery, SortAttributeQuery
from hypersum.app.problems import ProblemError
from hypersum.app.serving.node_table import NodeRows, NodeTable, TableFormat
from hypersum.engine.measures import MEASURES
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Queries", HYPERGRAPH, shared=[*FILTERS, WEIGHTING])

_USUAL = ["degree", "hyperdegree"]
_MEDIA_TYPES = {"csv": "text/csv", "parquet": "application/vnd.apache.parquet", "arrow": ARROW_MEDIA_TYPE}
_FILES: dict[int | str, dict[str, Any]] = {200: {"content": {kind: {} for kind in _MEDIA_TYPES.values()}}}

_make: Any = TypedDict
_fields = {"node": str, "label": NotRequired[str]} | dict.fromkeys(sorted(MEASURES), NotRequired[int | float])
MeasureRow = _make("MeasureRow", _fields | {"attributes": NotRequired[dict[str, Any]]})
MeasureRow.__doc__ = "A node, with a field for each measure that was asked for."


@router.get("/measures", response_model=ResultPage[MeasureRow], responses=_FILES)  # type: ignore[valid-type]
async def measure_table(
    handle: HypergraphDep,
    page: PagingDep,
    options: OptionsDep,
    by: Annotated[
        list[MeasureName], Query(default_factory=list, description="Repeatable. The default is both degrees.")
    ],
    nodes: Annotated[list[str], Query(alias="node", default_factory=list, description="Only this node. Repeatable.")],
    sort: Annotated[MeasureName | None, Query(description="Put the highest values of this measure first.")] = None,
    sort_attribute: SortAttributeQuery = None,
    reverse: ReverseQuery = False,
    q: Annotated[str, Query(description="Text to find in the id or the label, in any case.")] = "",
    attributes: Annotated[bool, Query(description="Add the nodes' attributes.")] = False,
    kind: Annotated[
        Literal["json", TableFormat], Query(alias="format", description="All but `json` stream every row.")
    ] = "json",
    excel: ExcelQuery = False,
    mode: ModeQuery = "exact",
) -> Response:
    """List the nodes with their measures."""
    page.require_none(kind)
    if sort and sort_attribute is not None:
        raise ProblemError("invalid_request", "A table has one order. Pass either sort or sort_attribute.")
    names = [*by, sort] if sort else by or _USUAL
    chosen = chosen_measures(names, mode, options, handle.asked.variant.weight_by)
    mode = await handle.mode_for(mode, nodes)
    index, view = await handle.view_with_kept_measures(
        mode, [one for one in chosen if one.measure.is_global or not nodes]
    )
    wanted = NodeRows(
        nodes, q, next((one for one in chosen if one.measure.name == sort), None), sort_attribute, reverse
    )

    def answer(token: CancelToken) -> Response:
        span, cursor = page.span(index.entry, total := len(numbers := wanted.find(index, view, token)))
        numbers = np.ascontiguousarray(numbers[span] if kind == "json" else numbers)
        values = {measure.name: measure.of(view, numbers, token, **given) for measure, given in chosen}
        table = NodeTable(index, numbers, values, attributes)
        if kind == "json":
            return JsonResponse(ResultPage(mode=mode, results=table.rows(), next=cursor, total=total))
        return download(
            table.stream(kind, {"mode": mode}), f"{handle.name}-measures.{kind}", _MEDIA_TYPES[kind], excel=excel
        )

    return await handle.run_remembered(answer, TRY_A_JOB)


@router.post("/measures", status_code=202, response_model=Job)
async def keep_measures(
    handle: HypergraphDep,
    options: OptionsDep,
    by: Annotated[list[MeasureName], Query(description="A measure. Repeatable.")],
    mode: ModeQuery = "exact",
) -> JsonResponse:
    """Work out measures for all the nodes as a job. Queries with the same parameters then use what it has kept."""
    chosen = chosen_measures(by, mode, options, handle.asked.variant.weight_by)
    given = {"mode": mode, "by": {one.measure.name: one.options for one in chosen}}
    return accepted(await handle.submit("measures", given))
