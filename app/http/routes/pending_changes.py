"""The changes that the summary lacks."""

from datetime import datetime
from typing import Annotated, Any

import msgspec
from fastapi import Query
from typing_extensions import TypedDict

from hypersum.app.http.dependencies import AtQuery, NamePath, ServiceDep
from hypersum.app.http.encodings.paging import PagingDep
from hypersum.app.http.encodings.responses import JsonResponse, moment
from hypersum.app.http.routing import make_router
from hypersum.app.http.urls import HYPERGRAPH
from hypersum.app.queries.shapes import Page, example
from hypersum.storage import changes, snapshots
from hypersum.storage.catalog import Address

router = make_router("Changes", HYPERGRAPH)


@example(version=8, created_at="2026-01-15T09:30:00.410Z", size=1, change={"add": [["basil", "mint"]]})
class PendingChange(TypedDict):
    """A change as it was sent or as an append made it, with its lists cut short, and how many items it had in all."""

    version: int
    created_at: datetime
    size: int
    change: dict[str, list[Any]]


@router.get("/changes", response_model=Page[PendingChange])
def pending_changes(
    service: ServiceDep,
    name: NamePath,
    page: PagingDep,
    items: Annotated[int, Query(ge=0, lt=2**31, description="The most items to give of each list.")] = 10,
    at: AtQuery = None,
) -> JsonResponse:
    """List the changes that wait for a refresh, newest first. A page of large ones may be shorter than `limit`."""
    with service.database.read() as connection:
        entry = snapshots.entry_at(connection, Address(name, at))
        rows, has_more = changes.newest(connection, entry, page.limit, page.after_number())
    results = []
    for row in rows:
        fields, time = msgspec.json.decode(row.body, type=dict[str, list[msgspec.Raw] | dict[str, Any]]), row.created_at
        lists = {key: own for key, own in fields.items() if isinstance(own, list)}
        size, shown = sum(map(len, lists.values())), {key: own[:items] for key, own in lists.items()}
        results.append(PendingChange(version=row.version, created_at=moment(time), size=size, change=shown))
    return JsonResponse(Page(results=results, next=page.cursor_at(rows[-1].version) if has_more else None))
