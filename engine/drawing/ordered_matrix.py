"""The paper's Figure 2 at any scale: the incidence matrix, ordered by supernode and superhyperedge, and binned."""

from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import identity
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.summary import Summary
from hypersum.engine.runtime.arrays import Int32Array, Int64Array, UInt8Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, is_cancelled
from hypersum.engine.runtime.kernel import kernel

CellKind = Literal["kept", "added", "removed", "empty"]

_NARROWEST_MARKED_CLUSTER = 4  # In bins.


class Window(NamedTuple):
    """A rectangle of the matrix."""

    row: int
    rows: int
    column: int
    columns: int


class Cell(NamedTuple):
    """The node and the hyperedge at one row and column. `members` are the hyperedge's nodes."""

    row: int
    column: int
    kind: CellKind
    node: int
    supernode: int
    superedge: int
    members: Int32Array
    weight: int


class OrderedMatrix:
    """A row for each node, and a column for each distinct hyperedge."""

    def __init__(self, summary: Summary) -> None:
        # Not at the top, since a worker never draws, and SciPy's import would be a sixth of its time to start.
        from hypersum.engine.drawing.seriation import seriate

        skeleton, fixes = summary
        edges, weights, superedge_of = summary.hyperedges()
        self.node_at, edge_at = seriate(edges, skeleton.supernode_of, superedge_of)
        self._supernode_at = skeleton.supernode_of[self.node_at]
        self._superedge_at, self._weight_at = superedge_of[edge_at], weights[edge_at]
        row_of = np.argsort(self.node_at).astype(np.int32)
        uncorrected = Ragged.from_sizes(np.zeros(edges.rows - len(fixes.weights), np.int64), [])
        # For each column, the rows that are present, those of them that are added, and those that are removed.
        self._layers = [
            Ragged.concatenate(layer).take(edge_at).relabel(row_of)
            for layer in ([edges], [fixes.added, uncorrected], [fixes.removed, uncorrected])
        ]

    def clip(self, window: Window) -> Window:
        """Return the part of a window that lies inside the matrix."""
        rows, columns = len(self.node_at), len(self._superedge_at)
        row, column = min(window.row, rows), min(window.column, columns)
        return Window(row, min(window.rows, rows - row), column, min(window.columns, columns - column))

    def shades(
        self, window: Window, height: int, width: int, token: CancelToken = NEVER_CANCELLED
    ) -> tuple[UInt8Array, int]:
        """Return the kept, added and removed layers as 255 · sqrt(cells / peak), and the peak.

        Rounding up, and the root, keep a lone cell visible in a sparse matrix.
        """
        window = self.clip(window)
        counts = self._count(window, min(height, window.rows), min(width, window.columns), token).astype(np.float32)
        # Bins differ in size by a row or a column, which would show as stripes unless each count is scaled.
        counts *= np.outer(_bin_scale(window.rows, counts.shape[1]), _bin_scale(window.columns, counts.shape[2]))
        peak = int(np.ceil(counts.max(initial=0)))
        return np.ceil(255 * np.sqrt(counts / max(peak, 1))).astype(np.uint8), peak

    def breaks(self, window: Window, height: int, width: int) -> tuple[Int64Array, Int64Array]:
        """Return the rows and the columns at which clusters begin or end, leaving out those too narrow to see."""
        row, rows, column, columns = self.clip(window)
        return (
            row + _breaks(self._supernode_at[row : row + rows], height),
            column + _breaks(self._superedge_at[column : column + columns], width),
        )

    def inspect(self, window: Window, token: CancelToken = NEVER_CANCELLED) -> tuple[list[int], Cell | None]:
        """Count the kept, added and removed cells of a window, and return one: of the commonest kind, or empty."""
        window = self.clip(window)
        if not (window.rows and window.columns):
            return [0, 0, 0], None
        by_column = self._count(window, 1, window.columns, token)[:, 0]
        totals = by_column.sum(axis=1)
        kind = int(totals.argmax())
        column = window.column + int(by_column[kind].argmax())
        by_row = self._count(window._replace(column=column, columns=1), window.rows, 1, token)
        row = window.row + int(by_row[kind].argmax())
        cell = Cell(
            row=row,
            column=column,
            kind=get_args(CellKind)[kind] if totals[kind] else "empty",
            node=int(self.node_at[row]),
            supernode=int(self._supernode_at[row]),
            superedge=int(self._superedge_at[column]),
            members=self.node_at[self._layers[0].row(column)],
            weight=int(self._weight_at[column]),
        )
        return totals.tolist(), cell

    def _count(self, window: Window, height: int, width: int, token: CancelToken) -> NDArray[np.int32]:
        counts = np.zeros((len(self._layers), height, width), np.int32)
        if counts.size:
            for layer, bins in zip(self._layers, counts, strict=True):
                token.spend(_bin(layer, window, bins, token.signal))
        counts[0] -= counts[1]
        return counts


def warm_up() -> None:
    """Run the kernel once."""
    OrderedMatrix(identity(Hypergraph.from_names(["ab", "bc"]))).shades(Window(0, 3, 0, 2), 2, 2)


def _bin_scale(extent: int, bins: int) -> NDArray[np.float32]:
    """Return the factors that scale each bin's count to the size of the largest bin."""
    sizes = np.diff(-(-np.arange(bins + 1) * extent // max(bins, 1)))
    return np.asarray(sizes.max(initial=0) / sizes, np.float32)


def _breaks(cluster_at: Int32Array, bins: int) -> Int64Array:
    bounds = np.flatnonzero(np.diff(cluster_at, prepend=-1, append=-1))
    is_wide = np.diff(bounds) * bins >= _NARROWEST_MARKED_CLUSTER * len(cluster_at)
    return np.union1d(bounds[:-1][is_wide], bounds[1:][is_wide]).astype(np.int64)


@kernel
def _bin(layer: Ragged, window: Window, bins: NDArray[np.int32], signal: Int64Array) -> int:
    (height, width), steps = bins.shape, 0
    for column in range(window.columns):
        x = column * width // window.columns
        for position in range(layer.starts[window.column + column], layer.starts[window.column + column + 1]):
            row = layer.items[position] - window.row
            if 0 <= row < window.rows:
                bins[row * height // window.rows, x] += 1
        steps += 1 + layer.starts[window.column + column + 1] - layer.starts[window.column + column]
        if is_cancelled(signal, steps):
            break
    return steps
