"""A sandbox's life: one statement after another, with at most one file of tables open."""

import json

import duckdb
import pyarrow as pa

from hypersum.app.sql.messages import Failed, Finished, Run, Setup, Tables, TablesWanted
from hypersum.app.sql.sandbox.database import locked_database
from hypersum.app.sql.sandbox.errors import StatementError
from hypersum.app.sql.sandbox.parameters import parameter_values, refuse_unknown
from hypersum.app.sql.sandbox.parsing import Parser
from hypersum.app.sql.sandbox.running import Ask, Execution, UnboundError


class Session:
    """Between statements it keeps only the open file, which it cannot write."""

    def __init__(self, setup: Setup, ask: Ask) -> None:
        self._setup, self._ask, self._parser = setup, ask, Parser(setup)
        self._database: duckdb.DuckDBPyConnection | None = None
        self._file: str | None = None
        self._time_zone = ""
        self._execution: Execution | None = None

    def run(self, run: Run) -> Finished | Failed:
        """Run a statement, or only check it."""
        try:
            if run.max_rows is None:
                refuse_unknown(list(json.loads(run.defaults)), statement := self._parser.parse(run.statement))
                return Finished(parameters=list(statement.parameters))
            try:
                return self._try(run, has_all_columns=False)
            except UnboundError:  # With every column there, DuckDB can say which one may have been meant.
                return self._try(run, has_all_columns=True)
        except StatementError as error:
            if isinstance(error.__cause__, duckdb.FatalException | duckdb.InternalException):
                self.close_file()
            return error.as_message(run.statement)
        except MemoryError:
            return Failed("out_of_memory", "")

    def forget_statement(self) -> None:
        """Drop the last statement's temporary objects. It takes a moment, so the answer is sent first."""
        if self._execution:
            self._execution.close()
        self._execution = None

    def close_file(self) -> None:
        """Close the database, and with it any file."""
        self.forget_statement()
        if self._database is not None:
            self._database.close()
        self._database = self._file = None

    def _try(self, run: Run, *, has_all_columns: bool) -> Finished:
        self.forget_statement()
        statement = self._parser.parse(run.statement)
        values, tables = parameter_values(run, statement), Tables({}, None, {})
        if statement.tables:
            tables = self._ask(TablesWanted(statement.tables, None if has_all_columns else statement.columns))
        if isinstance(tables, Failed):
            raise StatementError(tables.detail, code=tables.code)
        if self._database is None or tables.file not in (None, self._file) or run.time_zone != self._time_zone:
            self.close_file()
            limits = self._setup.memory_bytes, self._setup.threads
            self._database = locked_database(*limits, run.time_zone, tables.file, self._scalar)
            self._file, self._time_zone = tables.file, run.time_zone
        self._execution = Execution(run, statement, values, self._setup, self._ask, self._database)
        return self._execution.finish(tables)

    def _scalar(self, function: pa.ChunkedArray, options: pa.ChunkedArray, nodes: pa.ChunkedArray) -> pa.Array:
        assert self._execution
        return self._execution.scalar_values(function, options, nodes)
