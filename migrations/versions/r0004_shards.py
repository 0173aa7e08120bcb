"""Create the table through which workers share the shards of a job, and give each job its time left."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    """Nothing that exists changes."""
    op.add_column("jobs", sa.Column("seconds_left", sa.Double))
    op.create_table(
        "shards",
        sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("state", sa.Text, nullable=False, index=True),
        sa.Column("work", sa.Text, nullable=False),
        sa.Column("common_key", sa.Text, nullable=False),
        sa.Column("offered_at", sa.Double, nullable=False),
    )
    op.create_table(
        "shard_data",
        sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
