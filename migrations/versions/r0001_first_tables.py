"""Create the tables for jobs, uploads and summaries."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    """Create every table."""
    op.create_table(
        "jobs",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("hypergraph", sa.Text, nullable=False, index=True),
        sa.Column("claim", sa.Text, unique=True),
        sa.Column("options", sa.JSON, nullable=False),
        sa.Column("status", sa.Text, nullable=False, index=True),
        sa.Column("attempt", sa.Integer, nullable=False),
        sa.Column("tries", sa.Integer, nullable=False),
        sa.Column("stage", sa.Text, nullable=False),
        sa.Column("fraction", sa.Double, nullable=False),
        sa.Column("error", sa.JSON),
        sa.Column("result", sa.JSON),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
    )
    op.create_table(
        "workers", sa.Column("id", sa.Text, primary_key=True), sa.Column("expires_at", sa.Double, nullable=False)
    )
    op.create_table(
        "uploads", sa.Column("id", sa.Text, primary_key=True), sa.Column("touched_at", sa.Double, nullable=False)
    )
    op.create_table("versions", sa.Column("id", sa.Text, primary_key=True), sa.Column("draft_of", sa.Text))
    op.create_table(
        "hypergraphs",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("version_id", sa.Text, sa.ForeignKey("versions.id"), nullable=False),
        sa.Column("description", sa.JSON, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("updated_at", sa.Double, nullable=False),
    )
    _create_blocks("upload_chunks", "uploads.id")
    for name in "nodes", "annotations", "supernodes", "superhyperedges", "corrections":
        _create_blocks(name, "versions.id")


def _create_blocks(name: str, owner: str) -> None:
    op.create_table(
        name,
        sa.Column("owner", sa.Text, sa.ForeignKey(owner, ondelete="CASCADE"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
