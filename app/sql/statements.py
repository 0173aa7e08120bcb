"""Run statements for one API process. Nothing is started or written until the first one comes."""

import asyncio
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import ClassVar

import msgspec

from hypersum.app.logs import log
from hypersum.app.problems import STATUS_OF_CODE, ProblemError
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, Registration
from hypersum.app.queries.results import EncodedTable
from hypersum.app.queries.view import View
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.serving.query_runner import QueryRunner
from hypersum.app.serving.version import read_options_of
from hypersum.app.settings import Settings
from hypersum.app.sql.conversation import Conversation
from hypersum.app.sql.functions import functions
from hypersum.app.sql.messages import Failed, Finished, Run, Setup
from hypersum.app.sql.processes import Sandboxes
from hypersum.app.sql.sandbox.confinement import has_landlock
from hypersum.app.sql.tables.columns import TABLE_NAMES
from hypersum.app.sql.tables.files import TableFiles
from hypersum.app.sql.tables.folder import remove_abandoned
from hypersum.app.sql.tables.summary import SUMMARY_SCHEMAS
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.threads import thread_count

_TIDY_SECONDS = 1
_COPIES_OF_SENT = 4
"""A sandbox holds sent data as a message, as Arrow and as a table, and needs room to work."""


class Statements:
    """They have a `runner` of their own, with a thread for each sandbox, so they never hold up another query."""

    def __init__(self, settings: Settings, cache_dir: Path) -> None:
        self._settings, self._cache_dir, self._files = settings, cache_dir, TableFiles(cache_dir)
        self.runner = QueryRunner(settings, settings.sql_processes)
        self.sandboxes = Sandboxes(self._setup)

    def run(self, run: Run, plan: Plan) -> EncodedTable:
        """Run a statement on the version and the view of a plan."""
        plan.scan  # noqa: B018  A bad filter is refused, even if the statement reads no table.
        zone = read_options_of(plan.version.entry).get("time_zone", "UTC")
        conversation = Conversation(plan, self._files, self._settings.sql_memory_bytes // _COPIES_OF_SENT)
        done = self._finish(
            msgspec.structs.replace(run, time_zone=zone), plan.version.entry.name, plan.token, conversation
        )
        return EncodedTable(
            done.body, done.is_truncated, done.is_repeatable and not conversation.calls.uses_now, conversation.warnings
        )

    def check(self, run: Run, hypergraph: str, token: CancelToken) -> list[str]:
        """Refuse a statement that could never run, and return the names of its parameters."""
        return self._finish(run, hypergraph, token).parameters

    async def keep_tidy(self) -> None:
        """Delete the folders of killed processes, and from then on tidy the idle sandboxes."""
        await asyncio.to_thread(remove_abandoned, self._cache_dir)
        while True:
            await asyncio.sleep(_TIDY_SECONDS)
            if len(self.sandboxes):
                await asyncio.to_thread(self.sandboxes.tidy)

    def close(self) -> None:
        """Stop every statement, and delete the files."""
        self.runner.close()
        self.sandboxes.close()
        self._files.close()

    def _finish(
        self, run: Run, hypergraph: str, token: CancelToken, conversation: Conversation | None = None
    ) -> Finished:
        with self.sandboxes.borrowed(hypergraph) as sandbox:
            sandbox.send(run)
            while not isinstance(message := sandbox.receive(token), Finished | Failed):
                assert conversation
                sandbox.send(conversation.answer(message))
                sandbox.file = conversation.file or sandbox.file
            if conversation:
                conversation.require_intact_file()
            if isinstance(message, Failed) and message.code == "out_of_memory":
                raise ProblemError(  # Inside the block, so that the process goes, and its memory with it.
                    "limit_exceeded",
                    f"The statement needs more than {self._settings.sql_memory_bytes:,} bytes of memory. Use a filter "
                    "or fewer columns, or raise HYPERSUM_SQL_MEMORY_BYTES.",
                )
        if isinstance(message, Failed):
            raise ProblemError(message.code if message.code in STATUS_OF_CODE else "invalid_sql", message.detail)
        return message

    def _setup(self) -> Setup:
        _warn_without_landlock()
        settings, known = self._settings, functions().values()
        return Setup(
            str(self._files.folder()),
            settings.sql_memory_bytes,
            settings.sql_result_bytes,
            settings.threads or thread_count(),
            [*TABLE_NAMES, *SUMMARY_SCHEMAS],
            [own.name for own in known if not own.is_scalar],
            {own.name: own.positional for own in known if own.is_scalar},
        )


@dataclass(frozen=True)
class StatementQuery(Query):
    """A statement as a query, which chooses its version as any other does."""

    registration: ClassVar[Registration] = Registration(
        name="sql",
        response=None,
        modes=(),
        needs=LoadedVersion.records,
        advice="It may have waited for one of the HYPERSUM_SQL_PROCESSES, or for a large hypergraph's tables, which "
        "are still being made. Ask again, simplify it",
    )
    statements: Statements
    statement: Run

    def result_key(self, view: View) -> Hashable | None:
        """See `Query`."""
        return msgspec.msgpack.encode(self.statement) if view.max_staleness else None

    def run(self, plan: Plan) -> EncodedTable:
        """See `Query`."""
        return self.statements.run(self.statement, plan)


@cache
def _warn_without_landlock() -> None:
    if not has_landlock():
        log.warning("This system has no Landlock, so only DuckDB's own checks keep SQL from files and the network.")
