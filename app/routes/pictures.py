"""What it takes to draw a hypergraph: its ordered incidence matrix, and its distributions of sizes."""

from typing import Annotated

from fastapi import Depends, Query
from typing_extensions import TypedDict

from hypersum.app import parts
from hypersum.app.api.dependencies import TheTarget
from hypersum.app.api.openapi import example
from hypersum.app.api.responses import Json
from hypersum.app.api.routing import HYPERGRAPH, make_router
from hypersum.engine import distributions
from hypersum.engine.picture import CellKind, Window

router = make_router("Pictures", HYPERGRAPH)

_FAR = 2**31 - 1
_MOST_LABELS = 150
_MOST_MEMBERS = 25

Start = Annotated[int, Query(ge=0, le=_FAR, description="Where the window starts.")]
Extent = Annotated[int, Query(ge=1, le=_FAR, description="The window's size. It is cut off at the matrix's edge.")]
Bins = Annotated[int, Query(ge=1, le=2048, description="The most bins in this direction.")]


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
)
class Matrix(TypedDict):
    """A window of the matrix, binned. Rows are nodes, and columns are distinct hyperedges.

    Each layer is base64 of one byte for each bin, row by row: 255 · sqrt(cells / peak), rounded up. A block's cells
    are `kept` or `removed`, and the incidences outside blocks are `added`. The breaks are where supernodes and
    superhyperedges begin and end, for those large enough to see. `labels` names the rows, if they are few.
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


class Cell(TypedDict):
    """A node and a hyperedge. `members` holds the first few of the hyperedge's `size` nodes."""

    row: int
    column: int
    kind: CellKind
    node: str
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


@example(size=3, count=120)
class Frequency(TypedDict):
    """How many have one size."""

    size: int
    count: int


class Distributions(TypedDict):
    """Supernodes by their nodes, superhyperedges by the hyperedges that they stand for, hyperedges by their nodes."""

    supernodes: list[Frequency]
    superhyperedges: list[Frequency]
    hyperedges: list[Frequency]


async def _window(row: Start = 0, rows: Extent = _FAR, column: Start = 0, columns: Extent = _FAR) -> Window:
    return Window(row, rows, column, columns)


TheWindow = Annotated[Window, Depends(_window)]


@router.get("/matrix", response_model=Matrix)
async def matrix(on: TheTarget, window: TheWindow, width: Bins = 512, height: Bins = 256) -> Json:
    """Bin the incidence matrix, ordered by supernode and superhyperedge as in the paper's Figure 2."""
    directory, pictured = await on.open(parts.Pictured)
    picture, window = pictured.picture, pictured.picture.clip(window)

    def answer(_: object) -> Json:
        layers, peak = picture.shades(window, height, width)
        row_breaks, column_breaks = picture.breaks(window, height, width)
        nodes = picture.node_at[window.row : window.row + window.rows]
        return Json(
            Matrix(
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
                labels=directory.ids(nodes) if len(nodes) <= _MOST_LABELS else None,
            )
        )

    return await on.heavy(answer)


@router.get("/matrix/region", response_model=Region)
async def region(on: TheTarget, window: TheWindow) -> Json:
    """Say what lies in a window of the matrix."""
    directory, pictured = await on.open(parts.Pictured)
    (kept, added, removed), found = await on.heavy(lambda _: pictured.picture.inspect(window))
    cell = found and Cell(
        row=found.row,
        column=found.column,
        kind=found.kind,
        node=directory.nodes[found.node],
        supernode=found.supernode,
        superhyperedge=found.superedge,
        members=directory.ids(found.members[:_MOST_MEMBERS]),
        size=len(found.members),
        weight=found.weight,
    )
    return Json(Region(kept=kept, added=added, removed=removed, cell=cell))


@router.get("/distributions", response_model=Distributions)
async def size_distributions(on: TheTarget) -> Json:
    """Count the supernodes, superhyperedges and hyperedges of each size."""
    _, stored = await on.open(parts.Summarized)
    found = await on.heavy(lambda _: distributions.of(stored.summary))
    supernodes, superedges, edges = ([Frequency(size=s, count=c) for s, c in counts.items()] for counts in found)
    return Json(Distributions(supernodes=supernodes, superhyperedges=superedges, hyperedges=edges))
