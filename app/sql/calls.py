"""Answer a statement's calls of functions, by running their queries in the API process."""

import time
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa

from hypersum.app.problems import ProblemError
from hypersum.app.queries.approximation import choose_version
from hypersum.app.queries.executing import execute
from hypersum.app.queries.plan import PageRange, Plan
from hypersum.app.queries.registry import Query
from hypersum.app.queries.results import Columns, ListResult
from hypersum.app.queries.view import View
from hypersum.app.serving.version import Version
from hypersum.app.sql.functions import Function
from hypersum.app.sql.shapes import conformed, table_of_rows
from hypersum.engine.errors import Notice, excerpts
from hypersum.engine.model import columns
from hypersum.engine.runtime.arrays import BoolArray

_ROWS_AT_ONCE = 10_000


class Calls:
    """The calls of one statement. `most_bytes` bounds the table of each."""

    def __init__(self, plan: Plan, most_bytes: int) -> None:
        self._plan, self._most_bytes = plan, most_bytes
        self._now = plan.view.now or time.time_ns() // 1000
        self.uses_now = plan.view.now is not None
        self.warnings: list[Notice] = []

    def table(self, function: Function, arguments: Sequence[Any], options: Mapping[str, Any]) -> pa.Table:
        """Return the rows of a table function."""
        query, view, limit = function.bind(arguments, options, self._plan.view, self._now)
        version, view = self._source(query, view)
        if limit is None and query.needs_limit:
            raise ProblemError("invalid_sql", f'{function.name}() needs min_count := or "limit" :=.')
        token, step = self._plan.token, min(limit or _ROWS_AT_ONCE, _ROWS_AT_ONCE)
        result = execute(query, view, version, token, PageRange(0, limit if query.needs_limit else step))
        if not isinstance(result, ListResult):
            assert isinstance(result, Mapping)
            return table_of_rows([result], function.schema)
        if unknown := result.extras.get("unknown"):
            detail = f"{function.name}() left out {len(unknown):,} unknown nodes: {excerpts(unknown, 20)}."
            self.warnings.append(Notice("unknown_nodes", detail))
        total = min(result.total or 0, limit or result.total or 0)
        if not isinstance(result.rows, list):
            if total > step and not query.needs_limit:
                result = execute(query, view, version, token, PageRange(0, limit))
            assert isinstance(result, ListResult)
            assert not isinstance(result.rows, list)
            return self._bounded([conformed(result.rows.table(), function.schema)], function)
        # These rows are Python objects, so only a page of them is held at a time.
        pages = [table_of_rows(result.rows, function.schema)]
        for offset in range(step, total, step):
            self._bounded(pages, function)
            result = execute(query, view, version, token, PageRange(offset, min(step, total - offset)))
            assert isinstance(result, ListResult)
            assert isinstance(result.rows, list)
            pages.append(table_of_rows(result.rows, function.schema))
        return self._bounded(pages, function)

    def values(self, function: Function, nodes: Sequence[Sequence[str]], options: Mapping[str, Any]) -> pa.Array:
        """Return a scalar function's value for each row of some columns of nodes, or null if one is filtered out."""
        query, view, _ = function.bind((), options, self._plan.view, self._now, nodes)
        is_kept = np.logical_and.reduce([self._is_in(view, own) for own in nodes])
        if not is_kept.all():
            kept = [list(compress(own, is_kept)) for own in nodes]
            query, view, _ = function.bind((), options, self._plan.view, self._now, kept)
        version, view = self._source(query, view)
        result = execute(query, view, version, self._plan.token)
        assert isinstance(result, Columns)
        return columns.take(pa.array(result.values[function.name]), np.where(is_kept, is_kept.cumsum() - 1, -1))

    def _is_in(self, view: View, nodes: Sequence[str]) -> BoolArray:
        """Mark the nodes that a view's filters leave. Refuse one that would not be there without them either."""
        unfiltered = View(edges_by=view.edges_by if view.dual else None, dual=view.dual, lookup=view.lookup)
        if not nodes or view.filters == unfiltered.filters:
            return np.ones(len(nodes), np.bool_)
        version, token = self._plan.version, self._plan.token
        every, plan = Plan(version, unfiltered, token).index, Plan(version, view, token)
        numbers = plan.index.nodes.find(every.ids(every.numbers(nodes)))
        is_kept = numbers >= 0
        is_kept[is_kept] = plan.scan.is_present(numbers[is_kept], token)
        return is_kept

    def _source(self, query: Query, view: View) -> tuple[Version, View]:
        self.uses_now |= view.now is not None
        return choose_version(query, view, self._plan.version, self._plan.token)

    def _bounded(self, parts: list[pa.Table], function: Function) -> pa.Table:
        if sum(part.nbytes for part in parts) > self._most_bytes:
            raise ProblemError(
                "limit_exceeded",
                f'{function.name}() gives more than {self._most_bytes:,} bytes. Give it "limit" := or filter :=, '
                "or raise HYPERSUM_SQL_MEMORY_BYTES.",
            )
        return pa.concat_tables(parts, promote_options="permissive")
