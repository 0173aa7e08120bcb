"""What the readers of Parquet and of Arrow share: errors for the user, and few types where Arrow has many."""

from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.model.columns import TEXT


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Turn what PyArrow raises on bad bytes into an error for the user."""
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, LookupError) as error:
        raise InputError(
            f"The {kind} file is damaged or cut short, or has a column that cannot be read: {excerpt(str(error), 160)}."
        ) from error


def simplified(column: pa.ChunkedArray) -> pa.Array:
    """Check a column, and give it as one array with one type for text and one for lists."""
    column.validate(full=True)
    if isinstance(column.type, pa.BaseExtensionType):
        column = pa.chunked_array([chunk.storage for chunk in column.chunks], column.type.storage_type)
    if pa.types.is_fixed_size_binary(column.type):
        return pa.array([cell and cell.hex() for cell in column.to_pylist()], TEXT)
    return column.cast(_simple_type(column.type)).combine_chunks()


def _simple_type(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_dictionary(kind):
        return pa.dictionary(pa.int32(), _simple_type(kind.value_type))
    if isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType) and not pa.types.is_map(kind):
        return pa.large_list(_simple_type(kind.value_type))
    if str(kind) in ("string", "string_view", "binary", "large_binary", "binary_view"):
        return TEXT
    return pa.float32() if pa.types.is_float16(kind) else kind
