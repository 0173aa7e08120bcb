"""One stored version in memory. Each table is decoded once, when something first needs it."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from typing import Any, NamedTuple, TypeVar, Unpack, cast

from hypersum.app.serving import packing
from hypersum.app.serving.array_files import ArrayFiles
from hypersum.app.serving.node_index import NodeIndex
from hypersum.app.serving.packing import Packing
from hypersum.app.serving.record_index import RecordIndex
from hypersum.app.serving.scope import Filter, Scope
from hypersum.engine.drawing.ordered_matrix import OrderedMatrix
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.partitions import from_reconstruction
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.records import Records
from hypersum.engine.model.summary import Reconstruction, Skeleton, Summary
from hypersum.engine.queries.view import DegreeBounds, Mode, View
from hypersum.storage import blocks
from hypersum.storage.catalog import Entry
from hypersum.storage.database import Database
from hypersum.storage.description import Amendments, amended

Part = TypeVar("Part")

_MOST_SCOPES = 64
_LARGE = 200_000


class BrowsableSummary(NamedTuple):
    """A summary, with the nodes of each supernode."""

    summary: Summary
    supernodes: Ragged


def _loaded_once(load: Callable[["LoadedVersion"], Part]) -> Callable[["LoadedVersion"], Part]:
    """Keep what a method returns. Threads that ask at the same time wait for one of them."""

    @wraps(load)
    def get(version: "LoadedVersion") -> Part:
        if get not in version.loaded:
            with version.locks.setdefault(get, threading.Lock()):
                if get not in version.loaded:
                    version.loaded[get] = part = load(version)
                    version.sizes[get] = _nbytes(part, set(map(id, version.loaded.copy().values())) - {id(part)})
        return cast(Part, version.loaded[get])

    return get


class LoadedVersion:
    """The forms that a version takes. A method may read the database, and so raise `VersionGoneError`."""

    def __init__(self, database: Database, entry: Entry, files: ArrayFiles | None = None) -> None:
        self.entry = entry
        self.loaded: dict[Callable[[LoadedVersion], object], Any] = {}
        """What each method has returned."""
        self.sizes: dict[object, int] = {}
        self.locks: dict[object, threading.Lock] = {}
        self.scopes: OrderedDict[Filter, Scope] = OrderedDict()
        """The filtered parts, with the one used least recently first."""
        self._database = database
        self._files = files if is_large(entry) else None
        self._is_merged = False

    def holding(
        self, entry: Entry, hypergraph: Hypergraph, annotations: Annotations, records: Records
    ) -> "LoadedVersion":
        """Return the version that changes have made of this one. It has no summary, and reads nothing."""
        merged = LoadedVersion(self._database, entry)
        merged._is_merged, nodes = True, NodeIds.of(hypergraph.nodes)
        hypergraph = replace(hypergraph, nodes=nodes)
        merged.loaded = {
            LoadedVersion.nodes: NodeIndex(entry, nodes, annotations),
            LoadedVersion.hypergraph: hypergraph,
            LoadedVersion.records: RecordIndex(entry, hypergraph, records, annotations.schema),
        }
        merged.sizes[LoadedVersion.hypergraph] = hypergraph.nbytes
        return merged

    @property
    def nbytes(self) -> int:
        """The memory that the loaded parts take."""
        parts = self.loaded.copy().values()
        growing = [part.nbytes for part in parts if isinstance(part, NodeIndex | RecordIndex)]
        growing += [part.results.nbytes for part in parts if isinstance(part, View)]
        return sum([*self.sizes.copy().values(), *growing, *(scope.nbytes for scope in list(self.scopes.values()))])

    def scope(self, wanted: Filter) -> Scope:
        """Return the part that a filter leaves. That takes no work, once the records are loaded."""
        if wanted not in self.scopes:
            self.scopes[wanted] = Scope(wanted, self.nodes(), self.records(), self.exact)
            if len(self.scopes) > _MOST_SCOPES:
                self.scopes.popitem(last=False)
        self.scopes.move_to_end(wanted)
        return self.scopes[wanted]

    def amend(self, **changes: Unpack[Amendments]) -> None:
        """Take other labels, or another way to read the values."""
        self.entry = entry = replace(self.entry, description=amended(self.entry.description, **changes))
        self.scopes.clear()
        for part in self.loaded.copy().values():
            if isinstance(part, NodeIndex | RecordIndex):
                part.describe_as(entry)

    @_loaded_once
    def nodes(self) -> NodeIndex:
        """Return the node ids and their attributes."""
        ids = self._kept("nodes", packing.NODES, lambda: blocks.read_nodes(self._database, self.entry))
        return NodeIndex(self.entry, ids, blocks.read_annotations(self._database, self.entry, ids))

    @_loaded_once
    def skeleton(self) -> Skeleton:
        """Return the supernodes and the superhyperedges."""
        return self._kept("skeleton", packing.SKELETON, lambda: blocks.read_skeleton(self._database, self.entry))

    @_loaded_once
    def reconstruction(self) -> Reconstruction:
        """Return the hypergraph, with the superhyperedge of each hyperedge."""
        nodes, skeleton = self.nodes().nodes, self.skeleton()
        read = partial(blocks.read_hyperedges, self._database, self.entry, skeleton, nodes)
        return self._kept("hyperedges", packing.reconstruction(nodes, skeleton), read)

    def hypergraph(self) -> Hypergraph:
        """Return the hypergraph."""
        return cast(Hypergraph, self.loaded.get(LoadedVersion.hypergraph) or self.reconstruction().hypergraph)

    @_loaded_once
    def records(self) -> RecordIndex:
        """Return the records. Their columns are decoded later, as they are needed."""
        hypergraph = self.hypergraph()
        stored = blocks.read_records(self._database, self.entry, hypergraph)
        return RecordIndex(self.entry, hypergraph, stored, self.nodes().annotations.schema)

    @_loaded_once
    def exact(self) -> View:
        """Return what exact queries run on. A merged version may be gone with the next change, so its view is lean."""
        hypergraph = self.hypergraph()
        if self._is_merged:
            return View.exact_and_lean(hypergraph)

        def make() -> View:
            # Most degrees are in the summary, and on a large hypergraph counting them is the longest part of a load.
            is_stored = is_large(self.entry)
            statistics = blocks.read_statistics(self._database, self.entry, self.skeleton()) if is_stored else None
            return View.exact(hypergraph, statistics and DegreeBounds.of(self.skeleton(), statistics))

        return self._kept("exact", packing.VIEW, make)

    @_loaded_once
    def approximate(self) -> View:
        """Return what approximate queries run on. The corrections are not read."""

        def make() -> View:
            # The view has all that it needs of the skeleton, so a large one is not kept for it.
            is_kept = LoadedVersion.skeleton in self.loaded or not is_large(self.entry)
            skeleton = self.skeleton() if is_kept else blocks.read_skeleton(self._database, self.entry)
            return View.approximate(skeleton, blocks.read_statistics(self._database, self.entry, skeleton))

        return self._kept("approximate", packing.VIEW, make)

    @_loaded_once
    def summary(self) -> BrowsableSummary:
        """Return the summary, with its corrections as added and removed nodes."""
        return BrowsableSummary(from_reconstruction(self.reconstruction()), self.skeleton().supernodes())

    @_loaded_once
    def matrix(self) -> OrderedMatrix:
        """Return the incidence matrix, ordered to show the summary."""
        return OrderedMatrix(self.summary().summary)

    def _kept(self, name: str, form: Packing[Part], make: Callable[[], Part]) -> Part:
        """Return a part by way of its file, if the version is large enough to have files."""
        if self._files is None:
            return make()
        return form.unpack(self._files.get(self.entry.version_id, name, lambda: form.pack(make())))


def is_large(entry: Entry) -> bool:
    """Say whether a version takes so long to decode that it is worth keeping in files, and loading ahead."""
    return entry.description["incidences"] + entry.description["nodes"] >= _LARGE


VIEW_OF_MODE: dict[Mode, Callable[[LoadedVersion], View]] = {
    "exact": LoadedVersion.exact,
    "approximate": LoadedVersion.approximate,
}


def _nbytes(part: Any, counted: set[int]) -> int:
    """Measure a part, less the other parts that it holds. Those that grow are measured afresh each time."""
    if id(part) in counted or isinstance(part, NodeIndex | RecordIndex):
        return 0
    return int(part.nbytes) if hasattr(part, "nbytes") else sum(_nbytes(inner, counted) for inner in part)
