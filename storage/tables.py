"""The tables, as the latest migration leaves them. Times are seconds since 1970 on the database's clock."""

import sqlalchemy as sa

metadata = sa.MetaData()

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("hypergraph", sa.Text, nullable=False, index=True),
    # The hypergraph's name for as long as the job may write it. Being unique, it admits one writer at a time.
    sa.Column("claim", sa.Text, unique=True),
    sa.Column("options", sa.JSON, nullable=False),
    sa.Column("status", sa.Text, nullable=False, index=True),
    # Every write names its attempt, so one from a worker that was given up for dead changes nothing.
    sa.Column("attempt", sa.Integer, nullable=False),
    # The attempts that were not ended in good order, the current one included.
    sa.Column("tries", sa.Integer, nullable=False),
    sa.Column("stage", sa.Text, nullable=False),
    sa.Column("fraction", sa.Double, nullable=False),
    sa.Column("error", sa.JSON(none_as_null=True)),
    sa.Column("result", sa.JSON(none_as_null=True)),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("started_at", sa.Double),
    sa.Column("finished_at", sa.Double),
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("expires_at", sa.Double, nullable=False),
)

uploads = sa.Table(
    "uploads",
    metadata,
    # The id of the job that will read it. The upload is written first, so this is no foreign key.
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("touched_at", sa.Double, nullable=False),
)

versions = sa.Table(
    "versions",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    # The job that is still writing its blocks, or null once it is visible.
    sa.Column("draft_of", sa.Text),
)

hypergraphs = sa.Table(
    "hypergraphs",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("version_id", sa.Text, sa.ForeignKey("versions.id"), nullable=False),
    sa.Column("description", sa.JSON, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("updated_at", sa.Double, nullable=False),
)


def _blocks(name: str, owner: str) -> sa.Table:
    return sa.Table(
        name,
        metadata,
        sa.Column("owner", sa.Text, sa.ForeignKey(owner, ondelete="CASCADE"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )


upload_chunks = _blocks("upload_chunks", "uploads.id")
nodes = _blocks("nodes", "versions.id")
annotations = _blocks("annotations", "versions.id")
supernodes = _blocks("supernodes", "versions.id")
superhyperedges = _blocks("superhyperedges", "versions.id")
corrections = _blocks("corrections", "versions.id")

records = sa.Table(
    "records",
    metadata,
    sa.Column("owner", sa.Text, sa.ForeignKey("versions.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("part", sa.Integer, primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("data", sa.LargeBinary, nullable=False),
)
