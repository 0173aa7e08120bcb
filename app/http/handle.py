"""The hypergraph that a request names, and the means to query it."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from fastapi import Request, Response

from hypersum.app.http.batches import BatchFormat, batch_response
from hypersum.app.http.filters import parse_view_request
from hypersum.app.http.service import Service
from hypersum.app.http.telemetry import MODE, VERSION
from hypersum.app.problems import ProblemError
from hypersum.app.serving.changed_version import ChangedVersion
from hypersum.app.serving.live_hypergraph import LiveHypergraph
from hypersum.app.serving.loaded_version import LoadedVersion, Part
from hypersum.app.serving.measure_rows import Chosen
from hypersum.app.serving.node_index import NodeId, NodeIndex
from hypersum.app.serving.query_runner import Result, Work
from hypersum.app.serving.results import Results
from hypersum.app.serving.scope import Filter, Scope
from hypersum.engine.changes.snapshot import Snapshot
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.queries.lookups import Lookups, ViewLookups
from hypersum.engine.queries.view import Mode, View
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.storage import jobs, kept_measures

TRY_APPROXIMATE = "Use mode=approximate"
TRY_A_JOB = "POST /measures works it out as a job, and keeps the result. Do that, use a filter"
STEPS_PER_ID = 300
"""What an id in an answer costs a query that runs on the event loop."""

_LARGEST_INLINE_BATCH = 1000
"""The JSON of more results would hold up the event loop for over a millisecond."""
_MOST_NODES_THROUGH_CHANGES = 10_000
"""For more, it pays to merge the changes first."""


class HypergraphHandle:
    """Each method that loads something gives the version that is current then."""

    def __init__(self, request: Request, name: str) -> None:
        self.request = request
        self.name = name
        self.service: Service = request.app.state.service
        self.asked = parse_view_request(request.query_params)
        self._live: LiveHypergraph | None = None

    async def nodes(self) -> NodeIndex:
        """Return its nodes, to look some up."""
        live, changed = await self._open(LoadedVersion.nodes)
        return self._as_asked(changed.nodes if changed else live.stored.nodes())

    async def attribute_names(self) -> list[str]:
        """Return the names of its nodes' attributes."""
        live, changed = await self._open(LoadedVersion.nodes)
        return changed.attribute_names() if changed else live.stored.nodes().attribute_names

    async def summary(self, part: Callable[[LoadedVersion], Part]) -> tuple[NodeIndex, Part]:
        """Return a part of its stored summary, and the nodes that this has."""
        stored = (await self._load(part, summary=True)).stored
        self.request.scope[VERSION] = stored.entry.version
        return self._as_asked(stored.nodes()), part(stored)

    async def mode_for(self, mode: Mode, named: Sequence[NodeId]) -> Mode:
        """Return the mode to answer in, which is exact if some node is newer than the summary. Refuse a removed one."""
        self.asked.require_exact(mode)
        if mode == "exact" or not named:
            return mode
        if (await self._open(LoadedVersion.nodes))[1] is None:
            return mode
        summarized, _ = await self.summary(LoadedVersion.nodes)
        numbers = (await self.nodes()).numbers(named)
        with suppress(ProblemError):
            if np.array_equal(numbers, summarized.numbers(named)):
                return mode
        return "exact"

    async def view(self, mode: Mode) -> tuple[NodeIndex, View]:
        """Return the nodes that the request's filters leave, and what queries run on in a mode."""
        self.asked.require_exact(mode)
        if mode == "exact":
            return (await self.exact())[:2]
        self.request.scope[MODE] = mode
        return await self.summary(LoadedVersion.approximate)

    async def exact(self) -> tuple[NodeIndex, View, Hypergraph]:
        """Return the nodes that the filters leave, what exact queries run on, and the hyperedges."""
        self.request.scope[MODE] = "exact"
        if not self.asked.needs_records:
            live, changed = await self._open(LoadedVersion.exact)
            if changed is None:
                return self._as_asked(live.stored.nodes()), live.stored.exact(), live.stored.hypergraph()
        (live, scope), variant = await self._scope(), self.asked.variant
        view = scope.ready_view(variant) or await self._grow(live, lambda token: scope.view(variant, token))
        if scope.claim_preparation():
            self.service.versions.in_background(live, scope.prepare)
        index, hypergraph = scope.selected(NEVER_CANCELLED)
        return self._as_asked(index), view, hypergraph

    async def view_with_kept_measures(self, mode: Mode, chosen: Sequence[Chosen]) -> tuple[NodeIndex, View]:
        """Return what `view` does, once the view remembers those values of some measures that a job has kept."""
        index, view = await self.view(mode)
        for one in chosen:
            if one.key not in view.results and one.key not in view.rankings:
                key = one.stored_key(index.entry, mode, self._filter_on(index), self.asked.variant.weight_by)
                values = await asyncio.to_thread(kept_measures.find, self.service.database, self.name, key)
                if values is not None:
                    view.results.put(one.key, values)
        return index, view

    async def snapshot(self, mode: Mode, nodes: int) -> tuple[NodeIndex, Snapshot] | None:
        """Return the pending changes, if there are some and a query about so many nodes should read through them."""
        if mode != "exact" or self.asked.needs_records or not 0 < nodes <= _MOST_NODES_THROUGH_CHANGES:
            return None
        self.request.scope[MODE] = mode
        _, changed = await self._open(LoadedVersion.exact)
        return (self._as_asked(changed.nodes), changed.snapshot) if changed else None

    async def lookups(self, mode: Mode, nodes: int) -> tuple[NodeIndex, Lookups]:
        """Return the nodes, and what a query runs on that starts from so many of them and need not touch the rest."""
        if through_changes := await self.snapshot(mode, nodes):
            return through_changes
        index, view, hypergraph = await self.exact() if mode == "exact" else (*await self.view(mode), None)
        return index, ViewLookups(view, hypergraph)

    async def run_on_records(self, query: Callable[[NodeIndex, Scope, CancelToken], Result]) -> Result:
        """Run a query on the nodes and the records that the filters leave."""
        self.request.scope[MODE] = "exact"
        live, scope = await self._scope()
        return await self._grow(live, lambda token: query(self._as_asked(scope.selected(token)[0]), scope, token))

    async def run_on_part(
        self,
        part: Callable[[LoadedVersion], Part],
        query: Callable[[NodeIndex, Part, CancelToken], Result],
        advice: str,
    ) -> Result:
        """Run a query that may make the nodes or the records grow, as one on attributes does."""
        live, version = await self._whole(part)
        return await self._grow(live, partial(query, self._as_asked(version.nodes()), part(version)), advice)

    async def run(
        self, query: Work[Result], advice: str = "Ask again when the server is less busy", *, inline: bool = False
    ) -> Result:
        """Run a query: `inline` if it usually touches little. `advice` says what to ask, should it run out of time."""
        runner = self.service.queries
        return await (runner.run_inline if inline else runner.run_on_thread)(query, self._client_left, advice)

    async def run_remembered(self, query: Work[Result], advice: str) -> Result:
        """Run a query about the whole of a view, which will remember the result."""
        live = self._live
        assert live, "The view comes first."
        return await self._grow(live, query, advice)

    async def submit(self, kind: jobs.Kind, options: dict[str, Any]) -> jobs.Job:
        """Queue a job on what the request sees, in the `mode` of the options."""
        if self.asked.min_version:
            await self.nodes()
        if self.asked.needs_records:
            await self.view(options["mode"])  # A filter that cannot be applied is refused now, and not by the job.
            options = {**options, "filter": self._filter_on(await self.nodes()), "variant": self.asked.variant}
        return await asyncio.to_thread(self.service.queue.submit, kind, self.name, options)

    async def run_batch(
        self, query: Work[Results], mode: Mode, kind: BatchFormat, size: int, *, inline: bool = True
    ) -> Response:
        """Run a query that gives one result for each item asked, and answer with them."""
        return await self.run(
            lambda token: batch_response(query(token), mode, kind),
            "Send a smaller batch" + (", use mode=approximate" if mode == "exact" else ""),
            inline=inline and size <= _LARGEST_INLINE_BATCH,
        )

    def _as_asked(self, index: NodeIndex) -> NodeIndex:
        return index.by_label() if self.asked.by_label else index

    def _filter_on(self, index: NodeIndex) -> Filter:
        wanted = self.asked.filter
        return wanted if wanted.around is None else wanted._replace(around=index.ids(index.numbers([wanted.around]))[0])

    async def _load(self, part: Callable[[LoadedVersion], object], *, summary: bool = False) -> LiveHypergraph:
        versions, patience = self.service.versions, self.service.settings.query_time_limit
        self._live = await versions.open(self.name, part, self.asked.min_version, summary=summary, patience=patience)
        return self._live

    async def _open(self, part: Callable[[LoadedVersion], object]) -> tuple[LiveHypergraph, ChangedVersion | None]:
        live = await self._load(part)
        changed = live.current()
        self.request.scope[VERSION] = (changed or live.stored).entry.version
        return live, changed

    async def _whole(self, part: Callable[[LoadedVersion], object]) -> tuple[LiveHypergraph, LoadedVersion]:
        """Return the current version in one piece, with its nodes or its records."""
        live, changed = await self._open(part)
        if changed is None:
            return live, live.stored
        return live, changed.merged_form.value or await self._grow(live, changed.merged, "Ask again after a refresh")

    async def _scope(self) -> tuple[LiveHypergraph, Scope]:
        live, version = await self._whole(LoadedVersion.records)
        return live, version.scope(self._filter_on(self._as_asked(version.nodes())))

    async def _grow(self, live: LiveHypergraph, work: Work[Result], advice: str = "Use a narrower filter") -> Result:
        try:
            return await self.run(work, advice)
        finally:
            self.service.versions.make_room(live)

    async def _client_left(self) -> None:
        while (await self.request.receive())["type"] != "http.disconnect":
            pass
