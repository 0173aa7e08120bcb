"""From the bytes of a file to a data set: unpack, decode, detect, read, and assemble."""

import re
from dataclasses import replace
from typing import Any

import msgspec

from hypersum.engine.errors import InputError, LimitError
from hypersum.engine.io.compression import DecompressionBudget, codec_of
from hypersum.engine.io.containers import archives
from hypersum.engine.io.containers.arrow import is_arrow, open_arrow
from hypersum.engine.io.containers.delimited import DelimitedTable
from hypersum.engine.io.containers.framing import open_delimited
from hypersum.engine.io.containers.json_table import open_json_table
from hypersum.engine.io.containers.parquet import is_parquet, open_parquet
from hypersum.engine.io.containers.xlsx import is_workbook, open_xlsx
from hypersum.engine.io.detection import by_signature, detect_json, detect_layout, detect_text, is_json
from hypersum.engine.io.edge_list import EdgeList, assemble
from hypersum.engine.io.options import ReadOptions
from hypersum.engine.io.precedent import Precedent
from hypersum.engine.io.registry import FORMATS, Format
from hypersum.engine.io.source import Source
from hypersum.engine.io.spool import MappedBytes
from hypersum.engine.io.tables.continuation import continue_precedent
from hypersum.engine.io.tables.roles import is_number
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.text.encoding import as_utf8
from hypersum.engine.io.text.json_document import JsonDocument
from hypersum.engine.limits import Limits
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.runtime.progress import stretch

_MOST_LAYERS = 4
"""Enough for a compressed file in a compressed tar in a zip. An archive can hold itself, so there must be an end."""
_NO_OPTIONS, _DEFAULT_LIMITS, _NO_PRECEDENT = ReadOptions(), Limits(), Precedent()
_JSON_STRING = re.compile(rb'\s*"[^"\\\r\n]*+\\[nrt"](?:[^"\\\r\n]++|\\.)*+"\s*')


def read(
    data: bytes,
    options: ReadOptions = _NO_OPTIONS,
    limits: Limits = _DEFAULT_LIMITS,
    precedent: Precedent = _NO_PRECEDENT,
) -> Dataset:
    r"""Read a file in any of the formats, compressed or not. Whatever the bytes, the only error is InputError.

    >>> dataset = read(b"a;b;c\r\nc;b;a\r\n")
    >>> dataset.format, list(dataset.hypergraph.nodes), dataset.hypergraph.weights.tolist()
    ('lines', ['a', 'b', 'c'], [2])
    """
    return read_source(
        Source(
            data if isinstance(data, MappedBytes) else bytes(data),
            options,
            limits,
            DecompressionBudget(limits, len(data)),
            precedent,
        )
    )[0]


def read_source(source: Source) -> tuple[Dataset, EdgeList]:
    """Return the data set, and the hyperedges as the file lists them. The source keeps what was found out."""
    options, source = source.options, source.inheriting("ignore_weights", "date_format")
    source.chose(**{name: _as_json(getattr(source.options, name)) for name in source.options.given()})
    for name in "filename", "format":
        source.findings.options.pop(name, None)
    try:
        source.budget.check(len(source.data))
        with stretch(0.1):
            found, content = _open(source, _MOST_LAYERS)
        source.chose(format=found.name)
        reader = found.read_table if isinstance(content, Table) and found.container != "table" else found.read
        if reader is None:
            raise InputError(f"The file is a table in {source.findings.container}, and so cannot be {found.name}.")
        with stretch(0.6):
            edge_list = reader(content)
        for option in _unused_options(source, found, options):
            source.findings.options.pop(option, None)
            source.warn(
                "option_ignored", f"The file was read as {found.name}, to which the option {option} does not apply."
            )
        return assemble(source, found.name, edge_list), edge_list
    except MemoryError as error:
        raise LimitError("There is not enough memory to read this file. Split it, or give the worker more.") from error


def _as_json(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value


def _unused_options(source: Source, found: Format, options: ReadOptions) -> list[str]:
    container = source.findings.container
    idle = {"text": ["sheet"], "xlsx": ["delimiter", "encoding"], "json": ["sheet", "delimiter", "header"]}
    unused = idle.get(container, ["sheet", "delimiter", "header", "encoding"])
    return [name for name in options.given() if name in (*unused, *found.unfit_options(options))]


def _open(source: Source, layers: int) -> tuple[Format, Any]:
    """Take off compression and archives. Return the format, and the content in the form that its reader takes."""
    source, layers = _decompress(source, layers)
    members, wanted = archives.members_of(source.data, source.budget), FORMATS.get(source.options.format)
    if members and is_workbook(members):
        return _open_text(open_xlsx(source, members), wanted)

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


def _open_plain(source: Source, wanted: Format | None) -> tuple[Format, Any]:
    for container, is_one, open_table in ("parquet", is_parquet, open_parquet), ("arrow", is_arrow, open_arrow):
        if is_one(source.data):
            source.findings.container = container
            return _open_table(open_table(source), wanted)
    found = wanted or by_signature("binary", source)
    if source.data and found and found.container == "binary":
        return found, source
    return _open_text(_unwrapped(as_utf8(source)), wanted)


def _unwrapped(source: Source) -> Source:
    """Return the text inside a JSON string, which is how typed HTTP clients send a text."""
    if not _JSON_STRING.fullmatch(source.data):
        return source
    try:
        text = msgspec.json.decode(source.data, type=str)
    except msgspec.DecodeError:
        return source
    source.warn(
        "json_string", "The file is one JSON string, so the text inside it was read. It needs no such wrapping."
    )
    return as_utf8(replace(source, data=text.encode(), options=replace(source.options, encoding=None)))


def _open_text(source: Source, wanted: Format | None) -> tuple[Format, Any]:
    if not re.search(rb"\S", source.data):
        raise InputError("The file is empty.")
    found = wanted or detect_text(source)
    if found and found.container == "text":
        return found, source
    if found and found.container in ("binary", "archive"):
        raise InputError(f"The file is a table or a text, and so cannot be {found.name}.")
    if found is None or (found.container == "table" and not is_json(source.data)):
        return _open_table(open_delimited(source), found)
    document = JsonDocument(source)
    if signed := (wanted if wanted and wanted.container == "json" else None) or (
        not wanted and by_signature("json", document)
    ):
        return signed, document
    table = open_json_table(document, is_wanted=bool(wanted or source.options.chooses_columns or source.options.rows))
    if table is None and wanted:
        raise InputError(
            f"format={wanted.name} needs a table, which in JSON is a list of objects or an object of lists."
        )
    return _open_table(table, wanted) if table else (detect_json(document), document)


def _open_table(table: Table, wanted: Format | None) -> tuple[Format, Any]:
    table = continue_precedent(table)
    if table.source.options.chooses_columns or not isinstance(table, DelimitedTable):
        table.show()
    found = wanted or detect_layout(table)
    if found.container == "text" and isinstance(table, DelimitedTable):
        table.source.findings.columns = []
        return found, table.source
    table.show()
    if isinstance(table, DelimitedTable) and found.name != "onehot":
        _check_header(table)
    return found, table


def _check_header(table: DelimitedTable) -> None:
    """Say how the first row was taken, if columns are chosen by number and nothing else settles it."""
    source = table.source
    columns = source.options.columns()
    if source.options.header is None and columns and all(map(is_number, columns)) and not source.precedent.columns:
        role, other = ("a header", "false") if table.has_header else ("data", "true")
        source.warn("header_guessed", f"The first row was read as {role}. If that is wrong, pass header={other}.")
