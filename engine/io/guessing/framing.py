"""Find the table in a delimited text: its delimiter, its header, and any title above that."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache

from hypersum.engine.errors import InputError
from hypersum.engine.io.containers.delimited import DelimitedTable, TableFrame
from hypersum.engine.io.guessing.column_names import EDGE_NAMES, NODE_NAMES, best_named, place_of
from hypersum.engine.io.guessing.dialect import given_delimiter
from hypersum.engine.io.guessing.evidence import is_header
from hypersum.engine.io.guessing.first_rows import Row, first_rows_of
from hypersum.engine.io.guessing.flags import are_flags, flag_value
from hypersum.engine.io.guessing.roles import is_number
from hypersum.engine.io.options import ReadOptions
from hypersum.engine.io.source import Source
from hypersum.engine.tables.export import NODE

_TITLE_ROWS = 40
_WIDEST_NAMED = 2000

_RowsOf = Callable[[str], list[Row]]


def open_delimited(source: Source) -> DelimitedTable:
    """Open a text as a table. The formats decide later whether it is one."""
    given, start = given_delimiter(source)
    rows_of = cache(lambda delimiter: first_rows_of(source.data, start, delimiter))
    head = source.data[start : start + 2**16]
    # Spaces come last, since any title has them.
    delimiters = [given] if given else [sign for sign in ",\t;| " if sign.encode() in head] or [","]
    named = [column for column in source.options.columns() if not is_number(column)]
    frame = None
    if source.options.header is not False:
        frame = _by_chosen_names(named, delimiters, rows_of) if named else _by_usual_names(source, delimiters, rows_of)
    frame = frame or _by_shape(source, delimiters, rows_of, is_headed=bool(named))
    return DelimitedTable(source, frame)


def _headings(delimiters: list[str], rows_of: _RowsOf, *, comments: bool) -> Iterator[TableFrame]:
    """Yield a frame for each row that could be the header."""
    for delimiter in delimiters:
        rows = rows_of(delimiter)
        for place, row in enumerate(rows[:_TITLE_ROWS]):
            if row.is_comment and comments:
                row = row._replace(cells=[row.cells[0].lstrip("#% ") or row.cells[0], *row.cells[1:]])
            if comments or not row.is_comment:
                yield _with_row_names(
                    TableFrame(delimiter, _without_comments(rows[:place]), row, _without_comments(rows[place + 1 :]))
                )


def _by_chosen_names(named: list[str], delimiters: list[str], rows_of: _RowsOf) -> TableFrame | None:
    counted = []
    for frame in _headings(delimiters, rows_of, comments=True):
        assert frame.header
        count = sum(place_of(frame.header.cells, name) is not None for name in named)
        if count == len(named) and frame.is_rectangle:
            return frame
        counted += [(count, frame)] if count else []
    return max(counted, key=lambda pair: (pair[0], pair[1].is_rectangle))[1] if counted else None


def _by_usual_names(source: Source, delimiters: list[str], rows_of: _RowsOf) -> TableFrame | None:
    """Look for a row that names a column of hyperedges and one of nodes, or that is the header of the first file."""
    for frame in _headings(delimiters, rows_of, comments=False):
        assert frame.header
        names = frame.header.cells[:_WIDEST_NAMED]
        if _continues(source, names) and not any(row.filled > 1 for row in frame.titles):
            return frame
        if NODE in names[:3] and not frame.titles:
            return frame
        edge, node = best_named(names, EDGE_NAMES), best_named(names, NODE_NAMES)
        if not edge or not node:
            continue
        if frame.delimiter == " " and not source.options.delimiter:
            is_sentence = any(sign in "".join(names) for sign in ",;")
            if is_sentence or (frame.rows and len(frame.rows[0].cells) != len(names)):
                continue
        if all(row.filled <= 1 for row in frame.titles) or source.options.format == "incidence":
            return frame
        is_sure = edge[0] == node[0] == 0
        if is_sure and not frame.header.follows_blank and frame.delimiter != " ":
            raise InputError(
                f"{source.line(frame.header.start)} looks like the header of an incidence table, but the lines above "
                "it look like hyperedges. Pass format=incidence to skip them, or format=lines to keep every line."
            )
        return frame if is_sure or (frame.header.follows_blank and _is_headed(frame.header, frame.rows)) else None
    return None


def _continues(source: Source, names: list[str]) -> bool:
    """Say whether a row is the header of the first file, or has the columns that were read there."""
    prior = source.prior
    used = [name for name in prior.fill(ReadOptions(), "edge_column", "node_column").columns() if not is_number(name)]
    has_those = prior.format != "lines" and bool(used) and all(place_of(names, name) is not None for name in used)
    return has_those or (any(names) and names == list(prior.columns[:_WIDEST_NAMED]))


def _by_shape(source: Source, delimiters: list[str], rows_of: _RowsOf, *, is_headed: bool) -> TableFrame:
    """Take the delimiter that makes a rectangle, and judge its first row by those below it."""
    header = True if is_headed and source.options.header is None else source.options.header
    has_columns = bool(header or source.options.chooses_columns) and header is not False
    frames = [
        (_headed_by_number_sign(sign, rows_of(sign)) if has_columns else None)
        or _framed(sign, _without_comments(rows_of(sign)), header)
        for sign in delimiters
    ]

    def merit(frame: TableFrame) -> tuple[bool, ...]:
        is_wide = frame.width > 1 and (frame.delimiter != " " or len(frames) == 1 or delimiters == ["\t", " "])
        is_table = is_wide and frame.is_rectangle
        # A comma is as common in a name, a number or a list as between two cells.
        return is_table and frame.header is not None, is_table, frame.delimiter in "\t;" and is_table, is_wide

    return max(frames, key=merit)


def _headed_by_number_sign(delimiter: str, rows: list[Row]) -> TableFrame | None:
    """Return the table whose first column is titled `#`, so that its header would pass for a comment."""
    if delimiter == " " or not rows or rows[0].cells[0] != "#" or rows[0].filled < max(len(rows[0].cells), 2):
        return None
    frame = TableFrame(delimiter, [], rows[0], _without_comments(rows[1:]))
    return frame if frame.is_rectangle else None


def _framed(delimiter: str, rows: list[Row], header: bool | None) -> TableFrame:
    if not rows or header is False:
        return TableFrame(delimiter, [], None, rows)
    usual = Counter(len(row.cells) for row in rows[-(len(rows) + 1) // 2 :]).most_common(1)[0][0]
    firsts = [place for place, row in enumerate(rows[:_TITLE_ROWS]) if row.follows_blank and len(row.cells) >= usual]
    plain = next((place for place, row in enumerate(rows[:_TITLE_ROWS]) if row.filled > 1), 0)
    # A title is some single cells, or a few short lines with a blank row below them.
    set_off = [place for place in firsts[:1] if all(row.filled < rows[place].filled for row in rows[:place])]
    for place in dict.fromkeys([*set_off, 0, plain] if not header else [*set_off, plain]):
        frame = _with_row_names(TableFrame(delimiter, rows[:place], rows[place], rows[place + 1 :]))
        assert frame.header
        is_whole = frame.is_rectangle and (place >= plain or not frame.header.cells[0])
        if header or (is_whole and _is_headed(frame.header, frame.rows)):
            return frame
    return TableFrame(delimiter, [], None, rows)


def _is_headed(first: Row, rows: list[Row]) -> bool:
    below = [row.cells[: len(first.cells)] for row in rows if row.cells != first.cells]
    if is_header(first.cells, below):
        return True
    # Above flags even numbers are names. The first column may be the labels of the rows.
    names = first.cells[1:]
    is_naming = len(set(first.cells)) == len(first.cells) and not set(names) <= {
        cell for row in below for cell in row[1:]
    }
    is_counting = names == [str(number) for number in range(int(first.cells[0] == "0"), len(names) + 1)][: len(names)]
    is_flags = all(cell and flag_value(cell) in (0, 1) for cell in first.cells)
    if not below or is_flags or not (is_naming or (is_counting and (len(names) > 1 or not first.cells[0]))):
        return False
    if are_flags([names, *(row[1:] for row in below)], named=False) and not is_counting:
        return not any(map(str.isdigit, names))
    return are_flags(below, named=not first.cells[0].isdigit()) or are_flags([row[1:] for row in below], named=False)


def _with_row_names(frame: TableFrame) -> TableFrame:
    """Add the blank corner that R leaves out above the names of the rows."""
    header, rows = frame.header, frame.rows
    if not header or len(rows) < 2 or any(map(str.isdigit, header.cells)):
        return frame
    are_numbered = all(
        len(row.cells) == len(header.cells) + 1 and row.cells[-1] and row.cells[0] == str(number)
        for number, row in enumerate(rows, 1)
    )
    return frame._replace(header=header._replace(cells=["", *header.cells])) if are_numbered else frame


def _without_comments(rows: list[Row]) -> list[Row]:
    return [row for row in rows if not row.is_comment]
