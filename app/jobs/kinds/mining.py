"""The job that searches for itemsets, and keeps their table for later queries."""

from hypersum.app.jobs.kinds.pipeline import ReportProgress
from hypersum.app.jobs.kinds.querying import finish_with_arrays, job_plan
from hypersum.app.queries.mining import ItemsetRequest, pack_itemsets
from hypersum.app.settings import Settings
from hypersum.engine.mining.itemsets import Search
from hypersum.storage import jobs
from hypersum.storage.database import Database


def keep_itemsets(database: Database, settings: Settings, job: jobs.Job, report: ReportProgress) -> None:
    """Store the table together with the job's end."""
    request = ItemsetRequest(Search(**job.options["search"]), job.options.get("seeds", ()))
    with job_plan(database, settings, job, report, "Give a max_size or a higher min_count") as plan:
        report("searching", 0.0)
        found = request.itemsets(plan)
        tables = {request.stored_key(plan): pack_itemsets(found, plan)}
    finish_with_arrays(database, job, plan, tables, {"itemsets": len(found.counts)})
