"""A DuckDB that can reach nothing outside itself, and whose settings cannot be changed back."""

from collections.abc import Callable
from typing import Any

import duckdb
import pyarrow as pa

from hypersum.app.sql.quoting import INTERNAL, STORED, literal

ScalarFunction = Callable[[pa.ChunkedArray, pa.ChunkedArray, pa.ChunkedArray], pa.Array]
"""Takes a column of the function's name, one of its options, and one of lists of nodes."""

_CLOSED: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
    "allow_persistent_secrets": False,
    "python_enable_replacements": False,
    "temp_directory": "",
    "errors_as_json": True,
}
_SCALAR_TYPES = "BIGINT", "DOUBLE", "BOOLEAN"


def locked_database(
    memory_bytes: int, threads: int, time_zone: str = "UTC", file: str | None = None, ask: ScalarFunction | None = None
) -> duckdb.DuckDBPyConnection:
    """Return a database that can read one file of tables, and whose scalar functions `ask` for their values."""
    database = duckdb.connect(config={**_CLOSED, "memory_limit": f"{memory_bytes}B", "threads": threads})
    if file is not None:
        database.execute(f"ATTACH {literal(file)} AS {STORED} (READ_ONLY)")
    if ask is not None:
        # As it has side effects, DuckDB does not move a call in front of the mask, where it would meet absent nodes.
        how: dict[str, Any] = {"type": "arrow", "null_handling": "special", "side_effects": True}
        for kind in _SCALAR_TYPES:
            database.create_function(scalar_name(kind), ask, ["VARCHAR", "VARCHAR", "VARCHAR[]"], kind, **how)
    database.execute(f"SET GLOBAL TimeZone = {literal(time_zone)}")
    database.execute("SET enable_external_access = false")
    database.execute("SET lock_configuration = true")
    return database


def scalar_name(kind: str) -> str:
    """Return the name of the function that asks for values of a type."""
    return f"{INTERNAL}{kind.lower()}"
