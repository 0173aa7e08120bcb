"""The tables of several files as one: end to end, with their columns matched by name."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import InputError, excerpt, excerpts
from hypersum.engine.io.containers.delimited import DelimitedTable
from hypersum.engine.io.containers.parts import Part
from hypersum.engine.io.guessing.column_names import place_of
from hypersum.engine.io.guessing.conventions import sole_decimal
from hypersum.engine.io.guessing.evidence import is_header
from hypersum.engine.io.guessing.framing import open_delimited
from hypersum.engine.io.record_building import typed_ids
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.cells import as_text
from hypersum.engine.io.tables.table import SAMPLE_ROWS, Table, check_width
from hypersum.engine.io.text.marker import find_marker
from hypersum.engine.model.columns import JSON, TEXT, concatenate, take

_PLAIN_FRACTION = re.compile(r"-?\d+\.\d+")
_Key = tuple[str, int]
"""A column's name, and how many columns of that name come before it."""


class JoinedTable(Table):
    """A column that a file lacks is blank in its rows, unless one of its folders gives it."""

    def __init__(self, source: Source, tables: dict[Part, Table]) -> None:
        first = next((part for part in tables if tables[part].has_header), next(iter(tables)))
        self._tables, self._places, sizes = {}, {}, []
        known = _keyed(tables[first].names, {})
        for part, table in tables.items():
            with part.reading():
                self._tables[part] = table = table if part is first else _aligned(table, tables[first].names)
                sizes.append(len(table.column(0)))
            self._places[part] = _keyed(table.names, known)
            known = known | self._places[part]
            check_width(len(known))
        self._keys = list(known | {(name, 0): 0 for part in tables for name in part.partition})
        self._starts = np.cumsum([0, *sizes])
        source.check_claim("max_incidences", int(self._starts[-1]))
        names = [name for name, _ in self._keys]
        if not tables[first].has_header and any(names):
            names = [name or f"column {number}" for number, name in enumerate(names, 1)]
        rows = (self._sampled_row(part, row) for part, table in self._tables.items() for row in table.sample)
        sample = list(islice(rows, max(SAMPLE_ROWS * 250 // max(len(names), 250), 5)))
        super().__init__(_joint_source(source, list(self._tables.values())), names, sample)
        self._check_columns()
        for place, key in enumerate(self._keys):
            self._check_decimals(place, {part: own[key] for part, own in self._places.items() if key in own})

    def column(self, index: int) -> pa.Array:
        """Return a whole column."""
        key, pieces = self._keys[index], []
        values = pa.array([None if key[1] else part.partition.get(key[0]) for part in self._tables], TEXT)
        values = typed_ids(values) if values.null_count < len(values) else values
        for number, (part, size) in enumerate(zip(self._tables, np.diff(self._starts), strict=True)):
            with part.reading():
                place = self._places[part].get(key)
                pieces.append(
                    take(values, np.full(size, number)) if place is None else self._tables[part].column(place)
                )
        return _end_to_end(pieces, self.source.findings.container)

    def row_location(self, row: int) -> str:
        """Return the file of a row, and its place there."""
        number = int(np.searchsorted(self._starts, row, side="right")) - 1
        part = list(self._tables)[number]
        return f"{self._tables[part].row_location(row - int(self._starts[number]))} of {part.name}"

    def _sampled_row(self, part: Part, row: list[str]) -> list[str]:
        cells = {(name, 0): value or "" for name, value in part.partition.items()}
        cells |= {key: row[place] for key, place in self._places[part].items() if place < len(row)}
        return [cells.get(key, "") for key in self._keys]

    def _check_decimals(self, place: int, places: dict[Part, int]) -> None:
        """Refuse a column with a decimal comma in one file and a point in another, as 1.250 would be misread."""
        commas, points = [], []
        for part, own in places.items():
            table = self._tables[part]
            cells, is_float = table.sampled(own), own in table.source.findings.float_columns
            if is_float:
                self.source.findings.float_columns.add(place)
            is_plain = is_float or not isinstance(table, DelimitedTable) or table.frame.delimiter == ","
            if (sign := sole_decimal(cells)) == "comma":
                commas.append(part)
            elif sign == "point" or (is_plain and any(map(_PLAIN_FRACTION.fullmatch, cells))):
                points.append(part)
        if commas and points and f"{self.title(place)}:text" not in self.source.options.type:
            raise InputError(
                f"{excerpt(self.title(place))} has a decimal comma in {commas[0].name} and a point in "
                f"{points[0].name}. Send the files of one kind, and then append the others."
            )

    def _check_columns(self) -> None:
        """Refuse a file without the chosen hyperedges or nodes, which is most likely another table."""
        options = self.source.options
        chosen = {place_of(self.names, name) for name in (*options.edge_column, *options.node_column)}
        for part, own in self._places.items():
            lacking = [at for at, key in enumerate(self._keys) if key not in own and key[0] not in part.partition]
            with part.reading():
                if needed := excerpts(self.title(at) for at in lacking if at in chosen):
                    raise InputError(
                        f"There is no column {needed}. The columns are {self._tables[part].listing()}. "
                        "Rename one, or leave the file out."
                    )
                if lacking:
                    names = excerpts(map(self.title, lacking))
                    part.source.warn(
                        "columns_differ", f"Columns of the other files are missing, and so blank: {names}."
                    )


def _aligned(table: Table, names: list[str]) -> Table:
    """Use the first file's header to decide whether a text has one. If it has none, give it that file's names."""
    source = table.source
    if not isinstance(table, DelimitedTable) or not any(names):
        return table
    if source.options.header is not False:
        header = table.names if table.has_header else next(iter(table.sample), [])
        is_headed = any(place_of(names, cell) is not None for cell in header) or (
            table.has_header and (table.width != len(names) or is_header(table.names, table.sample))
        )
        if is_headed != table.has_header:
            table = open_delimited(replace(source, options=replace(source.options, header=is_headed)))
    if not table.has_header:
        if table.width != len(names):
            raise InputError(
                f"There is no header, and the rows have {table.width} columns where the other files have {len(names)}. "
                "Give it a header, or leave the file out."
            )
        source.warn("header_inherited", "There is no header, so the columns were taken to be those of the other files.")
        table.names = names
    return table


def _keyed(names: list[str], known: dict[_Key, int]) -> dict[_Key, int]:
    """Return the place of each column. A name that differs from a known one only in case is that one."""
    own, seen, places = set(names), Counter[str](), {}
    respelled = {name.casefold(): name for name, _ in known if name not in own}
    for place, given in enumerate(names):
        name = given if (given, 0) in known else respelled.get(given.casefold(), given)
        places[name, seen[name]] = place
        seen[name] += 1
    return places


def _joint_source(source: Source, tables: list[Table]) -> Source:
    """Return the source of the whole, which is text if any file is, and our own export only if all are."""
    sources = [table.source for table in tables]
    plainest = min(tables, key=lambda t: (not isinstance(t, DelimitedTable), bool(find_marker(t.source.data)))).source
    source.findings.container = plainest.findings.container
    chosen = plainest.findings.options.items()
    source.chose(**{name: own for name, own in chosen if all(s.findings.options.get(name) == own for s in sources)})
    return replace(source, data=plainest.data)


def _end_to_end(pieces: list[pa.Array], container: str) -> pa.Array:
    """Join the pieces of a column: in a type that holds them all, or else as text."""
    pieces = [p.dictionary_decode() if pa.types.is_dictionary(p.type) and not _is_text(p) else p for p in pieces]
    pieces = [piece if piece.null_count < len(piece) else pa.nulls(len(piece)) for piece in pieces]
    is_nested = any(pa.types.is_nested(piece.type) for piece in pieces)
    if container == "json" or any(piece.type == JSON for piece in pieces):
        return concatenate([p.dictionary_decode() if pa.types.is_dictionary(p.type) else p for p in pieces])
    if not any(map(_is_text, pieces)):
        with suppress(pa.ArrowException):
            tables = [pa.table({"cells": piece}) for piece in pieces]
            return pa.concat_tables(tables, promote_options="permissive").column(0).combine_chunks()
    if is_nested:
        return concatenate(pieces)
    # Arrow cannot unify dictionaries that hold a null, as those of a text may.
    coded = [piece if pa.types.is_dictionary(piece.type) else pc.dictionary_encode(as_text(piece)) for piece in pieces]
    words = pc.dictionary_encode(pa.concat_arrays([piece.dictionary for piece in coded]))
    starts = np.cumsum([0, *(len(piece.dictionary) for piece in coded)]).tolist()
    codes = [words.indices.slice(start).take(piece.indices) for start, piece in zip(starts, coded, strict=False)]
    return pa.DictionaryArray.from_arrays(pa.concat_arrays(codes), words.dictionary)


def _is_text(column: pa.Array) -> bool:
    return bool((column.type.value_type if pa.types.is_dictionary(column.type) else column.type) == TEXT)
