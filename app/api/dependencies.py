"""What a route can ask for by annotating a parameter."""

from collections.abc import Callable
from typing import Annotated

from fastapi import Depends, Path, Query, Request

from hypersum.app import parts
from hypersum.app.api.cache import Value
from hypersum.app.api.observation import MODE
from hypersum.app.api.querying import Result, Work
from hypersum.app.api.service import Service
from hypersum.app.problems import ProblemError
from hypersum.engine import queries
from hypersum.storage.database import Database

TRY_APPROXIMATE = "Use mode=approximate"

Name = Annotated[str, Path(description="The hypergraph's name.", examples=["demo"])]
Mode = Annotated[parts.Mode, Query(description="`approximate` answers from the summary, without its corrections.")]
Node = Annotated[str, Query(description="A node's id.", examples=["basil"])]
OtherNode = Annotated[str, Query(description="A node's id.", examples=["miso"])]
Estimator = Annotated[
    queries.Estimator | None,
    Query(description="For approximate degrees: the supernode's `mean`, the default, or the paper's `structure`."),
]


class Target:
    """The hypergraph that a request names, and the means to query it."""

    def __init__(self, request: Request, name: str) -> None:
        self.request = request
        self.name = name
        self.service: Service = request.app.state.service

    async def directory(self) -> parts.Directory:
        """Return its nodes."""
        return await self.service.library.directory(self.name)

    async def open(self, part: Callable[[Database, parts.Directory], Value]) -> tuple[parts.Directory, Value]:
        """Return its nodes and another part."""
        return await self.service.library.open(self.name, part)

    async def view(self, mode: parts.Mode) -> tuple[parts.Directory, queries.View]:
        """Return its nodes, and what queries run on in a mode."""
        self.request.scope[MODE] = mode
        directory, part = await self.open(parts.BY_MODE[mode])
        return directory, part.view

    async def exact(self) -> tuple[parts.Directory, parts.Exact]:
        """Return its nodes and its hyperedges."""
        self.request.scope[MODE] = "exact"
        return await self.open(parts.Exact)

    async def quick(self, query: Work[Result], advice: str) -> Result:
        """Run a query that usually touches little."""
        return await self.service.queries.quick(query, self.request.receive, advice)

    async def heavy(self, query: Work[Result], advice: str = "Ask again when the server is less busy") -> Result:
        """Run a query that may take long. `advice` says what to ask instead, should it run out of time."""
        return await self.service.queries.heavy(query, self.request.receive, advice)


def check_estimator(estimator: queries.Estimator | None, mode: parts.Mode) -> queries.Estimator:
    """Return the estimator to use, and refuse one that would be ignored."""
    if estimator and mode == "exact":
        raise ProblemError("invalid_request", "Exact answers need no estimator. Leave it out, or add mode=approximate.")
    return estimator or "mean"


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _target(request: Request, name: Name) -> Target:
    return Target(request, name)


TheService = Annotated[Service, Depends(_service)]
TheTarget = Annotated[Target, Depends(_target)]
