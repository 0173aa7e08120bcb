"""List the differences between a snapshot and a later version."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

from fastapi import Request, Response
from pydantic import Field

from hypersum.app.http.answering import QueryHandler
from hypersum.app.http.dependencies import MinVersionQuery
from hypersum.app.http.encodings.paging import DEFAULT_LIMIT, Cursor, Limit, Paging, Position
from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.http.routing import Parameters, add_route, make_router
from hypersum.app.http.service import Service
from hypersum.app.http.views import split_view
from hypersum.app.queries.differences import ChangeKind, DifferencePage, Subject, list_differences
from hypersum.app.queries.parameters import declared_fields
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, Registration
from hypersum.app.queries.results import ListResult, Result
from hypersum.app.queries.view import View
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.serving.version import Version
from hypersum.storage.catalog import Address
from hypersum.storage.description import amendable

router = make_router("Snapshots")


@dataclass(frozen=True)
class _DifferencesSince(Query):
    """It runs on the later version."""

    registration = Registration(
        name="diff",
        response=DifferencePage,
        modes=(),
        needs=LoadedVersion.records,
    )
    before: Version
    of: Subject | None
    change: ChangeKind | None

    def run(self, plan: Plan) -> ListResult:
        return list_differences(Plan(self.before, plan.view, plan.token, with_records=True), plan, self.of, self.change)


async def diff(request: Request, given: dict[str, Any]) -> Response:
    """List the records and the nodes that were added, removed or changed since a snapshot, and count them."""
    service: Service = request.app.state.service
    view, min_version = split_view(given, _DifferencesSince.registration)
    paging = Paging(given.get("limit", DEFAULT_LIMIT), given.get("cursor"), request)
    address, time_limit = Address(request.path_params["name"], given["from"]), service.settings.query_time_limit
    before = (await service.versions.open(address, LoadedVersion.records, time_limit=time_limit)).latest
    return await QueryHandler(
        request,
        _DifferencesSince(before, given.get("of"), given.get("change")),
        partial(_response, paging),
        min_version=min_version,
        limit=paging.limit,
        position=paging.position(),
        also_depends_on=(before.label, amendable(before.entry.description)),
    ).answer(replace(view, at=given.get("to")))


def _response(paging: Paging, result: Result, _: View, following: Position | None) -> Response:
    assert isinstance(result, ListResult)
    cursor = following and paging.cursor_at(following)
    return JsonResponse({**result.extras, "results": result.rows, "next": cursor, "total": result.total})


_PARAMETERS: dict[str, tuple[Any, Any]] = {
    "from": (Annotated[str, Field(description="A snapshot.", examples=["monday"])], ...),
    "to": (Annotated[str | None, Field(description="Another snapshot. The default is the current version.")], None),
    "of": (Annotated[Subject | None, Field(description="List only records, or only nodes.")], None),
    "change": (Annotated[ChangeKind | None, Field(description="List only this kind of difference.")], None),
    "limit": (Limit, DEFAULT_LIMIT),
    "cursor": (Cursor, None),
    "min_version": (MinVersionQuery, 0),
} | declared_fields(View, _DifferencesSince.registration.takes)
add_route(router, "/diff", Parameters(_PARAMETERS), diff, name="diff", response_model=DifferencePage)
