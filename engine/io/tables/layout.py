"""From the columns of a table, and their roles, to hyperedges. Every layout but `onehot` comes down to this."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import InputError
from hypersum.engine.io.edge_list import EdgeList, gather
from hypersum.engine.io.options import DELIMITER_NAMES, NO_SPLIT
from hypersum.engine.io.source import excerpt, excerpts
from hypersum.engine.io.tables.cells import Distinct, Members, distinct, members
from hypersum.engine.io.tables.evidence import MISSING_WORDS, kind_of
from hypersum.engine.io.tables.names import NODE_NAMES, best_named
from hypersum.engine.io.tables.roles import Roles, is_index
from hypersum.engine.io.tables.spelling import respell
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.text.marker import find_marker
from hypersum.engine.io.text.numeric import weights_in
from hypersum.engine.model.columns import TEXT, take, to_mask
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.runtime.arrays import Int32Array, Int64Array

ID_JOINER = "|"
"""Stands between the parts of an id that is made of several columns."""


def read_columns(table: Table, roles: Roles) -> EdgeList:
    """Read the table. A row with no hyperedge gives isolated nodes, and one with no node an empty hyperedge."""
    source = table.source
    announce(table, roles)
    nodes, row_of, node_of, rows = _incidences(table, roles.node)
    ids, edge_of = row_ids(table, roles.edge) if roles.edge else (None, np.arange(rows, dtype=np.int32))
    count = rows if ids is None else len(ids)
    has_node = np.zeros(rows, np.bool_)
    has_node[row_of] = True
    for lacking, code, what in (
        (edge_of < 0, "rows_without_hyperedge", "hyperedge, so it adds only its node"),
        (~has_node, "rows_without_node", "node, so it adds only its hyperedge"),
    ):
        if lacking.any():
            place = table.place(int(lacking.argmax()))
            source.warn(code, f"{place} names no {what}. Such rows: {np.count_nonzero(lacking):,}.")
    holder = edge_of[row_of]
    edges = gather(holder[holder >= 0], node_of[holder >= 0], count)
    if len(roles.node) == 1 and 0 < len(edges.items) <= 1.1 * count:
        _question_joined_cells(table, roles.node[0])
    weights = None
    if roles.weight is not None and not source.options.ignore_weights:
        weights = row_weights(table, roles.weight, edge_of, count)
    labels = {} if roles.label is None else _labels(table, roles.label, nodes, row_of, node_of)
    source.not_kept("hyperedge_ids", count if roles.edge else 0)
    others = [place for place in range(table.width) if place not in roles.used() - {roles.direction}]
    others = [place for place in others if table.sampled(place) and not is_index(table, place)]
    source.not_kept("columns", len(others), map(table.title, others))
    return EdgeList(nodes, edges, weights, Annotations(labels))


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


def row_ids(table: Table, places: Sequence[int]) -> Distinct:
    """Return the ids that some columns give to the rows. A row has none if all its cells there are blank."""
    parts = [distinct(table.column(place)) for place in places]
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


def first_rows(group_of: Int32Array, groups: int) -> Int64Array:
    """Return the first row of each group, or -1 if it has none. A row in no group has the group -1."""
    first = np.full(groups + 1, -1)
    first[group_of[::-1]] = np.arange(len(group_of))[::-1]
    return first[:-1]


def row_weights(table: Table, place: int, edge_of: Int32Array, count: int) -> Int64Array:
    """Return each hyperedge's weight, from the rows that give one. Its rows must agree."""
    texts, codes = distinct(table.column(place))
    rows = np.flatnonzero((codes >= 0) & (edge_of >= 0))
    given = weights_in(table.source, texts.to_pylist(), codes[rows], lambda cell: table.place(int(rows[cell])))
    weights: Int64Array = np.append(given, 1)[first_rows(edge_of[rows], count)]
    if (differs := weights[edge_of[rows]] != given).any():
        cell = differs.argmax()
        raise InputError(
            f"{table.place(int(rows[cell]))} gives its hyperedge the weight {given[cell]}, and an earlier row gives it "
            f"{weights[edge_of[rows[cell]]]}. Make them agree, or pass ignore_weights=true."
        )
    return weights


def _incidences(table: Table, places: Sequence[int]) -> tuple[list[str], Int32Array, Int32Array, int]:
    """Return the nodes, the row and the node of each incidence, and the number of rows."""
    source = table.source
    is_ours = find_marker(source.data) is not None
    columns: list[Members] = []
    for place in places:
        columns.append(members(table.column(place), NO_SPLIT if is_ours else source.options.split))
        source.limits.check_size(nodes=len(columns[-1].ids), incidences=sum(len(part.rows.items) for part in columns))
    rows = columns[0].rows.rows
    source.limits.check_size(hyperedges=rows)
    spelled, codes = distinct(pa.concat_arrays([part.ids for part in columns]))
    ids: list[str] = spelled.to_pylist()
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
    row_of = np.concatenate([np.repeat(np.arange(rows, dtype=np.int32), part.rows.sizes()) for part in columns])
    node_of = np.concatenate([own[part.rows.items] for own, part in zip(own_ids, columns, strict=True)])
    if (node_of < 0).any():
        row_of, node_of = row_of[node_of >= 0], node_of[node_of >= 0]
    return ids, row_of, node_of, rows


def _question_joined_cells(table: Table, place: int) -> None:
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


def _labels(
    table: Table, place: int, nodes: list[str], row_of: Int32Array, node_of: Int32Array
) -> dict[str, dict[str, str]]:
    """Return the attribute `name` of each node, from the first of its rows that gives one."""
    if len(row_of) > len(np.unique(row_of)):
        raise InputError("label_column names the node of each row, but some rows have several nodes. Leave it out.")
    texts, codes = distinct(table.column(place))
    given, node_of = codes[row_of][codes[row_of] >= 0], node_of[codes[row_of] >= 0]
    label_of = np.append(given, -1)[first_rows(node_of, len(nodes))]
    if differing := len(np.unique(node_of[label_of[node_of] != given])):
        table.source.warn("labels_differ", f"Nodes that have several labels, of which the first holds: {differing:,}.")
    labels = take(texts, label_of).to_pylist()
    return {node: {"name": label} for node, label in zip(nodes, labels, strict=True) if label is not None}
