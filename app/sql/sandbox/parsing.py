"""Parse a statement with DuckDB, and find its tables, columns, calls and parameters."""

import json
import re
from collections.abc import Sequence
from typing import NamedTuple

import duckdb

from hypersum.app.sql.messages import Setup
from hypersum.app.sql.quoting import INTERNAL, literal
from hypersum.app.sql.sandbox import guard
from hypersum.app.sql.sandbox.database import locked_database
from hypersum.app.sql.sandbox.errors import StatementError
from hypersum.app.sql.sandbox.syntax import Node, nodes_of, of_type, position_of
from hypersum.app.sql.sandbox.text import Span, Text
from hypersum.app.sql.sandbox.used_columns import used_columns

UNREPEATABLE = frozenset(
    "age ago current_connection_id current_date current_localtime current_localtimestamp current_query "  # noqa: SIM905
    "current_query_id current_time current_timestamp current_transaction_id gen_random_uuid get_current_time "
    "get_current_timestamp localtime localtimestamp now pg_conf_load_time pg_postmaster_start_time random "
    "reservoir_quantile today transaction_timestamp txid_current uuid uuidv4 uuidv7".split()
)
"""The functions and bare words that give another value each time."""

_SHOW_TABLES = re.compile(r"\s*show\s+tables[\s;]*", re.IGNORECASE)
_ARITHMETIC = {"+", "-", "*", "/", "//", "%", "**", "^"}


class Call(NamedTuple):
    """A call of one of our functions."""

    function: str
    span: Span
    arguments: list[Span]
    options: dict[str, Span]
    is_scalar: bool
    has_alias: bool


class Statement(NamedTuple):
    """One SELECT, which the guard has passed. Names are in lower case."""

    text: Text
    tables: list[str]
    columns: list[str] | None
    """Every name that may be a column's, or None if it may use columns that it does not name."""
    calls: list[Call]
    """One that is inside another comes first."""
    parameters: dict[str, int | None]
    """Where each first stands."""
    in_arithmetic: set[str]
    """The parameters that stand directly beside a sign such as `*`."""
    is_repeatable: bool


def plain_name(parameter: str) -> str:
    """Return the name that a parameter is run under. A ? gets its number, and DuckDB's driver takes no quoted name."""
    name = parameter.lower()
    return name if re.fullmatch(r"[a-z_][a-z0-9_]*|[0-9]+", name) else f"{INTERNAL}{name.encode().hex()}"


class Parser:
    """It has a database of its own, with no tables."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._database = setup, locked_database(setup.memory_bytes, threads=1)
        views = self._database.execute("SELECT lower(view_name) FROM duckdb_views()").fetchall()
        self._system_views = {name for (name,) in views}

    def parse(self, statement: str) -> Statement:
        """Return a statement, or refuse it."""
        if _SHOW_TABLES.fullmatch(statement):
            statement = f"SELECT unnest([{', '.join(map(literal, sorted(self._setup.tables)))}]) AS name"
        nodes, text = list(nodes_of(self._tree(statement))), Text(statement)
        guard.check(nodes, self._setup, self._system_views)
        parameters: dict[str, int | None] = {}
        for node in sorted(of_type(nodes, "VALUE_PARAMETER"), key=lambda node: position_of(node) or 0):
            parameters.setdefault(node["identifier"].lower(), at := position_of(node))
            if at is not None:
                text.replace(Span(at, at + node["query_location_length"]), f"${plain_name(node['identifier'])} ")
        tables, functions = of_type(nodes, "BASE_TABLE"), of_type(nodes, "FUNCTION")
        words = {node["column_names"][-1].lower() for node in of_type(nodes, "COLUMN_REF")}
        words |= {node["function_name"].lower() for node in functions}
        return Statement(
            text,
            sorted({node["table_name"].lower() for node in tables}.intersection(self._setup.tables)),
            used_columns(nodes, self._setup.tables),
            self._calls(nodes, text),
            parameters,
            _operands([node for node in functions if node["function_name"] in _ARITHMETIC]),
            words.isdisjoint(UNREPEATABLE) and not any("sample" in node for node in nodes),
        )

    def _tree(self, statement: str) -> Node:
        if "\0" in statement:
            raise StatementError("The statement has a NUL character.", statement.encode().index(0))
        sql = "SELECT json_serialize_sql($1::VARCHAR, skip_null := true, skip_empty := true)"
        try:
            tree: Node = json.loads(self._database.execute(sql, [statement]).fetchall()[0][0])
        except RecursionError:
            raise StatementError("The statement is nested too deeply.") from None
        if tree["error"] and tree["error_type"] == "parser":
            position = int(tree["position"]) if "position" in tree else None
            raise StatementError(f"Parser Error: {tree['error_message']}", position)
        if tree["error"]:
            kinds = [own.type for own in self._database.extract_statements(statement)]
            if kinds == [duckdb.StatementType.MULTI] and re.search("pivot", statement, re.IGNORECASE):
                raise StatementError("A PIVOT must list its values here, as in ON shop IN ('North', 'South').")
            raise StatementError(guard.ONLY_SELECT)
        if (count := len(tree.get("statements", ()))) != 1:
            raise StatementError(f"Send one statement. This text has {count}.")
        return tree

    def _calls(self, nodes: Sequence[Node], text: Text) -> list[Call]:
        tables, scalars = self._setup.table_functions, self._setup.scalar_functions
        found = [(own, own["function"]) for own in of_type(nodes, "TABLE_FUNCTION")]
        found = [pair for pair in found if pair[1]["function_name"].lower() in tables]
        found += [(own, own) for own in of_type(nodes, "FUNCTION") if own["function_name"].lower() in scalars]
        calls = {}
        for node, function in found:
            call = _call(node, function, text)
            is_method = function["qualified_name"]["path"][:-1] not in ([], ["main"])  # As in _node.degree()
            if call.is_scalar and len(call.arguments) + is_method != len(names := scalars[call.function]):
                signature = f"{call.function}({', '.join(names)})"
                raise StatementError(
                    f"{signature} takes just those by position, and its options by name.", call.span.start
                )
            calls[call.span] = call
        return sorted(calls.values(), key=lambda call: call.span.stop)


def _call(node: Node, function: Node, text: Text) -> Call:
    name, is_scalar, position = function["function_name"].lower(), node is function, position_of(node)
    arguments, options = [], {}
    try:
        span, spans = text.call_at(position or 0, name)
        for argument, own in zip(function.get("arguments", ()), spans, strict=True):
            if (option := argument.get("name") or _name_before_equals(argument["expression"])) is None:
                arguments.append(own)
            elif option.lower() in options:
                raise StatementError(f"{name} is given {option} twice.", own.start)
            else:
                options[option.lower()] = text.without_name(own)
    except (LookupError, ValueError):
        raise StatementError(f"Call {name} plainly, as in {name}(value, option := value).", position) from None
    return Call(name, span, arguments, options, is_scalar, "alias" in node)


def _name_before_equals(expression: Node) -> str | None:
    """Return the name in `k = 3`, which DuckDB's own table functions take for `k := 3`."""
    if expression["type"] == "COMPARE_EQUAL" and len(names := expression["left"].get("column_names", ())) == 1:
        return str(names[0])
    return None


def _operands(operations: Sequence[Node]) -> set[str]:
    """Return the parameters that some operations are directly applied to."""
    operands = [own["expression"] for node in operations for own in node.get("arguments", ())]
    return {node["identifier"].lower() for node in of_type(operands, "VALUE_PARAMETER")}
