"""One stored version in memory. Each table is decoded once, when something first needs it."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from typing import Any, NamedTuple, TypeVar, cast

from hypersum.app.serving import packing
from hypersum.app.serving.array_files import ArrayFiles, Arrays
from hypersum.app.serving.mapped_file import MappedFile
from hypersum.app.serving.packing import Packing
from hypersum.engine.accuracy import degree_statistics
from hypersum.engine.drawing.ordered_matrix import OrderedMatrix
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.partitions import from_reconstruction
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.records import Records
from hypersum.engine.model.summary import Reconstruction, Skeleton, Summary
from hypersum.engine.queries.graphs import DegreeBounds, ExactGraph, Graph, SummaryGraph
from hypersum.engine.runtime.cache import Budget, Cache
from hypersum.engine.traversal.indexed import IndexedHypergraph
from hypersum.storage import blocks
from hypersum.storage.catalog import Entry
from hypersum.storage.database import Database
from hypersum.storage.description import Description
from hypersum.storage.errors import VersionGoneError

_Value = TypeVar("_Value")
Part = Callable[["LoadedVersion"], object]
"""A method of `LoadedVersion` that loads one form of it, such as `LoadedVersion.exact`."""

_LARGE = 200_000


class StoredNodes(NamedTuple):
    """The ids, all else that is known of the nodes and the file, and a row of attributes for each node."""

    ids: NodeIds
    annotations: Annotations
    properties: PropertyTable


class BrowsableSummary(NamedTuple):
    """A summary, with the nodes of each supernode."""

    summary: Summary
    supernodes: Ragged


def _loaded_once(load: Callable[["LoadedVersion"], _Value]) -> Callable[["LoadedVersion"], _Value]:
    """Cache a method's result. Threads that ask at the same time wait for one of them."""

    @wraps(load)
    def get(version: "LoadedVersion") -> _Value:
        if get not in version.loaded:
            with version.locks.setdefault(get, threading.Lock()):
                if get not in version.loaded:
                    version.require_intact()
                    version.loaded[get] = load(version)
        return cast(_Value, version.loaded[get])

    return get


class LoadedVersion:
    """The forms that a version takes.

    A method that loads raises `VersionGoneError` if the version has left the database, or is no longer intact.
    """

    def __init__(self, database: Database, entry: Entry, files: ArrayFiles | None, budget: Budget | None) -> None:
        self.database, self.entry, self.budget = database, entry, budget
        self.loaded: dict[Part, Any] = {}
        """The parts that are loaded, by their methods."""
        self.locks: dict[object, threading.Lock] = {}
        self._files = files if is_large(entry.description) else None
        self._mapped: list[MappedFile] = []

    def is_intact(self) -> bool:
        """Say whether no mapped file was written to. Otherwise drop this object, and every result derived from it."""
        if self._files is None or all(map(MappedFile.is_intact, self._mapped)):
            return True
        self._files.distrust(self.entry.version_id)
        return False

    def require_intact(self) -> None:
        """Raise `VersionGoneError` unless it is intact."""
        if not self.is_intact():
            raise VersionGoneError(self.entry.name)

    @property
    def mapped_bytes(self) -> int:
        """The size of its files, which the system can page out."""
        return sum(len(file.data) for file in self._mapped)

    def dormant(self) -> "LoadedVersion":
        """Return a copy that takes little memory, and that can rebuild the loaded parts without the database."""
        copy = LoadedVersion(self.database, self.entry, self._files, self.budget)
        derived = LoadedVersion.records, LoadedVersion.summary, LoadedVersion.matrix
        for method, part in self.loaded.copy().items():
            if method not in derived:
                copy.loaded[method] = replace(part, cache=Cache(self.budget)) if isinstance(part, Graph) else part
        copy._mapped = self._mapped.copy()
        for file in copy._mapped:
            file.release_pages()
        return copy

    @_loaded_once
    def nodes(self) -> StoredNodes:
        """Return the node ids and their attributes."""
        ids = self._through_file(packing.NODES, lambda: blocks.read_nodes(self.database, self.entry))
        annotations = blocks.read_annotations(self.database, self.entry, ids)
        return StoredNodes(ids, annotations, annotations.attributes.aligned(ids).in_use())

    @_loaded_once
    def skeleton(self) -> Skeleton:
        """Return the supernodes and the superhyperedges."""
        return self._through_file(packing.SKELETON, lambda: blocks.read_skeleton(self.database, self.entry))

    @_loaded_once
    def reconstruction(self) -> Reconstruction:
        """Return the hypergraph, with the superhyperedge of each hyperedge."""
        nodes, skeleton = self.nodes().ids, self.skeleton()
        read = partial(blocks.read_hyperedges, self.database, self.entry, skeleton, nodes)
        return self._through_file(packing.reconstruction(nodes, skeleton), read)

    def hypergraph(self) -> Hypergraph:
        """Return the hypergraph."""
        return self.reconstruction().hypergraph

    @_loaded_once
    def record_blocks(self) -> list[list[bytes]]:
        """Return the records as they are stored."""
        return blocks.read_record_blocks(self.database, self.entry)

    @_loaded_once
    def records(self) -> Records:
        """Return the records, and load the graph that they are searched by. Columns are decoded as they are needed."""
        hypergraph = self.hypergraph()  # Loaded first, it also serves to make the graph.
        self.exact()
        return blocks.decoded_records(self.record_blocks(), self.entry, hypergraph)

    @_loaded_once
    def exact(self) -> ExactGraph:
        """Return the graph of the whole hypergraph. Most queries need no other copy of the hyperedges."""

        def make() -> ExactGraph:
            if not is_large(self.entry.description):
                return ExactGraph.of(self.reconstruction().hypergraph)
            self.nodes()
            source = self._temporary()
            hypergraph, skeleton, _ = source.reconstruction()
            # Most degrees are in the summary, and on a large hypergraph counting them is the longest part of a load.
            statistics = blocks.read_statistics(self.database, self.entry, skeleton)
            graph = ExactGraph.of(hypergraph, DegreeBounds.of(skeleton, statistics) if statistics else None)
            source.require_intact()
            return graph

        return replace(self._through_file(packing.EXACT, make), cache=Cache(self.budget))

    @_loaded_once
    def approximate(self) -> SummaryGraph:
        """Return the graph of the summary. The corrections are not read."""

        def make() -> SummaryGraph:
            # The graph has all that it needs of the skeleton, so a large one is not kept for it.
            is_kept = LoadedVersion.skeleton in self.loaded or not is_large(self.entry.description)
            skeleton = self.skeleton() if is_kept else blocks.read_skeleton(self.database, self.entry)
            # A request that began just before a replace can find the trivial summary here, which stores none.
            statistics = blocks.read_statistics(self.database, self.entry, skeleton)
            return SummaryGraph.of(
                skeleton, statistics or degree_statistics(IndexedHypergraph.of_skeleton(skeleton), skeleton)
            )

        return replace(self._through_file(packing.APPROXIMATE, make), cache=Cache(self.budget))

    @_loaded_once
    def summary(self) -> BrowsableSummary:
        """Return the summary, with its corrections as added and removed nodes."""
        return BrowsableSummary(from_reconstruction(self.reconstruction()), self.skeleton().supernodes())

    @_loaded_once
    def matrix(self) -> OrderedMatrix:
        """Return the incidence matrix, ordered to show the summary."""
        return OrderedMatrix(self.summary().summary)

    def _temporary(self) -> "LoadedVersion":
        """Return a copy that shares the loaded parts. Any further parts that it loads are freed with it."""
        copy = LoadedVersion(self.database, self.entry, self._files, self.budget)
        copy.loaded = self.loaded.copy()
        return copy

    def _through_file(self, form: Packing[_Value], make: Callable[[], _Value]) -> _Value:
        """Return a part by way of its file, if the version is large enough to have files."""
        if self._files is None:
            return make()

        def make_arrays() -> Arrays:
            arrays = form.pack(make())
            self.require_intact()  # What was made from a damaged file must not be kept under a good checksum.
            return arrays

        arrays, file = self._files.get(self.entry.version_id, form.name, make_arrays)
        if file:
            self._mapped.append(file)
        return form.unpack(arrays)


def is_large(description: Description) -> bool:
    """Say whether a version takes so long to decode that it is worth keeping in files, and loading ahead."""
    return description["incidences"] + description["nodes"] >= _LARGE
