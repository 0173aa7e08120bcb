"""Arrow's stream and file formats as a table. Feather is the second."""

import struct
from collections.abc import Callable, Iterator

import pyarrow as pa

from hypersum.engine.errors import InputError
from hypersum.engine.io.containers.arrow_columns import reading, simplified, warn_of_periods
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.table import SAMPLE_ROWS, Table, TypedTable, check_width

_FILE = b"ARROW1\0\0"
_MESSAGE = b"\xff\xff\xff\xff"
_TRAILER = 10
"""A file ends in the length of its footer, and the mark again."""
# The places of fields in the tables of Arrow's File.fbs and Message.fbs.
_DICTIONARIES, _BATCHES = 2, 3
_HEADER, _DICTIONARY_DATA = 2, 1
_NODES, _BUFFERS, _COMPRESSION = 1, 2, 3


def is_arrow(data: bytes) -> bool:
    """Say whether the first bytes are those of an Arrow file or stream."""
    return data.startswith((_FILE, _MESSAGE))


def read_arrow(data: bytes, check: Callable[[int, int], None]) -> pa.Table:
    """Return a valid table. `check` first gets the rows that its batches state, and the bytes that they inflate to."""
    is_file = data.startswith(_FILE)
    if is_file and not data.endswith(_FILE[:6]):
        raise InputError("The Arrow file is cut short. Save or download it again.")
    with reading("Arrow"):
        buffer = pa.py_buffer(data)
        try:
            messages = _indexed(buffer) if is_file else pa.ipc.MessageReader.open_stream(buffer)
            claims = [_stated_sizes(message) for message in messages if message.type != "schema"]
        except struct.error as error:
            raise ValueError("a batch has no valid header") from error
        check(sum(cells for cells, _ in claims), sum(size for _, size in claims))
        open_reader = pa.ipc.open_file if is_file else pa.ipc.open_stream
        table = open_reader(buffer, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()
        check_width(table.num_columns)
        table.validate(full=True)
    return table


def open_arrow(source: Source) -> Table:
    """Check the sizes that the batches state against the limits, and then read them."""

    def check(cells: int, size: int) -> None:
        source.check_claim("max_incidences", cells)
        source.budget.charge(size)

    table = read_arrow(source.data, check)
    warn_of_periods(source, table.schema)
    with reading("Arrow"):
        heads = list(map(simplified, table.slice(0, SAMPLE_ROWS).columns))

        def load(index: int) -> pa.Array:
            with reading("Arrow"):
                return simplified(table.column(index), source, table.column_names[index])

        return TypedTable(source, table.column_names, heads, load)


def _indexed(file: pa.Buffer) -> Iterator[pa.ipc.Message]:
    """Yield the batches that a file's footer lists. Not every writer puts a valid stream before it, as Polars shows."""
    end = len(file) - _TRAILER
    footer = file[max(end - struct.unpack_from("<I", file, end)[0], 0) : end].to_pybytes()
    room = len(file)
    for place in _DICTIONARIES, _BATCHES:
        blocks = _field(footer, struct.unpack_from("<I", footer)[0], place)
        for offset, head, body in _structs(footer, blocks, "<qi4xq"):
            message, room = pa.ipc.read_message(file[offset : offset + head + body]), room - head - body
            # The reader goes by the footer. It must find the bytes that are measured here, and each only once.
            if room < 0 or offset < 0 or head - message.metadata.size not in (4, 8) or body < 0:
                raise ValueError("its footer does not fit its batches")
            yield message


def _stated_sizes(message: pa.ipc.Message) -> tuple[int, int]:
    """Return the length of a batch's longest array, and the bytes that its buffers inflate to."""
    metadata, body = message.metadata.to_pybytes(), memoryview(message.body or b"")
    batch = _field(metadata, struct.unpack_from("<I", metadata)[0], _HEADER)
    if message.type == "dictionary":
        batch = _field(metadata, batch, _DICTIONARY_DATA)
    cells = max((length for length, _ in _structs(metadata, _field(metadata, batch, _NODES))), default=0)
    if not _field(metadata, batch, _COMPRESSION):
        return max(cells, 0), 0
    buffers = _structs(metadata, _field(metadata, batch, _BUFFERS))
    return max(cells, 0), sum(max(struct.unpack_from("<q", body, offset)[0], 0) for offset, length in buffers if length)


def _field(metadata: bytes, table: int, place: int) -> int:
    """Return where a FlatBuffers table keeps the table or the vector of one field, or 0 if it has none."""
    layout = table - struct.unpack_from("<i", metadata, table)[0]
    if 4 + 2 * place >= struct.unpack_from("<H", metadata, layout)[0]:
        return 0
    offset = struct.unpack_from("<H", metadata, layout + 4 + 2 * place)[0]
    return int(offset and table + offset + struct.unpack_from("<I", metadata, table + offset)[0])


def _structs(metadata: bytes, vector: int, layout: str = "<qq") -> Iterator[tuple[int, ...]]:
    count = vector and struct.unpack_from("<I", metadata, vector)[0]
    return struct.iter_unpack(layout, metadata[vector + 4 : vector + 4 + struct.calcsize(layout) * count])
