"""The names of the hypergraphs, and the one version that each name shows."""

import re
import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import sqlalchemy as sa

from hypersum.storage import jobs, tables
from hypersum.storage.database import Database, Now, in_byte_order
from hypersum.storage.description import Description
from hypersum.storage.errors import HypergraphNotFoundError
from hypersum.storage.name_patterns import Patterns, matching
from hypersum.storage.preconditions import UNCONDITIONAL, Precondition

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
NAME_RULE = "use up to 100 ASCII letters, digits, '.', '_' or '-', starting with a letter or a digit"

_MOST_NAMED = 1000

_hypergraphs, _versions = tables.hypergraphs, tables.versions
IS_UNEXPIRED = sa.func.coalesce(tables.snapshots.c.expires_at > Now(), sa.true())
"""A condition on snapshots."""


class Address(NamedTuple):
    """A hypergraph's current version, or one of its snapshots."""

    name: str
    snapshot: str | None = None


class Mark(NamedTuple):
    """The few columns of which some change with any write to an entry."""

    version: int
    stamp: int
    version_id: str
    updated_at: float


class SummaryRank(NamedTuple):
    """A later summary has a greater one. A refresh of the trivial summary may keep its version."""

    version: int
    is_nontrivial: bool = True


@dataclass(frozen=True)
class Entry:
    """A hypergraph's visible version: a stored summary, and the changes in the log since."""

    name: str
    version: int
    """It counts from 1 under each name. Every ingest, append, restore and change raises it."""
    version_id: str
    """The id of the stored blocks, which is never used again."""
    description: Description
    """Of the stored blocks."""
    created_at: float
    updated_at: float
    lineage: str
    """An id for the last ingest, append or restore. While it stays, only the log tells one version from the next."""
    summary_version: int
    """The last version that the blocks cover."""
    pending_changes: int
    pending_bytes: int
    pending_since: float | None
    counts: dict[str, int] | None
    """While changes are pending, the figures of the description that they have altered."""
    stamp: int
    """Drawn at random by each commit of changes. A database that has lost commits gives out their versions again."""
    summary_stamp: int
    appended_version: int = 0
    """The last version that an append has made by way of the log."""
    snapshot: str | None = None
    """The name of the snapshot that it is, unless it is the current version."""

    @property
    def address(self) -> Address:
        """Where it is found."""
        return Address(self.name, self.snapshot)

    @property
    def mark(self) -> Mark:
        """Its mark, as `marks` would read it."""
        return Mark(self.version, self.stamp, self.version_id, self.updated_at)

    @property
    def is_trivial(self) -> bool:
        """Whether its blocks have the trivial summary, which answers nothing."""
        return self.description["summary"].get("trivial", False)

    @property
    def is_summary_pending(self) -> bool:
        """Whether a file came with `summarize=later`, and no refresh has covered it yet."""
        return self.is_summary_pending_for(self)

    def is_summary_pending_for(self, later: "Entry") -> bool:
        """Say whether its summary lacks a file with `summarize=later`, as of a later entry of its lineage."""
        return self.is_trivial or later.appended_version > self.summary_version

    @property
    def summary_rank(self) -> SummaryRank:
        """Its summary's place among those of its lineage."""
        return SummaryRank(self.summary_version, not self.is_trivial)

    def summarized(self) -> "Entry":
        """Return the entry of the version that its blocks cover."""
        return replace(self, version=self.summary_version, stamp=self.summary_stamp)

    @property
    def origin(self) -> int:
        """Tells it from any hypergraph that had its name before. Appends, changes and refreshes leave it alone."""
        return zlib.crc32(repr((self.name, self.created_at, self.description.get("replaced_at_version"))).encode())


SELECT = sa.select(*(_hypergraphs.c[field.name] for field in fields(Entry) if field.name != "snapshot"))


def is_name(text: str) -> bool:
    """Say whether a hypergraph could be called so. Such a name is safe in a URL, a header and a file's name."""
    return re.fullmatch(NAME_PATTERN, text) is not None


def find(connection: sa.Connection, name: str, *, lock: bool = False) -> Entry | None:
    """Return the entry for a name, if there is one. With `lock`, it stays so until the transaction ends."""
    if not is_name(name):
        return None
    query = SELECT.where(_hypergraphs.c.name == name)
    row = connection.execute(query.with_for_update() if lock else query).first()
    return None if row is None else Entry(*row)


def require(connection: sa.Connection, name: str) -> Entry:
    """Return the entry for a name."""
    if (entry := find(connection, name)) is None:
        raise not_found(connection, name)
    return entry


def lock(connection: sa.Connection, name: str, precondition: Precondition = UNCONDITIONAL) -> Entry:
    """Return the entry for a name if it meets a precondition, and keep it so until the transaction ends."""
    if (entry := find(connection, name, lock=True)) is None:
        raise not_found(connection, name)
    precondition.check(name, entry.version)
    return entry


def get(database: Database, name: str) -> Entry:
    """Return the entry for a name, in a transaction of its own."""
    with database.read() as connection:
        return require(connection, name)


def not_found(connection: sa.Connection, name: str) -> HypergraphNotFoundError:
    """Return the error for a name that has no entry, which says so if one is on its way or can be restored."""
    if not is_name(name):
        return HypergraphNotFoundError(name)
    return HypergraphNotFoundError(name, jobs.claimant(connection, name), has_snapshots=has_snapshots(connection, name))


def has_snapshots(connection: sa.Connection, name: str) -> bool:
    """Say whether a name has any."""
    query = sa.select(sa.exists().where(tables.snapshots.c.hypergraph == name, IS_UNEXPIRED))
    return is_name(name) and bool(connection.scalar(query))


def listing(database: Database, limit: int, after: str, patterns: Patterns = None) -> list[Entry]:
    """Return entries in order of name, from the one that follows `after`."""
    with database.read() as connection:
        name = in_byte_order(connection, _hypergraphs.c.name)
        query = SELECT.where(name > after, matching(connection, _hypergraphs.c.name, patterns))
        return [Entry(*row) for row in connection.execute(query.order_by(name).limit(limit))]


def marks(connection: sa.Connection, names: Collection[str]) -> dict[str, Mark]:
    """Return the mark of each of some hypergraphs that exists, and perhaps of others."""
    own = _hypergraphs.c
    query = sa.select(own.name, *(own[field] for field in Mark._fields))
    rows = connection.execute(query.where(own.name.in_(names)) if len(names) <= _MOST_NAMED else query).all()
    return {row[0]: Mark._make(row[1:]) for row in rows}


def named(connection: sa.Connection, names: Sequence[str]) -> Iterator[Entry]:
    """Yield the entries that have one of some names."""
    for first in range(0, len(names), _MOST_NAMED):
        rows = connection.execute(SELECT.where(_hypergraphs.c.name.in_(names[first : first + _MOST_NAMED])))
        yield from (Entry(*row) for row in rows.all())


def recent(connection: sa.Connection, seconds: float) -> list[tuple[str, str]]:
    """Return the name and the lineage of each hypergraph that was written in the last so many seconds."""
    own = _hypergraphs.c
    query = sa.select(own.name, own.lineage).where(own.updated_at > connection.scalar(sa.select(Now() - seconds)))
    return [(name, lineage) for name, lineage in connection.execute(query)]


def stored_among(database: Database, version_ids: Collection[str]) -> set[str]:
    """Return those of the ids whose blocks are still stored."""
    with database.read() as connection:
        return set(connection.scalars(sa.select(_versions.c.id).where(_versions.c.id.in_(version_ids))))
