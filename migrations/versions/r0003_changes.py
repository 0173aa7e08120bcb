"""Create the log of changes, and say of each hypergraph how much of it the summary covers."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_COUNTER = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def upgrade() -> None:
    """Every summary that exists covers the whole of its hypergraph."""
    if op.get_bind().dialect.name != "sqlite":
        op.alter_column("hypergraphs", "version", type_=sa.BigInteger)
    for column in (
        sa.Column("lineage", sa.Text, nullable=False, server_default=""),
        sa.Column("summary_version", _COUNTER, nullable=False, server_default="0"),
        sa.Column("pending_changes", _COUNTER, nullable=False, server_default="0"),
        sa.Column("pending_bytes", _COUNTER, nullable=False, server_default="0"),
        sa.Column("pending_since", sa.Double),
        sa.Column("counts", sa.JSON),
    ):
        op.add_column("hypergraphs", column)
    op.execute("UPDATE hypergraphs SET lineage = version_id, summary_version = version")
    op.create_table(
        "changes",
        sa.Column("hypergraph", sa.Text, sa.ForeignKey("hypergraphs.name", ondelete="CASCADE"), primary_key=True),
        sa.Column("version", _COUNTER, primary_key=True),
        sa.Column("size", _COUNTER, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "idempotency_keys",
        sa.Column("hypergraph", sa.Text, sa.ForeignKey("hypergraphs.name", ondelete="CASCADE"), primary_key=True),
        sa.Column("key", sa.LargeBinary, primary_key=True),
        sa.Column("digest", sa.LargeBinary, nullable=False),
        sa.Column("version", _COUNTER, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False, index=True),
    )
