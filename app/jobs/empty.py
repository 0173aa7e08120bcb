"""Make an empty hypergraph. That is quick, so it is no job."""

import sqlalchemy as sa

from hypersum.app.jobs.kinds.pipeline import BuiltVersion, build
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.summarize import SummaryOptions
from hypersum.storage import blocks, catalog, jobs, publishing
from hypersum.storage.description import amended
from hypersum.storage.errors import NameTakenError
from hypersum.storage.preconditions import Precondition


def build_empty(options: SummaryOptions, label_attribute: str | None) -> BuiltVersion:
    """Return a version with no nodes, for changes to fill."""
    built = build(Dataset(Hypergraph.from_names([]), 0, "json"), 0, options)
    return built._replace(description=amended(built.description, label_attribute=label_attribute))


def create(connection: sa.Connection, name: str, built: BuiltVersion, precondition: Precondition) -> None:
    """Store a small version under a name that is free."""
    jobs.reserve(connection, name)
    if catalog.find(connection, name):
        raise NameTakenError(name)
    precondition.check(name, None)
    publishing.create(connection, name, blocks.write_small(connection, built.blocks), built.description)
