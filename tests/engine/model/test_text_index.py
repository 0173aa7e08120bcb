import random

import pyarrow as pa
import pytest

from hypersum.engine.model.columns import TEXT
from hypersum.engine.model.text_index import TextIndex


@pytest.mark.parametrize("count", [0, 1, 2, 3, 4, 63, 64, 65, 255, 256, 5000])
def test_it_finds_what_a_dict_does(count):
    rng = random.Random(count)
    words = ["", "é", *map(str, range(count))]
    cells, places = rng.choices([None, *words], k=count), {}
    for place, cell in enumerate(cells):
        if cell is not None:
            places.setdefault(cell, []).append(place)
    index = TextIndex.of(pa.array(cells, TEXT))
    assert index.find(words).tolist() == [places.get(word, [-1])[0] for word in words]
    assert index.repeats == {first: later for first, *later in places.values() if later}
