"""Signs, over a whole file, that its lines are not hyperedges.

In a true list of hyperedges the same ids turn up in many positions. In a table, each column keeps to its own values.
"""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.guessing.column_names import NUMBERED
from hypersum.engine.io.guessing.evidence import kind_of
from hypersum.engine.io.options import DELIMITER_NAMES
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.word_rows import WordRows
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.runtime.kernel import kernel

_SAMPLE = 200
_HEAD_BYTES = 2**12
_WIDEST = 200
_BY_CHANCE = 0.1
"""A first row of ids that never come again is a header if it is less likely than this to be data."""


class _Uses(NamedTuple):
    """For each word: how often it comes, and whether in more than one column."""

    counts: Int64Array
    crosses: BoolArray


def looks_like_table(source: Source, table: WordRows, delimiter: str, *, has_header: bool) -> bool:
    """Return whether the file is surely a table. Warn if it only may be one."""
    if table.rows.rows == 0:
        return False
    uses = _Uses(np.zeros(len(table.words), np.int64), np.zeros(len(table.words), np.bool_))
    _count_uses(table.rows.items, table.columns, np.empty(len(table.words), np.int32), uses)
    rows = [table.row(row)[:_WIDEST] for row in range(min(table.rows.rows, _SAMPLE))]
    _refuse_brackets(table)
    last_columns = table.columns[table.rows.starts[1:] - 1]
    width = int(last_columns.max()) + 1
    is_even = 1 < width <= _WIDEST and np.count_nonzero(last_columns == width - 1) >= 0.9 * table.rows.rows
    # In a large table, an id may equal one of another column by chance.
    is_closed = uses.counts[uses.crosses].sum() <= len(table.columns) // 100
    # Where every list is in quotes, the only delimiter to be seen is the space in a name.
    lone = [[" ".join(row)] for row in rows] if delimiter == " " and b'"' in source.data[:_HEAD_BYTES] else None
    if (is_closed and _warn_of_lists(source, rows)) or (lone and _warn_of_lists(source, lone)):
        return False
    if is_even and is_closed and not has_header and _has_unique_first_row(table, uses, width):
        return True
    if is_even and (strange := _strange_column(table, uses, width)) is not None:
        place, kind, example = strange
        if kind in ("date", "prose") and width > 2:
            return True
        advice = ", or weighted=true if it is a weight" if place == width - 1 and kind == "integer" else ""
        source.warn(
            "possible_table",
            f"Column {place + 1} has values of its own kind, such as {excerpt(example)}, and they were read as nodes. "
            f"If they are not, pass edge_column= and node_column= with the numbers of the columns to read{advice}.",
        )
    elif width == 1 and len(rows) >= 4 and all("::" in row[0] for row in rows):
        source.warn(
            "possible_table",
            f"Each line, such as {excerpt(rows[0][0])}, was read as one node. If :: separates the columns of a table, "
            "pass delimiter=:: with edge_column= and node_column=.",
        )
    elif _has_leading_ids(table, uses, rows):
        gmt = " If a description follows it, pass format=gmt." if delimiter == "\t" else ""
        source.warn(
            "possible_ids",
            f"Each line starts with an id of its own, such as {excerpt(rows[0][0])}, which was read as a node. "
            f"If it names the hyperedge, pass format=lines&edge_column=1.{gmt}",
        )
    elif is_even and is_closed and table.rows.rows >= 4 and 5 * np.count_nonzero(uses.counts) <= 4 * len(table.columns):
        source.warn(
            "possible_table",
            "Each line was read as a hyperedge, but each column keeps to its own ids, as in a table. If one column "
            "names the hyperedge, pass its number as edge_column= and that of the nodes as node_column=.",
        )
    elif (
        len(rows) >= 3
        and kind_of([row[-1] for row in rows]) in ("integer", "decimal")
        and all(len(row) > 1 and kind_of(row[:-1]) == "text" and not any(map(str.isdigit, row[:-1])) for row in rows)
    ):
        source.warn(
            "possible_weights",
            "Each line has words and then one number, which was read as a node. "
            "If it is the weight, pass weighted=true.",
        )
    return False


def _refuse_brackets(table: WordRows) -> None:
    """Stop if the delimiter has cut through brackets on nearly every line, as in `e1(a,b)` or `7,['a','b']`."""
    rows = [table.row(row) for row in range(min(table.rows.rows, _SAMPLE // 10))]
    cut = [row for row in rows if re.fullmatch(r"[^\[{(]*[^\[{(:;-][\]})][.;]?", row[-1])]
    whole = [row for row in rows if re.search(r"[\[{(].*[\]})][.;]?$", row[-1])]
    if 2 * len(cut) >= len(rows) and len(cut) + len(whole) >= len(rows) - 1 and re.search(r"[\[{(]", "".join(cut[0])):
        raise InputError(
            f"The lines end in lists in brackets, such as {excerpt(','.join(cut[0]), 60)}, and the brackets would "
            "become part of the ids. Put each list in quotes and pass node_column=, or remove all but the nodes."
        )


def _warn_of_lists(source: Source, rows: list[list[str]]) -> bool:
    """Warn if the last cells of the lines are themselves lists, whose pieces recur as ids would."""
    cells = {row[-1] for row in rows}
    is_lone = all(len(row) == 1 for row in rows)
    for sign in ",;|" if len({len(row) for row in rows}) == 1 else "":
        pieces = Counter(piece.strip() for cell in cells for piece in set(cell.split(sign)))
        is_common = 2 * sum(sign in cell for cell in cells) >= len(cells)
        is_bare = any(re.search(rf"{re.escape(sign)}\S", cell) for cell in cells)
        if is_common and (
            is_lone and (is_bare or len(cells) > 1) if max(pieces.values()) == 1 else len(rows) > 2 or is_lone
        ):
            source.warn(
                "possible_lists",
                f"Cells such as {excerpt(max(sorted(cells), key=len))} were read as one node each. If they hold "
                f"several, pass node_column={len(rows[0])}&split={DELIMITER_NAMES[sign]}.",
            )
            return True
    return False


def _has_unique_first_row(table: WordRows, uses: _Uses, width: int) -> bool:
    """Say whether no id of the first row comes again, though new ids are rare in the columns below it.

    The chance that a column's next value is new is Good and Turing's: the share of its cells that are unique.
    """
    first = table.rows.row(0)
    if len(first) < width or (uses.counts[first] > 1).any() or any(kind_of([word]) != "text" for word in table.row(0)):
        return False
    cells = np.bincount(table.columns, minlength=width)
    unique = np.bincount(table.columns[uses.counts[table.rows.items] == 1], minlength=width)
    return bool(table.rows.rows > 4 and np.prod(unique / cells) < _BY_CHANCE)


def _strange_column(table: WordRows, uses: _Uses, width: int) -> tuple[int, str, str] | None:
    """Return the place, the kind and a value of a column that shares nothing with the others, not even its kind."""
    stop = table.rows.starts[min(table.rows.rows, _SAMPLE)]
    items, places = table.rows.items[:stop], table.columns[:stop]
    columns = [[table.words[word] for word in items[places == place].tolist()] for place in range(width)]
    kinds: list[str] = [
        "seconds" if cells and all(re.fullmatch(r"([89]|1\d)\d{8}(\d{3})?", cell) for cell in cells) else kind_of(cells)
        for cells in columns
    ]
    if len(set(kinds) - {"blank"}) < 2:
        return None
    for kind in "date", "prose", "decimal", "seconds", "integer":
        for place in (place for place in range(width) if kinds[place] == kind):
            is_plain_pair = kind == "integer" and (place == 0 or width == 2 or "text" not in kinds)
            is_enough = len(columns[place]) >= (2 if kind in ("date", "prose") else 4)
            if is_enough and not is_plain_pair and not uses.crosses[items[places == place]].any():
                return place, kind, columns[place][0]
    return None


def _has_leading_ids(table: WordRows, uses: _Uses, rows: list[list[str]]) -> bool:
    """Say whether each line starts with a word that comes nowhere else, while the other words recur."""
    firsts = table.rows.items[table.rows.starts[:-1]]
    rest = len(table.columns) - len(firsts)
    if len(rows) < 3 or rest < len(firsts) or np.count_nonzero(uses.counts) - len(firsts) > 0.9 * rest:
        return False
    serials = [NUMBERED.fullmatch(row[0].rstrip(":")) for row in rows]
    stems = {serial[1] if serial else None for serial in serials}
    alone = np.count_nonzero(uses.counts[firsts] == 1)
    if alone < len(firsts):
        # Rows that are numbered in a run may share some of their numbers with the nodes.
        numbers = [int(serial[2]) for serial in serials if serial]
        is_run = len(numbers) == len(rows) >= 20 and numbers == list(range(numbers[0], numbers[0] + len(rows)))
        return is_run and 2 * int(alone) > len(firsts)
    others = {serial[1] if (serial := NUMBERED.fullmatch(cell)) else None for row in rows for cell in row[1:]}
    return len(rows) >= 8 or (len(stems) == 1 and None not in stems and not stems & others)


@kernel
def _count_uses(items: Int32Array, columns: Int32Array, first_column: Int32Array, uses: _Uses) -> None:
    counts, crosses = uses
    for cell, word in enumerate(items):
        if counts[word] == 0:
            first_column[word] = columns[cell]
        crosses[word] |= first_column[word] != columns[cell]
        counts[word] += 1
