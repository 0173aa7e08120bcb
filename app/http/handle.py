"""The hypergraph that a request names, and the means to query it."""

from collections.abc import Callable, Sequence

from fastapi import Request

from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.service import Service
from hypersum.app.http.telemetry import MODE
from hypersum.app.serving.loaded_version import VIEW_OF_MODE, LoadedVersion, Part
from hypersum.app.serving.node_index import NodeIndex
from hypersum.app.serving.query_runner import Result, Work
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.queries.view import Mode, View

TRY_APPROXIMATE = "Use mode=approximate"

_LARGEST_INLINE_BATCH = 1000
"""The JSON of more results would hold up the event loop for over a millisecond."""


class HypergraphHandle:
    """Each method that loads something gives the version that is current then."""

    def __init__(self, request: Request, name: str) -> None:
        self.request = request
        self.name = name
        self.service: Service = request.app.state.service

    async def nodes(self) -> NodeIndex:
        """Return its nodes."""
        return (await self.open(LoadedVersion.nodes))[1]

    async def open(self, part: Callable[[LoadedVersion], Part]) -> tuple[NodeIndex, Part]:
        """Return its nodes and another part."""
        version, loaded = await self.service.versions.open(self.name, part)
        return version.nodes(), loaded

    async def view(self, mode: Mode) -> tuple[NodeIndex, View]:
        """Return its nodes, and what queries run on in a mode."""
        self.request.scope[MODE] = mode
        return await self.open(VIEW_OF_MODE[mode])

    async def exact(self) -> tuple[NodeIndex, View, Hypergraph]:
        """Return its nodes, what exact queries run on, and its hyperedges."""
        self.request.scope[MODE] = "exact"
        version, view = await self.service.versions.open(self.name, LoadedVersion.exact)
        return version.nodes(), view, version.reconstruction().hypergraph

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

    async def _client_left(self) -> None:
        while (await self.request.receive())["type"] != "http.disconnect":
            pass
