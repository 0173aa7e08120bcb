"""The ids of a hypergraph's nodes in one buffer, with no Python object for each."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hypersum.engine.model.columns import TEXT, bytes_of
from hypersum.engine.model.text_index import PackedTexts, TextIndex, packed
from hypersum.engine.runtime.arrays import Int32Array

_BATCH = 2**12


class NodeIds(Sequence[str]):
    """Packed ids that behave as a read-only list. A slice is a plain list.

    >>> ids = NodeIds.of(["7", "é", "tea"])
    >>> ids[1], ids[1:], ids.find(["tea", "jam"]).tolist(), ids.subset(np.array([0, 2])) == ["7", "tea"]
    ('é', ['é', 'tea'], [2, -1], True)
    """

    def __init__(self, texts: PackedTexts) -> None:
        self.texts = texts
        self._text, self._starts = texts[0].data, texts[1].data

    @classmethod
    def of(cls, nodes: Sequence[str]) -> "NodeIds":
        """Pack some ids, unless they are packed."""
        if isinstance(nodes, NodeIds):
            return nodes
        try:
            return cls(bytes_of(pa.array(nodes, TEXT)))
        except UnicodeError:
            return cls(packed(nodes))  # Arrow takes no lone surrogate.

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> "NodeIds":
        """Undo `arrays`."""
        ids = cls((np.frombuffer(arrays["text"].data.toreadonly(), np.uint8), arrays["starts"]))
        ids._index = TextIndex(ids.texts, arrays["slots"], arrays["salt"][0])
        return ids

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Return its arrays by name, those of its index included."""
        index = self._index
        return {"text": self.texts[0], "starts": self.texts[1], "slots": index.slots, "salt": np.array([index.salt])}

    def __len__(self) -> int:
        return len(self._starts) - 1

    @overload
    def __getitem__(self, place: int) -> str: ...

    @overload
    def __getitem__(self, place: slice) -> list[str]: ...

    def __getitem__(self, place: int | slice) -> str | list[str]:
        numbers = range(len(self))[place]
        return self.take([numbers])[0] if isinstance(numbers, int) else self.take(numbers)

    def __iter__(self) -> Iterator[str]:
        for first in range(0, len(self), _BATCH):
            yield from self[first : first + _BATCH]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, list | NodeIds):
            return NotImplemented
        text, starts = NodeIds.of(other).texts
        return np.array_equal(self.texts[1], starts) and np.array_equal(self.texts[0], text)

    def take(self, numbers: Iterable[int]) -> list[str]:
        """Return the ids of some nodes."""
        text, starts = self._text, self._starts
        return [str(text[starts[number] : starts[number + 1]], "utf-8", "surrogatepass") for number in numbers]

    def subset(self, numbers: NDArray[Any]) -> "NodeIds":
        """Return the ids of some nodes, packed."""
        return NodeIds(bytes_of(self.column().take(numbers)))

    def order(self) -> Int32Array:
        """Return their order by length, then by code point."""
        keys = pa.table({"length": pc.utf8_length(self.column()), "id": self.column()})
        return np.array(pc.sort_indices(keys, [("length", "ascending"), ("id", "ascending")]), np.int32)

    def find(self, ids: Sequence[str]) -> Int32Array:
        """Return the number of each id, or -1."""
        return self._index.find_packed(ids.texts if isinstance(ids, NodeIds) else packed(ids))

    def column(self) -> pa.Array:
        """Return the ids as a column that shares their memory."""
        text, starts = map(pa.py_buffer, self.texts)
        return pa.Array.from_buffers(TEXT, len(self), [None, starts, text])

    @cached_property
    def _index(self) -> TextIndex:
        return TextIndex.of(self.column())
