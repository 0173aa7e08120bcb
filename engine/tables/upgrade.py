"""The schema of a hypergraph that was stored without one."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow.compute as pc

from hypersum.engine.model.dataset import Dataset, Reading
from hypersum.engine.model.schema import LABEL, Declarations, Field, Role, Schema, TableColumn
from hypersum.engine.values.value_reader import ValueReader, properties_by_place

_ROLES: dict[str, Role] = {
    "edge_column": "id",
    "node_column": "node",
    "weight_column": "weight",
    "label_column": "label",
    "direction_column": "direction",
}


def schema_from_header(file_format: str, reading: Reading) -> Schema:
    """Return the table's columns, with an open field at every place for each attribute.

    >>> reading = Reading({"edge_column": ["1"], "node_column": ["b"]}, ["a", "b", "c"])
    >>> schema_from_header("incidence", reading).column_of("attribute")
    TableColumn(title='c', role='attribute', attribute='c', places=('record', 'node'))
    """
    options, names = reading.options, reading.columns
    if file_format not in ("incidence", "table") or not options.get("node_column"):
        return Schema()
    chosen = {role: _places(names, options.get(option, ())) for option, role in _ROLES.items()}
    roles = {place: role for role, places in chosen.items() for place in places}
    table = []
    for place, name in enumerate(names):
        title, role = name or f"column {place + 1}", roles.get(place, "attribute")
        is_index = role == "attribute" and not name and any(names)
        is_ignored = role == "weight" and options.get("ignore_weights")
        if is_index or is_ignored or (role == "node" and len(chosen[role]) > 1):
            continue  # Their cells were not kept.
        if role == "id" and len(chosen[role]) > 1:
            role = "key"
        if role == "attribute" and not chosen["id"] and name.casefold() == "id":
            role = "id"
        if role in ("key", "attribute"):
            is_label_name = title == LABEL and bool(chosen["label"])
            table.append(TableColumn(title, role, title, ("record",) if is_label_name else ("record", "node")))
        else:
            table.append(TableColumn(title, role, {"label": LABEL, "weight": "weight"}.get(role, "")))
    # Only a table of text has a `header` among its options.
    field = Field(is_spelled="header" in options)
    fields = {(place, own.attribute): field for own in table if own.places for place in own.sources}
    return Schema(fields, tuple(dict.fromkeys(table)))


def with_settled_schema(dataset: Dataset) -> Dataset:
    """Return a data set whose schema has a field for each attribute, and no open field for any other."""
    dataset, schema = _with_key_parts(dataset), dataset.annotations.schema
    reader = ValueReader(schema, Declarations.of(dataset.reading.options))
    fields = {key: field for key, field in schema.fields.items() if field.type}
    for place, properties in properties_by_place(dataset.annotations, dataset.records).items():
        for name in properties.attributes:
            if (place, name) not in fields:
                fields[place, name] = reader.read(place, name, properties.attributes[name]).field
    table = (own._replace(places=tuple(p for p in own.places if (p, own.attribute) in fields)) for own in schema.table)
    return replace(dataset, annotations=replace(dataset.annotations, schema=Schema(fields, tuple(table))))


def _with_key_parts(dataset: Dataset) -> Dataset:
    """Give records the parts of their joined ids, which were not kept as attributes."""
    schema, records, reading = dataset.annotations.schema, dataset.records, dataset.reading
    keys = [own.attribute for own in schema.table if own.role == "key"]
    if not keys or any(name in records.properties.attributes or ("node", name) not in schema.fields for name in keys):
        return dataset
    names = [
        reading.columns[at] or f"column {at + 1}" for at in _places(reading.columns, reading.options["edge_column"])
    ]
    pattern = r"\|".join(rf"(?P<part{number}>[^|]*?)" for number in range(len(names)))
    parts = pc.extract_regex(records.ids, rf"^{pattern}(?:~\d+)?$").flatten()
    filled = {name: pc.if_else(pc.equal(own, ""), None, own) for name, own in zip(names, parts, strict=True)}
    return replace(dataset, records=replace(records, properties=records.properties.with_attributes(filled).in_use()))


def _places(names: Sequence[str], option: str | Sequence[str]) -> list[int]:
    given = [option] if isinstance(option, str) else option
    return [names.index(own) if own in names else int(own) - 1 for own in given if own in names or own.isdecimal()]
