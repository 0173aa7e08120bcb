"""Check a statement against a list of allowed constructs, on DuckDB's own syntax tree.

The locked configuration keeps a statement from files and the network. It does not keep it from DuckDB's logs, its
catalog or the rows behind a mask. So a statement may read only the tables and the table functions that are named here.
"""

from collections.abc import Collection

from hypersum.app.sql.messages import Setup
from hypersum.app.sql.quoting import INTERNAL
from hypersum.app.sql.sandbox.errors import StatementError
from hypersum.app.sql.sandbox.syntax import Node, position_of

ONLY_SELECT = "Only a SELECT can be run. SQL changes nothing here: POST /changes does."

_QUERY_NODES = {"SELECT_NODE", "SET_OPERATION_NODE", "RECURSIVE_CTE_NODE", "CTE_NODE"}
_TABLE_FUNCTIONS = {"range", "generate_series", "unnest", "repeat", "json_each", "json_tree"}
_REVEALING_FUNCTIONS = {
    "current_setting",
    "get_block_size",
    "getenv",
    "json_serialize_plan",
    "pg_get_constraintdef",
    "pg_get_viewdef",
    "stats",
    "write_log",
}
_OWN_SCHEMAS: tuple[list[str], ...] = [], ["main"], ["temp"], ["temp", "main"]


def check(nodes: Collection[Node], setup: Setup, system_views: Collection[str]) -> None:
    """Refuse a statement that reaches for anything but its hypergraph."""
    defined = {entry["key"].lower() for node in nodes for entry in node.get("cte_map", {}).get("map", ())}
    tables = {name for name in defined if name not in system_views and not name.startswith(INTERNAL)}
    for node in nodes:
        kind = node.get("type")
        if kind == "BASE_TABLE":
            *schema, name = map(str.lower, path := node["qualified_name"]["path"])
            if schema not in _OWN_SCHEMAS or not (name in setup.tables or (name in tables and not schema)):
                detail = f"Catalog Error: Table with name {'.'.join(path)} does not exist!"
                raise StatementError(f"{detail}\nThe tables are {', '.join(setup.tables)}.", position_of(node))
        elif kind == "TABLE_FUNCTION":
            _check_table_function(node, setup)
        elif kind == "FUNCTION":
            if (name := node["function_name"].lower()) in _REVEALING_FUNCTIONS or name.startswith(INTERNAL):
                raise StatementError(f"The function {name} cannot be used here.", position_of(node))
        elif kind == "SHOW_REF" and node["show_type"] not in ("DESCRIBE", "SUMMARY"):
            raise StatementError("Of SHOW, there is only SHOW TABLES. Use DESCRIBE, or GET /sql/schema.")
        elif isinstance(kind, str) and kind.endswith("_NODE") and kind not in _QUERY_NODES:
            raise StatementError(ONLY_SELECT)


def _check_table_function(node: Node, setup: Setup) -> None:
    name = node["function"].get("function_name", "").lower()
    if name in setup.scalar_functions:
        detail = f"{name} gives a value, and no table. Use it as in SELECT {name}(_node) FROM nodes, or use measures()."
        raise StatementError(detail, position_of(node))
    if name not in _TABLE_FUNCTIONS and name not in setup.table_functions:
        known = ", ".join([*setup.table_functions, *sorted(_TABLE_FUNCTIONS)])
        raise StatementError(f"The table function {name} cannot be used here. These can: {known}.", position_of(node))
