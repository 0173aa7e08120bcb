"""The ordered incidence matrix, binned for drawing."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.shapes import (
    Labelled,
    WithLabels,
    example,
)
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.engine.drawing.ordered_matrix import CellKind, Window

_REGISTRATION: dict[str, Any] = {
    "tag": "Pictures",
    "modes": (),
    "takes": (),
    "needs": LoadedVersion.matrix,
    "reads_summary": True,
    "advice": "Ask for fewer columns",
}
_FAR = 2**31 - 1
_MOST_LABELS = 150

Start = Annotated[int, Field(ge=0, le=_FAR, description="Where the window starts.")]
Extent = Annotated[int, Field(ge=1, le=_FAR, description="The window's size. It is cut off at the matrix's edge.")]
Bins = Annotated[int, Field(ge=1, le=2048, description="The most bins in this direction.")]


@example(
    row=0,
    rows=2,
    column=0,
    columns=2,
    height=2,
    width=2,
    peak=1,
    kept="////AA==",
    added="AAAAAA==",
    removed="AAAA/w==",
    row_breaks=[0, 2],
    column_breaks=[0, 2],
    labels=["basil", "tomato"],
    row_labels=["Basil", "Tomato"],
)
class Matrix(TypedDict):
    """A window of the matrix, binned. Rows are nodes, and columns are distinct hyperedges.

    Each layer is base64 of one byte for each bin, row by row: 255 · sqrt(cells / peak), rounded up. A tile's cells
    are `kept` or `removed`, and the incidences outside tiles are `added`. The breaks are where supernodes and
    superhyperedges begin and end, for those large enough to see. If the rows are few, `labels` has their ids, and
    `row_labels` their labels.
    """

    row: int
    rows: int
    column: int
    columns: int
    height: int
    width: int
    peak: int
    kept: bytes
    added: bytes
    removed: bytes
    row_breaks: list[int]
    column_breaks: list[int]
    labels: list[str] | None
    row_labels: list[str] | None


class Cell(Labelled, WithLabels):
    """A node and a hyperedge. `members` holds the first few of the hyperedge's `size` nodes."""

    row: int
    column: int
    kind: CellKind
    supernode: int
    superhyperedge: int
    members: list[str]
    size: int
    weight: int


@example(kept=0, added=0, removed=0, cell=None)
class Region(TypedDict):
    """The cells of each kind in a window, and one of them: a filled one if there is any."""

    kept: int
    added: int
    removed: int
    cell: Cell | None


@dataclass(frozen=True, kw_only=True)
class WindowOptions:
    """The parameters that choose a part of the matrix."""

    row: Start = 0
    rows: Extent = _FAR
    column: Start = 0
    columns: Extent = _FAR

    def window(self) -> Window:
        """Return the chosen part of the matrix."""
        return Window(self.row, self.rows, self.column, self.columns)


@register_query("matrix", Matrix, **_REGISTRATION)
class MatrixQuery(WindowOptions, Query):
    """Bin the incidence matrix, ordered by supernode and superhyperedge as in the paper's Figure 2."""

    width: Bins = 512
    height: Bins = 256

    def run(self, plan: Plan) -> Matrix:
        ordered = plan.version.stored.matrix()
        window = ordered.clip(self.window())
        layers, peak = ordered.shades(window, self.height, self.width, plan.token)
        row_breaks, column_breaks = ordered.breaks(window, self.height, self.width)
        nodes = ordered.node_at[window.row : window.row + window.rows]
        ids, labels = (plan.index.ids(nodes), plan.index.labels(nodes)) if len(nodes) <= _MOST_LABELS else (None, {})
        return Matrix(
            row=window.row,
            rows=window.rows,
            column=window.column,
            columns=window.columns,
            height=layers.shape[1],
            width=layers.shape[2],
            peak=peak,
            kept=layers[0].tobytes(),
            added=layers[1].tobytes(),
            removed=layers[2].tobytes(),
            row_breaks=row_breaks.tolist(),
            column_breaks=column_breaks.tolist(),
            labels=ids,
            row_labels=ids and [labels.get(node, node) for node in ids],
        )


@register_query("region", Region, path="/matrix/region", **_REGISTRATION)
class RegionQuery(WindowOptions, Query):
    """Say what lies in a window of the matrix."""

    members: Annotated[int, Field(ge=0, le=_FAR, description="The most nodes to name of the hyperedge.")] = 25

    def run(self, plan: Plan) -> Region:
        (kept, added, removed), found = plan.version.stored.matrix().inspect(self.window(), plan.token)
        if found is None:
            return Region(kept=kept, added=added, removed=removed, cell=None)
        named = np.append(np.int32(found.node), found.members[: self.members])
        (node, *members), labels = plan.index.ids(named), plan.index.labels(named)
        cell = Cell(
            row=found.row,
            column=found.column,
            kind=found.kind,
            **labels.node(node),
            **labels.among(members),
            supernode=found.supernode,
            superhyperedge=found.superedge,
            members=members,
            size=len(found.members),
            weight=found.weight,
        )
        return Region(kept=kept, added=added, removed=removed, cell=cell)
