"""Detect a file's format for `auto`, by its content first and its name second."""

import re
from itertools import islice

from hypersum.engine.errors import InputError
from hypersum.engine.io.containers.delimited import DelimitedTable
from hypersum.engine.io.guessing.column_names import is_plain_header, node_part, numbering
from hypersum.engine.io.guessing.evidence import is_header, kind_of
from hypersum.engine.io.guessing.roles import unclear_layout
from hypersum.engine.io.guessing.unread_formats import refuse_unread
from hypersum.engine.io.registry import FORMATS, Container, Format, format_by_name
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.text.json_document import JsonDocument
from hypersum.engine.io.text.marker import find_marker
from hypersum.engine.io.text.scanner import content_lines

_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*([\[\]{"]|-?\d+\s*[,\]]))')
_BRACKET = re.compile(rb"\s*[\[{]")
_HALF_OF_A_PAIR = re.compile(r"-(nverts|simplices)\.txt(\.\w+)?$")
_JUDGED_COLUMNS = 500


def by_signature(container: Container, content: object) -> Format | None:
    """Return the format whose signature the content has, if any."""
    fitting = (entry for entry in _formats_in(container) if entry.signature and entry.signature(content))
    return next(fitting, None)


def detect_text(source: Source) -> Format | None:
    """Return the format of a text, or None for rows and columns. Every kind of JSON is `json` here."""
    data, named, is_table = source.data, format_by_name(source.options.filename), source.options.describes_a_table
    if source.findings.container == "xlsx":
        return None
    if marker := find_marker(data):
        return FORMATS[marker.format]
    if signed := by_signature("text", source):
        return signed
    refuse_unread(source)
    lines = FORMATS["lines"]
    if is_json(data) or (_BRACKET.match(data) and named is not lines and not is_table):
        return FORMATS["json"]
    if named and named.container == "text" and named is not lines and not named.unfit_options(source.options):
        return named
    if not is_table and _HALF_OF_A_PAIR.search(source.options.filename or "") and b"," not in data:
        raise InputError(
            "By its name this is one of a pair of nverts and simplices files. Send both in one zip or tar archive."
        )
    return _by_guess("text", source)


def is_json(data: bytes) -> bool:
    """Say whether a text opens as JSON does. JSON has no comments, but a file with some should fail as JSON."""
    first = next((line for line in islice(content_lines(data), 100) if not line[1].startswith((b"//", b"/*"))), None)
    return bool(first and _JSON.match(data, first.start()))


def detect_json(document: JsonDocument) -> Format:
    """Return which of our own JSON formats a text is in."""
    return _by_guess("json", document) or FORMATS["json"]


def detect_layout(table: Table) -> Format:
    """Return the layout of a table. Refuse one that is clearly not a hyperedge to a row, and has no known layout."""
    options = table.source.options
    is_text, names = isinstance(table, DelimitedTable), node_part(table.names)
    if found := by_signature("table", table) or _by_guess("table", table):
        return found
    stem, others = numbering(names)
    has_only_ids = options.columns() == list(options.edge_column) and not options.split
    if has_only_ids and (is_plain_header(names) or (stem is not None and (is_text or len(others) <= 1))):
        return FORMATS["lines"]
    if isinstance(table, DelimitedTable) and has_only_ids and not _is_clearly_a_table(table):
        return FORMATS["lines"]
    table.record_findings()
    raise unclear_layout(table)


def _is_clearly_a_table(table: DelimitedTable) -> bool:
    options = table.source.options
    if options.edge_column:
        return len(options.edge_column) > 1 or (
            table.frame.is_rectangle and (table.has_header or options.edge_column != ("1",))
        )
    if not table.has_header or not table.frame.is_rectangle or table.width < 2 or options.weighted:
        return False
    if options.header is None:
        return is_header(table.names, table.sample)
    # The user knows of the header, and may well mean that every cell below it is a node.
    kinds = {kind_of(table.sampled(place)) for place in range(min(table.width, _JUDGED_COLUMNS))} - {"blank"}
    return len(kinds) > 1 and len(table.sample) > 2


def _formats_in(container: Container) -> list[Format]:
    return [entry for _, entry in sorted(FORMATS.items()) if entry.container == container]


def _by_guess(container: Container, content: object) -> Format | None:
    return next((entry for entry in _formats_in(container) if entry.guess and entry.guess(content)), None)
