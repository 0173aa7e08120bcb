"""The job that works out measures for all the nodes, and keeps them for later queries."""

from hypersum.app.jobs.kinds.pipeline import ReportProgress
from hypersum.app.jobs.kinds.querying import finish_with_arrays, job_plan
from hypersum.app.queries.measuring import MeasureRequest
from hypersum.app.settings import Settings
from hypersum.engine.measures import MEASURES
from hypersum.engine.runtime.progress import reporting, stretch
from hypersum.storage import jobs, kept_measures
from hypersum.storage.database import Database

_ADVICE = "Use a filter, give betweenness some samples=, use mode=approximate"


def keep_measures(database: Database, settings: Settings, job: jobs.Job, report: ReportProgress) -> None:
    """Store the values together with the job's end."""
    seeds = job.options.get("seeds", ())  # These are ids, even if the request had labels.
    requests = [
        MeasureRequest(MEASURES[name], options).with_seeds(seeds) for name, options in job.options["by"].items()
    ]
    with (
        job_plan(database, settings, job, report, _ADVICE) as plan,
        reporting(lambda done: report("measuring", done)),
    ):
        found = {}
        for done, request in enumerate(own.bind(plan) for own in requests):
            if kept_measures.find(database, job.hypergraph, key := request.stored_key(plan)) is None:
                with stretch(1 / (len(requests) - done)):
                    found[key] = request.values(plan, plan.nodes())
    finish_with_arrays(database, job, plan, found, {"by": list(job.options["by"])})
