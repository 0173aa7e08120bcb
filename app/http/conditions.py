"""The headers that make a write safe to race and to repeat: If-Match and Idempotency-Key."""

import asyncio
import hashlib
import re
import zlib
from collections.abc import Callable
from typing import Annotated, Any, BinaryIO

import sqlalchemy as sa
from fastapi import Depends, Header, Request

from hypersum.app.http.access.grants import require_write
from hypersum.app.http.encodings.responses import warning_headers
from hypersum.app.http.service import Service
from hypersum.app.jobs.queue import JobRequest
from hypersum.app.problems import ProblemError
from hypersum.engine.errors import Notice
from hypersum.storage import catalog, jobs, receipts
from hypersum.storage.errors import StorageError
from hypersum.storage.preconditions import UNCONDITIONAL, Precondition
from hypersum.storage.receipts import RequestKey, WriteReceipt

REPEAT_HEADERS = "hypersum.repeat_headers"
"""The key under which a write that was a repeat leaves the headers that say so, in the request's scope."""
_HEADERS = {
    "Idempotency-Key": "Any text of your own. For a day, a repeat gets the first answer and changes nothing.",
    "If-Match": "Write only if the hypergraph is at this version, or at one of a list.",
}
DOCUMENTED_HEADERS = {
    "parameters": [
        {"name": name, "in": "header", "description": text, "schema": {"type": "string"}}
        for name, text in _HEADERS.items()
    ]
}
"""For the reference of a route that makes its own `ConditionalWrite`."""

_TAG = re.compile(r'[ \t,]*(?:(W/)?"([^"\x00-\x20\x7f]*)"|([0-9]{1,18}))[ \t]*(?:,[ \t,]*|$)')
_KEY_REUSED = Notice("key_reused", "This Idempotency-Key first came with another change. This one was not made.")
_DIGEST_BYTES = 4
"""So few that a digest cannot confirm a guess at data that was later removed."""


def parse_if_match(header: str) -> Precondition:
    """Read a list of entity tags as RFC 9110 does, so a weak one never matches. A version needs no quotes.

    >>> sorted(parse_if_match('"7", W/"8", "other", 9').versions), parse_if_match("*").versions
    ([7, 9], None)
    """
    if header == "*":
        return Precondition(header)
    versions, position = set(), 0
    while position < len(header) or not header:
        if (tag := _TAG.match(header, position)) is None:
            raise ProblemError("invalid_request", f"If-Match is {header[:100]!r}, and should be a version, such as 7.")
        if not tag[1] and re.fullmatch("[0-9]{1,18}", text := tag[3] or tag[2]):
            versions.add(int(text))
        position = tag.end()
    return Precondition(header, frozenset(versions))


def request_digest(content: bytes) -> bytes:
    """Return a short hash of a request, to notice a key that is used again for another."""
    return hashlib.sha256(content).digest()[:_DIGEST_BYTES]


class ConditionalWrite:
    """One request's write, under its conditions."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._service: Service = request.app.state.service
        lists = request.headers.getlist("if-match")
        self.precondition = parse_if_match(", ".join(lists)) if lists else UNCONDITIONAL
        self.key = request.headers.get("idempotency-key")
        if self.key == "":
            raise ProblemError(
                "invalid_request", "The Idempotency-Key is empty. Give each change a key of its own, or none."
            )

    async def run(self, write: Callable[[sa.Connection], Any], body: bytes = b"", *, is_delete: bool = False) -> Any:
        """Run a write in a transaction, and return its result. For a repeat, return the first result.

        The delete of a hypergraph frees the keys of its writes, but keeps its own.
        """
        key = self._request_key(body)
        if key and is_delete:
            key = key._replace(hypergraph=None)
        return self._answer(key, await asyncio.to_thread(receipts.write_once, self._service.database, key, write))

    async def check_job(self, asked: JobRequest) -> None:
        """Refuse a job before its file is received. A repeat is not refused, though its first try is in its way."""
        try:
            await asyncio.to_thread(self._service.queue.check, asked._replace(precondition=self.precondition))
        except StorageError:
            key = self._request_key(b"")
            if key is None or await asyncio.to_thread(receipts.find, self._service.database, key) is None:
                raise

    async def submit_job(self, asked: JobRequest, file: BinaryIO | None = None) -> jobs.Job:
        """Add a job, or for a repeat return the one that was added."""
        content = await asyncio.to_thread(_content, asked, file) if self.key else b""
        key, asked = self._request_key(content), asked._replace(precondition=self.precondition)
        job_id = self._answer(key, await asyncio.to_thread(self._service.queue.submit, asked, file, key))
        return await asyncio.to_thread(jobs.get, self._service.database, job_id)

    def require_no_version(self, target: str) -> None:
        """Refuse an If-Match that names versions, for a write to something that has none."""
        if self.precondition.versions is not None:
            raise ProblemError("version_mismatch", f"{target} has no version for If-Match to name. Nothing changed.")

    def note_repeat(self, *, is_same: bool) -> None:
        """Have the answer say that it is that of an earlier request."""
        warnings = warning_headers([] if is_same else [_KEY_REUSED])
        self._request.scope[REPEAT_HEADERS] = {"Idempotent-Replayed": "true", **warnings}

    def _request_key(self, content: bytes) -> RequestKey | None:
        if self.key is None:
            return None
        request = self._request
        name = request.path_params.get("name") or request.query_params.get("name") or ""
        key = hashlib.sha256(ascii((request.method, request.scope["path"], name, self.key)).encode()).digest()[:16]
        given = sorted(pair for pair in request.query_params.multi_items() if pair[0] != "wait")
        return RequestKey(key, request_digest(ascii(given).encode() + content), name if catalog.is_name(name) else None)

    def _answer(self, key: RequestKey | None, receipt: WriteReceipt) -> Any:
        if key and receipt.first_digest is not None:
            self.note_repeat(is_same=receipt.first_digest == key.digest)
        return receipt.answer


def _content(asked: JobRequest, file: BinaryIO | None) -> bytes:
    if file is None:
        return ascii(asked.options).encode()
    start, checksum = file.tell(), 0
    while chunk := file.read(2**20):
        checksum = zlib.crc32(chunk, checksum)
    file.seek(start)
    return b"%d" % checksum


async def _conditional_write(
    request: Request,
    _may_write: Annotated[None, Depends(require_write)],
    _key: Annotated[str | None, Header(alias="Idempotency-Key", description=_HEADERS["Idempotency-Key"])] = None,
    _if_match: Annotated[str | None, Header(alias="If-Match", description=_HEADERS["If-Match"])] = None,
) -> ConditionalWrite:
    return ConditionalWrite(request)


WriteDep = Annotated[ConditionalWrite, Depends(_conditional_write)]
"""It refuses a request that may only read, and shows both headers in the reference."""
