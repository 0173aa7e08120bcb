"""The first rows of a text with all their cells, blank ones too. For detection only: it is far slower than a scan."""

import re
from typing import NamedTuple

from hypersum.engine.io.text.word_rows import INVISIBLE

_ROWS = 240
_BYTES = 2**16
_LEAST_ROWS = 5
_MOST_BYTES = 2**21
_LINE = re.compile(rb"[^\r\n]*")
_LINE_END = re.compile(rb"\r\n?|\n|")
_COMMENT = re.compile(rb"[ \t]*[#%]")
_ID_WITH_SIGN = re.compile(rb"[ \t]*[#%][\w\x80-\xff]")


class Row(NamedTuple):
    """A row that is not blank."""

    cells: list[str]
    start: int
    stop: int
    is_comment: bool
    follows_blank: bool

    @property
    def filled(self) -> int:
        """The number of cells that are not blank."""
        return len(self.cells) - self.cells.count("")


def first_rows_of(data: bytes, start: int, delimiter: str) -> list[Row]:
    r"""Cut the start of a text into rows as a scan would, but keep the comments, since one may be the header.

    >>> [row.cells for row in first_rows_of(b'a;"b;\nc";\n\nd', 0, ";")]
    [['a', 'b;\nc', ''], ['d']]
    """
    sign = rb"[ \t]" if delimiter == " " else re.escape(delimiter.encode())
    blank = rb"[ \t]" if delimiter == " " else rb"(?!%b)[ \t]" % sign
    # Early releases of Python 3.11 mishandle a lookahead under a possessive repeat, so those are atomic groups.
    cell = re.compile(rb'(?>(?:%b)*)((?:"(?:[^"]++|"")*+")?(?>(?:(?!%b)[^\r\n])*))(%b|)' % (blank, sign, sign))
    rows: list[Row] = []
    position, follows_blank, end = start, False, min(len(data), start + _MOST_BYTES)
    while position < end and len(rows) < _ROWS and (position < start + _BYTES or len(rows) < _LEAST_ROWS):
        first, line = position, next(_LINE.finditer(data, position, end))[0]
        is_comment = _COMMENT.match(line) is not None and not (delimiter == "\t" and line.startswith(b"\t"))
        # A line such as #101,tea is a row whose id starts with the sign.
        is_comment = is_comment and not (delimiter != " " and _ID_WITH_SIGN.match(line) and delimiter.encode() in line)
        if is_comment or b'"' not in line:
            texts = line.split(None if delimiter == " " else delimiter.encode())
            position = position + len(line)
        else:
            texts, goes_on = [], True
            while goes_on:
                found = next(cell.finditer(data, position, end))
                texts.append(found[1])
                position, goes_on = found.end(), bool(found[2])
        if position == end < len(data):
            break
        position = next(_LINE_END.finditer(data, position)).end()
        cells = [_unquoted(text.decode(errors="ignore").strip(INVISIBLE)) for text in texts if text or delimiter != " "]
        if any(cells):
            rows.append(Row(cells, first, position, is_comment, follows_blank))
        follows_blank = not any(cells)
    return rows


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"').strip(INVISIBLE) if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
