"""The annotations of the parameters and dependencies that routes share."""

from typing import Annotated

from fastapi import Depends, Path, Query, Request

from hypersum.app.http.service import Service

NamePath = Annotated[str, Path(description="The hypergraph's name.", examples=["demo"])]
MinVersionQuery = Annotated[int, Query(ge=0, description="Answer for this version or a later one, on any server.")]
AtQuery = Annotated[str | None, Query(description="Answer from this snapshot, and not from the current version.")]


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


ServiceDep = Annotated[Service, Depends(_service)]
