"""Answers as the objects of other libraries, each of which is imported only when it is needed."""

import importlib
from collections.abc import Iterable, Sequence
from types import ModuleType, NoneType
from typing import TYPE_CHECKING, Any, TypeAlias

from hypersum.client.connection import Answer, Json

if TYPE_CHECKING:
    import pandas

Frame: TypeAlias = "pandas.DataFrame"


def library(name: str) -> ModuleType:
    """Import a library that hypersum does not install."""
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(f"This needs {name}. Run: pip install {name}", name=name) from error


def frame_of_rows(rows: Sequence[Json], columns: Sequence[str], index: str | None = None, **attrs: Any) -> Frame:
    """Return a frame with at least some columns. Attributes get columns of their own, and the frame gets `attrs`."""
    if any("ref" in row and "ref" in row.get("attributes", ()) for row in rows):  # The user's own keeps its name.
        rows = [{"_ref" if name == "ref" else name: value for name, value in row.items()} for row in rows]
    own = dict.fromkeys([*columns, *(name for row in rows for name in row if name != "attributes")])
    taken, pandas = {*own, "attributes"}, library("pandas")
    flat = [
        {**row, **{f"attributes.{k}" if k in taken else k: v for k, v in row.get("attributes", {}).items()}}
        for row in rows
    ]
    frame = pandas.DataFrame(flat, columns=None if rows else list(own))
    for name in frame.select_dtypes("float"):
        # A gap or a fraction would turn whole numbers into floats, and round the large ones.
        cells = [row.get(name) for row in flat]
        if all(type(cell) in (int, NoneType) for cell in cells):
            frame[name] = whole_numbers(cells)
        elif any(type(cell) is int and float(cell) != cell for cell in cells):
            frame[name] = pandas.Series(cells, dtype=object)
    order = sorted(own, key=lambda name: (name not in ("node", "source", "target"), not name.endswith("label")))
    names = [*order, *(name for name in frame if name not in own and name != "attributes")]
    frame = frame[sorted(names, key=lambda name: name in ("ref", "_ref") and name in own)]
    return _finished(frame, index, attrs)


def whole_numbers(cells: Sequence[int | None]) -> Any:
    """Return a series that holds integers and gaps exactly. Those past int64 stay Python's own."""
    fits = all(cell is None or -(2**63) <= cell < 2**63 for cell in cells)
    return library("pandas").Series(cells, dtype="Int64" if fits else object)


def frame_of_answer(answer: Json, columns: Sequence[str], index: str | None = None) -> Frame:
    """Return the frame of an answer's results. Its other fields go in `attrs`."""
    attrs = {name: value for name, value in answer.items() if name not in ("results", "next")}
    if isinstance(answer, Answer):
        attrs["version"] = answer.version
    return frame_of_rows(answer["results"], columns, index, **attrs)


def frame_of_arrow(streams: Iterable[bytes], index: str | None = None, **attrs: Any) -> Frame:
    """Return one frame for several Arrow streams. Whole numbers with gaps stay whole."""
    pa = library("pyarrow")
    tables = [pa.ipc.open_stream(stream).read_all() for stream in streams]
    frame = (table := pa.concat_tables(tables, promote_options="default")).to_pandas()
    for name, column in zip(table.column_names, table.columns, strict=True):
        if pa.types.is_integer(column.type) and (column.null_count or name == "distance"):
            frame[name] = whole_numbers(column.to_pylist())
    modes = {own.schema.metadata[b"mode"].decode() for own in tables}
    return _finished(frame, index, {"mode": "approximate" if "approximate" in modes else "exact", **attrs})


def hypernetx_of_hif(document: Json) -> Any:
    """Return a HyperNetX hypergraph. That has no place for isolated nodes or empty hyperedges."""
    pandas, hypernetx = library("pandas"), library("hypernetx")

    def table(part: str, *keys: str) -> Any:
        rows = [
            (*(row[key] for key in keys), row.get("weight", 1), {**row.get("attrs", {}), **_direction(row)})
            for row in document.get(part, ())
        ]
        return pandas.DataFrame(rows, columns=[*keys, "weight", "misc_properties"])

    return hypernetx.Hypergraph(
        table("incidences", "edge", "node"),
        edge_col="edge",
        node_col="node",
        cell_weight_col="weight",
        misc_cell_properties_col="misc_properties",
        misc_properties_col="misc_properties",
        **{f"{kind}_properties": table(f"{kind}s", kind) for kind in ("edge", "node") if document.get(f"{kind}s")},
    )


def _direction(row: Json) -> Json:
    return {"direction": row["direction"]} if "direction" in row else {}


def _finished(frame: Any, index: str | None, attrs: Json) -> Frame:
    finished: Frame = frame.set_index(index) if index else frame
    finished.attrs.update(attrs)
    return finished
