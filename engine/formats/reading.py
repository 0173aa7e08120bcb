"""From the bytes of a file to a data set: unpack, decode, detect, read, and assemble."""

import re
from collections.abc import Callable
from dataclasses import replace

from hypersum.engine.dataset import Dataset
from hypersum.engine.errors import InputError, LimitError
from hypersum.engine.formats import (
    archives,
    hif,
    hmetis,
    incidence,
    json_lists,
    konect,
    lines,
    matlab,
    mtx,
    simplices,
    summary_text,
    xgi_json,
)
from hypersum.engine.formats.compression import Budget, codec_of
from hypersum.engine.formats.decoding import as_utf8
from hypersum.engine.formats.detection import detect, detect_json
from hypersum.engine.formats.json_text import Document
from hypersum.engine.formats.listing import Listing, assemble
from hypersum.engine.formats.options import ReadOptions
from hypersum.engine.formats.source import Source
from hypersum.engine.limits import Limits

_JSON_READERS: dict[str, Callable[[Document], Listing]] = {
    "json": json_lists.read_json,
    "jsonl": json_lists.read_jsonl,
    "hif": hif.read,
    "xgi": xgi_json.read,
}
_TEXT_READERS: dict[str, Callable[[Source], Listing]] = {
    "lines": lines.read,
    "incidence": incidence.read,
    "hmetis": hmetis.read,
    "konect": konect.read,
    "mtx": mtx.read,
    "summary": summary_text.read,
}
_MOST_LAYERS = 4
"""Enough for a compressed file in a compressed tar in a zip. An archive can hold itself, so there must be an end."""
_NO_OPTIONS, _DEFAULT_LIMITS = ReadOptions(), Limits()


def read(data: bytes, options: ReadOptions = _NO_OPTIONS, limits: Limits = _DEFAULT_LIMITS) -> Dataset:
    r"""Read a file in any of the formats, compressed or not. Whatever the bytes, the only error is InputError.

    >>> dataset = read(b"a;b;c\r\nc;b;a\r\n")
    >>> dataset.format, dataset.hypergraph.nodes, dataset.hypergraph.weights.tolist()
    ('lines', ['a', 'b', 'c'], [2])
    """
    source = Source(bytes(data), options, limits, Budget(limits, len(data)))
    try:
        source.budget.check(len(data))
        kind, listing = _read_packed(source, _MOST_LAYERS)
        for option in options.unfit_for(kind):
            source.warn("option_ignored", f"The file was read as {kind}, to which the option {option} does not apply.")
        return assemble(source, kind, listing)
    except MemoryError as error:
        raise LimitError("There is not enough memory to read this file. Split it, or give the worker more.") from error


def _read_packed(source: Source, layers: int) -> tuple[str, Listing]:
    source, layers = _decompress(source, layers)
    members, wanted = archives.members_of(source.data, source.budget), source.options.format

    def open_member(path: str) -> Source:
        return replace(source, data=(members or {})[path](), options=replace(source.options, filename=path))

    def open_text(path: str) -> Source:
        return as_utf8(_decompress(open_member(path), layers - 1)[0])

    is_pair = {"nverts", "simplices"} <= set(map(simplices.part_of, members or {}))
    if is_pair and wanted in ("auto", "simplices"):
        return "simplices", simplices.read(source, members or {}, open_text)
    if wanted == "simplices" and len(members or {}) != 1:
        return wanted, simplices.read(source, members or {}, open_text)
    if members is None:
        return _read_plain(source)
    path = archives.choose(members, source.options.filename)
    source.not_kept("files", len(members) - 1, (other for other in members if other != path))
    return _read_packed(open_member(path), layers - 1)


def _decompress(source: Source, layers: int) -> tuple[Source, int]:
    """Take off every layer of compression, and return how many more layers are allowed."""
    while layers >= 0:
        if (codec := codec_of(source.data)) is None:
            return source, layers
        source, layers = replace(source, data=source.budget.inflate(codec, source.data)), layers - 1
    raise InputError(f"The file is packed in more than {_MOST_LAYERS} layers of archives and compression. Unpack it.")


def _read_plain(source: Source) -> tuple[str, Listing]:
    kind, name = source.options.format, source.options.filename or ""
    is_named_mat = name.lower().endswith(".mat") and b"\0" in source.data[:20]
    if source.data and (kind == "mat" or (kind == "auto" and (matlab.recognize(source.data) or is_named_mat))):
        return "mat", matlab.read(source)
    source = as_utf8(source)
    if not re.search(rb"\S", source.data):
        raise InputError("The file is empty.")
    is_guessed = kind == "auto"
    kind = detect(source) if is_guessed else kind
    if kind in _TEXT_READERS:
        return kind, _TEXT_READERS[kind](source)
    document = Document(source)
    kind = detect_json(document) if is_guessed else kind
    return kind, _JSON_READERS[kind](document)
