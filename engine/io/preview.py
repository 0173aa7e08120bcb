"""Show how a file would be read, given all of it or only the start of its text."""

from contextlib import suppress
from itertools import chain, repeat, zip_longest
from typing import Any, NamedTuple

import numpy as np

from hypersum.engine.errors import InputError, Notice
from hypersum.engine.io.compression import DecompressionBudget, codec_of
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.options import ReadOptions
from hypersum.engine.io.reading import read_source
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.truncation import whole_beginning
from hypersum.engine.io.weights import are_counts
from hypersum.engine.limits import Limits
from hypersum.engine.model.columns import as_text
from hypersum.engine.model.records import ID

_HYPEREDGES, _NODES, _COLUMNS, _SAMPLES, _SAMPLE_LENGTH = 10, 100, 1000, 5, 200
_SHORTEST_START = 256
"""Nobody cuts a file shorter than this, so a fault in its last line is the file's own."""


class Column(NamedTuple):
    """A column of a table. `name` is blank if there is no header, and `number` counts from 1."""

    name: str
    number: int
    samples: list[str]


class Hyperedge(NamedTuple):
    """A hyperedge as the file lists it. `nodes` has the first few of its `size` nodes."""

    id: str | None
    nodes: list[str]
    size: int
    weight: int


class Preview(NamedTuple):
    """How an ingest would read a file. One that is refused has an `error`, and the findings before it."""

    format: str | None
    container: str
    columns: list[Column]
    rows: list[list[str]]
    """The first rows of a table, with a cell for each of the `columns`."""
    options: dict[str, Any]
    hyperedges: list[Hyperedge]
    warnings: list[Notice]
    error: InputError | None
    complete: bool = True
    """False if the text seemed to be cut off, and its broken end was left out."""


def preview(data: bytes, options: ReadOptions, limits: Limits) -> Preview:
    r"""Read a file, and keep nothing but its first hyperedges.

    >>> seen = preview(b"order,item\n7,tea\n7,jam\n", ReadOptions(edge_column="order", node_column="item"), Limits())
    >>> seen.format, seen.columns[1].samples, seen.hyperedges
    ('incidence', ['tea', 'jam'], [Hyperedge(id='7', nodes=['tea', 'jam'], size=2, weight=1)])
    """
    whole = _attempt(data, options, limits)
    if len(data) < _SHORTEST_START or not (whole.error or whole.warnings):
        return whole
    start = whole_beginning(_inflated_start(data, limits))
    if start is None:
        return whole
    mended = _attempt(start, options, limits)
    return mended._replace(complete=False) if _faults(mended) < _faults(whole) else whole


def _faults(seen: Preview) -> tuple[bool, bool, int]:
    return seen.error is not None, not seen.columns, len(seen.warnings)


def _inflated_start(data: bytes, limits: Limits) -> bytes:
    """Return the text of a compressed stream that is cut short, as far as it goes. Other data stays as it is."""
    if (codec := codec_of(data)) is None:
        return data
    budget, chunks, size = DecompressionBudget(limits, len(data)), [], 0
    with suppress(InputError):
        for chunk in codec.inflate(data):
            budget.check(size := size + len(chunk))
            chunks.append(chunk)
        return data
    return b"".join(chunks)


def _attempt(data: bytes, options: ReadOptions, limits: Limits) -> Preview:
    source = Source(data, options, limits, DecompressionBudget(limits, len(data)))
    hyperedges, error = [], None
    try:
        hyperedges = [edge for listed in read_source(source)[1] for edge in _first_hyperedges(listed)][:_HYPEREDGES]
    except InputError as refusal:
        error = refusal
    found, chosen = source.findings, dict(source.findings.options)
    names = found.columns[:_COLUMNS]
    columns = [
        Column(name, number, [cell[:_SAMPLE_LENGTH] for cell in dict.fromkeys(filter(None, own))][:_SAMPLES])
        for number, (name, *own) in enumerate(zip_longest(names, *(row[: len(names)] for row in found.sample)), 1)
    ]
    rows = [
        [cell[:_SAMPLE_LENGTH] for _, cell in zip(names, chain(row, repeat("")), strict=False)]
        for row in found.sample[: _SAMPLES if names else 0]
    ]
    if error:
        chosen.pop("format", None)
    warnings = list(dict.fromkeys(source.notices))
    return Preview(chosen.get("format"), found.container, columns, rows, chosen, hyperedges, warnings, error)


def _first_hyperedges(listed: EdgeList) -> list[Hyperedge]:
    rows = [list(dict.fromkeys(row)) for row in listed.edges.span(0, _HYPEREDGES).to_lists()]
    ids = listed.properties.note(ID) if listed.properties else None
    names = [None] * len(rows) if ids is None else as_text(ids.slice(0, len(rows))).to_pylist()
    counted = listed.weights if listed.weights is not None and are_counts(listed.weights) else np.ones(len(rows), int)
    return [
        Hyperedge(name, [listed.nodes[node] for node in row[:_NODES]], len(row), max(weight, 1))
        for name, row, weight in zip(names, rows, counted[: len(rows)].tolist(), strict=True)
    ]
