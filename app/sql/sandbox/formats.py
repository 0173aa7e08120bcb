"""The four formats of a result. DuckDB spells the values, so no Python object is made for a cell."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import msgspec
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from duckdb.sqltypes import DuckDBPyType

from hypersum.app.sql.messages import Format, NonFinite
from hypersum.app.sql.sandbox import spelling
from hypersum.engine.model.columns import TEXT, bytes_of, text
from hypersum.engine.values.formulas import FORMULA


class Writer(ABC):
    """Writes a result whose columns have some names and types."""

    def __init__(self, names: Sequence[str], types: Sequence[DuckDBPyType], non_finite: NonFinite) -> None:
        self.names, self.types, self.non_finite = names, types, non_finite

    @abstractmethod
    def expressions(self, columns: Sequence[str]) -> list[str]:
        """Return the expressions to select, given the names of the result's columns in SQL."""

    @abstractmethod
    def body(self, table: pa.Table, is_truncated: bool) -> bytes:
        """Return the whole answer, given the values of `expressions`."""


class _Json(Writer):
    def expressions(self, columns: Sequence[str]) -> list[str]:
        values = (spelling.as_json(*pair, self.non_finite) for pair in zip(columns, self.types, strict=True))
        return [spelling.json_object(list(zip(self.names, values, strict=True)))]

    def body(self, table: pa.Table, is_truncated: bool) -> bytes:
        columns = [{"name": name, "type": str(kind)} for name, kind in zip(self.names, self.types, strict=True)]
        rows = b"[%b]" % _lines(table.column(0), ",")[:-1]
        return msgspec.json.encode({"columns": columns, "results": msgspec.Raw(rows), "truncated": is_truncated})


class _Csv(Writer):
    def expressions(self, columns: Sequence[str]) -> list[str]:
        return list(map(spelling.as_cell, columns, self.types))

    def body(self, table: pa.Table, is_truncated: bool) -> bytes:
        header = [_text_cells(pa.chunked_array([[name]], TEXT)) for name in self.names]
        pairs = zip((column.cast(TEXT) for column in table.columns), self.types, strict=True)
        cells = [column if spelling.is_plain(kind) else _text_cells(column) for column, kind in pairs]
        blank = '""' if len(cells) == 1 else ""  # An empty line would be skipped.
        rows = (
            pc.binary_join_element_wise(*(own.fill_null(blank) for own in part), text(",")) for part in (header, cells)
        )
        return b"".join(_lines(own, "\r\n") for own in rows)


class _Arrow(Writer):
    def expressions(self, columns: Sequence[str]) -> list[str]:
        pairs = zip(columns, self.types, strict=True)
        return [spelling.for_arrow(*pair, is_parquet=isinstance(self, _Parquet)) for pair in pairs]

    def body(self, table: pa.Table, is_truncated: bool) -> bytes:
        described = zip(self.names, table.schema.types, self.types, strict=True)
        fields = [pa.field(name, kind, metadata={"sql_type": str(in_sql)}) for name, kind, in_sql in described]
        schema = pa.schema(fields, {"truncated": str(is_truncated).lower()})
        sink = pa.BufferOutputStream()
        self._write(pa.Table.from_arrays(table.columns, schema=schema), sink)
        return bytes(sink.getvalue())

    def _write(self, table: pa.Table, sink: pa.NativeFile) -> None:
        with pa.ipc.new_stream(sink, table.schema) as stream:
            stream.write_table(table)


class _Parquet(_Arrow):
    def _write(self, table: pa.Table, sink: pa.NativeFile) -> None:
        pq.write_table(table, sink, compression="zstd")


WRITERS: dict[Format, type[Writer]] = {"json": _Json, "csv": _Csv, "arrow": _Arrow, "parquet": _Parquet}


def _text_cells(texts: pa.ChunkedArray) -> pa.ChunkedArray:
    """Return cells that a spreadsheet shows as text, and never runs."""
    guarded = pc.binary_join_element_wise(text("'"), texts, text(""))
    texts = pc.if_else(pc.match_substring_regex(texts, FORMULA), guarded, texts)
    quoted = pc.binary_join_element_wise(text('"'), pc.replace_substring(texts, '"', '""'), text('"'), text(""))
    return pc.if_else(pc.match_substring_regex(texts, r'^$|^[#\s]|\s$|[,;"\t\r\n]'), quoted, texts)


def _lines(texts: pa.ChunkedArray, ending: str) -> bytes:
    """Return some texts, each followed by an ending."""
    ended = pc.binary_join_element_wise(texts.cast(TEXT), text(ending), text(""))
    return b"".join(data[starts[0] : starts[-1]].data for data, starts in map(bytes_of, ended.chunks))
