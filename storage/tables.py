"""The tables, as the latest migration leaves them. Times are seconds since 1970 on the database's clock."""

import sqlalchemy as sa

metadata = sa.MetaData()

_COUNTER = sa.BigInteger().with_variant(sa.Integer, "sqlite")

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("number", _COUNTER, primary_key=True),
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
    sa.Column("seconds_left", sa.Double),
)

# `storage.shards` explains these. The data is apart, since SQLite would write it again with each change of state.
shards = sa.Table(
    "shards",
    metadata,
    sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("state", sa.Text, nullable=False, index=True),
    sa.Column("work", sa.Text, nullable=False),
    sa.Column("common_key", sa.Text, nullable=False),
    sa.Column("offered_at", sa.Double, nullable=False),
)

shard_data = sa.Table(
    "shard_data",
    metadata,
    sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("data", sa.LargeBinary, nullable=False),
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
    sa.Column("version", _COUNTER, nullable=False),
    sa.Column("version_id", sa.Text, sa.ForeignKey("versions.id"), nullable=False),
    sa.Column("description", sa.JSON, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("updated_at", sa.Double, nullable=False),
    # `catalog.Entry` explains these.
    sa.Column("lineage", sa.Text, nullable=False),
    sa.Column("summary_version", _COUNTER, nullable=False),
    sa.Column("pending_changes", _COUNTER, nullable=False),
    sa.Column("pending_bytes", _COUNTER, nullable=False),
    sa.Column("pending_since", sa.Double),
    sa.Column("counts", sa.JSON(none_as_null=True)),
    sa.Column("stamp", _COUNTER, nullable=False),
    sa.Column("summary_stamp", _COUNTER, nullable=False),
    sa.Column("appended_version", _COUNTER, nullable=False, server_default="0"),
)

changes = sa.Table(
    "changes",
    metadata,
    sa.Column("hypergraph", sa.Text, sa.ForeignKey("hypergraphs.name", ondelete="CASCADE"), primary_key=True),
    sa.Column("version", _COUNTER, primary_key=True),
    # The bytes that it takes, in the log and in each server's memory.
    sa.Column("size", _COUNTER, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("body", sa.LargeBinary, nullable=False),
    # The stamp of the version that its transaction began from.
    sa.Column("follows", _COUNTER, nullable=False),
)

snapshots = sa.Table(
    "snapshots",
    metadata,
    # This is no foreign key, since a snapshot may outlast its hypergraph.
    sa.Column("hypergraph", sa.Text, primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("version_id", sa.Text, sa.ForeignKey("versions.id"), nullable=False, index=True),
    sa.Column("lineage", sa.Text, nullable=False),
    sa.Column("version", _COUNTER, nullable=False),
    # The fields of a `catalog.Entry`, so a released one keeps its name.
    sa.Column("entry", sa.JSON, nullable=False),
    # Once its hypergraph has been deleted: the definition of each saved query, by name.
    sa.Column("saved_queries", sa.JSON(none_as_null=True)),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("expires_at", sa.Double, index=True),
)

# The changes that snapshots need on top of some blocks, once no hypergraph's log leads on from those.
snapshot_changes = sa.Table(
    "snapshot_changes",
    metadata,
    sa.Column("version_id", sa.Text, sa.ForeignKey("versions.id"), primary_key=True),
    sa.Column("lineage", sa.Text, primary_key=True),
    sa.Column("version", _COUNTER, primary_key=True),
    sa.Column("follows", _COUNTER, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("body", sa.LargeBinary, nullable=False),
)

idempotency_keys = sa.Table(
    "idempotency_keys",
    metadata,
    sa.Column("hypergraph", sa.Text, sa.ForeignKey("hypergraphs.name", ondelete="CASCADE"), primary_key=True),
    # Hashes of the key and of the change, so that neither keeps what was later removed.
    sa.Column("key", sa.LargeBinary, primary_key=True),
    sa.Column("digest", sa.LargeBinary, nullable=False),
    sa.Column("version", _COUNTER, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False, index=True),
)

# `storage.receipts` explains it.
receipts = sa.Table(
    "receipts",
    metadata,
    sa.Column("key", sa.LargeBinary, primary_key=True),
    sa.Column("hypergraph", sa.Text, index=True),
    sa.Column("digest", sa.LargeBinary, nullable=False),
    sa.Column("answer", sa.JSON(none_as_null=True)),
    sa.Column("created_at", sa.Double, nullable=False, index=True),
)

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("digest", sa.LargeBinary, nullable=False, unique=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("role", sa.Text, nullable=False),
    sa.Column("hypergraphs", sa.JSON(none_as_null=True)),
    sa.Column("queries", sa.JSON(none_as_null=True)),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("expires_at", sa.Double),
)

# `storage.kept_measures` explains it.
kept_measures = sa.Table(
    "kept_measures",
    metadata,
    sa.Column("hypergraph", sa.Text, sa.ForeignKey("hypergraphs.name", ondelete="CASCADE"), primary_key=True),
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("version", _COUNTER, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("data", sa.LargeBinary, nullable=False),
)

saved_queries = sa.Table(
    "saved_queries",
    metadata,
    sa.Column("hypergraph", sa.Text, sa.ForeignKey("hypergraphs.name", ondelete="CASCADE"), primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("definition", sa.JSON, nullable=False),
    sa.Column("updated_at", sa.Double, nullable=False),
)


def _blocks(name: str, owner: str, *keys: str) -> sa.Table:
    return sa.Table(
        name,
        metadata,
        sa.Column("owner", sa.Text, sa.ForeignKey(owner, ondelete="CASCADE"), primary_key=True),
        *(sa.Column(key, sa.Integer, primary_key=True) for key in (*keys, "position")),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )


upload_chunks = _blocks("upload_chunks", "uploads.id")
nodes = _blocks("nodes", "versions.id")
annotations = _blocks("annotations", "versions.id")
supernodes = _blocks("supernodes", "versions.id")
superhyperedges = _blocks("superhyperedges", "versions.id")
corrections = _blocks("corrections", "versions.id")
records = _blocks("records", "versions.id", "part")

BLOCKS = nodes, annotations, supernodes, superhyperedges, corrections, records
