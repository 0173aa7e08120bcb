"""The attributes that a change gives to nodes or to records, from a dict or from a frame with a row for each."""

from collections.abc import Iterable, Iterator
from typing import Any

from hypersum.client.connection import Json
from hypersum.client.sources import index_has_data, is_blank, is_frame, node_id


def described(given: Any, field: str, key_column: str | None = None) -> list[Json]:
    """Return the items of a change's `nodes` or `records`. `field` is what the API calls their id."""
    if given is None:
        return []
    if key_column is not None and not is_frame(given):
        raise TypeError(f"key_column is for a frame, and this is a {type(given).__name__}. Leave it out.")
    pairs = _rows_by_key(given, field, key_column) if is_frame(given) else given.items()
    return [{field: node_id(key), "attributes": dict(own)} for key, own in pairs]


def _rows_by_key(frame: Any, field: str, key_column: str | None) -> Iterator[tuple[Any, Json]]:
    """Yield each row's id and its cells. A blank cell is left out, since None would delete the attribute."""
    names, rows = _names_and_rows(frame)
    if key_column is None and field in names:
        key_column = field
    if key_column in names:
        keys = [row.pop(key_column) for row in rows]
    elif index_has_data(frame) and frame.index.nlevels == 1 and key_column in (None, frame.index.name):
        keys = list(frame.index)
    else:
        raise ValueError(
            f"The frame has no column {key_column or field!r}, and no index of ids. Pass key_column= with one of "
            f"{', '.join(map(repr, names))}, or give its index a name."
        )
    for number, (key, row) in enumerate(zip(keys, rows, strict=True), 1):
        if key is None or is_blank(key):
            raise ValueError(f"Row {number} of the frame has no id. Fill it in, or leave the row out.")
        yield key, {name: cell for name, cell in row.items() if cell is not None}


def _names_and_rows(frame: Any) -> tuple[list[str], list[Json]]:
    names = list(map(str, getattr(frame, "column_names", frame.columns)))
    if len(set(names)) < len(names):
        raise ValueError("Two columns of the frame have the same name. Rename one.")
    rows: Iterable[Iterable[Any]]
    if hasattr(frame, "itertuples"):
        rows = (row[1:] for row in frame.itertuples(name=None))
    else:
        rows = frame.iter_rows() if hasattr(frame, "iter_rows") else (row.values() for row in frame.to_pylist())
    return names, [dict(zip(names, row, strict=True)) for row in rows]
