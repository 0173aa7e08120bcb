"""What a route can ask for by annotating a parameter."""

from typing import Annotated, Literal

from fastapi import Depends, Path, Query, Request

from hypersum.app.http.handle import HypergraphHandle
from hypersum.app.http.service import Service
from hypersum.engine.queries.view import Mode

NamePath = Annotated[str, Path(description="The hypergraph's name.", examples=["demo"])]
MinVersionQuery = Annotated[int, Query(ge=0, description="Answer for this version or a later one, on any server.")]
ModeQuery = Annotated[Mode, Query(description="`approximate` answers from the summary, without its corrections.")]
ExactOnlyQuery = Annotated[Literal["exact"], Query(description="The summary alone cannot name hyperedges.")]
NodeQuery = Annotated[str, Query(description="A node's id.", examples=["basil"])]
OtherNodeQuery = Annotated[str, Query(description="A node's id.", examples=["miso"])]


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _hypergraph(request: Request, name: NamePath, min_version: MinVersionQuery = 0) -> HypergraphHandle:
    return HypergraphHandle(request, name)


ServiceDep = Annotated[Service, Depends(_service)]
HypergraphDep = Annotated[HypergraphHandle, Depends(_hypergraph)]
