"""The jobs that simulate SICP: the spread of given seeds, and the search for the best ones."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hypersum.app import parts
from hypersum.app.jobs.pipeline import Report
from hypersum.app.problems import ProblemError
from hypersum.app.settings import Settings
from hypersum.engine import queries
from hypersum.storage import catalog, jobs
from hypersum.storage.database import Database
from hypersum.storage.errors import VersionGoneError


def spread(database: Database, settings: Settings, job: jobs.Job, report: Report) -> None:
    """Estimate how many nodes the job's seeds infect."""
    directory, view = _load(database, job, report)
    seeds = directory.numbers(job.options["seeds"])
    report("simulating", 0.0)
    with _time_limit(settings) as stop:
        found = queries.spread(
            view, seeds, **job.options["model"], progress=lambda done: report("simulating", done), stop=stop
        )
    _succeed(database, job, directory, seeds=job.options["seeds"], **found._asdict())


def influence(database: Database, settings: Settings, job: jobs.Job, report: Report) -> None:
    """Find good seeds for each size of seed set."""
    directory, view = _load(database, job, report)
    report("searching", 0.0)
    with _time_limit(settings) as stop:
        found = queries.influence(
            view, **job.options["model"], progress=lambda done: report("searching", done), stop=stop
        )
    seeds = directory.ids(found.seeds)
    front = [
        {"size": size, "seeds": seeds[:size], "spread": mean, "standard_error": error}
        for size, (mean, error) in enumerate(
            zip(found.spreads.tolist(), found.standard_errors.tolist(), strict=True), 1
        )
    ]
    _succeed(database, job, directory, front=front)


def _load(database: Database, job: jobs.Job, report: Report) -> tuple[parts.Directory, queries.View]:
    report("loading", 0.0)
    while True:
        try:
            directory = parts.Directory(database, catalog.get(database, job.hypergraph))
            return directory, parts.BY_MODE[job.options["mode"]](database, directory).view
        except VersionGoneError:
            continue


@contextmanager
def _time_limit(settings: Settings) -> Iterator[queries.Stop]:
    stop = queries.Stop()
    timer = threading.Timer(settings.simulation_time_limit, stop.set)
    timer.start()
    try:
        yield stop
    except queries.StoppedError:
        raise ProblemError(
            "time_limit_exceeded",
            f"The simulation was stopped after {settings.simulation_time_limit:g} s. Ask for fewer trials or steps, "
            "use mode=approximate, or raise HYPERSUM_SIMULATION_TIME_LIMIT.",
        ) from None
    finally:
        timer.cancel()


def _succeed(database: Database, job: jobs.Job, directory: parts.Directory, **found: Any) -> None:
    result = {"mode": job.options["mode"], "version": directory.entry.version, **job.options["model"], **found}
    with database.write() as connection:
        jobs.succeed(connection, job, result)
