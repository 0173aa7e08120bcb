"""One stored version in memory. Each table is decoded once, when something first needs it."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

from hypersum.app.serving.node_index import NodeIndex
from hypersum.engine.drawing.ordered_matrix import OrderedMatrix
from hypersum.engine.model.partitions import from_reconstruction
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.summary import Reconstruction, Skeleton, Summary
from hypersum.engine.queries.view import Mode, View
from hypersum.storage import blocks
from hypersum.storage.catalog import Entry
from hypersum.storage.database import Database

Part = TypeVar("Part")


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

    def __init__(self, database: Database, entry: Entry) -> None:
        self.entry = entry
        self.loaded: dict[object, Any] = {}
        """What each method has returned."""
        self.sizes: dict[object, int] = {}
        self.locks: dict[object, threading.Lock] = {}
        self._database = database

    @property
    def nbytes(self) -> int:
        """The memory that the loaded parts take."""
        return sum(self.sizes.copy().values())

    @_loaded_once
    def nodes(self) -> NodeIndex:
        """Return the node ids and their attributes."""
        return NodeIndex(self._database, self.entry)

    @_loaded_once
    def skeleton(self) -> Skeleton:
        """Return the supernodes and the superhyperedges."""
        return blocks.read_skeleton(self._database, self.entry)

    @_loaded_once
    def reconstruction(self) -> Reconstruction:
        """Return the hypergraph."""
        return blocks.read_hyperedges(self._database, self.entry, self.skeleton(), self.nodes().nodes)

    @_loaded_once
    def exact(self) -> View:
        """Return what exact queries run on."""
        return View.exact(self.reconstruction().hypergraph)

    @_loaded_once
    def approximate(self) -> View:
        """Return what approximate queries run on. The corrections are not read."""
        return View.approximate(self.skeleton(), blocks.read_statistics(self._database, self.entry, self.skeleton()))

    @_loaded_once
    def summary(self) -> BrowsableSummary:
        """Return the summary, with its corrections as added and removed nodes."""
        return BrowsableSummary(from_reconstruction(self.reconstruction()), self.skeleton().supernodes())

    @_loaded_once
    def matrix(self) -> OrderedMatrix:
        """Return the incidence matrix, ordered to show the summary."""
        return OrderedMatrix(self.summary().summary)


VIEW_OF_MODE: dict[Mode, Callable[[LoadedVersion], View]] = {
    "exact": LoadedVersion.exact,
    "approximate": LoadedVersion.approximate,
}


def _nbytes(part: Any, counted: set[int]) -> int:
    """Measure a part, less the other parts that it holds."""
    if id(part) in counted:
        return 0
    return int(part.nbytes) if hasattr(part, "nbytes") else sum(_nbytes(inner, counted) for inner in part)
