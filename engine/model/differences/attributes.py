"""Fingerprints of the cells of a column, and of all the attributes of a row."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model import columns, sparse
from hypersum.engine.model.columns import TEXT, to_mask
from hypersum.engine.model.differences import fingerprints
from hypersum.engine.model.differences.json_text import of_json
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.runtime.arrays import Int64Array, UInt64Array
from hypersum.engine.runtime.cancellation import CancelToken


class ColumnFingerprints(NamedTuple):
    """The ascending rows that have an attribute, with the fingerprints of its name and of their values."""

    rows: Int64Array
    name: UInt64Array
    values: UInt64Array


def of_values(values: pa.Array, token: CancelToken) -> UInt64Array:
    """Return the fingerprint of each cell. One with no value counts as JSON's null, which it is inside a list.

    >>> typed, mixed = columns.from_values([1, 2]), columns.from_values([1.0, "2"])
    >>> (of_values(typed, CancelToken()) == of_values(mixed, CancelToken())).tolist()
    [True, False]
    """
    if values.null_count:
        found = np.full(len(values), fingerprints.NULL)
        found[to_mask(values.is_valid())] = of_values(values.drop_null(), token)
        return found
    if values.type == TEXT:
        return fingerprints.of_texts(values)
    if values.type == pa.int64():
        return fingerprints.of_integers(values.to_numpy())
    if values.type == pa.float64():
        return fingerprints.of_floats(values.to_numpy())
    if values.type == pa.bool_():
        return np.asarray(np.where(to_mask(values), fingerprints.TRUE, fingerprints.FALSE))
    if pa.types.is_large_list(values.type):
        list_of = np.repeat(np.arange(len(values)), pc.list_value_length(values).to_numpy())
        return fingerprints.of_lists(list_of, of_values(values.flatten(), token), len(values))
    return of_json(columns.as_json(values), token)


def of_columns(properties: PropertyTable, token: CancelToken) -> Iterator[tuple[str, ColumnFingerprints]]:
    """Yield the name and the fingerprints of one attribute after another."""
    for name in properties.attributes:
        token.spend(properties.rows)
        rows, values = sparse.filled(properties.attributes[name])
        if len(rows):
            yield (
                name,
                ColumnFingerprints(rows, fingerprints.of_texts(pa.array([name], TEXT)), of_values(values, token)),
            )


def of_attributes(properties: PropertyTable, token: CancelToken) -> UInt64Array:
    """Return a fingerprint of each row's attributes, which is 0 if it has none."""
    found = np.zeros(properties.rows, np.uint64)
    for _, (rows, name, values) in of_columns(properties, token):
        found[rows] += fingerprints.keyed(name, values)
    return found
