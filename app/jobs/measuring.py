"""The job that works out measures for all the nodes, and keeps them for later queries."""

from hypersum.app.jobs.pipeline import ReportProgress
from hypersum.app.jobs.querying import filter_and_variant, load_view, time_limit
from hypersum.app.problems import ProblemError
from hypersum.app.serving.measure_rows import Chosen
from hypersum.app.settings import Settings
from hypersum.engine.measures import MEASURES
from hypersum.engine.runtime.progress import reporting, stretch
from hypersum.storage import jobs, kept_measures
from hypersum.storage.database import Database


def keep_measures(database: Database, settings: Settings, job: jobs.Job, report: ReportProgress) -> None:
    """Store the values together with the job's end."""
    index, view = load_view(database, job, report)
    (wanted, variant), mode, found = filter_and_variant(job), job.options["mode"], {}
    chosen = [Chosen(MEASURES[name], options) for name, options in job.options["by"].items()]
    with (
        time_limit(settings, "Use a filter, give betweenness some samples=") as token,
        reporting(lambda done: report("measuring", done)),
    ):
        for done, one in enumerate(chosen):
            key = one.stored_key(index.entry, mode, wanted, variant.weight_by)
            if kept_measures.find(database, job.hypergraph, key) is None:
                with stretch(1 / (len(chosen) - done)):
                    found[key] = one.measure.of_all(view, token, **one.options)
    database.require_room(sum(values.nbytes for values in found.values()))
    with database.write() as connection:
        jobs.succeed(connection, job, {"mode": mode, "version": index.entry.version, "by": list(job.options["by"])})
        if not all(kept_measures.keep(connection, index.entry, *pair) for pair in found.items()):
            raise ProblemError(
                "version_gone",
                f"{job.hypergraph!r} changed while the job ran, so its values are of no use. Start it again when the "
                "changes have paused, or make it short with a filter.",
            )
