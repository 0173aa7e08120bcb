"""The jobs that write a hypergraph: ingest, and append."""

from dataclasses import replace
from typing import Any

from hypersum.app.jobs.pipeline import BuiltVersion, ReportProgress, build
from hypersum.app.settings import Settings
from hypersum.engine import io
from hypersum.engine.errors import Notice
from hypersum.engine.model.dataset import Dataset, Reading, union
from hypersum.engine.summarize import SummaryOptions
from hypersum.storage import blocks, catalog, uploads
from hypersum.storage.database import Database
from hypersum.storage.jobs import Job


def ingest(database: Database, settings: Settings, job: Job, report: ReportProgress) -> None:
    """Store the job's file under its name."""
    dataset, size = _read(database, settings, job, report, io.Precedent())
    _publish(database, job, build(dataset, size, SummaryOptions(**job.options["summary"]), report), None, report)


def append(database: Database, settings: Settings, job: Job, report: ReportProgress) -> None:
    """Add the job's file to a hypergraph, which keeps its method and parameters."""
    base = catalog.get(database, job.hypergraph)
    figures = base.description["summary"]
    nodes, annotations = blocks.read_nodes(database, base)
    reading = Reading(base.description.get("read_options", {}), base.description.get("columns", []))
    added, size = _read(database, settings, job, report, io.Precedent(reading.options, reading.columns, nodes))
    report("loading", 0.05)
    previous = blocks.read_hyperedges(database, base, blocks.read_skeleton(database, base), nodes)
    stored = Dataset(previous.hypergraph, figures["input_cost"], base.description["format"], annotations, (), reading)
    whole = union(stored, added)
    settings.limits.check_size(nodes=len(whole.hypergraph.nodes), incidences=len(whole.hypergraph.edges.items))
    earlier = [Notice(**warning) for warning in base.description["warnings"]]
    whole = replace(whole, warnings=tuple(dict.fromkeys([*earlier, *whole.warnings])))
    options: dict[str, Any] = {"method": figures["method"], **figures["options"]}
    built = build(whole, figures["input_bytes"] + size, SummaryOptions(**options), report, previous)
    _publish(database, job, built, base, report)


def _read(
    database: Database, settings: Settings, job: Job, report: ReportProgress, precedent: io.Precedent
) -> tuple[Dataset, int]:
    report("reading", 0.0)
    data = uploads.load(database, job.id)
    return io.read(data, io.ReadOptions(**job.options["read"]), settings.limits, precedent), len(data)


def _publish(
    database: Database, job: Job, built: BuiltVersion, base: catalog.Entry | None, report: ReportProgress
) -> None:
    report("writing", 0.97)
    version_id = blocks.write_draft(database, job, built.blocks)
    catalog.publish(database, job, version_id, built.description, base)
