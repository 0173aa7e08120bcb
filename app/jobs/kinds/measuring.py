"""The job that works out measures for all the nodes, and keeps them for later queries."""

from hypersum.app.jobs.kinds.pipeline import ReportProgress
from hypersum.app.jobs.kinds.querying import planned
from hypersum.app.problems import ProblemError
from hypersum.app.queries.measuring import MeasureRequest
from hypersum.app.settings import Settings
from hypersum.engine.measures import MEASURES
from hypersum.engine.runtime.progress import reporting, stretch
from hypersum.storage import jobs, kept_measures
from hypersum.storage.database import Database


def keep_measures(database: Database, settings: Settings, job: jobs.Job, report: ReportProgress) -> None:
    """Store the values together with the job's end."""
    requests = [MeasureRequest(MEASURES[name], options) for name, options in job.options["by"].items()]
    with (
        planned(database, settings, job, report, "Use a filter, give betweenness some samples=") as plan,
        reporting(lambda done: report("measuring", done)),
    ):
        entry, mode, found = plan.version.entry, plan.view.mode, {}
        for done, request in enumerate(requests):
            if kept_measures.find(database, job.hypergraph, key := request.stored_key(plan)) is None:
                with stretch(1 / (len(requests) - done)):
                    found[key] = request.of(plan, plan.nodes())
    database.require_room(sum(values.nbytes for values in found.values()))
    with database.write() as connection:
        jobs.succeed(connection, job, {"mode": mode, "version": entry.version, "by": list(job.options["by"])})
        if not all(kept_measures.keep(connection, entry, *pair) for pair in found.items()):
            raise ProblemError(
                "version_gone",
                f"{job.hypergraph!r} changed while the job ran, so its values are of no use. Start it again when the "
                "changes have paused, or make it short with a filter.",
            )
