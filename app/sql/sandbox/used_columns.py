"""Find the columns that a statement may read, so that a table with thousands is given only those."""

from collections.abc import Container, Sequence

from hypersum.app.sql.sandbox.syntax import Node, nodes_of, of_type

_OTHER_QUERIES = "subquery", "cte_map"


def used_columns(nodes: Sequence[Node], tables: Container[str]) -> list[str] | None:
    """Return every name that may be a column's, in lower case. Return None if it may read some without their names."""
    references = [[part.lower() for part in node["column_names"]] for node in of_type(nodes, "COLUMN_REF")]
    read = _reads_of(nodes, tables)
    whole_rows = {parts[-1] for parts in references}
    whole_rows |= {node.get("relation_name", "").lower() for node in of_type(nodes, "STAR")}
    if (
        any((node.get("alias") or node["table_name"]).lower() in whole_rows for node in read)
        or any("column_name_alias" in node for node in read)
        or any(_takes_all_columns(select, tables) for select in of_type(nodes, "SELECT_NODE"))
    ):
        return None
    names = {part for parts in references for part in parts}
    names |= {name.lower() for node in nodes for name in node.get("using_columns", ())}
    # In `sold.hour()`, the column stands where a function's schema would.
    names |= {part.lower() for node in of_type(nodes, "FUNCTION") for part in node["qualified_name"]["path"][:-1]}
    return sorted(names)


def _reads_of(nodes: Sequence[Node], tables: Container[str]) -> list[Node]:
    return [node for node in of_type(nodes, "BASE_TABLE") if node["table_name"].lower() in tables]


def _takes_all_columns(select: Node, tables: Container[str]) -> bool:
    """Say whether one SELECT reads a table itself, and has a star or the like. ORDER BY ALL is parsed as one."""
    own = list(nodes_of(select, without=_OTHER_QUERIES))
    orders = [order["expression"] for modifier in select.get("modifiers", ()) for order in modifier.get("orders", ())]
    is_order_by_all = len(orders) == 1 and orders[0]["type"] == "STAR" and "expr" not in orders[0]
    stars = len(of_type(own, "STAR", "POSITIONAL_REFERENCE", "PIVOT")) - is_order_by_all
    return bool(_reads_of(own, tables)) and (stars > 0 or any(node.get("ref_type") == "NATURAL" for node in own))
