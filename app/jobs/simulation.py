"""The jobs that simulate SICP: the spread of given seeds, and the search for the best ones."""

from typing import Any

from hypersum.app.jobs.pipeline import ReportProgress
from hypersum.app.jobs.querying import load_view, time_limit
from hypersum.app.serving.node_index import NodeIndex
from hypersum.app.settings import Settings
from hypersum.engine.contagion import sicp
from hypersum.engine.contagion.influence import find_seeds
from hypersum.storage import jobs
from hypersum.storage.database import Database

_ADVICE = "Ask for fewer trials or steps"


def spread(database: Database, settings: Settings, job: jobs.Job, report: ReportProgress) -> None:
    """Estimate how many nodes the job's seeds infect."""
    index, view = load_view(database, job, report)
    seeds = index.numbers(job.options["seeds"])
    report("simulating", 0.0)
    with time_limit(settings, _ADVICE) as token:
        found = sicp.spread(
            view, seeds, **job.options["model"], progress=lambda done: report("simulating", done), token=token
        )
    _succeed(
        database, job, index, seeds=job.options["seeds"], **index.labels.among(job.options["seeds"]), **found._asdict()
    )


def influence(database: Database, settings: Settings, job: jobs.Job, report: ReportProgress) -> None:
    """Find good seeds for each size of seed set."""
    index, view = load_view(database, job, report)
    report("searching", 0.0)
    with time_limit(settings, _ADVICE) as token:
        found = find_seeds(view, **job.options["model"], progress=lambda done: report("searching", done), token=token)
    seeds = index.ids(found.seeds)
    front = [
        {"size": size, "seeds": seeds[:size], "spread": mean, "standard_error": error}
        for size, (mean, error) in enumerate(
            zip(found.spreads.tolist(), found.standard_errors.tolist(), strict=True), 1
        )
    ]
    _succeed(database, job, index, front=front, **index.labels.among(seeds))


def _succeed(database: Database, job: jobs.Job, index: NodeIndex, **found: Any) -> None:
    result = {"mode": job.options["mode"], "version": index.entry.version, **job.options["model"], **found}
    with database.write() as connection:
        jobs.succeed(connection, job, result)
