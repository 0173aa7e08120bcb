"""Prometheus metrics. Those of jobs and workers come from the database, so every replica reports the same."""

from collections.abc import Iterator
from itertools import product
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from hypersum.app.serving.query_runner import QueryRunner
from hypersum.app.serving.version_cache import VersionCache
from hypersum.app.sql.statements import Statements
from hypersum.storage import changes, jobs, workers
from hypersum.storage.database import Database
from hypersum.storage.errors import DatabaseUnavailableError

_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60)


class Metrics(Collector):
    """The metrics of one API process."""

    def __init__(self, database: Database, cache: VersionCache, queries: QueryRunner, statements: Statements) -> None:
        self._database, self._cache, self._queries, self._statements = database, cache, queries, statements
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self.latency = Histogram(
            "hypersum_request_duration_seconds",
            "Time to answer a request",
            ["method", "route", "mode", "status"],
            buckets=_BUCKETS,
            registry=self._registry,
        )

    def render(self) -> bytes:
        """Return every metric in Prometheus's text format."""
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        """Read the metrics that are kept elsewhere."""
        cache = self._cache
        yield GaugeMetricFamily("hypersum_cache_bytes", "Memory held by the cache", cache.nbytes)
        yield GaugeMetricFamily("hypersum_cache_limit_bytes", "Memory that the cache may hold", cache.budget.limit)
        yield CounterMetricFamily("hypersum_cache_hits", "Parts found in the cache", cache.hits)
        yield CounterMetricFamily("hypersum_cache_loads", "Parts loaded from the database", cache.loads)
        yield CounterMetricFamily("hypersum_cache_evictions", "Versions dropped to make room", cache.evictions)
        yield GaugeMetricFamily("hypersum_heavy_queries", "Heavy queries under way", len(self._queries.admitted))
        runner, sandboxes = self._statements.runner, self._statements.sandboxes
        yield GaugeMetricFamily("hypersum_sql_statements", "Statements running or waiting", len(runner.admitted))
        yield GaugeMetricFamily("hypersum_sql_processes", "Processes that run SQL", len(sandboxes))
        yield CounterMetricFamily("hypersum_sql_process_starts", "Such processes started", sandboxes.starts)
        try:
            shared = list(self._from_database())
        except DatabaseUnavailableError:
            shared = []
        yield GaugeMetricFamily("hypersum_database_up", "Whether the database answers", int(bool(shared)))
        yield from shared

    def _from_database(self) -> Iterator[Metric]:
        counts = jobs.counts(self._database)
        by_state = GaugeMetricFamily("hypersum_jobs", "Jobs in each state", labels=["kind", "status"])
        for state in product(get_args(jobs.Kind), get_args(jobs.Status)):
            by_state.add_metric(state, counts.get(state, 0))
        yield by_state
        queued = sum(count for (_, status), count in counts.items() if status == "queued")
        yield GaugeMetricFamily("hypersum_queue_length", "Jobs waiting for a worker", queued)
        alive = sum(workers.registered(self._database).values())
        yield GaugeMetricFamily("hypersum_workers", "Workers with a current heartbeat", alive)
        labels, backlogs = ["hypergraph"], changes.backlogs(self._database)
        pending = GaugeMetricFamily("hypersum_pending_changes", "Changes that the summary lacks", labels=labels)
        age = GaugeMetricFamily("hypersum_summary_age_seconds", "Age of the oldest such change", labels=labels)
        for backlog in backlogs:
            pending.add_metric([backlog.name], backlog.changes)
            age.add_metric([backlog.name], backlog.seconds)
        yield from (pending, age)
