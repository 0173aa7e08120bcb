"""Run one statement on a connection of its own, whose temporary tables, views and macros go with it."""

import json
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.app.sql.messages import (
    Failed,
    Finished,
    Question,
    Rows,
    Run,
    ScalarCall,
    Setup,
    TableCall,
    Tables,
    Values,
)
from hypersum.app.sql.quoting import INTERNAL, distinct_names, identifier, literal
from hypersum.app.sql.sandbox.database import scalar_name
from hypersum.app.sql.sandbox.errors import StatementError, is_out_of_memory, message_and_position
from hypersum.app.sql.sandbox.formats import WRITERS
from hypersum.app.sql.sandbox.parameters import without_rounding
from hypersum.app.sql.sandbox.parsing import Call, Statement
from hypersum.app.sql.sandbox.text import Piece, Span

Ask = Callable[[Question], Any]
"""Puts a question to the API process, and returns its answer."""

_ROWS_AT_ONCE = 2**16
_ARROW_TYPES = {"BIGINT": pa.int64(), "DOUBLE": pa.float64(), "BOOLEAN": pa.bool_()}
_NOT_CONSTANT = "The arguments of a table function, and all options, cannot depend on a row or on a WITH."


class UnboundError(StatementError):
    """A name was not found."""


class Execution:
    """One try at a statement."""

    def __init__(
        self, run: Run, statement: Statement, values: dict[str, Any], setup: Setup, ask: Ask, database: Any
    ) -> None:
        self._run, self._statement, self._values, self._setup, self._ask = run, statement, values, setup, ask
        self._connection: duckdb.DuckDBPyConnection = database.cursor()
        self._scalars: dict[str, tuple[Call, str, set[str]]] = {}
        """For each that is called: its first call, its type, and the options that are used."""
        self._refusal: StatementError | None = None
        self._asking = threading.Lock()

    def finish(self, tables: Tables) -> Finished:
        """Return the result."""
        with self._translated(Piece("")):
            script = [self._loading(name, stream) for name, stream in tables.streams.items()]
            if script := script + [f"CREATE TEMP VIEW {name} AS {select}" for name, select in tables.views.items()]:
                self._connection.execute(";".join(script))
            for number, call in enumerate(self._statement.calls):
                if call.is_scalar:
                    self._define(call)
                else:
                    self._replace(call, f"{INTERNAL}call{number}")
            return self._result(self._statement.text.piece(self._statement.text.whole))

    def close(self) -> None:
        """Close the connection, which drops its temporary objects."""
        self._connection.close()

    def scalar_values(self, function: pa.ChunkedArray, options: pa.ChunkedArray, nodes: pa.ChunkedArray) -> pa.Array:
        """Ask for a vector of a scalar function's values. Any of DuckDB's threads may call it."""
        call, kind, _ = self._scalars[function[0].as_py()]
        count = len(self._setup.scalar_functions[call.function])
        given = pa.table([pc.list_element(nodes, place) for place in range(count)], list(map(str, range(count))))
        is_whole = pc.is_valid(pc.binary_join_element_wise(*given.columns, "")).combine_chunks()
        with self._asking:
            try:
                if self._refusal or pc.count_distinct(options).as_py() > 1:
                    raise self._refusal or StatementError(_NOT_CONSTANT, call.span.start)
                asked = [column.to_pylist() for column in given.filter(is_whole).columns]
                answer: Values = self._answer(ScalarCall(call.function, asked, options[0].as_py()), call)
            except StatementError as error:
                self._refusal = error  # DuckDB passes on only its text.
                raise
        values = pa.array(answer.values, _ARROW_TYPES[kind])
        return pc.replace_with_mask(pa.nulls(len(nodes), values.type), is_whole, values)

    def _loading(self, name: str, stream: bytes) -> str:
        """Return the SQL that makes a real table, since DuckDB plans badly where it has no statistics."""
        self._connection.register(f"{name}_stream", pa.ipc.open_stream(stream))
        return f"CREATE TEMP TABLE {name} AS FROM {name}_stream"

    def _replace(self, call: Call, table: str) -> None:
        arguments = f"[{','.join(self._evaluated(call.arguments))}]"
        rows: Rows = self._answer(TableCall(call.function, arguments, self._options(call)), call)
        self._connection.execute(self._loading(table, rows.stream))
        alias = "" if call.has_alias else f" AS {identifier(call.function)} "
        self._statement.text.replace(call.span, f"(FROM {table}){alias}")

    def _define(self, call: Call) -> None:
        """Make a scalar function a macro. An empty batch checks the call's options, and tells its type."""
        names = self._setup.scalar_functions[call.function]
        kind = self._answer(ScalarCall(call.function, [[] for _ in names], self._options(call)), call).type
        first, earlier_kind, options = self._scalars.get(call.function, (call, kind, set()))
        kind, options = kind if kind == earlier_kind else "DOUBLE", options | call.options.keys()
        self._scalars[call.function] = first, kind, options
        parameters = [*map(identifier, names), *(f"{identifier(name)} := NULL" for name in options)]
        given = ", ".join(f"{literal(name)}, {identifier(name)}" for name in options)
        nodes = ", ".join(f"{identifier(name)}::VARCHAR" for name in names)
        self._connection.execute(
            f"CREATE OR REPLACE TEMP MACRO {identifier(call.function)}({', '.join(parameters)}) AS "
            f"{scalar_name(kind)}({literal(call.function)}, json_object({given})::VARCHAR, [{nodes}])"
        )

    def _options(self, call: Call) -> str:
        pairs = zip(call.options, self._evaluated(list(call.options.values())), strict=True)
        return "{" + ",".join(f"{json.dumps(name)}:{value}" for name, value in pairs) + "}"

    def _evaluated(self, spans: Sequence[Span]) -> Iterator[str]:
        """Yield the JSON of each of some expressions."""
        for span in spans:
            piece = Piece.joined("SELECT to_json(", self._statement.text.piece(span), ")::VARCHAR")
            try:
                with self._translated(piece):
                    yield self._connection.execute(piece.sql, self._parameters(piece)).fetchall()[0][0] or "null"
            except UnboundError as error:
                raise UnboundError(f"{error}\n{_NOT_CONSTANT}", error.position) from None

    def _answer(self, question: Question, call: Call) -> Any:
        if isinstance(answer := self._ask(question), Failed):
            raise StatementError(answer.detail, call.span.start, answer.code)
        return answer

    def _result(self, statement: Piece) -> Finished:
        assert self._run.max_rows is not None
        whole, most = Piece.joined("FROM ", statement), self._run.max_rows
        bound = self._bound(whole, parameters := self._parameters(whole))
        writer = WRITERS[self._run.format](distinct_names(bound.columns), bound.types, self._run.non_finite)
        columns = [f"column{place}" for place in range(len(writer.names))]
        selected = (f"{own} AS spelled{place}" for place, own in enumerate(writer.expressions(columns)))
        piece = Piece.joined(
            f"SELECT {', '.join(selected)} FROM ", statement, f" AS result({', '.join(columns)}) LIMIT {most + 1}"
        )
        with self._translated(piece):
            reader, batches, size = self._bound(piece, parameters).to_arrow_reader(_ROWS_AT_ONCE), [], 0
            for batch in reader:
                batches.append(batch)
                self._require_room(size := size + batch.nbytes)
        table = pa.Table.from_batches(batches, reader.schema)
        self._require_room(len(body := writer.body(table.slice(0, most), len(table) > most)))
        return Finished(body, len(table) > most, self._statement.is_repeatable)

    def _bound(self, piece: Piece, parameters: dict[str, Any]) -> duckdb.DuckDBPyRelation:
        with self._translated(piece):
            try:
                relation = self._connection.sql(piece.sql, params=parameters)
                assert relation is not None
                assert relation.columns
            except (duckdb.BinderException, duckdb.CatalogException):
                self._connection.execute(piece.sql, parameters)  # This way, the same error comes with its position.
                raise
            return relation

    def _parameters(self, piece: Piece) -> dict[str, Any]:
        names = self._connection.extract_statements(piece.sql)[0].named_parameters if self._values else ()
        return without_rounding({name: self._values[name] for name in names}, partial(self._plan, piece))

    def _plan(self, piece: Piece, parameters: dict[str, Any]) -> str:
        with suppress(duckdb.Error):
            return str(self._connection.execute(f"EXPLAIN (FORMAT JSON) {piece.sql}", parameters).fetchall()[0][1])
        return ""

    def _require_room(self, size: int) -> None:
        if size > self._setup.result_bytes:
            raise StatementError(
                f"The result is larger than {self._setup.result_bytes:,} bytes. Ask for fewer rows or columns, or "
                "raise HYPERSUM_SQL_RESULT_BYTES.",
                code="limit_exceeded",
            )

    @contextmanager
    def _translated(self, piece: Piece) -> Iterator[None]:
        try:
            yield
        except (duckdb.Error, pa.ArrowException, OSError) as error:
            if self._refusal:
                raise self._refusal from None
            if is_out_of_memory(error):
                raise MemoryError from None
            message, position = message_and_position(error)
            kind = UnboundError if isinstance(error, duckdb.BinderException) else StatementError
            raise kind(message, piece.origin(position)) from error
