"""The jobs that write a hypergraph: ingest, and append."""

from dataclasses import replace
from typing import Any

from hypersum.app.jobs.pipeline import BuiltVersion, ReportProgress, build
from hypersum.app.settings import Settings
from hypersum.engine import io
from hypersum.engine.errors import Notice
from hypersum.engine.io.source import excerpt, excerpts
from hypersum.engine.model.dataset import Dataset, Reading, extends, union
from hypersum.engine.summarize import SummaryOptions
from hypersum.storage import blocks, catalog, uploads
from hypersum.storage.database import Database
from hypersum.storage.description import amended
from hypersum.storage.jobs import Job


def ingest(database: Database, settings: Settings, job: Job, report: ReportProgress) -> None:
    """Store the job's file under its name."""
    dataset, size = _read(database, settings, job, report, io.Precedent())
    dataset = _questioning_labels(dataset, job.options.get("label_attribute"))
    built = build(dataset, size, SummaryOptions(**job.options["summary"]), report)
    _publish(database, job, built, job.options.get("label_attribute"), None, report)


def append(database: Database, settings: Settings, job: Job, report: ReportProgress) -> None:
    """Add the job's file to a hypergraph, which keeps its method and parameters."""
    base = catalog.get(database, job.hypergraph)
    figures = base.description["summary"]
    nodes, annotations = blocks.read_nodes(database, base)
    reading = Reading(base.description.get("read_options", {}), base.description.get("columns", []))
    added, size = _read(database, settings, job, report, io.Precedent(reading.options, reading.columns, nodes))
    report("loading", 0.05)
    previous = blocks.read_hyperedges(database, base, blocks.read_skeleton(database, base), nodes)
    if (date_format := job.options["read"].get("date_format")) and "date_format" not in reading.options:
        reading = replace(reading, options={**reading.options, "date_format": date_format})
    records = blocks.read_records(database, base, previous.hypergraph)
    stored = Dataset(
        previous.hypergraph, figures["input_cost"], base.description["format"], annotations, (), reading, records
    )
    on_conflict = job.options.get("on_conflict", "rename")
    whole = union(stored, added, on_conflict)
    settings.limits.check_size(nodes=len(whole.hypergraph.nodes), incidences=len(whole.hypergraph.edges.items))
    earlier = [Notice(**warning) for warning in base.description["warnings"]]
    whole = replace(whole, warnings=tuple(dict.fromkeys([*earlier, *whole.warnings])))
    options: dict[str, Any] = {"method": figures["method"], **figures["options"]}
    # The summarizer can start from the old clusters only if every hyperedge in them is still there.
    start = previous if on_conflict == "rename" or extends(whole.hypergraph, previous.hypergraph) else None
    built = build(whole, figures["input_bytes"] + size, SummaryOptions(**options), report, start)
    _publish(database, job, built, base.description.get("label_attribute"), base, report)


def _questioning_labels(dataset: Dataset, attribute: str | None) -> Dataset:
    if attribute is None or any(attribute in own for own in dataset.annotations.attributes.values()):
        return dataset
    known = excerpts(dict.fromkeys(name for own in dataset.annotations.attributes.values() for name in own), 20)
    detail = f"No node has the label_attribute {excerpt(attribute)}. The nodes have {known or 'no attributes'}."
    return replace(dataset, warnings=(*dataset.warnings, Notice("label_attribute_unused", detail)))


def _read(
    database: Database, settings: Settings, job: Job, report: ReportProgress, precedent: io.Precedent
) -> tuple[Dataset, int]:
    report("reading", 0.0)
    data = uploads.load(database, job.id)
    return io.read(data, io.ReadOptions(**job.options["read"]), settings.limits, precedent), len(data)


def _publish(
    database: Database,
    job: Job,
    built: BuiltVersion,
    label_attribute: str | None,
    base: catalog.Entry | None,
    report: ReportProgress,
) -> None:
    report("writing", 0.97)
    version_id = blocks.write_draft(database, job, built.blocks)
    catalog.publish(database, job, version_id, amended(built.description, label_attribute=label_attribute), base)
