"""Statements that are saved under a hypergraph's name. They outlast a replace, and go with a delete."""

from typing import Any, NamedTuple

import sqlalchemy as sa
from typing_extensions import TypedDict

from hypersum.storage import catalog, tables
from hypersum.storage.database import Database, Now, in_byte_order
from hypersum.storage.errors import QueryNotFoundError

_saved = tables.saved_queries
_SELECT = sa.select(_saved.c.name, _saved.c.definition, _saved.c.updated_at)


class Definition(TypedDict):
    """It is stored as JSON, so a released key keeps its meaning."""

    sql: str
    description: str
    params: list[str]
    defaults: dict[str, Any]


class SavedQuery(NamedTuple):
    """A row of the table."""

    name: str
    definition: Definition
    updated_at: float


def save(connection: sa.Connection, hypergraph: str, name: str, definition: Definition) -> bool:
    """Store a query of a locked hypergraph, in the place of any that has its name. Say whether the name was free."""
    is_new = not connection.execute(_saved.delete().where(*_named(hypergraph, name))).rowcount
    connection.execute(
        _saved.insert().values(hypergraph=hypergraph, name=name, definition=definition, updated_at=Now())
    )
    return is_new


def get(database: Database, hypergraph: str, name: str) -> SavedQuery:
    """Return a query."""
    with database.read() as connection:
        if (row := connection.execute(_SELECT.where(*_named(hypergraph, name))).first()) is None:
            catalog.require(connection, hypergraph)
            raise QueryNotFoundError(hypergraph, name)
    return SavedQuery(*row)


def listing(database: Database, hypergraph: str, limit: int, after: str) -> list[SavedQuery]:
    """Return queries in order of name, from the one that follows `after`."""
    with database.read() as connection:
        name = in_byte_order(connection, _saved.c.name)
        catalog.require(connection, hypergraph)
        rows = connection.execute(
            _SELECT.where(_saved.c.hypergraph == hypergraph, name > after).order_by(name).limit(limit)
        )
        return [SavedQuery(*row) for row in rows]


def definitions(connection: sa.Connection, hypergraph: str) -> dict[str, Definition]:
    """Return all of a hypergraph's, by name."""
    return {row.name: row.definition for row in connection.execute(_SELECT.where(_saved.c.hypergraph == hypergraph))}


def delete(connection: sa.Connection, hypergraph: str, name: str) -> None:
    """Delete a query."""
    if not connection.execute(_saved.delete().where(*_named(hypergraph, name))).rowcount:
        raise QueryNotFoundError(hypergraph, name)


def _named(hypergraph: str, name: str) -> list[sa.ColumnElement[bool]]:
    if not (catalog.is_name(hypergraph) and catalog.is_name(name)):
        return [sa.false()]  # Postgres would refuse some other texts, such as one with a NUL.
    return [_saved.c.hypergraph == hypergraph, _saved.c.name == name]
