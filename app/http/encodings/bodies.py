"""Read request bodies, within their limits: JSON into typed structs, and uploads into a temporary file."""

import codecs
from collections.abc import AsyncGenerator, AsyncIterator, Iterator, Sized
from contextlib import asynccontextmanager, contextmanager, suppress
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, NamedTuple, TypeVar, cast

import msgspec
from fastapi import Request
from starlette.concurrency import run_in_threadpool

from hypersum.app.http.encodings.form_files import FormFiles
from hypersum.app.problems import ProblemError
from hypersum.app.settings import Settings

_Body = TypeVar("_Body", bound=msgspec.Struct)

_SPOOL_BYTES = 2**20


class Upload(NamedTuple):
    """A file that was received whole, to read from where it stands. Several are an archive, with a pattern as name."""

    file: BinaryIO
    filename: str | None


async def read_body(request: Request, settings: Settings) -> bytes:
    """Return the text of a JSON body, without any byte-order mark."""
    chunks = [chunk async for chunk in _limited(request, settings.max_body_bytes, "HYPERSUM_MAX_BODY_BYTES")]
    return b"".join(chunks).removeprefix(codecs.BOM_UTF8)


async def read_json(request: Request, settings: Settings, body: type[_Body]) -> _Body:
    """Parse a body as JSON whatever its content type, since `curl -d` calls it a form."""
    return parse_json(await read_body(request, settings), body)


def parse_json(text: bytes, body: type[_Body]) -> _Body:
    """Parse a body that has been read."""
    try:
        return msgspec.json.decode(text or b"{}", type=body)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        expected = ", ".join(body.__struct_fields__)
        raise ProblemError(
            "invalid_request", f"The body cannot be used: {str(error)[:300]}. Send a JSON object with: {expected}."
        ) from None


def check_batch(items: Sized, settings: Settings) -> None:
    """Refuse a batch that is too long."""
    if len(items) > settings.max_batch_size:
        raise ProblemError(
            "limit_exceeded",
            f"The batch has {len(items)} items, and the limit is {settings.max_batch_size}. "
            "Split it, or raise HYPERSUM_MAX_BATCH_SIZE.",
        )


@asynccontextmanager
async def receive_upload(request: Request, limit: int, setting: str) -> AsyncIterator[Upload]:
    """Stream a file to disk. It has no name there, so nothing is left however the request or the process ends."""
    content_type = request.headers.get("content-type", "")
    with _temporary_file() as file:
        form = FormFiles(content_type, file) if content_type.lower().startswith("multipart/form-data") else None
        try:
            async for chunk in _limited(request, limit, setting):
                await run_in_threadpool(form.write if form else file.write, chunk)
            file.flush()
            if form:
                filename = form.finish()
            else:
                filename = None
                file.seek(0)
        except OSError as error:
            raise ProblemError(
                "not_ready", f"The upload cannot be held in TMPDIR: {error.strerror}. Make room."
            ) from error
        yield Upload(file, filename)


@contextmanager
def _temporary_file() -> Iterator[BinaryIO]:
    file = SpooledTemporaryFile(_SPOOL_BYTES)  # noqa: SIM115
    try:
        yield cast(BinaryIO, file)
    finally:
        # On a full disk, closing tries the failed write again, and would hide the error that explains it.
        with suppress(OSError):
            file.close()


async def _limited(request: Request, limit: int, setting: str) -> AsyncGenerator[bytes, None]:
    too_large = ProblemError("limit_exceeded", f"The body is over the limit of {limit} bytes. {setting} raises it.")
    if (declared := int(request.headers.get("content-length", 0))) > limit:
        raise too_large
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > limit:
            raise too_large
        yield chunk
    if size < declared:
        raise ProblemError("invalid_request", f"Only {size} of the body's {declared} bytes arrived. Send it again.")
