"""Parquet as an export. To a reader it is a container, which holds a table in any layout."""

from hypersum.engine.io.parquet_records import write_parquet
from hypersum.engine.io.registry import Format, register_format

register_format(
    Format(
        name="parquet",
        title="Parquet",
        description="One record a row, with its nodes as a list and a column for each attribute.",
        write=write_parquet,
        holds_records=True,
    )
)
