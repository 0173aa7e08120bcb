"""From the bytes of a file to a data set: unpack, decode, detect, read, and assemble."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, NamedTuple

import msgspec

from hypersum.engine.errors import InputError, LimitError
from hypersum.engine.io.compression import DecompressionBudget, codec_of
from hypersum.engine.io.containers import archives
from hypersum.engine.io.containers.arrow import is_arrow, open_arrow
from hypersum.engine.io.containers.delimited import DelimitedTable
from hypersum.engine.io.containers.joined import JoinedTable
from hypersum.engine.io.containers.json_table import open_json_table
from hypersum.engine.io.containers.nested import unnested
from hypersum.engine.io.containers.parquet import is_parquet, open_parquet
from hypersum.engine.io.containers.parts import Part
from hypersum.engine.io.containers.xlsx import is_workbook, open_xlsx
from hypersum.engine.io.edge_list import EdgeList, assemble
from hypersum.engine.io.guessing.continuation import continue_prior_ingest
from hypersum.engine.io.guessing.detection import by_signature, detect_json, detect_layout, detect_text, is_json
from hypersum.engine.io.guessing.framing import open_delimited
from hypersum.engine.io.guessing.roles import is_number
from hypersum.engine.io.guessing.unread_formats import refuse_unread
from hypersum.engine.io.options import ReadOptions
from hypersum.engine.io.parquet_records import is_our_parquet
from hypersum.engine.io.prior_ingest import PriorIngest
from hypersum.engine.io.registry import FORMATS, Format
from hypersum.engine.io.source import Source
from hypersum.engine.io.spool import MappedBytes
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.text.encoding import as_utf8
from hypersum.engine.io.text.json_document import JsonDocument
from hypersum.engine.limits import Limits
from hypersum.engine.model.dataset import Dataset, union
from hypersum.engine.model.schema import SINGLE_DECLARATIONS
from hypersum.engine.runtime.progress import stretch, tick

_MOST_LAYERS = 4
"""Enough for a compressed file in a compressed tar in a zip. An archive can hold itself, so there must be an end."""
_NO_OPTIONS, _DEFAULT_LIMITS, _NO_PRIOR_INGEST = ReadOptions(), Limits(), PriorIngest()
_JSON_STRING = re.compile(rb'\s*"[^"\\\r\n]*+\\[nrt"](?:[^"\\\r\n]++|\\.)*+"\s*')
_LISTED_FILES = 10
"""Of several files, a preview shows the hyperedges of no more than these."""


class _Opened(NamedTuple):
    """A file in the form that its reader takes. A table has no format yet, unless one was asked for."""

    format: Format | None
    content: Any


_Parts = dict[Part, _Opened]


def read(
    data: bytes,
    options: ReadOptions = _NO_OPTIONS,
    limits: Limits = _DEFAULT_LIMITS,
    prior: PriorIngest = _NO_PRIOR_INGEST,
) -> Dataset:
    r"""Read a file in any of the formats, compressed or not. Whatever the bytes, the only error is InputError.

    >>> dataset = read(b"a;b;c\r\nc;b;a\r\n")
    >>> dataset.format, list(dataset.hypergraph.nodes), dataset.hypergraph.weights.tolist()
    ('lines', ['a', 'b', 'c'], [2])
    """
    return read_source(_source(data, options, limits, prior))[0]


def read_table(
    data: bytes,
    options: ReadOptions = _NO_OPTIONS,
    limits: Limits = _DEFAULT_LIMITS,
    prior: PriorIngest = _NO_PRIOR_INGEST,
) -> Table:
    r"""Open a file, or several, as a table with no layout. Its first row is a header unless the options deny it.

    >>> read_table(b"item;aisle\ntea;drinks\n").names
    ['item', 'aisle']
    """
    options = replace(options, format="table", header=options.header is not False)
    # The columns that the hypergraph's first file had say nothing about another kind of table.
    kept = {name: own for name, own in prior.options.items() if name in ("type", *SINGLE_DECLARATIONS)}
    prior = replace(prior, options=kept, columns=(), schema=replace(prior.schema, table=()))
    source = _source(data, prior.fill(options, "date_format"), limits, prior)
    _note_given_options(source)
    with _within_memory():
        source.budget.check(len(data))
        content = _open(source, _MOST_LAYERS).content
        if isinstance(content, DelimitedTable) and source.findings.container == "text":
            refuse_unread(content.source)
        table = unnested(content if isinstance(content, Table) else JoinedTable(source, _tables(content)))
        table.record_findings()
        return table


def read_source(source: Source) -> tuple[Dataset, list[EdgeList]]:
    """Return the data set, and the hyperedges as the first files list them. The source keeps the findings."""
    options, source = source.options, source.inheriting("ignore_weights", "date_format")
    _note_given_options(source)
    for name in "filename", "format":
        source.findings.options.pop(name, None)
    with _within_memory():
        source.budget.check(len(source.data))
        with stretch(0.1):
            found, content = _open(source, _MOST_LAYERS)
        if isinstance(content, dict):
            if not _are_one_table(content):
                return _read_each(source, content, options)
            content = JoinedTable(source, _tables(content))
        dataset, edge_list = _read_opened(source, _Opened(found, content), options)
        return dataset, [edge_list]


def _source(data: bytes, options: ReadOptions, limits: Limits, prior: PriorIngest) -> Source:
    data = data if isinstance(data, MappedBytes) else bytes(data)
    return Source(data, options, limits, DecompressionBudget(limits, len(data)), prior)


def _note_given_options(source: Source) -> None:
    source.chose(**{name: _as_json(getattr(source.options, name)) for name in source.options.given()})


@contextmanager
def _within_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise LimitError("There is not enough memory to read this file. Split it, or give the worker more.") from error


def _read_opened(source: Source, opened: _Opened, options: ReadOptions) -> tuple[Dataset, EdgeList]:
    found, content = _find_layout(opened.content, opened.format) if isinstance(opened.content, Table) else opened
    assert found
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


def _are_one_table(parts: _Parts) -> bool:
    """Say whether several files are rows of one table. Any text opens as a table, so judge by the fullest file."""
    tables = [opened.content for opened in parts.values()]
    if not all(isinstance(table, Table) and not is_our_parquet(table) for table in tables):
        return False
    fullest = max(tables, key=lambda table: (table.has_header, len(table.sample)))
    if isinstance(fullest, DelimitedTable) and fullest.source.options.format == "auto":
        # A refusal may be for a column that another file or a folder has. If not, it comes again for the whole.
        with suppress(InputError):
            trial = open_delimited(replace(fullest.source, notices=[]))
            return detect_layout(continue_prior_ingest(trial)).container == "table"
    return True


def _tables(parts: _Parts) -> dict[Part, Table]:
    return {part: continue_prior_ingest(opened.content) for part, opened in parts.items()}


def _read_each(source: Source, parts: _Parts, options: ReadOptions) -> tuple[Dataset, list[EdgeList]]:
    """Read files one by one and unite them. The rest are read as the first was, like an append."""
    datasets, listed, prior = list[Dataset](), list[EdgeList](), source.prior
    for part, (found, opened) in parts.items():
        content = replace(opened, prior=prior) if isinstance(opened, Source) else opened
        if isinstance(content, Table):
            content.source = replace(content.source, prior=prior)
        with part.reading(), stretch(1 / (len(parts) - len(datasets) + 1)):
            part.source.not_kept("columns", len(part.partition), part.partition)
            dataset, edge_list = _read_opened(part.source, _Opened(found, content), options)
        if not datasets:
            first, reading = part.source.findings, dataset.reading
            source.chose(**reading.options)
            source.findings.container, source.findings.columns = first.container, first.columns
            source.findings.sample = first.sample
            if not prior.format:
                prior = replace(prior, options=reading.options, columns=reading.columns, nodes=dataset.hypergraph.nodes)
        datasets.append(dataset)
        if len(listed) < _LISTED_FILES:
            listed.append(edge_list)
    if len(formats := {dataset.format: part.name for part, dataset in zip(parts, datasets, strict=True)}) > 1:
        examples = ", ".join(f"{name} as {kind}" for kind, name in formats.items())
        source.warn("formats_differ", f"The files were read one by one, in several formats: {examples}.")
    whole = _united(source, datasets)
    reading = replace(whole.reading, options=dict(source.findings.options))
    return replace(whole, warnings=tuple(dict.fromkeys(source.notices)), reading=reading), listed


def _united(source: Source, datasets: list[Dataset]) -> Dataset:
    """Unite by halves, so that the first file is not copied once for each of the others."""
    if len(datasets) == 1:
        return replace(datasets[0], warnings=())
    half = len(datasets) // 2
    whole = union(_united(source, datasets[:half]), _united(source, datasets[half:]))
    edges = whole.hypergraph.edges
    source.limits.check_size(nodes=len(whole.hypergraph.nodes), incidences=len(edges.items), hyperedges=edges.rows)
    source.notices.extend(whole.warnings)
    return replace(whole, warnings=())


def _as_json(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value


def _unused_options(source: Source, found: Format, options: ReadOptions) -> list[str]:
    container = source.findings.container
    idle = {"text": ["sheet"], "xlsx": ["delimiter", "encoding"], "json": ["sheet", "delimiter", "header"]}
    unused = idle.get(container, ["sheet", "delimiter", "header", "encoding"])
    return [name for name in options.given() if name in (*unused, *found.unfit_options(options))]


def _open(source: Source, layers: int) -> _Opened:
    """Take off compression and archives. The content of several files is `_Parts`."""
    source, layers = _decompress(source, layers)
    members = archives.members_of(source.data, source.budget)
    wanted = FORMATS.get(source.options.format)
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
        return _Opened(found, archive)
    if members is None:
        return _open_plain(source, wanted)
    matches = archives.matching(list(members), source.options.filename)
    paths = matches or [archives.choose(members, source.options.filename)]
    source.not_kept("files", len(members) - len(paths), sorted(members.keys() - set(paths)))
    if not matches or (len(paths) == 1 and not Part(paths[0], source).partition):
        return _open(open_member(paths[0]), layers - 1)
    return _Opened(wanted, _open_parts(source, {path: members[path] for path in paths}, layers - 1))


def _open_parts(source: Source, members: archives.Members, layers: int) -> _Parts:
    """Open each file but the empty ones, which Spark writes for a partition that has no rows."""
    parts: _Parts = {}
    for path, unpack in members.items():
        part = Part(path, source)
        with part.reading():
            member, left = _decompress(replace(part.source, data=unpack()), layers)
            if not re.search(rb"\S", member.data):
                continue
            opened = _open(member, left)
            if isinstance(opened.content, dict):
                raise InputError("It is an archive of several files itself. Unpack it.")
        if not isinstance(opened.content, Table) or opened.content.width:
            parts[part] = opened
        tick()
    if not parts:
        raise InputError("All the files are empty.")
    return parts


def _decompress(source: Source, layers: int) -> tuple[Source, int]:
    """Take off every layer of compression, and return how many more layers are allowed."""
    while layers >= 0:
        if (codec := codec_of(source.data)) is None:
            return source, layers
        source, layers = replace(source, data=source.budget.inflate(codec, source.data)), layers - 1
    raise InputError(f"The file is packed in more than {_MOST_LAYERS} layers of archives and compression. Unpack it.")


def _open_plain(source: Source, wanted: Format | None) -> _Opened:
    for container, is_one, open_table in ("parquet", is_parquet, open_parquet), ("arrow", is_arrow, open_arrow):
        if is_one(source.data):
            source.findings.container = container
            return _Opened(wanted, open_table(source))
    found = wanted or by_signature("binary", source)
    if source.data and found and found.container == "binary":
        return _Opened(found, source)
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


def _open_text(source: Source, wanted: Format | None) -> _Opened:
    if not re.search(rb"\S", source.data):
        raise InputError("The file is empty.")
    found = wanted or detect_text(source)
    if found and found.container == "text":
        return _Opened(found, source)
    if found and found.container in ("binary", "archive"):
        raise InputError(f"The file is a table or a text, and so cannot be {found.name}.")
    if found is None or (found.container == "table" and not is_json(source.data)):
        return _Opened(found, open_delimited(source))
    document = JsonDocument(source)
    if signed := (wanted if wanted and wanted.container == "json" else None) or (
        not wanted and by_signature("json", document)
    ):
        return _Opened(signed, document)
    table = open_json_table(document, is_wanted=bool(wanted or source.options.chooses_columns or source.options.rows))
    if table is None and wanted:
        raise InputError(
            f"format={wanted.name} needs a table, which in JSON is a list of objects or an object of lists."
        )
    return _Opened(wanted, table) if table else _Opened(detect_json(document), document)


def _find_layout(table: Table, wanted: Format | None) -> tuple[Format, Any]:
    table = continue_prior_ingest(unnested(table))
    if table.source.options.chooses_columns or not isinstance(table, DelimitedTable):
        table.record_findings()
    found = wanted or detect_layout(table)
    if found.container == "text" and isinstance(table, DelimitedTable):
        table.source.findings.columns = []
        return found, table.source
    table.record_findings()
    if table.source.findings.container in ("text", "xlsx") and found.name != "onehot":
        _check_header(table)
    return found, table


def _check_header(table: Table) -> None:
    """Say how the first row was taken, if columns are chosen by number and nothing else settles it."""
    source = table.source
    columns = source.options.columns()
    if source.options.header is None and columns and all(map(is_number, columns)) and not source.prior.columns:
        role, other = ("a header", "false") if table.has_header else ("data", "true")
        source.warn("header_guessed", f"The first row was read as {role}. If that is wrong, pass header={other}.")
