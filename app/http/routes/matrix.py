"""The ordered incidence matrix, binned for drawing."""

from typing import Annotated

from fastapi import Depends, Query
from typing_extensions import TypedDict

from hypersum.app.http.dependencies import HypergraphDep
from hypersum.app.http.openapi import example
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.serving.labels import Labelled, WithLabels
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.engine.drawing.ordered_matrix import CellKind, Window
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Pictures", HYPERGRAPH)

_FAR = 2**31 - 1
_MOST_LABELS = 150
_ADVICE = "Ask for fewer columns"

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


async def _window(row: Start = 0, rows: Extent = _FAR, column: Start = 0, columns: Extent = _FAR) -> Window:
    return Window(row, rows, column, columns)


WindowDep = Annotated[Window, Depends(_window)]


@router.get("/matrix", response_model=Matrix)
async def matrix(handle: HypergraphDep, window: WindowDep, width: Bins = 512, height: Bins = 256) -> JsonResponse:
    """Bin the incidence matrix, ordered by supernode and superhyperedge as in the paper's Figure 2."""
    index, ordered = await handle.summary(LoadedVersion.matrix)
    window = ordered.clip(window)

    def answer(token: CancelToken) -> JsonResponse:
        layers, peak = ordered.shades(window, height, width, token)
        row_breaks, column_breaks = ordered.breaks(window, height, width)
        nodes = ordered.node_at[window.row : window.row + window.rows]
        ids = index.ids(nodes) if len(nodes) <= _MOST_LABELS else None
        return JsonResponse(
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
                labels=ids,
                row_labels=ids and [index.labels.of_node.get(node, node) for node in ids],
            )
        )

    return await handle.run(answer, _ADVICE)


@router.get("/matrix/region", response_model=Region)
async def region(
    handle: HypergraphDep,
    window: WindowDep,
    members: Annotated[int, Query(ge=0, le=_FAR, description="The most nodes to name of the hyperedge.")] = 25,
) -> JsonResponse:
    """Say what lies in a window of the matrix."""
    index, ordered = await handle.summary(LoadedVersion.matrix)
    (kept, added, removed), found = await handle.run(lambda token: ordered.inspect(window, token), _ADVICE)
    cell = found and Cell(
        row=found.row,
        column=found.column,
        kind=found.kind,
        **index.labels.node(index.nodes[found.node]),
        **index.labels.among(index.ids(found.members[:members])),
        supernode=found.supernode,
        superhyperedge=found.superedge,
        members=index.ids(found.members[:members]),
        size=len(found.members),
        weight=found.weight,
    )
    return JsonResponse(Region(kept=kept, added=added, removed=removed, cell=cell))
