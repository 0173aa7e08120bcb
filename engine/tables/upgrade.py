"""The schema of a hypergraph that was stored without one."""

from collections.abc import Sequence
from dataclasses import replace

from hypersum.engine.model.dataset import Dataset, Reading
from hypersum.engine.model.schema import LABEL, PLACES, Declarations, Field, Role, Schema, TableColumn
from hypersum.engine.values.value_reader import ValueReader, facts_by_place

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
    >>> schema_from_header("incidence", reading).table[1:]
    (TableColumn(title='b', role='node', attribute=''), TableColumn(title='c', role='attribute', attribute='c'))
    """
    options, names = reading.options, reading.columns
    if file_format not in ("incidence", "table") or not options.get("node_column"):
        return Schema()
    chosen = {role: _places(names, options.get(option, ())) for option, role in _ROLES.items()}
    roles = {place: role for role, places in chosen.items() for place in places}
    table = []
    for place, name in enumerate(names):
        title, role = name or f"column {place + 1}", roles.get(place, "attribute")
        if role in ("id", "node") and len(chosen[role]) > 1:
            continue  # Only what they came to was kept.
        if role == "attribute" and not chosen["id"] and name.casefold() == "id":
            role = "id"
        table.append(TableColumn(title, role, {"attribute": title, "label": LABEL, "weight": "weight"}.get(role, "")))
    # Only a table of text has a `header` among its options.
    field = Field(is_spelled="header" in options)
    attributes = [column.attribute for column in table if column.role == "attribute"]
    return Schema({(place, name): field for name in attributes for place in PLACES}, tuple(dict.fromkeys(table)))


def with_settled_schema(dataset: Dataset) -> Dataset:
    """Return a data set whose schema has a field for each attribute, and no open field for any other."""
    schema = dataset.annotations.schema
    reader = ValueReader(schema, Declarations.of(dataset.reading.options))
    fields = {key: field for key, field in schema.fields.items() if field.type}
    for place, facts in facts_by_place(dataset.annotations, dataset.records).items():
        for name in facts.attributes:
            if (place, name) not in fields:
                fields[place, name] = reader.read(place, name, facts.attributes[name]).field
    return replace(dataset, annotations=replace(dataset.annotations, schema=replace(schema, fields=fields)))


def _places(names: Sequence[str], option: str | Sequence[str]) -> list[int]:
    given = [option] if isinstance(option, str) else option
    return [names.index(own) if own in names else int(own) - 1 for own in given if own in names or own.isdecimal()]
