"""Make an empty hypergraph. That is quick, so it is no job."""

from hypersum.app.jobs.kinds.pipeline import build
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.summarize import SummaryOptions
from hypersum.storage import blocks, catalog, jobs
from hypersum.storage.database import Database
from hypersum.storage.description import amended
from hypersum.storage.errors import NameTakenError


def create_empty(database: Database, name: str, options: SummaryOptions, label_attribute: str | None) -> None:
    """Store a hypergraph with no nodes, for changes to fill."""
    built = build(Dataset(Hypergraph.from_names([]), 0, "json"), 0, options)
    with database.write() as connection:
        jobs.reserve(connection, name)
        if catalog.find(connection, name):
            raise NameTakenError(name)
        description = amended(built.description, label_attribute=label_attribute)
        catalog.create(connection, name, blocks.write_small(connection, built.blocks), description)
