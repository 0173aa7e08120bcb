"""Write a CSV with a row for each line, and its cells as they were given."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import Notice
from hypersum.engine.io.export import Export, left_out
from hypersum.engine.io.guessing.evidence import LIST_CELL, SURE_LIST_CELL
from hypersum.engine.io.record_export import all_records
from hypersum.engine.io.text.marker import comments
from hypersum.engine.io.text.word_rows import GUARD
from hypersum.engine.model.columns import TEXT, Coded, bytes_of, matches, take, text
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.records import Records
from hypersum.engine.runtime.arrays import BoolArray
from hypersum.engine.runtime.progress import tick
from hypersum.engine.tables.export import LineTable
from hypersum.engine.values.formulas import FORMULA

_SIGNED_NUMBER = r"^[+-][\p{Sc}\p{Z}\d.,'’]*(?:[eE][+-]?\d+|%)?$"
_BLANK = r"^[\s\p{Z}\x{200b}\x{feff}]*$"
_ODD_ID = rf"{_BLANK}|[\x00-\x08\x0b\x0c\x0e-\x1f]|{LIST_CELL}|{SURE_LIST_CELL}"
"""Matches an id that reads back as one id only in a file with our marker."""
_CHUNK_BYTES = 2**18
_NEEDS_QUOTES = r"""^[#%\s\p{Z}\x{200b}\x{feff}]|[\s\p{Z}\x{200b}\x{feff}]$|[,;"\t\r\n]"""


def write_table(hypergraph: Hypergraph, annotations: Annotations, records: Records | None) -> Export:
    """Write plain CSV. It opens with our marker only if some cell would be run as a formula, or some id misread."""
    table = LineTable(hypergraph, annotations, all_records(hypergraph, records))
    warnings = left_out("isolated_nodes", "nodes that are on no line", table.lineless_nodes())
    warnings += left_out("metadata", "metadata fields", len(annotations.metadata))
    is_guarded = bool(matches(NodeIds.of(hypergraph.nodes).column(), _ODD_ID).any())
    if any(_are_formulas(texts).any() for texts in table.texts()):
        is_guarded = True
        detail = f"Cells that a spreadsheet would run as a formula have a {GUARD} in front, as the first line says."
        warnings += (Notice("cells_guarded", detail),)

    def chunks() -> Iterator[bytes]:
        yield comments("#", "table", ()) if is_guarded else b""
        yield _rows([pa.array([title], TEXT) for title in table.titles], is_guarded)
        for rows in (_rows(cells, is_guarded) for cells in table.batches()):
            yield from (rows[start : start + _CHUNK_BYTES] for start in range(0, len(rows), _CHUNK_BYTES))

    return Export(chunks(), "text/csv; charset=utf-8", "csv", warnings)


def _are_formulas(texts: pa.Array) -> BoolArray:
    tick()
    marked = matches(texts, FORMULA)
    marked[marked] = ~matches(texts.filter(marked), _SIGNED_NUMBER)
    return marked


def _rows(columns: list[pa.Array], is_guarded: bool) -> bytes:
    cells = [_spelled(column, is_guarded) for column in columns]
    rows = pc.binary_join_element_wise(*cells, text(","), null_handling="replace")
    data, starts = bytes_of(pc.binary_join_element_wise(rows, text("\n"), text("")))
    return data[starts[0] : starts[-1]].tobytes()


def _spelled(column: pa.Array, is_guarded: bool) -> pa.Array:
    cells, codes = Coded.of(column)
    if is_guarded:
        needs_guard = _are_formulas(cells) | matches(cells, f"^{GUARD}|{_BLANK}")
        cells = pc.if_else(needs_guard, pc.binary_join_element_wise(text(GUARD), cells, text("")), cells)
    quoted = pc.binary_join_element_wise(text('"'), pc.replace_substring(cells, '"', '""'), text('"'), text(""))
    return take(pc.if_else(matches(cells, _NEEDS_QUOTES), quoted, cells), codes)
