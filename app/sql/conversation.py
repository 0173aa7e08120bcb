"""Answer a sandbox's questions during one statement: tables and calls of functions, all of one version."""

from pathlib import Path
from typing import Any

import msgspec
import pyarrow as pa

from hypersum.app.problems import ProblemError
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.results import arrow_stream
from hypersum.app.sql.calls import Calls
from hypersum.app.sql.functions import functions
from hypersum.app.sql.messages import Failed, Question, Rows, ScalarCall, TableCall, Tables, TablesWanted, Values
from hypersum.app.sql.tables.columns import TABLE_NAMES
from hypersum.app.sql.tables.files import TableFile, TableFiles
from hypersum.app.sql.tables.summary import summary_table
from hypersum.app.sql.tables.views import TableViews
from hypersum.engine.errors import InputError, Notice


class Conversation:
    """`most_bytes` bounds each answer."""

    def __init__(self, plan: Plan, files: TableFiles, most_bytes: int) -> None:
        self._plan, self._files, self._most_bytes = plan, files, most_bytes
        self.calls = Calls(plan, most_bytes)
        self._of_tables: list[Notice] = []
        self._file: TableFile | None = None

    @property
    def warnings(self) -> list[Notice]:
        """The distinct warnings about the tables and the calls."""
        return list(dict.fromkeys([*self._of_tables, *self.calls.warnings]))

    @property
    def file(self) -> Path | None:
        """The file that the sandbox has been told to open."""
        return self._file.path if self._file else None

    def require_intact_file(self) -> None:
        """Refuse the sandbox's result, be it rows or an error, if its file was damaged meanwhile."""
        if self._file and self._file.is_damaged():
            raise ProblemError(
                "not_ready", "Another program wrote to the tables in the cache folder while they were read. Ask again."
            )

    def answer(self, question: Question) -> Tables | Rows | Values | Failed:
        """Return the answer to a question, or `Failed` for a mistake of the user's."""
        try:
            match question:
                case TablesWanted():
                    return self._tables(question)
                case TableCall(function=name, arguments=arguments, options=options):
                    return Rows(
                        arrow_stream(self.calls.table(functions()[name], _decoded(arguments), _decoded(options)))
                    )
                case ScalarCall(function=name, nodes=nodes, options=options):
                    values = self.calls.values(functions()[name], nodes, _decoded(options))
                    if pa.types.is_boolean(values.type):
                        return Values("BOOLEAN", values.to_pylist())
                    return Values("BIGINT" if pa.types.is_integer(values.type) else "DOUBLE", values.to_pylist())
        except (ProblemError, InputError) as error:
            is_of_statement = error.code == "invalid_request" and not isinstance(question, TablesWanted)
            return Failed("invalid_sql" if is_of_statement else error.code, str(error))

    def _tables(self, wanted: TablesWanted) -> Tables:
        plan = self._plan
        views = TableViews(self._plan, self._files, self._most_bytes)
        selects = dict[str, str]()
        columns = None if wanted.columns is None else set(wanted.columns)
        for name in wanted.names:
            if name in TABLE_NAMES:
                selects[name] = views.select(name, columns)
            elif plan.view.filters:
                raise ProblemError("invalid_request", f"{name} is of the whole summary. Leave the filters out.")
            else:
                selects[name] = views.select_from(name, summary_table(name, plan.version, plan.token), columns)
        self._file, self._of_tables = views.file, views.warnings
        streams = {name: arrow_stream(table) for name, table in views.sent.items()}
        return Tables(selects, str(views.file.path) if views.file else None, streams)


def _decoded(text: str) -> Any:
    try:
        return msgspec.json.decode(text)
    except (msgspec.DecodeError, RecursionError):
        raise ProblemError("invalid_sql", "An argument is not text, a finite number, a boolean or a list.") from None
