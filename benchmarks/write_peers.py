"""A committed insert and delete of one hyperedge, in Kuzu and in plain SQLite. Both run in process."""

import sqlite3
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from statistics import median
from typing import NamedTuple

import kuzu
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hypersum.engine.model.hypergraph import Hypergraph

_WRITES = 100


class WriteTimes(NamedTuple):
    """The seconds to load the hypergraph, and the median seconds of each write."""

    load: float
    insert: float
    delete: float


def in_sqlite(hypergraph: Hypergraph) -> WriteTimes:
    """Use a table of incidences, indexed both ways, with the durability that hypersum has."""
    with tempfile.TemporaryDirectory() as folder, closing(sqlite3.connect(Path(folder, "peer.db"))) as database:
        began, insert = time.perf_counter(), "INSERT INTO incidences VALUES (?, ?)"
        database.execute("PRAGMA journal_mode = WAL")
        with database:
            database.execute("CREATE TABLE incidences (edge INT, node INT, PRIMARY KEY (edge, node)) WITHOUT ROWID")
            edges = hypergraph.edges
            database.executemany(insert, zip(edges.row_of_items().tolist(), edges.items.tolist(), strict=True))
            database.execute("CREATE INDEX by_node ON incidences (node)")

        def add(edge: int, nodes: list[int]) -> None:
            with database:
                database.executemany(insert, [(edge, node) for node in nodes])

        def remove(edge: int, _: list[int]) -> None:
            with database:
                database.execute("DELETE FROM incidences WHERE edge = ?", [edge])

        return WriteTimes(time.perf_counter() - began, _timed(hypergraph, add), _timed(hypergraph, remove))


def load_kuzu(database: kuzu.Database, hypergraph: Hypergraph, folder: Path) -> kuzu.Connection:
    """Store the bipartite graph, by way of Parquet files in a folder."""
    connection, edges = kuzu.Connection(database), hypergraph.edges
    connection.execute("CREATE NODE TABLE Node(id INT64 PRIMARY KEY); CREATE NODE TABLE Edge(id INT64 PRIMARY KEY)")
    connection.execute("CREATE REL TABLE Holds(FROM Edge TO Node)")
    tables = {
        "Node": {"id": np.arange(len(hypergraph.nodes))},
        "Edge": {"id": np.arange(edges.rows)},
        "Holds": {"edge": edges.row_of_items().astype(np.int64), "node": edges.items.astype(np.int64)},
    }
    for name, columns in tables.items():
        pq.write_table(pa.table(columns), file := folder / f"{name}.parquet")
        connection.execute(f"COPY {name} FROM '{file}'")
    return connection


def in_kuzu(hypergraph: Hypergraph) -> WriteTimes:
    """Use the bipartite graph, with one statement for each write."""
    with tempfile.TemporaryDirectory() as folder, kuzu.Database(Path(folder, "peer")) as database:
        began, connection = time.perf_counter(), load_kuzu(database, hypergraph, Path(folder))

        def add(edge: int, nodes: list[int]) -> None:
            connection.execute(
                "MATCH (a:Node {id: $a}), (b:Node {id: $b}), (c:Node {id: $c}) "
                "CREATE (e:Edge {id: $e}), (e)-[:Holds]->(a), (e)-[:Holds]->(b), (e)-[:Holds]->(c)",
                {"e": edge, **dict(zip("abc", nodes, strict=True))},
            )

        def remove(edge: int, _: list[int]) -> None:
            connection.execute("MATCH (e:Edge {id: $e}) DETACH DELETE e", {"e": edge})

        return WriteTimes(time.perf_counter() - began, _timed(hypergraph, add), _timed(hypergraph, remove))


def _timed(hypergraph: Hypergraph, write: Callable[[int, list[int]], None]) -> float:
    rng, seconds = np.random.default_rng(0), []
    for edge in range(hypergraph.edges.rows, hypergraph.edges.rows + _WRITES):
        nodes = rng.choice(len(hypergraph.nodes), 3, replace=False).tolist()
        began = time.perf_counter()
        write(edge, nodes)
        seconds.append(time.perf_counter() - began)
    return median(seconds)
