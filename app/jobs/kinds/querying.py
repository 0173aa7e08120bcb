"""The plan, the time limit and the storing of results, for the jobs that only read a hypergraph."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from numpy.typing import NDArray

from hypersum.app.jobs.kinds.pipeline import ReportProgress
from hypersum.app.problems import ProblemError
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.view import View
from hypersum.app.serving.live_hypergraph import LiveHypergraph
from hypersum.app.serving.version import Version
from hypersum.app.settings import Settings
from hypersum.engine.runtime.cancellation import QueryCancelledError
from hypersum.engine.runtime.deadlines import cancelled_after
from hypersum.storage import catalog, jobs, kept_measures, snapshots
from hypersum.storage.catalog import Entry
from hypersum.storage.database import Database
from hypersum.storage.errors import VersionGoneError


@contextmanager
def job_plan(
    database: Database, settings: Settings, job: jobs.Job, report: ReportProgress, advice: str
) -> Iterator[Plan]:
    """Yield the plan of a job's view on the current version. `advice` goes in the error if its time runs out."""
    report("loading", 0.0)
    view = _view_of(job.options)
    version, view = _load(database, job, view)
    try:
        with cancelled_after(settings.simulation_time_limit) as token:
            yield Plan(version, view, token)
    except QueryCancelledError:
        raise ProblemError(
            "time_limit_exceeded",
            f"The job was stopped after {settings.simulation_time_limit:g} s. {advice}, "
            "or raise HYPERSUM_SIMULATION_TIME_LIMIT.",
        ) from None


def finish_with_arrays(
    database: Database, job: jobs.Job, plan: Plan, arrays: Mapping[str, NDArray[Any]], result: dict[str, Any]
) -> None:
    """Store some arrays by their keys, together with the job's end."""
    database.require_room(sum(own.nbytes for own in arrays.values()))
    entry = plan.version.entry
    with database.write() as connection:
        jobs.succeed(connection, job, {"mode": plan.view.mode, "version": entry.version, **result})
        if not all(kept_measures.keep(connection, entry, *pair) for pair in arrays.items()):
            raise ProblemError(
                "version_gone",
                f"{job.hypergraph!r} changed while the job ran, so its values are of no use. Start it again when the "
                "changes have paused, or make it short with a filter.",
            )


def _view_of(options: dict[str, Any]) -> View:
    if "view" in options:
        return View(**options["view"])
    # A job that was queued before version 0.4 has its filters by position.
    where, node_where, around, hops = options.get("filter", ([], [], None, 1))
    return View(
        where=where,
        node_where=node_where,
        around=[] if around is None else [around],
        around_hops=[hops],
        weight_by=options.get("variant", [None, None])[1],
        mode=options["mode"],
    )


def _entry_of(database: Database, job: jobs.Job, view: View) -> Entry:
    with database.read() as connection:
        if view.at is None:
            return catalog.require(connection, job.hypergraph)
        return snapshots.as_accepted(connection, job.hypergraph, view.at, job.options["taken_at"])


def _load(database: Database, job: jobs.Job, view: View) -> tuple[Version, View]:
    while True:
        try:
            live = LiveHypergraph(database, _entry_of(database, job, view))
            live.stored.nodes()
            if view.mode == "approximate" and not live.is_summary_pending:
                live.stored.approximate()
                return live.summarized, view
            if view.needs_records:
                live.stored.records()
            else:
                live.stored.exact()
            if live.version < live.entry.version:
                live.catch_up()
            return live.latest, view.made_exact() if view.mode == "approximate" else view
        except VersionGoneError:
            continue
