"""From the bytes of a file to a data set: unpack, decode, detect, read, and assemble."""

import re
from dataclasses import replace

from hypersum.engine.errors import InputError, LimitError
from hypersum.engine.io.compression import DecompressionBudget, codec_of
from hypersum.engine.io.containers import archives
from hypersum.engine.io.detection import by_signature, detect_json, detect_text
from hypersum.engine.io.edge_list import assemble
from hypersum.engine.io.options import ReadOptions
from hypersum.engine.io.registry import FORMATS, Format
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.encoding import as_utf8
from hypersum.engine.io.text.json_document import JsonDocument
from hypersum.engine.limits import Limits
from hypersum.engine.model.dataset import Dataset

_MOST_LAYERS = 4
"""Enough for a compressed file in a compressed tar in a zip. An archive can hold itself, so there must be an end."""
_NO_OPTIONS, _DEFAULT_LIMITS = ReadOptions(), Limits()


def read(data: bytes, options: ReadOptions = _NO_OPTIONS, limits: Limits = _DEFAULT_LIMITS) -> Dataset:
    r"""Read a file in any of the formats, compressed or not. Whatever the bytes, the only error is InputError.

    >>> dataset = read(b"a;b;c\r\nc;b;a\r\n")
    >>> dataset.format, dataset.hypergraph.nodes, dataset.hypergraph.weights.tolist()
    ('lines', ['a', 'b', 'c'], [2])
    """
    source = Source(bytes(data), options, limits, DecompressionBudget(limits, len(data)))
    try:
        source.budget.check(len(data))
        found, content = _open(source, _MOST_LAYERS)
        assert found.read, "the options name a format that is read"
        edge_list = found.read(content)
        for option in found.unfit_options(options):
            source.warn(
                "option_ignored", f"The file was read as {found.name}, to which the option {option} does not apply."
            )
        return assemble(source, found.name, edge_list)
    except MemoryError as error:
        raise LimitError("There is not enough memory to read this file. Split it, or give the worker more.") from error


def _open(source: Source, layers: int) -> tuple[Format, object]:
    """Take off compression and archives. Return the format, and the content in the form that its reader takes."""
    source, layers = _decompress(source, layers)
    members, wanted = archives.members_of(source.data, source.budget), FORMATS.get(source.options.format)

    def open_member(path: str) -> Source:
        return replace(source, data=(members or {})[path](), options=replace(source.options, filename=path))

    def open_text(path: str) -> Source:
        return as_utf8(_decompress(open_member(path), layers - 1)[0])

    archive = archives.Archive(source, list(members or {}), open_text)
    found = wanted or by_signature("archive", archive)
    # An archive with one member may hold the archive that is meant.
    if found and found.container == "archive" and len(archive.paths) != 1:
        return found, archive
    if members is None:
        return _open_plain(source, wanted)
    path = archives.choose(members, source.options.filename)
    source.not_kept("files", len(members) - 1, (other for other in members if other != path))
    return _open(open_member(path), layers - 1)


def _decompress(source: Source, layers: int) -> tuple[Source, int]:
    """Take off every layer of compression, and return how many more layers are allowed."""
    while layers >= 0:
        if (codec := codec_of(source.data)) is None:
            return source, layers
        source, layers = replace(source, data=source.budget.inflate(codec, source.data)), layers - 1
    raise InputError(f"The file is packed in more than {_MOST_LAYERS} layers of archives and compression. Unpack it.")


def _open_plain(source: Source, wanted: Format | None) -> tuple[Format, object]:
    found = wanted or by_signature("binary", source)
    if source.data and found and found.container == "binary":
        return found, source
    source = as_utf8(source)
    if not re.search(rb"\S", source.data):
        raise InputError("The file is empty.")
    found = wanted or detect_text(source)
    if found.container == "text":
        return found, source
    document = JsonDocument(source)
    return wanted or detect_json(document), document
