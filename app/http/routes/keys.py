"""Issue, list and revoke API keys. `access.scope` lets only an owner in."""

import asyncio
import uuid
from datetime import datetime
from functools import partial
from typing import Annotated, NotRequired

import msgspec
from fastapi import Path, Request, Response
from msgspec import Meta
from typing_extensions import TypedDict

from hypersum.app.http.conditions import WriteDep
from hypersum.app.http.dependencies import ServiceDep
from hypersum.app.http.encodings.bodies import parse_json, read_body
from hypersum.app.http.encodings.body_schemas import json_schema
from hypersum.app.http.encodings.paging import PagingDep
from hypersum.app.http.encodings.responses import JsonResponse, moment
from hypersum.app.http.routing import make_router
from hypersum.app.http.snapshot_options import LONGEST_LIFE
from hypersum.app.logs import fields, log
from hypersum.app.problems import ProblemError
from hypersum.app.queries.shapes import Page, example
from hypersum.storage import api_keys, name_patterns
from hypersum.storage.api_keys import ApiKey, Role

router = make_router("Keys", "/v1/keys")

_Patterns = Annotated[list[str], Meta(min_length=1, max_length=200)]


class KeyRequest(msgspec.Struct, forbid_unknown_fields=True):
    """With no `hypergraphs` the key reaches all, and with `queries` it may only run those. `*` stands for any text."""

    name: Annotated[str, Meta(min_length=1, max_length=200)]
    role: Role
    hypergraphs: _Patterns | None = None
    queries: _Patterns | None = None
    expires_in: Annotated[float, Meta(gt=0, le=LONGEST_LIFE)] | None = None


@example(
    id="3b9d0c5e7a1f4e6b8c2d4f6a8b0c1d2e",
    name="Team A's dashboard",
    role="read",
    hypergraphs=["team-a-*"],
    queries=None,
    created_at="2026-01-15T09:30:00.410Z",
    expires_at=None,
)
class Key(TypedDict):
    """An API key. The `key` itself is shown only in the answer that issues it."""

    id: str
    key: NotRequired[str]
    name: str
    role: Role
    hypergraphs: list[str] | None
    queries: list[str] | None
    created_at: datetime
    expires_at: datetime | None


@router.post(
    "",
    status_code=201,
    response_model=Key,
    openapi_extra=json_schema(KeyRequest, name="Team A's dashboard", role="read", hypergraphs=["team-a-*"]),
)
async def create_key(request: Request, service: ServiceDep, write: WriteDep) -> JsonResponse:
    """Issue a key. Only a hash of it is stored, so keep the `key` of the answer."""
    write.require_no_version("A key")
    _check(asked := parse_json(body := await read_body(request, service.settings), KeyRequest))
    secret, key_id = api_keys.new_secret(), uuid.uuid4().hex
    stored_id = await write.run(
        partial(api_keys.add, key_id=key_id, secret=secret, **msgspec.structs.asdict(asked)), body
    )
    described = _described(await asyncio.to_thread(api_keys.get, service.database, stored_id))
    if stored_id == key_id:  # A repeat cannot be shown the first answer's key, which nobody has kept.
        log.info("Key issued", extra=fields(key_id=key_id, role=asked.role))
        described["key"] = secret
    return JsonResponse(described, 201, {"Cache-Control": "no-store"})


@router.get("", response_model=Page[Key])
def list_keys(service: ServiceDep, page: PagingDep) -> JsonResponse:
    """List the issued keys, those that have expired too. The keys in the settings are not among them."""
    found = api_keys.listing(service.database, page.limit + 1, page.after_name())
    return JsonResponse(page.by_name(list(map(_described, found)), "id"))


@router.delete("/{id}", status_code=204)
async def revoke_key(
    service: ServiceDep, write: WriteDep, key_id: Annotated[str, Path(alias="id", description="The key's id.")]
) -> Response:
    """Revoke a key. It stops at once on this server, and within a second on the others."""
    write.require_no_version("A key")
    await write.run(partial(api_keys.revoke, key_id=key_id))
    service.issued_keys.forget()
    log.info("Key revoked", extra=fields(key_id=key_id))
    return Response(status_code=204)


def _check(asked: KeyRequest) -> None:
    if not asked.name.isprintable():
        raise ProblemError("invalid_request", "A key's name is one line of printable text.")
    if asked.queries is not None and asked.role != "read":
        raise ProblemError("invalid_request", "A key with queries may only run those, so its role is read.")
    for pattern in *(asked.hypergraphs or ()), *(asked.queries or ()):
        if not name_patterns.is_pattern(pattern):
            raise ProblemError(
                "invalid_request", f"{pattern[:200]!r} can match no name. Give a name, in which * stands for any text."
            )


def _described(key: ApiKey) -> Key:
    return Key(
        id=key.id,
        name=key.name,
        role=key.role,
        hypergraphs=key.hypergraphs,
        queries=key.queries,
        created_at=moment(key.created_at),
        expires_at=None if key.expires_at is None else moment(key.expires_at),
    )
