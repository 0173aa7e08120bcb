"""Create the tables of snapshots, keys and receipts, and stamp each version."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

_COUNTER = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def upgrade() -> None:
    """Every version that exists gets the stamp 0."""
    for table, column in ("hypergraphs", "stamp"), ("hypergraphs", "summary_stamp"), ("changes", "follows"):
        op.add_column(table, sa.Column(column, _COUNTER, nullable=False, server_default="0"))
    op.create_table(
        "snapshots",
        sa.Column("hypergraph", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("version_id", sa.Text, sa.ForeignKey("versions.id"), nullable=False, index=True),
        sa.Column("lineage", sa.Text, nullable=False),
        sa.Column("version", _COUNTER, nullable=False),
        sa.Column("entry", sa.JSON, nullable=False),
        sa.Column("saved_queries", sa.JSON),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("expires_at", sa.Double, index=True),
    )
    op.create_table(
        "snapshot_changes",
        sa.Column("version_id", sa.Text, sa.ForeignKey("versions.id"), primary_key=True),
        sa.Column("lineage", sa.Text, primary_key=True),
        sa.Column("version", _COUNTER, primary_key=True),
        sa.Column("follows", _COUNTER, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "receipts",
        sa.Column("key", sa.LargeBinary, primary_key=True),
        sa.Column("hypergraph", sa.Text, index=True),
        sa.Column("digest", sa.LargeBinary, nullable=False),
        sa.Column("answer", sa.JSON),
        sa.Column("created_at", sa.Double, nullable=False, index=True),
    )
    op.create_table(
        "api_keys",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("digest", sa.LargeBinary, nullable=False, unique=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("hypergraphs", sa.JSON),
        sa.Column("queries", sa.JSON),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("expires_at", sa.Double),
    )
