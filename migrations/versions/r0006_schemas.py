"""Blocks may hold a schema and sparse columns, and changes may edit records.

No table changes. The revision makes an earlier release refuse the database, which it could no longer read.
"""

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    """Leave what is stored as it is. A hypergraph gets its schema when it is loaded."""
