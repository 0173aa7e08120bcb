"""Tables for tests, as CSV and back, by the standard library."""

import csv
import io
from collections import Counter


def as_csv(header, rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([header, *rows])
    return text.getvalue().encode()


def rows_in(body, delimiter=","):
    """Count each row, as its columns with their cells. The guards that our marker announces are taken off."""
    text = body.decode("utf-8-sig") if isinstance(body, bytes) else body
    is_guarded = text.startswith("# hypersum: table\n")
    header, *rows = csv.reader(
        io.StringIO(text.partition("\n")[2] if is_guarded else text, newline=""), delimiter=delimiter
    )
    cells = ([cell.removeprefix("'") if is_guarded else cell for cell in row] for row in rows)
    return Counter(tuple(sorted(zip(header, row, strict=True))) for row in cells)
