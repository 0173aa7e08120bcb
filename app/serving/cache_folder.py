"""The folder of decoded hypergraphs, which an API process reads and a worker may fill ahead of it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hypersum.app.serving import packing
from hypersum.app.serving.array_files import ArrayFiles
from hypersum.app.serving.packing import Packing
from hypersum.app.settings import Settings
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.summary import Reconstruction
from hypersum.engine.queries.graphs import LANDMARKS, ExactGraph
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.traversal.indexed import IndexedHypergraph
from hypersum.storage import catalog
from hypersum.storage.database import Database


class Decoded(NamedTuple):
    """What a version's blocks decode to, and each node's degree, which a job has at hand."""

    nodes: NodeIds
    reconstruction: Reconstruction
    degrees: Int32Array


def open_folder(settings: Settings) -> ArrayFiles:
    """Return the files that some settings name."""
    return ArrayFiles(settings.cache_folder, settings.cache_dir_bytes, packing.layout())


def folder_of_worker(settings: Settings) -> ArrayFiles | None:
    """Return them if the folder was named. A worker cannot otherwise know that an API process reads it."""
    return open_folder(settings) if settings.cache_dir and settings.cache_dir_bytes else None


def write_ahead(files: ArrayFiles, version_id: str, decoded: Decoded) -> None:
    """Write the files that exact answers need, as `LoadedVersion` would."""
    nodes, whole, degrees = decoded
    parts: tuple[tuple[Packing[Any], object], ...] = (
        (packing.NODES, nodes),
        (packing.SKELETON, whole.skeleton),
        (packing.reconstruction(nodes, whole.skeleton), whole),
    )
    if all(files.put(version_id, form.name, form.pack(part)) for form, part in parts):
        graph = ExactGraph.of_index(IndexedHypergraph.of(whole.hypergraph), LANDMARKS["exact"])
        counted = replace(graph, neighbor_counts=degrees.astype(np.int64))
        files.put(version_id, packing.EXACT.name, packing.EXACT.pack(counted))


def remove_outdated(files: ArrayFiles, database: Database) -> None:
    """Delete the files of the versions that have left the database."""
    kept = files.versions()
    files.remove(kept - catalog.stored_among(database, kept) if kept else ())
