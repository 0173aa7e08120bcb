"""Shared by the Parquet and Arrow readers: turn PyArrow's errors into ours, and reduce its types to a few."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.source import Source
from hypersum.engine.model.columns import TEXT, bytes_of

_WIDER = {"string": TEXT, "string_view": TEXT, "halffloat": pa.float32()}
_WIDER |= {"binary": pa.large_binary(), "binary_view": pa.large_binary()}
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Turn PyArrow's errors about bad bytes into an error for the user."""
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, LookupError, EOFError) as error:
        raise InputError(
            f"The {kind} file is damaged or cut short, or has a column that cannot be read: {excerpt(str(error), 160)}."
        ) from error


def simplified(column: pa.ChunkedArray, source: Source | None = None, name: str = "") -> pa.Array:
    """Check a column, and give it as one array with one type for text and one for lists. A `source` gets warnings."""
    column.validate(full=True)
    return _readable(column.cast(_simple_type(column.type)).combine_chunks(), source, name)


def warn_of_periods(source: Source, schema: pa.Schema) -> None:
    """Say which columns pandas has saved as the ordinals of months, days or other periods."""
    for field in schema:
        named = getattr(field.type, "extension_name", None) or (field.metadata or {}).get(b"ARROW:extension:name")
        if named in ("pandas.period", b"pandas.period"):
            source.warn(
                "periods_as_numbers",
                f"The column {excerpt(field.name)} has periods of pandas, which were read as counts from 1970: the "
                "month 2020-01 is 600. To keep them as dates, save the column with .astype(str).",
            )


def _simple_type(kind: pa.DataType) -> pa.DataType:
    if isinstance(kind, pa.BaseExtensionType):
        return kind if kind == pa.uuid() else _simple_type(kind.storage_type)
    if pa.types.is_dictionary(kind):
        return pa.dictionary(pa.int32(), _simple_type(kind.value_type))
    if isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType) and not pa.types.is_map(kind):
        return pa.large_list(_simple_type(kind.value_type))
    if pa.types.is_decimal(kind) and kind.bit_width < 128:
        return pa.decimal128(kind.precision, kind.scale)
    return _WIDER.get(str(kind), kind)


def _readable(array: pa.Array, source: Source | None, name: str) -> pa.Array:
    """Turn UUIDs and bytes into text, and durations into seconds, at any depth."""
    kind = array.type
    if pa.types.is_dictionary(kind):
        return pa.DictionaryArray.from_arrays(array.indices, _readable(array.dictionary, source, name))
    if pa.types.is_large_list(kind):
        offsets = array.offsets.to_numpy()
        items = _readable(array.values[offsets[0] : offsets[-1]], source, name)
        return pa.LargeListArray.from_arrays(offsets - offsets[0], items, mask=array.is_null())
    if pa.types.is_struct(kind) and kind.num_fields:
        fields = [simplified(pa.chunked_array([field]), source, name) for field in array.flatten()]
        return pa.StructArray.from_arrays(fields, kind.names, mask=array.is_null())
    if kind == pa.uuid():
        texts = _hexadecimal(array.storage)
        for place in 20, 16, 12, 8:
            texts = pc.binary_replace_slice(texts, place, place, "-")
        return texts
    if pa.types.is_duration(kind) or (pa.types.is_interval(kind) and not _interval_parts(array)["months"].any()):
        code, how, array = "durations_converted", "durations, which were read as numbers of seconds", _seconds(array)
    elif kind == pa.large_binary() and _is_utf8(array):
        code, how, array = "binary_converted", "bytes, which were read as UTF-8 text", array.cast(TEXT)
    elif kind == pa.large_binary() or pa.types.is_fixed_size_binary(kind):
        code, how, array = "binary_converted", "bytes, which were read as hexadecimal text", _hexadecimal(array)
    else:
        return array
    if source and array.null_count < len(array):
        source.warn(code, f"The column {excerpt(name)} has {how}, such as {excerpt(pc.first(array).as_py())}.")
    return array


def _is_utf8(binaries: pa.Array) -> bool:
    with suppress(pa.ArrowInvalid):
        return binaries.cast(TEXT) is not None
    return False


def _hexadecimal(binaries: pa.Array) -> pa.Array:
    data, starts = bytes_of(binaries.cast(pa.large_binary()))
    buffers = pa.py_buffer(2 * (starts - starts[0])), pa.py_buffer(data[starts[0] : starts[-1]].data.hex().encode())
    return pc.if_else(binaries.is_valid(), pa.LargeStringArray.from_buffers(len(binaries), *buffers), None)


def _interval_parts(intervals: pa.Array) -> np.ndarray:
    """Return the fields of intervals. One with months has no length in seconds."""
    filled = intervals.fill_null(pa.scalar((0, 0, 0), intervals.type))
    parts = np.frombuffer(filled.buffers()[1] or b"", [("months", "i4"), ("days", "i4"), ("nanoseconds", "i8")], -1)
    return parts[filled.offset :][: len(filled)]


def _seconds(spans: pa.Array) -> pa.Array:
    if pa.types.is_duration(spans.type):
        counts, unit = spans.cast(pa.int64()).fill_null(0).to_numpy(), _PER_SECOND[spans.type.unit]
    else:
        counts, unit = _interval_parts(spans)["nanoseconds"], _PER_SECOND["ns"]
    seconds = counts / unit if (counts % unit).any() else counts // unit
    if pa.types.is_interval(spans.type):
        seconds += _interval_parts(spans)["days"] * np.int64(86_400)
    return pa.array(seconds, mask=spans.is_null().to_numpy(zero_copy_only=False))
