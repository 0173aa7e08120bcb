"""From the columns of a table, and their roles, to hyperedges. Every layout but `onehot` comes down to this."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import InputError, excerpt, excerpts
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.guessing.column_names import NODE_NAMES, best_named
from hypersum.engine.io.guessing.evidence import kind_of
from hypersum.engine.io.guessing.roles import Roles
from hypersum.engine.io.guessing.spelling import respell
from hypersum.engine.io.options import DELIMITER_NAMES, NO_SPLIT
from hypersum.engine.io.tables.cells import Distinct, Members, close_integers, distinct, members
from hypersum.engine.io.tables.placing import TablePlacer
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.text.marker import find_marker
from hypersum.engine.model.columns import TEXT, first_rows, take, to_mask
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.tables.placement import Mentions, Placement
from hypersum.engine.values.typed_column import MISSING_WORDS

ID_JOINER = "|"
"""Stands between the parts of an id that is made of several columns."""
_FEW_IDS = 10


def read_columns(table: Table, roles: Roles) -> EdgeList:
    """Read the table. A row with no hyperedge gives isolated nodes, and one with no node an empty hyperedge."""
    source = table.source
    announce(table, roles)
    nodes, row_of, node_of, column_of, rows = _incidences(table, roles.node)
    ids, edge_of = row_ids(table, roles.edge, typed=True) if roles.edge else (None, np.arange(rows, dtype=np.int32))
    if ids is None and table.row_groups is not None:
        edge_of = table.row_groups
    count = int(edge_of.max(initial=-1)) + 1 if ids is None else len(ids)
    placement = Placement(Mentions(edge_of, count, len(nodes), row_of, node_of), source.budget.check)
    for lacking, code, what in (
        (edge_of < 0, "rows_without_hyperedge", "hyperedge, so it adds only its node"),
        (~placement.has_node, "rows_without_node", "node, so it adds only its hyperedge"),
    ):
        if lacking.any():
            place = table.row_location(int(lacking.argmax()))
            source.warn(code, f"{place} names no {what}. Such rows: {np.count_nonzero(lacking):,}.")
    if len(roles.node) == 1 and 0 < len(placement.line_rows) <= 1.1 * count:
        _check_joined_cells(table, roles.node[0])
    if source.options.split not in (None, NO_SPLIT) and len(row_of) > max(rows, _FEW_IDS):
        _check_split(table, roles.node[0], nodes, len(row_of))
    if column_of is not None and source.findings.options.get("format") != "lines":
        placement.add_node_columns(list(map(table.title, roles.node)), column_of)
    return TablePlacer(table, roles, placement, has_lines=True).edge_list(nodes, ids)


def announce(table: Table, roles: Roles) -> None:
    """Note the roles as options, and tell the user if they are a guess."""
    singles = {"weight_column": roles.weight, "label_column": roles.label, "direction_column": roles.direction}
    table.source.chose(
        edge_column=list(map(table.option_for, roles.edge)),
        node_column=list(map(table.option_for, roles.node)),
        **{name: table.option_for(place) for name, place in singles.items() if place is not None},
    )
    if roles.is_guess:
        edge = f"The column {excerpts(map(table.title, roles.edge))}" if roles.edge else "Each row"
        table.source.warn(
            "columns_guessed",
            f"{edge} was read as the hyperedge, and {excerpts(map(table.title, roles.node))} as its nodes. "
            "If not, pass edge_column= and node_column=.",
        )


def row_ids(table: Table, places: Sequence[int], *, typed: bool = False) -> Distinct:
    """Return the ids that some columns give to the rows, as text unless they may be `typed`.

    A row has none if all its cells there are blank.
    """
    columns = list(map(table.column, places))
    if typed and len(columns) == 1 and not table.source.options.missing and (close := close_integers(columns[0])):
        return close
    parts = list(map(distinct, columns))
    if len(parts) > 1:
        keys = np.zeros(len(parts[0].codes), np.int64)
        for texts, codes in parts:
            keys = np.unique(keys * (len(texts) + 1) + codes + 1, return_inverse=True)[1]
        is_blank = np.logical_and.reduce([part.codes < 0 for part in parts])
        codes = distinct(pa.array(keys, mask=is_blank)).codes
        first = first_rows(codes, int(codes.max(initial=-1)) + 1)
        pieces = [take(part.texts, part.codes[first]).fill_null("") for part in parts]
        return Distinct(pc.binary_join_element_wise(*pieces, pa.scalar(ID_JOINER, TEXT)), codes)
    source, (texts, codes) = table.source, parts[0]
    is_missing = to_mask(pc.is_in(texts, pa.array(source.options.missing or MISSING_WORDS, TEXT)))
    if is_missing.any() and source.options.missing:
        return distinct(pa.DictionaryArray.from_arrays(pa.array(codes, mask=(codes < 0) | is_missing[codes]), texts))
    if is_missing.any() and not find_marker(source.data):
        word = texts[int(is_missing.argmax())].as_py()
        source.warn(
            "possible_missing",
            f"{excerpt(word)} was read as the id of one hyperedge. If it marks a blank cell, pass missing={word}.",
        )
    return parts[0]


def _incidences(
    table: Table, places: Sequence[int]
) -> tuple[list[str], Int32Array, Int32Array, Int32Array | None, int]:
    """Return the nodes, the row, the node and any of several columns of each incidence, and the number of rows."""
    source = table.source
    is_ours = find_marker(source.data) is not None
    columns: list[Members] = []
    for place in places:
        columns.append(members(table.column(place), NO_SPLIT if is_ours else source.options.split, verbatim=is_ours))
        source.limits.check_size(nodes=len(columns[-1].ids), incidences=sum(len(part.rows.items) for part in columns))
    rows = columns[0].rows.rows
    source.limits.check_size(hyperedges=rows)
    spelled, codes = columns[0].ids, np.arange(len(columns[0].ids), dtype=np.int32)
    if len(columns) > 1:
        spelled, codes = distinct(pa.concat_arrays([part.ids for part in columns]), verbatim=is_ours)
    ids: list[str] = spelled.to_numpy(zero_copy_only=False).tolist()
    own_ids = np.split(codes, np.cumsum([len(part.ids) for part in columns])[:-1])

    def is_padding(word: int) -> bool | None:
        return None if len(columns) == 1 else word not in own_ids[0]

    def columns_differ(has_point: Sequence[bool]) -> bool:
        return {frozenset(np.array(has_point)[own].tolist()) for own in own_ids} == {
            frozenset([True]),
            frozenset([False]),
        }

    if not is_ours and (meant := respell(source, ids, is_padding, columns_differ)) is not ids:
        spelled, codes = distinct(pa.array(meant, TEXT))
        ids, own_ids = spelled.to_pylist(), [np.append(codes, np.int32(-1))[own] for own in own_ids]
    if len(columns) == 1 and len(ids) == len(columns[0].ids):
        return ids, columns[0].rows.row_of_items(), columns[0].rows.items, None, rows
    row_of = np.concatenate([part.rows.row_of_items() for part in columns])
    node_of = np.concatenate([own[part.rows.items] for own, part in zip(own_ids, columns, strict=True)])
    column_of = np.repeat(np.arange(len(columns), dtype=np.int32), [len(part.rows.items) for part in columns])
    is_node = node_of >= 0
    return ids, row_of[is_node], node_of[is_node], column_of[is_node] if len(columns) > 1 else None, rows


def _check_joined_cells(table: Table, place: int) -> None:
    """Stop or warn if hardly a hyperedge has two nodes, and the cells look like several ids each."""
    cells = set(table.sampled(place))
    if table.source.options.split or find_marker(table.source.data) or kind_of(list(cells)) in ("list", "date"):
        return
    sign = next((sign for sign in ";|\t, " if 5 * sum(sign in cell for cell in cells) > len(cells)), None)
    if sign is None:
        return
    pieces = Counter(piece.strip() for cell in cells for piece in set(cell.split(sign)))
    name, example = table.title(place), max(sorted(cells), key=lambda cell: cell.count(sign))
    finding = (
        f"Cells of {excerpt(name)}, such as {excerpt(example)}, seem to hold several nodes each. "
        f"If they do, pass split={DELIMITER_NAMES[sign]}. If each is one id, pass split=none."
    )
    named = best_named([name], NODE_NAMES)
    is_plural = name.lower().endswith("s")
    if sign != " " and (is_plural or (max(pieces.values()) > 1 and not named)):
        raise InputError(finding)
    table.source.warn("possible_lists", finding)


def _check_split(table: Table, place: int, nodes: list[str], mentions: int) -> None:
    if len(nodes) >= 0.9 * mentions and table.source.prior.known_share(nodes[:100]) < 0.1:
        table.source.warn(
            "split_leaves_ids_unique",
            f"After the split, nearly every id in {excerpt(table.title(place))} comes only once: {len(nodes):,} of "
            f"{mentions:,}, such as {excerpt(max(nodes[:100], key=len))}. Check that split= is what "
            "stands between the nodes.",
        )
