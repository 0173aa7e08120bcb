"""Read a table that has a row for each node or each record."""

from collections.abc import Sequence

import pyarrow.compute as pc

from hypersum.engine.errors import InputError, excerpt, excerpts
from hypersum.engine.io.guessing.roles import find_column, is_index
from hypersum.engine.io.schema_reading import check_declared
from hypersum.engine.io.tables.attributes import AttributeReader
from hypersum.engine.io.tables.cells import distinct
from hypersum.engine.io.tables.layout import row_ids
from hypersum.engine.io.tables.table import Table
from hypersum.engine.model.columns import Coded, take
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.schema import LABEL, Field, Place, Schema
from hypersum.engine.tables.cells import Cells
from hypersum.engine.tables.placement import Agreement, first_codes
from hypersum.engine.tables.side_table import SideTable


def read_side_table(table: Table, of: Place, key_columns: Sequence[str]) -> SideTable:
    """Read each column but the key as an attribute. A key may come twice, if its rows do not contradict each other."""
    source, reader, known = table.source, AttributeReader(table), table.source.prior.schema
    keyed = [find_column(table, "key_column", wanted) for wanted in key_columns]
    title, (keys, key_of) = ", ".join(map(table.title, keyed)), row_ids(table, keyed)
    if source.options.trim_decimals:
        keys, key_of = Coded(keys, key_of).respelled(pc.replace_substring_regex(keys, r"^(-?\d+)\.0+$", r"\1"))
    if (is_blank := key_of < 0).any():
        row = table.row_location(int(is_blank.argmax()))
        source.warn(
            "rows_without_key", f"{row} has no {excerpt(title)}, and was left out. Such rows: {is_blank.sum():,}."
        )
    if wrong := [
        name
        for name, place in reader.places.items()
        if place not in (of, "skip") and f"{name}:{place}" in source.options.place
    ]:
        raise InputError(f"The columns of this table go to the {of}s, so place can only skip {excerpts(wrong)}.")
    label = (
        None if source.options.label_column is None else find_column(table, "label_column", source.options.label_column)
    )
    reader.taken |= set() if label is None else {LABEL}
    columns, fields = {}, dict[tuple[Place, str], Field]()
    for place in range(table.width):
        if place == label:
            name = LABEL
            cells = Cells.plain(Coded(*distinct(table.column(place))))
            field = Field("text")
        elif place in keyed or is_index(table, place) or reader.places.get(table.title(place)) == "skip":
            continue
        else:
            name = reader.name(place)
            cells, typed = reader.read(place, name, known.field_of(of, name))
            field = typed.field
        meanings = cells.meanings_of(cells.given.codes)
        if len(clashes := Agreement(meanings, key_of, len(keys)).clashes):
            key, column = keys[key_of[clashes[0]]].as_py(), table.title(place)
            raise InputError(
                f"{table.row_location(int(clashes[0]))} and a later one have the key {excerpt(key)}, and differ in "
                f"{excerpt(column)}. Keep one row for each key, or pass place={column[:80]}:skip."
            )
        codes = first_codes(cells.valued_codes(), key_of, len(keys))
        columns[name], fields[of, name] = take(cells.values, codes), field
    properties = PropertyTable(len(keys), columns).in_use()
    schema = Schema({key: field for key, field in fields.items() if key[1] in properties.attributes})
    check_declared(source, Schema(fields))
    return SideTable(title, keys, properties, schema)
