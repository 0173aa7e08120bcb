"""Answer a query for a request: choose its version, load what it needs, and run it without blocking the event loop."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Generic, TypeVar

from fastapi import Request

from hypersum.app.http.encodings.paging import Position
from hypersum.app.http.entity_tags import ENTITY_TAG, NotModifiedError, entity_tag, is_listed
from hypersum.app.http.middleware.telemetry import MODE, VERSION
from hypersum.app.http.service import Service
from hypersum.app.problems import ProblemError
from hypersum.app.queries.approximation import summary_has_nodes
from hypersum.app.queries.executing import execute, needed_part
from hypersum.app.queries.node_index import NodeIndex
from hypersum.app.queries.plan import PageRange
from hypersum.app.queries.registry import Query
from hypersum.app.queries.results import ListResult, Result
from hypersum.app.queries.view import View
from hypersum.app.serving.live_hypergraph import LiveHypergraph
from hypersum.app.serving.loaded_version import LoadedVersion, Part
from hypersum.app.serving.query_runner import QueryRunner
from hypersum.app.serving.retention import RecentResult
from hypersum.app.serving.version import Version
from hypersum.engine.errors import FilterError
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.storage.catalog import Address
from hypersum.storage.description import amendable
from hypersum.storage.errors import VersionGoneError

_Reply = TypeVar("_Reply")
_Value = TypeVar("_Value")

_STEPS_PER_NODE = 100

Encode = Callable[[Result, View, Position | None], _Reply]
"""Makes the reply of a result, on the query's thread. It is given the position of any next page."""


class QueryHandler(Generic[_Reply]):
    """Answers one request's query. With a `limit`, the answer is one page of a list.

    The answer's entity tag is a hash of the URL, the version and `also_depends_on`.
    """

    def __init__(
        self,
        request: Request,
        query: Query,
        encode: Encode[_Reply],
        *,
        min_version: int = 0,
        limit: int | None = None,
        position: Position | None = None,
        may_run_inline: bool = True,
        advice: str | None = None,
        runner: QueryRunner | None = None,
        time_limit: float | None = None,
        also_depends_on: object = None,
    ) -> None:
        self._request, self._query, self._encode = request, query, encode
        self._min_version, self._position = min_version, position
        self._page = PageRange(position.offset if position else 0, limit)
        self._is_quick, self._advice = (
            may_run_inline and query.registration.is_quick,
            advice or query.registration.advice,
        )
        self._name: str = request.path_params["name"]
        self._service: Service = request.app.state.service
        self._runner, self._time_limit = runner or self._service.queries, time_limit
        self._also_depends_on, self._client_left = also_depends_on, partial(client_left, request)

    async def answer(self, view: View) -> _Reply:
        """Return the reply, and leave its version and its mode in the request's scope."""
        view, registration = view.checked(self._position and self._position.now), self._query.registration
        self._query.check(view)
        if view.mode == "approximate" and not await self._summary_can_answer(view):
            view = view.made_exact()
        is_of_summary = view.mode == "approximate" or registration.reads_summary
        if not registration.reads_summary and (registration.takes or registration.modes):
            self._request.scope[MODE] = view.mode
        live = await self._open(view, needed_part(self._query, view), summary=is_of_summary)
        version = live.summarized if is_of_summary else live.latest
        if self._position and not version.has_label(self._position.version, of_summary=is_of_summary):
            return await self._run(live, await self._paged_version(live, is_of_summary), view)
        if is_of_summary or self._position or (key := self._query.result_key(view)) is None:
            return await self._run(live, version, view)
        key = key, _view_key(view), repr(amendable(version.entry.description))
        retention = self._service.versions.retention(live)
        recent = retention.recent(key, view.max_staleness) if view.max_staleness else None
        if (
            recent
            and recent.version.entry.version >= self._min_version
            and (recent.version, recent.now) != (version, view.now)
        ):
            if key not in retention.recomputing:
                retention.recomputing.add(key)
                self._service.in_background(
                    self._recompute(live, version, view, key), partial(retention.recomputing.discard, key)
                )
            try:
                return await self._run(live, recent.version, replace(view, now=recent.now))
            except (FilterError, ProblemError) as error:  # A node or an attribute may be newer than that result.
                if isinstance(error, ProblemError) and error.code not in ("node_not_found", "invalid_sql"):
                    raise
        return await self._await_and_record(live, version, view, key, self._run(live, version, view))

    async def _open(self, view: View, part: Part, *, summary: bool) -> LiveHypergraph:
        versions, time_limit = self._service.versions, self._service.settings.query_time_limit
        return await versions.open(
            Address(self._name, view.at), part, self._min_version, summary=summary, time_limit=time_limit
        )

    async def _run(self, live: LiveHypergraph, version: Version, view: View) -> _Reply:
        def work(token: CancelToken) -> tuple[_Reply, bool]:
            result, (offset, limit) = execute(self._query, view, version, token, self._page), self._page
            has_more = isinstance(result, ListResult) and limit is not None and offset + limit < (result.total or 0)
            following = (
                Position(version.label, offset + (limit or 0), view.now, view.is_made_exact) if has_more else None
            )
            return self._encode(result, view, following), has_more

        self._request.scope[VERSION] = version.entry.version
        self._require_modified(version, view)
        run = (
            self._runner.run_inline
            if self._is_quick
            else partial(self._runner.run_on_thread, time_limit=self._time_limit)
        )
        reply, has_more = await run(work, self._client_left, self._advice)
        if has_more:
            seconds = self._service.settings.cursor_seconds
            self._service.versions.retention(live).pin(version, seconds, is_first_page=self._position is None)
        return reply

    def _require_modified(self, version: Version, view: View) -> None:
        """Put the answer's entity tag in the scope, and raise NotModifiedError if the client has it."""
        scope, entry = self._request.scope, version.entry
        if scope["method"] == "GET" and view.now is None:
            asked = scope["path"], scope["query_string"], view.mode, self._also_depends_on
            state = version.label, version.stored.entry.version_id, amendable(entry.description)
            scope[ENTITY_TAG] = tag = entity_tag(ascii((asked, state)).encode())
            if is_listed(tag, scope["headers"]):
                raise NotModifiedError

    async def _paged_version(self, live: LiveHypergraph, is_of_summary: bool) -> Version:
        """Return the version from which a list's first page was read."""
        assert self._position
        label, retention = self._position.version, self._service.versions.retention(live)
        held = retention.pinned(label, summarized=is_of_summary) or live.history()
        if isinstance(held, Version):
            return held
        if held.has(label, summarized=is_of_summary):
            return await self._service.queries.run_on_thread(
                lambda _: held.version(label), self._client_left, self._advice
            )
        raise ProblemError(
            "version_gone",
            f"{self._name!r} has changed, and that cursor's version is no longer held. Start again with no cursor. "
            f"A version is held for {self._service.settings.cursor_seconds:g} s after each page.",
        )

    async def _summary_can_answer(self, view: View) -> bool:
        """Say whether the summary can answer in approximate mode. Later pages keep the mode of the first."""
        if self._position and self._position.is_made_exact:
            return False
        live = await self._open(view, LoadedVersion.nodes, summary=True)
        if live.is_summary_pending and not self._position:
            return False
        return not self._query.named_nodes() or await self._summary_has_nodes(view)

    async def _summary_has_nodes(self, view: View) -> bool:
        """Say whether the summary has every node that the query names. Refuse a node that was removed."""
        while True:
            live = await self._open(view, LoadedVersion.nodes, summary=True)
            if live.entry.version == live.summarized.entry.version:
                return True
            try:
                if live.has_overlay:
                    live, logged = await self._open(view, LoadedVersion.nodes, summary=False), None
                else:
                    logged = await asyncio.to_thread(live.current_nodes)
                break
            except VersionGoneError:
                await self._service.versions.recover(live)
        latest, summarized, by_label = live.latest, live.summarized, view.lookup == "label"

        def compare(token: CancelToken) -> bool:
            now, then = (
                NodeIndex(self._name, nodes, token, by_label=by_label)
                for nodes in (logged or latest.nodes(token), summarized.nodes(token))
            )
            token.spend(_STEPS_PER_NODE * sum(map(len, named := self._query.named_nodes())))
            return summary_has_nodes(named, now, then)

        return await self._service.queries.run_inline(compare, self._client_left, self._advice)

    async def _recompute(self, live: LiveHypergraph, version: Version, view: View, key: Hashable) -> None:
        """Compute the result on the current version, in the background."""
        work = partial(execute, self._query, view, version, page=self._page)
        running = self._runner.run_on_thread(work, _wait_forever, self._advice)
        with suppress(Exception):  # A request meets the same error, and is told of it, once the old result is too old.
            await self._await_and_record(live, version, view, key, running)

    async def _await_and_record(
        self, live: LiveHypergraph, version: Version, view: View, key: Hashable, running: Awaitable[_Value]
    ) -> _Value:
        """Wait for a query on the current version, and record that version for reads that allow a stale result."""
        began, versions = time.monotonic(), self._service.versions
        reply = await running
        is_current = view.now is None and versions.is_current(version)
        seconds = view.max_staleness or 0
        versions.retention(live).remember(
            key, RecentResult(version, view.now, math.inf if is_current else began, seconds)
        )
        return reply


async def client_left(request: Request) -> None:
    """Return once the client has disconnected. The request's body must have been read."""
    while (await request.receive())["type"] != "http.disconnect":
        pass


def _view_key(view: View) -> Hashable:
    """Return the parts of a view that decide its results, without the time of the request."""
    return replace(view, now=None).filters, view.weight_by, view.min_shared, view.directed


async def _wait_forever() -> None:
    await asyncio.Event().wait()
