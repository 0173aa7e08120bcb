import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.runtime.sizes import size_of

ROWS = 400
cells = st.dictionaries(
    st.integers(0, ROWS - 1), st.dictionaries(st.sampled_from("pq"), st.sampled_from([1, 2.5, "a", [1]]))
)


@given(cells, cells, st.lists(st.integers(-1, 2 * ROWS - 1), max_size=8), st.booleans())
def test_sparse_columns_act_as_lists_of_objects_do(given_cells, edits, rows, takes_many):
    objects = [given_cells.get(row, {}) for row in range(ROWS)]
    properties = PropertyTable.concatenate([PropertyTable.of(objects), PropertyTable.of(objects).edited(edits)])
    objects += [own | edits.get(row, {}) for row, own in enumerate(objects)]
    rows = rows + list(range(2 * ROWS)) * takes_many
    assert properties.take(np.array(rows, np.int64)).objects() == [objects[row] if row >= 0 else {} for row in rows]


def test_memory_follows_the_cells_that_are_there():
    properties = PropertyTable.of([{f"name {row}": row} for row in range(2000)])
    assert size_of(properties) < 500 * 2000
