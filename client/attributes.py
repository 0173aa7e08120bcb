"""The attributes that a change gives to nodes or to records, from a dict or from a frame with a row for each."""

from collections.abc import Iterable, Iterator
from typing import Any

from hypersum.client.connection import Json
from hypersum.client.handle import warn
from hypersum.client.sources import index_has_data, is_blank, is_frame, node_id, own_ref_column

_OWN_FIELDS = ("nodes", "weight", "labels", "tail", "head", "members", "repeats")


def attribute_edits(given: Any, field: str, key_column: str | None = None) -> list[Json]:
    """Return the items of a change's `nodes` or `records`. `field` is the API's name for their id."""
    if given is None:
        return []
    if key_column is not None and not is_frame(given):
        raise TypeError(f"key_column is for a frame, and this is a {type(given).__name__}. Leave it out.")
    if isinstance(given, list):
        return list(map(dict, given))
    pairs = _rows_by_key(given, field, key_column) if is_frame(given) else given.items()
    return [{field: node_id(key), "attributes": dict(own)} for key, own in pairs]


def _rows_by_key(frame: Any, field: str, key_column: str | None) -> Iterator[tuple[Any, Json]]:
    """Yield each row's id and its cells. A blank cell is left out, since None would delete the attribute."""
    names, rows = _names_and_rows(frame)
    own_fields: list[str] = []
    if ref_column := None if field == "node" else own_ref_column(rows[0] if rows else {}):
        key_column = key_column or (ref_column if field == "ref" else "id")
        own_fields = _own_fields(names, ref_column)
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
        cells = {name: cell for name, cell in row.items() if cell is not None and name not in own_fields}
        yield key, {name.removeprefix("attributes."): cell for name, cell in cells.items()} if own_fields else cells


def _own_fields(names: list[str], ref_column: str) -> list[str]:
    """Return the columns that are no attributes, in a frame that `records()` gave."""
    if skipped := [name for name in names if name in _OWN_FIELDS]:
        detail = f"Only attributes are updated, so {', '.join(skipped)} stay as they are. add() replaces a record."
        warn([{"detail": detail}])
    return [*skipped, "id", ref_column]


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
