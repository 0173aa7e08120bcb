"""What the jobs that only read a hypergraph have in common: its view, and a limit on their time."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from hypersum.app.jobs.pipeline import ReportProgress
from hypersum.app.problems import ProblemError
from hypersum.app.serving.live_hypergraph import LiveHypergraph
from hypersum.app.serving.loaded_version import VIEW_OF_MODE
from hypersum.app.serving.node_index import NodeIndex
from hypersum.app.serving.scope import NO_FILTER, Filter, Variant
from hypersum.app.settings import Settings
from hypersum.engine.queries.view import View
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, QueryCancelledError
from hypersum.storage import catalog, jobs
from hypersum.storage.database import Database
from hypersum.storage.errors import VersionGoneError


def filter_and_variant(job: jobs.Job) -> tuple[Filter, Variant]:
    """Return what a job was asked to see."""
    where, node_where, *around = job.options.get("filter", NO_FILTER)
    return Filter(tuple(where), tuple(node_where), *around), Variant(*job.options.get("variant", ()))


def load_view(database: Database, job: jobs.Job, report: ReportProgress) -> tuple[NodeIndex, View]:
    """Return the nodes and the view of the current version."""
    report("loading", 0.0)
    while True:
        try:
            live = LiveHypergraph(database, catalog.get(database, job.hypergraph))
            if live.version < live.entry.version and job.options["mode"] == "exact":
                live.catch_up()
            version = live.changed.merged(NEVER_CANCELLED) if live.changed else live.stored
            if "filter" in job.options:
                wanted, variant = filter_and_variant(job)
                scope = version.scope(wanted)
                return scope.selected(NEVER_CANCELLED)[0], scope.view(variant, NEVER_CANCELLED)
            return version.nodes(), VIEW_OF_MODE[job.options["mode"]](version)
        except VersionGoneError:
            continue


@contextmanager
def time_limit(settings: Settings, advice: str) -> Iterator[CancelToken]:
    """Yield the token that stops the work. `advice` says what to ask instead."""
    token = CancelToken()
    timer = threading.Timer(settings.simulation_time_limit, token.cancel)
    timer.start()
    try:
        yield token
    except QueryCancelledError:
        raise ProblemError(
            "time_limit_exceeded",
            f"The job was stopped after {settings.simulation_time_limit:g} s. {advice}, "
            "use mode=approximate, or raise HYPERSUM_SIMULATION_TIME_LIMIT.",
        ) from None
    finally:
        timer.cancel()
