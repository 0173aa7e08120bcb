"""A statement's result as Python's own values, and as a frame."""

import base64
import json
import re
import uuid
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from importlib.util import find_spec
from typing import Any, Literal, NamedTuple

import httpx

from hypersum.client.connection import version_of
from hypersum.client.errors import InvalidRequestError
from hypersum.client.frames import Frame, library, whole_numbers

_DURATION = re.compile(r"P(-?\d+)DT(-?[\d.]+)S")
_LIST = re.compile(r"(.*)\[\d*\]")
_INTEGER = re.compile(r"U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)")


def _duration(text: str) -> timedelta:
    if (found := _DURATION.fullmatch(text)) is None:
        raise ValueError("A month has no fixed length.")
    return timedelta(int(found[1]), microseconds=int(Decimal(found[2]) * 10**6))


_READERS: dict[str, Callable[[Any], Any]] = {
    "DATE": date.fromisoformat,
    "TIMESTAMP": datetime.fromisoformat,
    "TIME": time.fromisoformat,
    "INTERVAL": _duration,
    "DECIMAL": Decimal,
    "DOUBLE": float,
    "FLOAT": float,
    "BLOB": base64.b64decode,
    "UUID": uuid.UUID,
}


class Result(NamedTuple):
    """The names, DuckDB's types and the values of the columns."""

    names: list[str]
    types: list[str]
    columns: list[list[Any]]
    is_truncated: bool

    @classmethod
    def of_json(cls, body: bytes) -> "Result":
        """Read an answer. A time that Python cannot hold, such as `infinity`, stays text."""
        answer = exact = json.loads(body)
        names, types = ([column[part] for column in answer["columns"]] for part in ("name", "type"))
        if any(kind.startswith("DECIMAL") for kind in types):
            exact = json.loads(body, parse_float=Decimal)
        columns = []
        for name, kind in zip(names, types, strict=True):
            values = [row[name] for row in (exact if kind.startswith("DECIMAL") else answer)["results"]]
            columns.append(list(map(read, values)) if (read := _reader(kind)) else values)
        return cls(names, types, columns, answer["truncated"])


def frame_format() -> Literal["arrow", "json"]:
    """Return the quickest format that this installation can make a frame of."""
    library("pandas")
    return "arrow" if find_spec("pyarrow") else "json"


def frame_of_result(response: httpx.Response) -> Frame:
    """Return the frame of an answer in `frame_format`. Whole numbers with gaps stay whole, and decimals are floats."""
    if response.headers["content-type"] == "application/json":
        result = Result.of_json(response.content)
        columns, is_truncated = map(_series, result.columns, result.types), result.is_truncated
        frame = library("pandas").DataFrame(dict(zip(result.names, columns, strict=True)))
    else:
        table = library("pyarrow").ipc.open_stream(response.content).read_all()
        types = (field.metadata[b"sql_type"].decode() for field in table.schema)
        columns = map(_series_of_arrow, table.columns, types)
        is_truncated = table.schema.metadata[b"truncated"] == b"true"
        frame = library("pandas").DataFrame(dict(zip(table.column_names, columns, strict=True)))
    frame.attrs.update(version=version_of(response), truncated=is_truncated)
    return frame


def _reader(kind: str) -> Callable[[Any], Any] | None:
    if found := _LIST.fullmatch(kind):
        read_item = _reader(found[1])
        return read_item and (lambda items: None if items is None else list(map(read_item, items)))
    if (read := _READERS.get(re.split(r"[ (_]", kind)[0])) is None:
        return None

    def read_or_keep(value: Any) -> Any:
        with suppress(ValueError):
            return None if value is None else read(value)
        return value

    return read_or_keep


def _series(values: list[Any], kind: str) -> Any:
    pandas, has_gaps = library("pandas"), None in values
    if has_gaps and _INTEGER.fullmatch(kind):
        return whole_numbers(values)
    with suppress(OverflowError, TypeError, ValueError):  # Then the values are left as they are.
        if _INTEGER.fullmatch(kind):
            return pandas.Series(values, dtype="int64")
        if kind == "BOOLEAN":
            return pandas.Series(values, dtype="boolean" if has_gaps else "bool")
        if re.fullmatch(r"DOUBLE|FLOAT|DECIMAL\(\d+,[1-9]\d*\)", kind):
            return pandas.Series(values, dtype="float64")
        if re.fullmatch(r"DATE|TIMESTAMP[A-Z_ ]*", kind):
            return pandas.to_datetime(pandas.Series(values, dtype=object), utc=kind.endswith("ZONE")).dt.as_unit("us")
    return pandas.Series(values, dtype=None if values else object)


def _series_of_arrow(column: Any, kind: str) -> Any:
    """Return the same series as `_series`, with no Python object for each cell of the usual types."""
    pandas, pa = library("pandas"), library("pyarrow")
    with suppress(pa.ArrowInvalid):
        if _INTEGER.fullmatch(kind) or kind == "BOOLEAN":
            with_gaps = {pa.int64(): pandas.Int64Dtype(), pa.bool_(): pandas.BooleanDtype()}
            column = column if kind == "BOOLEAN" else column.cast(pa.int64())
            return column.to_pandas(types_mapper=with_gaps.get if column.null_count else None)
        if kind in ("DOUBLE", "VARCHAR"):
            return column.to_pandas()
        if kind in ("DATE", "TIMESTAMP", "TIMESTAMP WITH TIME ZONE"):
            return column.cast(pa.timestamp("us", "UTC" if kind.endswith("ZONE") else None)).to_pandas()
    try:
        values = column.to_pylist()
    except (OverflowError, ValueError) as error:
        raise InvalidRequestError(f"Python cannot hold a {kind} of the result: {error}. Cast it to VARCHAR.") from None
    if kind == "INTERVAL":
        values = [own and _interval(own) for own in values]
    elif pa.types.is_map(column.type):
        values = [None if own is None else dict(own) for own in values]
    elif _INTEGER.fullmatch(kind):
        values = [None if own is None else int(own) for own in values]
    return _series(values, kind)


def _interval(parts: tuple[int, int, int]) -> timedelta | str:
    months, days, nanoseconds = parts
    if months:
        return f"P{months}M{days}DT{Decimal(nanoseconds) / 10**9:f}S"
    return timedelta(days, microseconds=nanoseconds // 1000)
