"""Tell Apache Superset that hypersum speaks DuckDB's SQL. Only Superset imports this."""

from datetime import datetime
from typing import Any

from superset.db_engine_specs.base import BaseEngineSpec
from superset.db_engine_specs.duckdb import DuckDBEngineSpec
from superset.sql.parse import SQLGLOT_DIALECTS

SQLGLOT_DIALECTS.setdefault("hypersum", SQLGLOT_DIALECTS["duckdb"])


class HypersumEngineSpec(BaseEngineSpec):  # type: ignore[misc]
    """It has DuckDB's types and grains of time. DuckDB's own class would also pass on options for its driver."""

    engine = engine_name = "hypersum"
    default_driver = "http"
    sqlalchemy_uri_placeholder = "hypersum://key:KEY@host:8000/NAME"
    supports_file_upload = False
    column_type_mappings = DuckDBEngineSpec.column_type_mappings
    _time_grain_expressions = DuckDBEngineSpec._time_grain_expressions

    @classmethod
    def epoch_to_dttm(cls) -> str:
        """Return the SQL that makes a time of a column of seconds since 1970."""
        return "make_timestamp(CAST({col} * 1000000 AS BIGINT))"

    @classmethod
    def convert_dttm(cls, target_type: str, dttm: datetime, db_extra: dict[str, Any] | None = None) -> str:
        """Return the SQL of a time."""
        return f"TIMESTAMP '{dttm.isoformat(sep=' ')}'"
