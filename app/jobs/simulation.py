"""The jobs that simulate SICP: the spread of given seeds, and the search for the best ones."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hypersum.app.jobs.pipeline import ReportProgress
from hypersum.app.problems import ProblemError
from hypersum.app.serving.live_hypergraph import LiveHypergraph
from hypersum.app.serving.loaded_version import VIEW_OF_MODE
from hypersum.app.serving.node_index import NodeIndex
from hypersum.app.serving.scope import PLAIN, Filter
from hypersum.app.settings import Settings
from hypersum.engine.contagion import sicp
from hypersum.engine.contagion.influence import find_seeds
from hypersum.engine.queries.view import View
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, QueryCancelledError
from hypersum.storage import catalog, jobs
from hypersum.storage.database import Database
from hypersum.storage.errors import VersionGoneError


def spread(database: Database, settings: Settings, job: jobs.Job, report: ReportProgress) -> None:
    """Estimate how many nodes the job's seeds infect."""
    index, view = _load(database, job, report)
    seeds = index.numbers(job.options["seeds"])
    report("simulating", 0.0)
    with _time_limit(settings) as token:
        found = sicp.spread(
            view, seeds, **job.options["model"], progress=lambda done: report("simulating", done), token=token
        )
    _succeed(
        database, job, index, seeds=job.options["seeds"], **index.labels.among(job.options["seeds"]), **found._asdict()
    )


def influence(database: Database, settings: Settings, job: jobs.Job, report: ReportProgress) -> None:
    """Find good seeds for each size of seed set."""
    index, view = _load(database, job, report)
    report("searching", 0.0)
    with _time_limit(settings) as token:
        found = find_seeds(view, **job.options["model"], progress=lambda done: report("searching", done), token=token)
    seeds = index.ids(found.seeds)
    front = [
        {"size": size, "seeds": seeds[:size], "spread": mean, "standard_error": error}
        for size, (mean, error) in enumerate(
            zip(found.spreads.tolist(), found.standard_errors.tolist(), strict=True), 1
        )
    ]
    _succeed(database, job, index, front=front, **index.labels.among(seeds))


def _load(database: Database, job: jobs.Job, report: ReportProgress) -> tuple[NodeIndex, View]:
    report("loading", 0.0)
    while True:
        try:
            live = LiveHypergraph(database, catalog.get(database, job.hypergraph))
            if live.version < live.entry.version and job.options["mode"] == "exact":
                live.catch_up()
            version = live.changed.merged(NEVER_CANCELLED) if live.changed else live.stored
            if "filter" in job.options:
                where, node_where, *around = job.options["filter"]
                scope = version.scope(Filter(tuple(where), tuple(node_where), *around))
                return scope.selected(NEVER_CANCELLED)[0], scope.view(PLAIN, NEVER_CANCELLED)
            return version.nodes(), VIEW_OF_MODE[job.options["mode"]](version)
        except VersionGoneError:
            continue


@contextmanager
def _time_limit(settings: Settings) -> Iterator[CancelToken]:
    token = CancelToken()
    timer = threading.Timer(settings.simulation_time_limit, token.cancel)
    timer.start()
    try:
        yield token
    except QueryCancelledError:
        raise ProblemError(
            "time_limit_exceeded",
            f"The simulation was stopped after {settings.simulation_time_limit:g} s. Ask for fewer trials or steps, "
            "use mode=approximate, or raise HYPERSUM_SIMULATION_TIME_LIMIT.",
        ) from None
    finally:
        timer.cancel()


def _succeed(database: Database, job: jobs.Job, index: NodeIndex, **found: Any) -> None:
    result = {"mode": job.options["mode"], "version": index.entry.version, **job.options["model"], **found}
    with database.write() as connection:
        jobs.succeed(connection, job, result)
