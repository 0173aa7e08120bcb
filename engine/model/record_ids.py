"""Ids that two sets of records share. Ids are compared as text, so 7 is "7"."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model import columns
from hypersum.engine.model.columns import TEXT
from hypersum.engine.model.records import ID, Records
from hypersum.engine.runtime.arrays import BoolArray

MARK = "~"
"""The sign between a taken id and the number that makes it new."""


def shares_id(records: Records, others: Records) -> BoolArray:
    """Say of each record whether one of the others has its id."""
    return columns.to_mask(pc.is_in(records.ids, others.ids, skip_nulls=True))


def renamed(records: Records, is_taken: BoolArray, others: Records) -> Records:
    """Give the marked records ids that neither these nor the others have: `a` becomes `a~2`, or else `a~3`."""
    taken = records.ids.filter(is_taken)
    # A file may give one id twice, and each of those needs a number of its own.
    group = pc.dictionary_encode(taken).indices.to_numpy()
    order, repeat = np.argsort(group, kind="stable"), np.empty(len(taken), np.int64)
    repeat[order] = np.arange(len(taken)) - np.searchsorted(group[order], group[order])
    numbers = _unused_numbers(pa.concat_arrays([others.ids, records.ids]), int(repeat.max()) + 1)
    fresh = pc.binary_join_element_wise(taken, numbers.take(repeat), pa.scalar(MARK, TEXT))

    kept = records.properties.note(ID).filter(~is_taken)
    places = np.where(is_taken, len(kept) + np.cumsum(is_taken), np.cumsum(~is_taken)) - 1
    notes = {**records.properties.notes, ID: columns.concatenate([kept, fresh]).take(places)}
    return replace(records, properties=replace(records.properties, notes=notes))


def _unused_numbers(ids: pa.Array, count: int) -> pa.Array:
    """Return, as text, at least `count` numbers from 2 on that end no id after the mark."""
    marked = ids.filter(pc.match_substring(ids, MARK))
    used = pc.unique(pc.list_element(pc.split_pattern(marked, MARK, max_splits=1, reverse=True), 1))
    numbers = pa.array(np.arange(2, 2 + count + len(used))).cast(TEXT)
    return numbers.filter(pc.invert(pc.is_in(numbers, used)))
