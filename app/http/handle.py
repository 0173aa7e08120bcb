"""The hypergraph that a request names, and the means to query it."""

from collections.abc import Callable, Sequence
from functools import partial

from fastapi import Request

from hypersum.app.http.filters import sight_of
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.service import Service
from hypersum.app.http.telemetry import MODE
from hypersum.app.serving.loaded_version import VIEW_OF_MODE, LoadedVersion, Part
from hypersum.app.serving.node_index import NodeIndex
from hypersum.app.serving.query_runner import Result, Work
from hypersum.app.serving.scope import Filter, Scope
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.queries.view import Mode, View
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken

TRY_APPROXIMATE = "Use mode=approximate"

_LARGEST_INLINE_BATCH = 1000
"""The JSON of more results would hold up the event loop for over a millisecond."""


class HypergraphHandle:
    """Each method that loads something gives the version that is current then."""

    def __init__(self, request: Request, name: str) -> None:
        self.request = request
        self.name = name
        self.service: Service = request.app.state.service
        self.sight = sight_of(request.query_params)

    async def nodes(self) -> NodeIndex:
        """Return all its nodes."""
        return (await self.open(LoadedVersion.nodes))[0]

    async def open(self, part: Callable[[LoadedVersion], Part]) -> tuple[NodeIndex, Part]:
        """Return all its nodes, and another part."""
        version, loaded = await self.service.versions.open(self.name, part)
        return self._as_asked(version.nodes()), loaded

    async def view(self, mode: Mode) -> tuple[NodeIndex, View]:
        """Return the nodes that the request's filters leave, and what queries run on in a mode."""
        self.request.scope[MODE] = mode
        if not self.sight.needs_records:
            return await self.open(VIEW_OF_MODE[mode])
        self.sight.require_exact(mode)
        return (await self.exact())[:2]

    async def exact(self) -> tuple[NodeIndex, View, Hypergraph]:
        """Return the nodes that the filters leave, what exact queries run on, and the hyperedges."""
        self.request.scope[MODE] = "exact"
        versions, variant = self.service.versions, self.sight.variant
        if not self.sight.needs_records:
            version, whole = await versions.open(self.name, LoadedVersion.exact)
            return self._as_asked(version.nodes()), whole, version.reconstruction().hypergraph
        version, scope = await self._scope()
        view = scope.ready_view(variant) or await self._grow(version, lambda token: scope.view(variant, token))
        if scope.claim_preparation():
            versions.in_background(version, scope.prepare)
        index, hypergraph = scope.selected(NEVER_CANCELLED)
        return self._as_asked(index), view, hypergraph

    async def run_on_records(self, query: Callable[[NodeIndex, Scope, CancelToken], Result]) -> Result:
        """Run a query on the nodes and the records that the filters leave."""
        self.request.scope[MODE] = "exact"
        version, scope = await self._scope()
        return await self._grow(version, lambda token: query(self._as_asked(scope.selected(token)[0]), scope, token))

    async def run_on_part(
        self,
        part: Callable[[LoadedVersion], Part],
        query: Callable[[NodeIndex, Part, CancelToken], Result],
        advice: str,
    ) -> Result:
        """Run a query that may make a part grow, as one on attributes does."""
        version, loaded = await self.service.versions.open(self.name, part)
        return await self._grow(version, partial(query, self._as_asked(version.nodes()), loaded), advice)

    async def filter(self) -> Filter:
        """Return the request's filter, with the id of the node that it is around."""
        return self._filter_on(await self.nodes())

    async def run(
        self, query: Work[Result], advice: str = "Ask again when the server is less busy", *, inline: bool = False
    ) -> Result:
        """Run a query: `inline` if it usually touches little. `advice` says what to ask, should it run out of time."""
        runner = self.service.queries
        return await (runner.run_inline if inline else runner.run_on_thread)(query, self._client_left, advice)

    async def run_batch(
        self, query: Work[Sequence[object]], mode: Mode, size: int, *, inline: bool = True
    ) -> JsonResponse:
        """Run a query that gives one result for each item asked, and answer with them."""
        return await self.run(
            lambda token: JsonResponse({"mode": mode, "results": query(token)}),
            "Send a smaller batch" + (", use mode=approximate" if mode == "exact" else ""),
            inline=inline and size <= _LARGEST_INLINE_BATCH,
        )

    def _as_asked(self, index: NodeIndex) -> NodeIndex:
        return index.by_label() if self.sight.by_label else index

    def _filter_on(self, index: NodeIndex) -> Filter:
        wanted = self.sight.filter
        return wanted if wanted.around is None else wanted._replace(around=index.ids(index.numbers([wanted.around]))[0])

    async def _scope(self) -> tuple[LoadedVersion, Scope]:
        version, _ = await self.service.versions.open(self.name, LoadedVersion.records)
        return version, version.scope(self._filter_on(self._as_asked(version.nodes())))

    async def _grow(self, version: LoadedVersion, work: Work[Result], advice: str = "Use a narrower filter") -> Result:
        try:
            return await self.run(work, advice)
        finally:
            self.service.versions.make_room(version)

    async def _client_left(self) -> None:
        while (await self.request.receive())["type"] != "http.disconnect":
            pass
