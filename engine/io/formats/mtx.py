"""Matrix Market: a banner, comments, the sizes, and then the entries."""

import re
from itertools import chain
from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.errors import InputError, Notice
from hypersum.engine.io import export
from hypersum.engine.io.edge_list import EdgeList, numbered_nodes
from hypersum.engine.io.matrix import Entries, check_shape, from_matrix
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.marker import commented_ids, comments, id_comments
from hypersum.engine.io.text.numeric import NOT_A_NUMBER, Numbers, header_numbers, scan_numbers
from hypersum.engine.io.text.rendering import RowTemplates, render
from hypersum.engine.io.text.scanner import content_lines
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph

_SIGNATURE = re.compile(rb"\s*%%?MatrixMarket\b", re.I)
_BANNER = re.compile(
    _SIGNATURE.pattern
    + rb"[ \t]+matrix[ \t]+(coordinate|array)[ \t]+(pattern|(?:unsigned-)?integer|real|double|complex)"
    rb"[ \t]+(general|symmetric|skew-symmetric|hermitian)\b",
    re.I,
)
_VALUE_CELLS = {"pattern": 0, "complex": 2}


def read(source: Source) -> EdgeList:
    """Read a sparse or a dense matrix of any field and symmetry."""
    banner = _BANNER.match(source.data)
    storage, field, symmetry = (word.decode().lower() for word in banner.groups()) if banner else ("", "", "")
    if not banner or (storage, field) == ("array", "pattern"):
        raise InputError("Line 1 should be a banner such as '%%MatrixMarket matrix coordinate pattern general'.")
    is_sparse = storage == "coordinate"
    line = next(content_lines(source.data), None)
    sizes = header_numbers(line[1]) if line else None
    if not line or not sizes or len(sizes) != (3 if is_sparse else 2):
        expected = "rows, columns and entries" if is_sparse else "rows and columns"
        raise InputError(f"{source.line(line.start() if line else len(source.data))} should give the {expected}.")
    height, width = sizes[:2]
    if symmetry != "general" and height != width:
        raise InputError(f"{source.line(line.start())}: a {symmetry} matrix must have as many rows as columns.")
    below = int(symmetry == "skew-symmetric")
    stored = height * width if symmetry == "general" else (height - below) * (height - below + 1) // 2
    stored = sizes[2] if is_sparse else stored
    check_shape(source, height, width, stored)

    index_cells = 2 if is_sparse else 0
    cells = index_cells + _VALUE_CELLS.get(field, 1)
    numbers = scan_numbers(source, start=line.end(), spare=cells - 1)
    numbers.refuse_rows(
        np.diff(numbers.starts) != cells, f"{cells} number{'s' if cells > 1 else ''}, as the banner says"
    )
    numbers.refuse_cells(numbers.values == NOT_A_NUMBER, "a number")
    numbers.refuse_rows(np.arange(numbers.rows) >= stored, f"nothing, since the header promises {stored:,} entries")
    if numbers.rows < stored:
        raise InputError(f"The header promises {stored:,} entries, but only {numbers.rows:,} follow. Is it cut short?")
    values = _values(numbers, field, index_cells)
    if is_sparse:
        entries = Entries(numbers.indices(0, height, "row"), numbers.indices(1, width, "column"), values)
    else:
        entries = _dense_entries(values, height, None if symmetry == "general" else below)
    if symmetry != "general":
        entries = _mirror(entries, negated=bool(below))
    nodes = commented_ids(source.data, line.start(), height) or numbered_nodes(source, height)
    return from_matrix(source, nodes, width, entries)


def _values(numbers: Numbers, field: str, first: int) -> NDArray[Any]:
    if field == "pattern":
        return np.ones(numbers.rows, np.int64)
    values = numbers.at(numbers.starts[:-1] + first)
    return np.where(numbers.column(first + 1) == 0, values, np.nan) if field == "complex" else values


def _dense_entries(values: NDArray[Any], height: int, below: int | None) -> Entries:
    """Place values that are listed column by column: all of them, or those at least `below` under the diagonal."""
    if below is None:
        columns, rows = np.divmod(np.arange(len(values)), max(height, 1))
    else:
        columns, rows = np.triu_indices(isqrt(2 * len(values)) + below, below)
    return Entries(rows.astype(np.int32), columns.astype(np.int32), values)


def _mirror(entries: Entries, *, negated: bool) -> Entries:
    rows, columns, values = (part[entries.rows != entries.columns] for part in entries)
    values = -values if negated else values
    return Entries(
        np.append(entries.rows, columns), np.append(entries.columns, rows), np.append(entries.values, values)
    )


def write(hypergraph: Hypergraph, annotations: Annotations) -> export.Export:
    """Write a sparse matrix whose entries are their column's weight."""
    with_ids, warnings = export.needs_id_comments(hypergraph)
    if (weight := export.empty_weight(hypergraph)) > 1:
        detail = f"An empty column has no place for a weight, so the empty hyperedge's weight of {weight} becomes 1."
        warnings += (Notice("empty_weight_not_written", detail),)
    warnings += export.annotations_left_out(annotations)
    entry = "<node> <edge> <weight>\n"
    chunks = chain(
        [b"%%MatrixMarket matrix coordinate integer general\n" + comments("%", None, warnings)],
        id_comments(hypergraph.nodes if with_ids else []),
        [f"{len(hypergraph.nodes)} {hypergraph.edges.rows} {len(hypergraph.edges.items)}\n".encode()],
        render(hypergraph, RowTemplates(entry, entry)),
    )
    return export.Export(chunks, "text/plain; charset=utf-8", "mtx", warnings)


register_format(
    Format(
        name="mtx",
        title="Matrix Market",
        description="An incidence matrix, with a row for each node.",
        signature=lambda source: _SIGNATURE.match(source.data),
        extensions=(".mtx", ".mm"),
        read=read,
        write=write,
    )
)
