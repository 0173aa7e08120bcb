"""Create the table of saved queries."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    """Nothing that exists changes."""
    op.create_table(
        "saved_queries",
        sa.Column("hypergraph", sa.Text, sa.ForeignKey("hypergraphs.name", ondelete="CASCADE"), primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("definition", sa.JSON, nullable=False),
        sa.Column("updated_at", sa.Double, nullable=False),
    )
