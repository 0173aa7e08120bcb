"""SQL that spells a value of any type: as JSON, as a cell of a CSV, or in a type that Arrow holds without loss."""

import json
from typing import Any

from duckdb.sqltypes import DuckDBPyType

from hypersum.app.sql.messages import NonFinite
from hypersum.app.sql.quoting import literal

_INTEGERS = {f"{sign}{size}" for sign in ("", "u") for size in ("tinyint", "smallint", "integer", "bigint", "hugeint")}
_FLOATS = {"float", "double"}
_NUMBERS = {*_INTEGERS, *_FLOATS, "bignum", "decimal"}
_NESTED = {"list", "array", "struct", "tuple", "map"}
_NOT_IN_ARROW = {"uhugeint", "bignum", "bit", "time with time zone", "variant", "geometry", "union"}


def is_plain(kind: DuckDBPyType) -> bool:
    """Say whether a type's cells never need quotes, and are never text that a spreadsheet should leave alone."""
    return kind.id in _NUMBERS or kind.id in ("boolean", "date") or kind.id.startswith("time")


def as_json(value: str, kind: DuckDBPyType, non_finite: NonFinite = "null", depth: int = 0) -> str:
    """Return an expression for a value's JSON, which is never null."""
    item = f"item{depth}"
    if kind.id in _FLOATS:
        otherwise = f"to_json({value}::VARCHAR)::VARCHAR" if non_finite == "text" else "NULL"
        spelled = f"CASE WHEN isfinite({value}) THEN {value}::VARCHAR ELSE {otherwise} END"
    elif kind.id in _NUMBERS or kind.id == "boolean":
        spelled = _as_text(value, kind)
    elif kind.id in ("list", "array"):
        items = f"list_transform({value}, lambda {item}: {as_json(item, _parts(kind)[0][1], non_finite, depth + 1)})"
        spelled = f"'[' || array_to_string({items}, ',') || ']'"
    elif kind.id == "map":
        (_, key), (_, own) = _parts(kind)
        name, inner = _as_text(f"{item}.key", key), as_json(f"{item}.value", own, non_finite, depth + 1)
        entry = f"to_json({name})::VARCHAR || ':' || {inner}"
        spelled = f"'{{' || array_to_string(list_transform(map_entries({value}), lambda {item}: {entry}), ',') || '}}'"
    elif kind.id in ("struct", "tuple"):
        parts = enumerate(_parts(kind), 1)
        fields = [
            (name, as_json(f"struct_extract_at({value}, {at})", own, non_finite, depth)) for at, (name, own) in parts
        ]
        whole = json_object(fields) if kind.id == "struct" else _enclosed("[]", [own for _, own in fields])
        spelled = f"CASE WHEN {value} IS NOT NULL THEN {whole} END"
    else:
        spelled = f"to_json({_as_iso(value, kind)})::VARCHAR"
    return f"coalesce({spelled}, 'null')"


def json_object(fields: list[tuple[str, str]]) -> str:
    """Return an expression for an object, given its names and an expression for the JSON of each value."""
    keys = (literal(json.dumps(name, ensure_ascii=False) + ":") for name, _ in fields)
    return _enclosed("{}", [f"{key}, {value}" for key, (_, value) in zip(keys, fields, strict=True)])


def as_cell(value: str, kind: DuckDBPyType) -> str:
    """Return an expression for a value's text in a CSV. A time keeps its space, which spreadsheets need."""
    return _nested_text(value, kind) if kind.id in _NESTED else _as_text(value, kind)


def for_arrow(value: str, kind: DuckDBPyType, *, is_parquet: bool) -> str:
    """Return the value itself, or its text if the format has no type for it."""
    if not _contains(kind, _NOT_IN_ARROW | {"interval"} if is_parquet else _NOT_IN_ARROW):
        return value
    return _nested_text(value, kind) if kind.id in _NESTED else _as_iso(value, kind)


def _as_text(value: str, kind: DuckDBPyType) -> str:
    if kind.id == "decimal" and len({size for _, size in kind.children}) == 1:  # DuckDB would write .5
        return rf"regexp_replace({value}::VARCHAR, '^(-?)\.', '\10.')"
    if kind.id == "variant":
        return f"to_json({value})::VARCHAR"
    return f"to_base64({value})" if kind.id == "blob" else f"{value}::VARCHAR"


def _as_iso(value: str, kind: DuckDBPyType) -> str:
    text = _as_text(value, kind)
    if kind.id == "interval":
        months, days = f"12 * year({value}) + month({value})", f"day({value})"
        micros = f"3600000000 * hour({value}) + 60000000 * minute({value}) + microsecond({value})"
        seconds = rf"regexp_replace((({micros})::DECIMAL(30, 0) * 0.000001)::VARCHAR, '\.?0+$', '')"
        return f"'P' || coalesce(nullif({months}, 0) || 'M', '') || {days} || 'DT' || {seconds} || 'S'"
    if kind.id.startswith("timestamp"):
        text = rf"regexp_replace({text}, ' (\d\d:)', 'T\1')"
    return rf"regexp_replace({text}, '([+-]\d\d)$', '\1:00')" if kind.id.endswith("time zone") else text


def _nested_text(value: str, kind: DuckDBPyType) -> str:
    return f"nullif({as_json(value, kind)}, 'null')"


def _enclosed(brackets: str, items: list[str]) -> str:
    separated = ", ',', ".join(items) or "''"
    return f"concat('{brackets[0]}', {separated}, '{brackets[1]}')"


def _parts(kind: DuckDBPyType) -> list[tuple[str, Any]]:
    return [(name, own) for name, own in kind.children if isinstance(own, DuckDBPyType)] if kind.id in _NESTED else []


def _contains(kind: DuckDBPyType, ids: set[str]) -> bool:
    return kind.id in ids or any(_contains(own, ids) for _, own in _parts(kind))
