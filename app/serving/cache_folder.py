"""The folder of decoded hypergraphs, which an API process reads and a worker may fill ahead of it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.app.serving import packing
from hypersum.app.serving.array_files import ArrayFiles
from hypersum.app.serving.packing import Packing
from hypersum.app.settings import Settings
from hypersum.engine.model.degree_statistics import DegreeStatistics, Statistic
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.summary import Reconstruction, Skeleton
from hypersum.engine.queries.graphs import ExactGraph, SummaryGraph
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.heap import release_free_memory
from hypersum.storage import catalog
from hypersum.storage.database import Database


class DecodedVersion(NamedTuple):
    """A version's decoded blocks, and each node's degree if the job has counted them."""

    nodes: NodeIds
    reconstruction: Reconstruction
    degrees: Int32Array | None


def open_folder(settings: Settings) -> ArrayFiles:
    """Return the files that some settings name."""
    return ArrayFiles(settings.cache_folder, settings.cache_dir_bytes, packing.layout())


def folder_of_worker(settings: Settings) -> ArrayFiles | None:
    """Return the files if their folder was named. A worker cannot otherwise know that an API process reads it."""
    return open_folder(settings) if settings.cache_dir and settings.cache_dir_bytes else None


def write_ahead(files: ArrayFiles, version_id: str, decoded: DecodedVersion) -> None:
    """Write a version's files, as `LoadedVersion` would. With no degrees, it has no approximate graph."""
    nodes, whole, degrees = decoded
    parts: tuple[tuple[Packing[Any], object], ...] = (
        (packing.NODES, nodes),
        (packing.SKELETON, whole.skeleton),
        (packing.reconstruction(nodes, whole.skeleton), whole),
    )
    if not all(files.put(version_id, form.name, form.pack(part)) for form, part in parts):
        return
    graph = ExactGraph.of(whole.hypergraph, degrees=degrees)
    if files.put(version_id, packing.EXACT.name, packing.EXACT.pack(graph)) and degrees is not None:
        hyperdegrees = graph.hyperdegrees
        del graph  # The summary's graph is the smaller, so in this one's place it adds nothing to the peak.
        release_free_memory()
        summary = SummaryGraph.of(whole.skeleton, _statistics(whole.skeleton, degrees, hyperdegrees))
        files.put(version_id, packing.APPROXIMATE.name, packing.APPROXIMATE.pack(summary))


def _statistics(skeleton: Skeleton, degrees: Int32Array, hyperdegrees: NDArray[Any]) -> DegreeStatistics:
    supernodes = skeleton.supernodes()
    return DegreeStatistics(*(Statistic.of(own.astype(np.int64), supernodes) for own in (degrees, hyperdegrees)))


def remove_outdated(files: ArrayFiles, database: Database) -> None:
    """Delete the files of the versions that have left the database."""
    kept = files.versions()
    files.remove(kept - catalog.stored_among(database, kept) if kept else ())
