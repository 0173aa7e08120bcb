"""Blocks may hold the trivial summary, and the log of changes may hold an appended file."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    """No log has such a file yet."""
    counter = sa.BigInteger().with_variant(sa.Integer, "sqlite")
    op.add_column("hypergraphs", sa.Column("appended_version", counter, nullable=False, server_default="0"))
