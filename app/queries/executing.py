"""Execute a query on a version. It is synchronous, so routes, jobs and tests all call it."""

from hypersum.app.queries.plan import WHOLE_LIST, PageRange, Plan
from hypersum.app.queries.registry import Query
from hypersum.app.queries.results import Result
from hypersum.app.queries.view import View
from hypersum.app.serving.loaded_version import LoadedVersion, Part
from hypersum.app.serving.version import Version
from hypersum.engine.runtime.cancellation import CancelToken


def execute(query: Query, view: View, version: Version, token: CancelToken, page: PageRange = WHOLE_LIST) -> Result:
    """Return a query's result. Whatever it needs that is not loaded yet is loaded on this thread."""
    return query.run(Plan(version, view, token, page, with_records=needed_part(query, view) is LoadedVersion.records))


def needed_part(query: Query, view: View) -> Part:
    """Return the part that a server loads before a query runs, so that no query's thread waits for the database."""
    if view.mode == "approximate":
        return LoadedVersion.approximate
    return LoadedVersion.records if view.needs_records else query.registration.needs
