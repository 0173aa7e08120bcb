"""Parquet as a table, a column at a time."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from hypersum.engine.errors import InputError
from hypersum.engine.io.containers.arrow_columns import reading, simplified, warn_of_periods
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.table import SAMPLE_ROWS, Table, TypedTable, check_width

_BATCH_ROWS = 2**12
_SHORT_WORD, _MANY_WORDS = 40, 2**14


def is_parquet(data: bytes) -> bool:
    """Say whether the first bytes are Parquet's."""
    return data.startswith(b"PAR1\x15")


def open_parquet(source: Source) -> Table:
    """Check the sizes in the footer against the limits, and read the first rows."""
    with reading("Parquet"):
        metadata = pq.read_metadata(pa.BufferReader(source.data))
        check_width(metadata.num_columns)
        groups = [metadata.row_group(group) for group in range(metadata.num_row_groups)]
        source.budget.check(sum(max(group.total_byte_size, 0) for group in groups))
        # Asked for a column's damaged metadata, PyArrow aborts the process. Its reader only raises, so read first.
        plain = pq.ParquetFile(pa.BufferReader(source.data), metadata=metadata, pre_buffer=False)
        for group in range(len(groups)):
            next(plain.iter_batches(1, [group], use_threads=False), None)
        chunks = [group.column(column) for group in groups for column in range(group.num_columns)]
        source.budget.charge(sum(max(chunk.total_uncompressed_size, 0) for chunk in chunks))
        cells = dict.fromkeys((chunk.path_in_schema for chunk in chunks), 0)
        for chunk in chunks:
            cells[chunk.path_in_schema] += max(chunk.num_values, 0)
        source.check_claim("max_incidences", max(metadata.num_rows, *cells.values(), 0))
        # Text stays in its dictionary, or a few bytes could stand for one long value in every row.
        prefixed = {chunk.path_in_schema for chunk in chunks if any(e.startswith("DELTA") for e in chunk.encodings)}
        texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
        file = pq.ParquetFile(
            pa.BufferReader(source.data),
            metadata=metadata,
            read_dictionary=sorted(texts - prefixed),
            coerce_int96_timestamp_unit="us",  # In nanoseconds, the years after 2262 wrap around.
        )
        stored = {column.path: (column.physical_type, column.converted_type) for column in file.schema}
        names = file.schema_arrow.names
        warn_of_periods(source, file.schema_arrow)
        if len(set(names)) < len(names):
            raise InputError("Two columns of the Parquet file have the same name. Rename one.")
        first = (
            next(file.iter_batches(SAMPLE_ROWS, row_groups=range(len(groups))[:1], use_threads=False), None)
            if groups
            else None
        )
        heads = pa.Table.from_batches([first] if first else [], file.schema_arrow)

        def load(index: int) -> pa.Array:
            name, parts = names[index], []
            with reading("Parquet"):
                if name in texts - prefixed and all(_has_short_words(file, g, name) for g in range(len(groups))):
                    source.budget.check(_SHORT_WORD * metadata.num_rows)
                    parts = plain.read([name], use_threads=False).column(name).chunks
                elif not any(path == name or path.startswith(f"{name}.") for path in prefixed & texts):
                    for group in range(len(groups)):
                        parts += file.read_row_group(group, [name], use_threads=False).column(name).chunks
                        source.budget.check(sum(part.nbytes for part in parts[-1:]))
                else:
                    for batch in file.iter_batches(_BATCH_ROWS, columns=[name], use_threads=False):
                        source.budget.charge(batch.nbytes)
                        parts.append(batch.column(name))
                cells = pa.chunked_array(parts, parts[0].type if parts else file.schema_arrow.field(index).type)
                if "INT96" in stored.get(name, ()) and _fit_nanoseconds(cells):
                    cells = plain.read([name], use_threads=False).column(name)
                column = simplified(_intervals(cells) if "INTERVAL" in stored.get(name, ()) else cells, source, name)
            if len(column) != metadata.num_rows:
                raise InputError("The Parquet file is damaged: its columns differ in length.")
            return column

        return TypedTable(source, names, list(map(simplified, heads.columns)), load)


def _fit_nanoseconds(times: pa.ChunkedArray) -> bool:
    return all(abs(end or 0) < 2**63 // 1000 for end in pc.min_max(times.cast(pa.int64())).as_py().values())


def _intervals(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Decode Parquet's months, days and milliseconds, which PyArrow leaves as bytes."""
    filled = pa.concat_arrays([pa.array([], cells.type), *cells.fill_null(bytes(12)).chunks])
    months, days, milliseconds = np.frombuffer(filled.buffers()[1], "<i4", 3 * len(filled)).reshape(-1, 3).T
    parts = np.rec.fromarrays([months, days, milliseconds * np.int64(10**6)])
    spans = pa.Array.from_buffers(pa.month_day_nano_interval(), len(parts), [None, pa.py_buffer(parts.tobytes())])
    return pc.if_else(cells.is_valid(), spans, None)


def _has_short_words(file: pq.ParquetFile, group: int, name: str) -> bool:
    """Say whether a column's dictionary has many words, which is slow to keep, and none that is unsafe to repeat."""
    first = next(file.iter_batches(1, [group], [name], use_threads=False), None)
    if first is None or not pa.types.is_dictionary(first.column(name).type):
        return False
    words = first.column(name).dictionary
    return len(words) >= _MANY_WORDS and pc.max(pc.binary_length(words)).as_py() <= _SHORT_WORD
