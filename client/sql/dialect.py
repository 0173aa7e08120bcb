"""The dialect `hypersum://KEY@host:port/NAME`, for SQLAlchemy 1.4 and 2. Only SQLAlchemy imports this."""

from typing import Any

from sqlalchemy import exc, literal, types
from sqlalchemy.dialects import postgresql
from sqlalchemy.dialects.postgresql.base import RESERVED_WORDS, PGCompiler, PGTypeCompiler
from sqlalchemy.engine import URL, Connection
from sqlalchemy.engine.default import DefaultDialect
from sqlalchemy.sql.compiler import IdentifierPreparer

from hypersum.client import dbapi

_SCHEMA = "main"
_ALSO_RESERVED = (
    "anti asof at by describe glob lambda lateral pivot positional qualify semi show summarize unpack unpivot"
)
_TYPES: dict[str, types.TypeEngine[Any]] = {
    "BIGINT": types.BIGINT(),
    "DECIMAL(38,0)": types.DECIMAL(38, 0),
    "DOUBLE": postgresql.DOUBLE_PRECISION(),
    "BOOLEAN": types.BOOLEAN(),
    "DATE": types.DATE(),
    "TIMESTAMP": types.TIMESTAMP(),
    "TIMESTAMP WITH TIME ZONE": types.TIMESTAMP(timezone=True),
    "TIME": types.TIME(),
    "VARCHAR": types.VARCHAR(),
}


class _OtherType(types.UserDefinedType):  # type: ignore[type-arg]  # In 1.4 it takes no argument.
    """A type such as a map, which goes by DuckDB's name for it."""

    cache_ok = True

    def __init__(self, name: str) -> None:
        self.name = name

    def get_col_spec(self, **_: Any) -> str:
        return self.name


class _Preparer(IdentifierPreparer):
    reserved_words = {*RESERVED_WORDS, *_ALSO_RESERVED.split()}  # noqa: RUF012


class _ParameterTemplate:
    def __mod__(self, fields: dict[str, str]) -> str:
        """Quote the name, since SQLAlchemy makes it of a column's."""
        return '$"{}"'.format(fields["name"].replace('"', '""'))


class _Compiler(PGCompiler):
    """DuckDB's grammar is that of Postgres, but for these."""

    # A parameter has a name, so that DuckDB sees an expression with one to be the same in SELECT and in GROUP BY.
    bindtemplate = compilation_bindtemplate = property(lambda _: _ParameterTemplate(), lambda *_: None)

    def visit_regexp_match_op_binary(self, binary: Any, operator: Any, **kw: Any) -> str:
        """In DuckDB, `~` must match the whole text."""
        arguments = [self.process(binary.left, **kw), self.process(binary.right, **kw)]
        if flags := binary.modifiers["flags"]:
            arguments.append(self.process(literal(flags), **kw))
        return f"regexp_matches({', '.join(arguments)})"

    def visit_not_regexp_match_op_binary(self, binary: Any, operator: Any, **kw: Any) -> str:
        return f"NOT {self.visit_regexp_match_op_binary(binary, operator, **kw)}"


class _TypeCompiler(PGTypeCompiler):
    def visit_float(self, type_: Any, **_: Any) -> str:
        """DuckDB's FLOAT has only 32 bits."""
        return "DOUBLE"


class HypersumDialect(DefaultDialect):
    """The key may also stand as the password, which tools hide. A path before the name is a proxy's prefix."""

    name, driver = "hypersum", "http"
    default_port = 8000
    colspecs = {types.Interval: postgresql.INTERVAL}  # noqa: RUF012
    _backslash_escapes = False
    preparer, statement_compiler, type_compiler = _Preparer, _Compiler, _TypeCompiler
    supports_statement_cache = supports_native_boolean = supports_native_decimal = True
    supports_alter = div_is_floordiv = False

    def __init__(self, **options: Any) -> None:
        options["paramstyle"] = "named"
        super().__init__(**options)

    @classmethod
    def import_dbapi(cls) -> Any:
        """Return the driver."""
        return dbapi

    def create_connect_args(self, url: URL) -> tuple[list[Any], dict[str, Any]]:
        """Return the arguments of `dbapi.connect`."""
        prefix, _, name = (url.database or "").rpartition("/")
        if not (url.host and name):
            raise exc.ArgumentError("The URL must name a host and a hypergraph, as in hypersum://localhost:8000/demo.")
        host = f"[{url.host}]" if ":" in url.host else url.host
        address = f"{self.driver}://{host}:{url.port or self.default_port}/{prefix}".rstrip("/")
        return [address, name], {"key": url.password or url.username, **url.query}

    def do_ping(self, dbapi_connection: Any) -> bool:
        """Fail unless the service answers, takes the key and has the hypergraph."""
        dbapi_connection.cursor().execute("SELECT 1")
        return True

    def get_schema_names(self, connection: Connection, **_: Any) -> list[str]:
        """Return the one schema."""
        return [_SCHEMA]

    def get_table_names(self, connection: Connection, schema: str | None = None, **kw: Any) -> list[str]:
        """Return the tables."""
        return list(_tables(connection, schema, kw.get("info_cache")))

    def has_table(self, connection: Connection, table_name: str, schema: str | None = None, **kw: Any) -> bool:
        """Say whether there is such a table. pandas asks this of every statement, so that takes no request."""
        return table_name.isidentifier() and table_name.lower() in _tables(connection, schema, kw.get("info_cache"))

    def get_columns(self, connection: Connection, table_name: str, schema: str | None = None, **kw: Any) -> list[Any]:
        """Return a table's columns."""
        if (table := _tables(connection, schema, kw.get("info_cache")).get(table_name.lower())) is None:
            raise exc.NoSuchTableError(table_name)
        kinds = {column["name"]: _reflected(column["type"]) for column in table["columns"]}
        return [{"name": name, "type": kind, "nullable": True, "default": None} for name, kind in kinds.items()]

    def get_pk_constraint(self, *_: Any, **__: Any) -> Any:
        """Return an empty constraint, since no table has a primary key."""
        return {"constrained_columns": [], "name": None}

    def _nothing(self, *_: Any, **__: Any) -> list[Any]:
        return []

    get_view_names = get_foreign_keys = get_indexes = get_unique_constraints = get_check_constraints = _nothing

    def _get_default_schema_name(self, connection: Connection) -> str:
        return _SCHEMA


class HypersumHttpsDialect(HypersumDialect):
    """`hypersum+https://`, for a service behind a TLS proxy."""

    driver, default_port = "https", 443
    supports_statement_cache = True  # SQLAlchemy looks for this and the next in each class itself.
    import_dbapi = vars(HypersumDialect)["import_dbapi"]


HypersumDialect.dbapi = HypersumDialect.import_dbapi  # type: ignore[assignment]  # Its name in 1.4.


def _reflected(name: str) -> types.TypeEngine[Any]:
    if name.endswith("[]"):
        return postgresql.ARRAY(_reflected(name.removesuffix("[]")))
    return _TYPES.get(name) or _OtherType(name)


def _tables(connection: Connection, schema: str | None, cache: dict[str, Any] | None) -> dict[str, Any]:
    """Return the tables by name. An inspector's cache has them asked for once."""
    cache = {} if cache is None else cache
    if "hypersum" not in cache:
        cache["hypersum"] = {table["name"]: table for table in connection.connection.schema()["tables"]}
    return dict(cache["hypersum"]) if schema in (None, _SCHEMA) else {}
