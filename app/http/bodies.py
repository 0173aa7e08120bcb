"""Read request bodies, within their limits: JSON into typed structs, and uploads into a temporary file."""

import codecs
from collections.abc import AsyncGenerator, AsyncIterator, Sized
from contextlib import asynccontextmanager
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, NamedTuple, TypeVar, cast

import msgspec
from fastapi import Request
from python_multipart.exceptions import FormParserError
from starlette.datastructures import FormData, UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from hypersum.app.problems import ProblemError
from hypersum.app.settings import Settings

_Body = TypeVar("_Body", bound=msgspec.Struct)

_SPOOL_BYTES = 2**20


class Upload(NamedTuple):
    """A file that was received whole."""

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
    stream = _limited(request, limit, setting)
    is_form = request.headers.get("content-type", "").lower().startswith("multipart/form-data")
    try:
        form = await (_receive_form(request, stream) if is_form else _receive_raw(stream))
    except OSError as error:
        raise ProblemError("not_ready", f"The upload cannot be held in TMPDIR: {error.strerror}. Make room.") from error
    try:
        yield _only_file(form)
    finally:
        await form.close()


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


async def _receive_raw(stream: AsyncIterator[bytes]) -> FormData:
    upload = UploadFile(cast(BinaryIO, SpooledTemporaryFile(_SPOOL_BYTES)))  # noqa: SIM115
    try:
        async for chunk in stream:
            await upload.write(chunk)
        await upload.seek(0)
    except BaseException:
        upload.file.close()
        raise
    return FormData(file=upload)


async def _receive_form(request: Request, stream: AsyncGenerator[bytes, None]) -> FormData:
    try:
        return await MultiPartParser(request.headers, stream, max_files=1, max_fields=10).parse()
    except (MultiPartException, FormParserError) as error:
        raise ProblemError(
            "invalid_request", f"The form cannot be read: {str(error).rstrip('.')}. Send one file, as the field 'file'."
        ) from None


def _only_file(form: FormData) -> Upload:
    names = [name for name, _ in form.multi_items()]
    if names != ["file"]:
        raise ProblemError(
            "invalid_request",
            f"The form must have one field, 'file', and it has {names}. Options go in the query string.",
        )
    field = form["file"]
    if isinstance(field, str):
        # Such a field has been decoded as text already, perhaps wrongly.
        raise ProblemError("invalid_request", "The field 'file' has no file name. With curl, write -F file=@PATH.")
    return Upload(field.file, field.filename)
