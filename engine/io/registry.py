"""The registry of file formats. Detection, the routes' options and the explorer all follow from it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from hypersum.engine.errors import Notice
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.export import Export, left_out
from hypersum.engine.io.options import ReadOptions
from hypersum.engine.io.record_building import count_described
from hypersum.engine.io.schema_reading import EXPORTED_SCHEMA, exported_schema
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.records import Records
from hypersum.engine.model.schema import SINGLE_DECLARATIONS, Declarations
from hypersum.engine.tables.notes import LOOSE_ROWS, NODE_COLUMN, cell_note
from hypersum.engine.values.value_reader import ValueReader

Container = Literal["text", "table", "json", "binary", "archive"]
"""The input of a format: a `Source` in UTF-8, a `Table`, a `JsonDocument`, a raw `Source` or an `Archive`."""


@dataclass(frozen=True, kw_only=True)
class Format:
    """A file format. `auto` tries every `signature`, then the file's name against `extensions`, then every `guess`."""

    name: str
    title: str
    description: str
    container: Container = "text"
    signature: Callable[[Any], object] | None = None
    """Says whether the content leaves no doubt."""
    extensions: tuple[str, ...] = ()
    guess: Callable[[Any], object] | None = None
    """Says whether the content fits. It may warn, or refuse a file that fits another format just as well."""
    options: tuple[str, ...] = ()
    """The options that it takes, beside those that every format does."""
    read: Callable[[Any], EdgeList] | None = None
    read_table: Callable[[Any], EdgeList] | None = None
    """For a text format that is also a layout: its reader for a `Table` from Parquet, Arrow or JSON."""
    write: Callable[..., Export] | None = None
    """It takes a hypergraph and its annotations, and then its records or None if the format `holds_records`."""
    holds_records: bool = False
    holds_cells: bool = False
    """Whether it is given the records too, with their values as a table spelled them."""

    def unfit_options(self, options: ReadOptions) -> list[str]:
        """Return the names of the given options that mean nothing in this format."""
        common = ("format", "filename", "ignore_weights", "type", *SINGLE_DECLARATIONS)
        fitting = (*common, *self.options, *(() if self.container == "binary" else ("encoding",)))
        return [name for name in options.given() if name not in fitting]


FORMATS: dict[str, Format] = {}


def register_format(entry: Format) -> None:
    """Make a format available everywhere."""
    if FORMATS.setdefault(entry.name, entry) is not entry:
        raise ValueError(f"Two formats are named {entry.name!r}.")


def readable_formats() -> list[str]:
    """Return the names of the formats that are read."""
    return sorted(name for name, entry in FORMATS.items() if entry.read)


def writable_formats() -> list[str]:
    """Return the names of the formats that are written."""
    return sorted(name for name, entry in FORMATS.items() if entry.write)


def format_by_name(filename: str | None) -> Format | None:
    """Return the format that a file's name suggests.

    >>> format_by_name("circuits/IBM01.HGR.gz").name
    'hmetis'
    """
    name = re.sub(r"\.(gz|bz2|xz|zst|zip)$", "", (filename or "").lower())
    return next((entry for entry in FORMATS.values() if name.endswith(entry.extensions)), None)


def check_options(options: ReadOptions) -> None:
    """Raise ValueError, with a message for the user, for a format that is not read or cannot use the other options."""
    if options.format == "auto":
        return
    if options.format not in readable_formats():
        raise ValueError(f"Unknown format {options.format!r}. Use one of auto, {', '.join(readable_formats())}.")
    if unfit := FORMATS[options.format].unfit_options(options):
        raise ValueError(f"The option {unfit[0]} does not apply to format={options.format}. Leave it out.")


def write(
    hypergraph: Hypergraph,
    annotations: Annotations,
    name: str,
    records: Records | None = None,
    options: Mapping[str, Any] | None = None,
) -> Export:
    r"""Return the file as lazy chunks. Its warnings are known before the first one.

    `records` must account for the whole weight of every hyperedge. Without them, distinct hyperedges are written.
    `options` are those by which the hypergraph reads its values.

    >>> export = write(Hypergraph.from_names([["1", "2"], ["2", "3"]], [2, 1]), Annotations(), "lines")
    >>> b"".join(export.chunks), export.warnings
    (b'1,2\n1,2\n2,3\n', ())
    """
    if (writer := FORMATS[name].write) is None:
        raise ValueError(f"The format {name} is not written.")
    annotations = replace(annotations, attributes=annotations.attributes.of_nodes(hypergraph.nodes))
    if FORMATS[name].holds_cells:
        return writer(hypergraph, annotations, records)
    reader = ValueReader(annotations.schema, Declarations.of(options or {}))
    annotations = reader.shown_annotations(annotations)
    records = records and reader.shown_records(records)
    if FORMATS[name].holds_records:
        if schema := exported_schema(annotations.schema, options or {}):
            annotations = replace(annotations, notes={**annotations.notes, EXPORTED_SCHEMA: schema})
        export = writer(hypergraph, annotations, records)
        return export._replace(warnings=export.warnings + _cells_left_out(annotations, records))
    export = writer(hypergraph, annotations)
    lost = left_out(
        "records", "the ids, attributes and directions of records", count_described(records) if records else 0
    )
    return export._replace(warnings=export.warnings + lost)


def _cells_left_out(annotations: Annotations, records: Records | None) -> tuple[Notice, ...]:
    notes = [annotations.notes, annotations.attributes.properties.notes, records.properties.notes if records else {}]
    has_rows = any(LOOSE_ROWS in own for own in notes) and annotations.schema.column_of("attribute")
    label, of_lines = annotations.schema.column_of("label"), records.incidences.properties.notes if records else {}
    lost = {
        "the other cells of rows that lack a node or a record": has_rows,
        "the labels of lines that differ from their node's": label and cell_note(label) in of_lines,
        "the column that named each node": NODE_COLUMN in of_lines,
    }
    what = "; ".join(name for name, is_lost in lost.items() if is_lost)
    return (Notice("cells_not_written", f"Only the format table holds {what}."),) if what else ()
