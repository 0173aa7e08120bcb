"""Read a hypergraph's stored values by its schema and by its user's declarations."""

from dataclasses import replace
from typing import NamedTuple

from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.property_table import LazyColumns, PropertyTable
from hypersum.engine.model.records import Records
from hypersum.engine.model.schema import Declarations, Place, Schema
from hypersum.engine.model.sparse import Column
from hypersum.engine.values.typed_column import TypedColumn, read_column, shown


class ValueReader(NamedTuple):
    """The methods that start with `shown` give values as JSON has them: 9.5 where a CSV had `9,50`."""

    schema: Schema = Schema()
    declared: Declarations = Declarations()

    def read(self, place: Place, name: str, column: Column) -> TypedColumn:
        """Return the whole of an attribute as its type."""
        field = self.schema.field_of(place, name)
        typed = read_column(name, column, field, self.declared)
        if typed.type == "time" and not typed.values and name not in self.declared.types:
            # The date_format that made it times has been taken back.
            return read_column(name, column, field._replace(type=None), self.declared)
        return typed

    def shown(self, place: Place, properties: PropertyTable) -> PropertyTable:
        """Return the properties of some rows. A column is converted when it is asked for."""

        def make(name: str) -> Column:
            return shown(name, properties.attributes[name], self.schema.field_of(place, name), self.declared)

        return replace(properties, attributes=LazyColumns(properties.attributes, make))

    def shown_records(self, records: Records) -> Records:
        """Return some records, with their lines."""
        known = records.incidences._replace(properties=self.shown("member", records.incidences.properties))
        return replace(records, properties=self.shown("record", records.properties), incidences=known)

    def shown_annotations(self, annotations: Annotations) -> Annotations:
        """Return the annotations, with the attributes of their nodes."""
        known = annotations.attributes
        return replace(annotations, attributes=NodeAttributes(known.nodes, self.shown("node", known.properties)))


def properties_by_place(annotations: Annotations, records: Records) -> dict[Place, PropertyTable]:
    """Return the properties of the nodes, the records and the lines."""
    return {
        "record": records.properties,
        "node": annotations.attributes.properties,
        "member": records.incidences.properties,
    }
