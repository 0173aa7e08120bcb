"""The names of the notes that an export needs, beside the attributes, to restore a table's lines."""

from hypersum.engine.model.schema import TableColumn

GIVEN_ID = "given_id"
"""Of a record: the id that its table gave it, if that was taken."""
NODE_COLUMN = "node_column"
"""Of a line: the title of the column that named its node, if several columns name nodes."""
LOOSE_ROWS = "loose_rows"
"""Rows that are no line, as JSON lines from the columns' identities to their cells.

A record keeps its rows that name no node, a node its rows that name no record, and the annotations any others.
"""


def cell_note(column: TableColumn) -> str:
    """Return the note in which a line has its cell as it was spelled, such as a blank below its order's status."""
    return f"cell of {column.identity}"
