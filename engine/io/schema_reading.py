"""Settle the fields of a file's attributes, warn of doubtful ones, and pass a schema through exports."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import msgspec

from hypersum.engine.errors import InputError, excerpt, excerpts
from hypersum.engine.io.source import Source
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.records import Records
from hypersum.engine.model.schema import DECLARATIONS, Declarations, Field, Place, Schema, TableColumn
from hypersum.engine.runtime.arrays import Int64Array
from hypersum.engine.values.declarations import check_declarations
from hypersum.engine.values.notices import fits_date_format, notices_of
from hypersum.engine.values.typed_column import TypedColumn, read_column
from hypersum.engine.values.value_reader import properties_by_place

EXPORTED_SCHEMA = "hypersum.schema"
"""The key under which an export has the schema: in HIF's and Parquet's metadata, and in the notes that writers get."""


class _Exported(msgspec.Struct):
    fields: list[tuple[Place, str, Field]]
    table: list[TableColumn]
    options: dict[str, Any]


def settle_schema(source: Source, records: Records, annotations: Annotations) -> Annotations:
    """Return the annotations with a field for each attribute. One that the hypergraph has already is read by that."""
    declared, known, fields = Declarations.of(source.declared_options()), source.prior.schema, {}
    for place, properties in properties_by_place(annotations, records).items():
        for name in properties.attributes:
            if (place, name) not in annotations.schema.fields:
                typed = read_column(name, properties.attributes[name], known.field_of(place, name), declared)
                report(source, name, typed, declared)
                fields[place, name] = typed.field
    schema = annotations.schema.with_fields(fields)
    check_declared(source, schema)
    return replace(annotations, schema=schema)


def report(
    source: Source, name: str, typed: TypedColumn, declared: Declarations, counts: Int64Array | None = None
) -> None:
    """Warn of the way in which an attribute was read."""
    is_new = not source.prior.schema.places_of(name)
    source.notices.extend(notices_of(name, typed, declared, counts, is_new=is_new))
    source.findings.has_used_date_format |= fits_date_format(name, typed, declared)


def check_declared(source: Source, schema: Schema) -> None:
    """Refuse a `type` that names no attribute, and warn of options that had no effect."""
    given, stored, both = source.findings.options, source.prior.options, source.prior.schema.extended(schema)
    names = dict.fromkeys([*(name for _, name in both.fields), *(own.attribute for own in both.table if own.attribute)])
    ids = {(own.title, "text") for own in both.table}
    for name, kind in Declarations.of(given).types.items():
        if name not in names and (name, kind) not in ids:
            raise InputError(
                f"type names {excerpt(name)}, but the attributes are {excerpts(names, 40) or 'none'}. "
                "Ids are always text."
            )
    date_format, zone = given.get("date_format"), given.get("time_zone")
    if date_format and not source.findings.has_used_date_format and date_format != stored.get("date_format"):
        source.warn("date_format_unused", f"No attribute holds dates that fit the date_format {excerpt(date_format)}.")
    if zone and zone != stored.get("time_zone", zone):
        source.warn("option_ignored", f"The hypergraph keeps its time_zone, {stored['time_zone']}. PATCH changes that.")
    declared = source.declared_options()
    given.pop("date_format", None)
    source.chose(**{name: declared.get(name) for name in DECLARATIONS})


def exported_schema(schema: Schema, options: Mapping[str, Any]) -> Any:
    """Return a schema as an export carries it, or None if its values alone say as much."""
    declared = {name: options[name] for name in DECLARATIONS if name in options and name != "place"}
    fields = [(*key, own) for key, own in schema.fields.items()]
    is_plain = not declared and not any(own.role in ("key", "label", "attribute") for own in schema.table)
    table = [own for own in schema.table if own.role not in ("index", "nodes")]  # Their cells are only notes.
    return None if is_plain else msgspec.to_builtins(_Exported(fields, table, declared))


def imported_schema(source: Source, exported: Any) -> Schema:
    """Undo `exported_schema`. The user's options, and the fields of a hypergraph that is appended to, come first."""
    try:
        found = msgspec.convert(exported, _Exported)
        options = {name: found.options[name] for name in DECLARATIONS if name in found.options and name != "place"}
        check_declarations(options)
    except (msgspec.ValidationError, ValueError) as error:
        raise InputError(f"The metadata's {EXPORTED_SCHEMA!r} cannot be used: {str(error)[:200]}. Remove it.") from None
    given = source.findings.options
    source.findings.has_used_date_format = "date_format" not in given
    source.chose(**{**options, **given, "type": [*options.get("type", ()), *given.get("type", ())]})
    fields = {
        (place, name): own for place, name, own in found.fields if (place, name) not in source.prior.schema.fields
    }
    return Schema(fields, tuple(found.table))
