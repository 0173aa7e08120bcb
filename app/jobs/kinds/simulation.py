"""The jobs that simulate SICP: the spread of given seeds, and the search for the best ones."""

from typing import Any

from hypersum.app.jobs.kinds.pipeline import ReportProgress
from hypersum.app.jobs.kinds.querying import job_plan
from hypersum.app.queries.plan import Plan
from hypersum.app.settings import Settings
from hypersum.engine.contagion import sicp
from hypersum.engine.contagion.influence import find_seeds
from hypersum.storage import jobs
from hypersum.storage.database import Database

_ADVICE = "Ask for fewer trials or steps, use mode=approximate"


def spread(database: Database, settings: Settings, job: jobs.Job, report: ReportProgress) -> None:
    """Estimate how many nodes the job's seeds infect."""
    with job_plan(database, settings, job, report, _ADVICE) as plan:
        numbers, source = plan.numbers(seeds := job.options["seeds"]), plan.graph()
        report("simulating", 0.0)
        found = sicp.spread(
            source.graph,
            source.numbering.to_graph(numbers),
            **job.options["model"],
            progress=lambda done: report("simulating", done),
            token=plan.token,
        )
        labels = plan.index.labels(numbers).among(seeds)
    _succeed(database, job, plan, source.graph.node_count, seeds=seeds, **labels, **found._asdict())


def influence(database: Database, settings: Settings, job: jobs.Job, report: ReportProgress) -> None:
    """Find good seeds for each size of seed set."""
    with job_plan(database, settings, job, report, _ADVICE) as plan:
        source = plan.graph()
        report("searching", 0.0)
        found = find_seeds(
            source.graph, **job.options["model"], progress=lambda done: report("searching", done), token=plan.token
        )
        seeds = plan.index.ids(numbers := source.numbering.to_table(found.seeds))
        labels = plan.index.labels(numbers).among(seeds)
    front = [
        {"size": size, "seeds": seeds[:size], "spread": mean, "standard_error": error}
        for size, (mean, error) in enumerate(
            zip(found.spreads.tolist(), found.standard_errors.tolist(), strict=True), 1
        )
    ]
    _succeed(database, job, plan, source.graph.node_count, front=front, **labels)


def _succeed(database: Database, job: jobs.Job, plan: Plan, nodes: int, **found: Any) -> None:
    result = {"mode": plan.view.mode, "version": plan.version.entry.version, **job.options["model"], **found}
    result |= {"nodes": nodes, "filter": plan.view.filter}
    with database.write() as connection:
        jobs.succeed(connection, job, result)
