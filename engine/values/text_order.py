"""Find the columns of text that are mostly numbers or dates, on which `<` by code points would mislead."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model.columns import matches
from hypersum.engine.model.schema import Declarations, Field, Type
from hypersum.engine.runtime.arrays import Float64Array
from hypersum.engine.values.readers import ParsedValues, Texts, parse
from hypersum.engine.values.scalars import Scalars

_KINDS: tuple[Type, ...] = ("time", "clock", "number")
_SAMPLE = 200
_UNREAD_DATE = (
    r"(?i)^(?:\pL+,? )?\d\d?(?:[-/. ]+\pL{3,10}\.?[-/. ]+|[-/.]\d\d?[-/.])\d{2,4}\b"
    r"|^(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\pL{0,6}[-/' ]\d\d|^\d\d?[-/]\d{4}$"
)
"""Dates in a spelling that is not read, and that does not start with the year."""
_QUANTITY = r"^(-?\d{1,15}(?:\.\d+)?) ?[\pL°][\pL/²³. ]{0,9}$"


class HiddenValues(NamedTuple):
    """The numbers or times in a text column: their distinct cells in code point order, and their values."""

    type: Type
    field: Field
    cells: pa.Array
    keys: Float64Array
    misplaced: str | None
    """A cell that the order of code points puts in the wrong place, if there is one."""


def hidden_values(name: str, cells: pa.Array, declared: Declarations) -> HiddenValues | None:
    """Return the numbers, the times or the clocks in some texts, if most of the texts are that.

    >>> hidden_values("total", pa.array(["9.50", "120.00", "free"], pa.large_string()), Declarations()).misplaced
    '9.50'
    """
    sample = _counted(cells.take(np.arange(0, len(cells), len(cells) // _SAMPLE + 1)))
    for kind in _KINDS:
        if _share(sample, parse(kind, name, sample, Field(), declared)) > 0.3:
            texts = _counted(cells)
            if _share(texts, parsed := parse(kind, name, texts, Field(), declared)) > 0.5:
                return _sorted(kind, parsed)
    if _share_like(cells, sample, _UNREAD_DATE) > 0.5:
        example = cells.filter(matches(cells, _UNREAD_DATE))[0].as_py()
        return HiddenValues("time", Field(), cells[:0], np.zeros(0), example)
    if _share_like(cells, sample, _QUANTITY) > 0.5:
        own = pc.unique(cells.filter(matches(cells, _QUANTITY)))
        keys = pc.replace_substring_regex(own, _QUANTITY, r"\1").cast(pa.float64()).to_numpy()
        return _sorted("number", ParsedValues([Scalars("number", own, np.arange(len(own)), keys)], Field()))
    return None


def _share_like(cells: pa.Array, sample: Texts, pattern: str) -> float:
    is_likely = 3 * sample.counts[matches(sample.cells, pattern)].sum() > sample.counts.sum()
    return float(matches(cells, pattern).mean()) if is_likely else 0.0


def _counted(cells: pa.Array) -> Texts:
    counted = pc.value_counts(cells.filter(pc.not_equal(cells, "")))
    return Texts(counted.field("values"), counted.field("counts").to_numpy())


def _share(texts: Texts, parsed: ParsedValues) -> float:
    return float(texts.counts[parsed.is_read(len(texts.cells))].sum() / max(texts.counts.sum(), 1))


def _sorted(kind: Type, parsed: ParsedValues) -> HiddenValues:
    cells = pa.concat_arrays([own.cells for own in parsed.values])
    order = pc.sort_indices(cells).to_numpy()
    cells = cells.take(order)
    keys = np.concatenate([own.keys.astype(np.float64) for own in parsed.values])[order]
    falls = np.flatnonzero(keys[1:] < keys[:-1]) + 1
    misplaced = cells[int(falls[0])].as_py() if len(falls) else cells[0].as_py() if parsed.doubt else None
    return HiddenValues(kind, parsed.field, cells, keys, misplaced)
