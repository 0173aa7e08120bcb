"""The errors of storage. Each message is written for the user."""


class StorageError(Exception):
    """A refusal with a stable code."""

    code: str


class DatabaseUnavailableError(StorageError):
    """The database is away, full or read-only. The same call may work later."""

    code = "database_unavailable"


class NewerDatabaseError(StorageError):
    """A later version of hypersum has migrated the database."""

    code = "newer_database"


class UnsuitableDatabaseError(StorageError):
    """The database cannot hold hypersum's tables as it is."""

    code = "unsuitable_database"


class DamagedBlockError(StorageError):
    """Stored blocks that cannot be trusted. The message says which block, and what is wrong with it."""

    code = "damaged_block"


class HypergraphNotFoundError(StorageError):
    """No hypergraph has the name."""

    code = "hypergraph_not_found"

    def __init__(self, name: str, job_id: str | None = None, *, has_snapshots: bool = False) -> None:
        more = ""
        if job_id:
            more = f" yet: it is being ingested or restored. GET /v1/jobs/{job_id}?wait=60 waits for that"
        elif has_snapshots:
            more = ". It was deleted, and one of its snapshots can be restored"
        super().__init__(f"No hypergraph is named {name!r}{more}.")


class JobNotFoundError(StorageError):
    """No job has the id."""

    code = "job_not_found"

    def __init__(self, job_id: str) -> None:
        super().__init__(f"No job has the id {job_id!r}.")


class QueryNotFoundError(StorageError):
    """A hypergraph has no saved query of the name."""

    code = "query_not_found"

    def __init__(self, hypergraph: str, name: str) -> None:
        super().__init__(f"{hypergraph!r} has no saved query named {name[:100]!r}.")
        self.hypergraph = hypergraph


class SnapshotNotFoundError(StorageError):
    """A hypergraph has no snapshot of the name."""

    code = "snapshot_not_found"

    def __init__(self, hypergraph: str, name: str) -> None:
        super().__init__(f"{hypergraph!r} has no snapshot named {name[:100]!r}. It may have expired, or been deleted.")
        self.hypergraph = hypergraph


class KeyNotFoundError(StorageError):
    """No API key has the id. The message leaves that out, in case it was the key itself."""

    code = "key_not_found"

    def __init__(self) -> None:
        super().__init__("No key has that id.")


class SnapshotExistsError(StorageError):
    """A snapshot has the name already."""

    code = "snapshot_exists"

    def __init__(self, hypergraph: str, name: str) -> None:
        super().__init__(f"{hypergraph!r} has a snapshot named {name!r}. Nothing changed. Use another name.")


class VersionMismatchError(StorageError):
    """The hypergraph is not at a version that a write asked for."""

    code = "version_mismatch"

    def __init__(self, name: str, version: int | None, asked: str) -> None:
        state = "does not exist" if version is None else f"is at version {version}"
        weak = " A weak tag, such as a read's ETag, never matches: send the version." if "W/" in asked else ""
        super().__init__(
            f"{name!r} {state}, and If-Match asks for {asked[:100]}.{weak} Nothing changed. "
            "Read it again, and then send the change that still applies."
        )


class NameTakenError(StorageError):
    """A hypergraph has the name already."""

    code = "hypergraph_exists"

    def __init__(self, name: str) -> None:
        super().__init__(f"A hypergraph named {name!r} exists.")


class JobUnderWayError(StorageError):
    """Another job is writing the hypergraph."""

    code = "job_under_way"

    def __init__(self, name: str) -> None:
        super().__init__(f"A job is writing {name!r}. Wait for it to end, or cancel it.")
        self.name = name


class JobEndedError(StorageError):
    """The job has ended, or a later attempt has taken it over."""

    code = "job_ended"


class QueueFullError(StorageError):
    """Too many jobs are waiting."""

    code = "queue_full"

    def __init__(self, limit: int) -> None:
        super().__init__(
            f"The queue is at its limit of {limit} jobs. Try again later, or raise HYPERSUM_MAX_QUEUED_JOBS."
        )


class VersionGoneError(StorageError):
    """The version was replaced or deleted after it was looked up."""

    code = "version_gone"

    def __init__(self, name: str) -> None:
        super().__init__(f"{name!r} was replaced or deleted while it was being read. Ask again.")
