"""Fingerprints of JSON text, from arrays of its tokens, so that no cell becomes a Python object."""

from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model import columns
from hypersum.engine.model.columns import JSON, TEXT, Coded, bytes_of
from hypersum.engine.model.differences import fingerprints
from hypersum.engine.runtime.arrays import BoolArray, Int64Array, UInt8Array, UInt64Array
from hypersum.engine.runtime.cancellation import CancelToken

_CELLS_AT_ONCE = 2**15
_CONSTANTS = {
    "n": fingerprints.NULL,
    "f": fingerprints.FALSE,
    "t": fingerprints.TRUE,
    "[": fingerprints.EMPTY_LIST,
    "{": fingerprints.EMPTY_OBJECT,
}
"""The tokens that are known by their first character."""


def of_json(cells: pa.Array, token: CancelToken) -> UInt64Array:
    """Return the fingerprint of each cell of valid JSON. Spaces, escapes and the order of keys do not matter."""
    distinct, codes = Coded.of(cells)
    found = np.empty(len(distinct), np.uint64)
    for first in range(0, len(distinct), _CELLS_AT_ONCE):
        token.spend(_CELLS_AT_ONCE)
        found[first : first + _CELLS_AT_ONCE] = _of_documents(distinct.slice(first, _CELLS_AT_ONCE))
    return found[codes]


def _of_documents(cells: pa.Array) -> UInt64Array:
    """Add each value to the list or the object that holds it, from the deepest ones up."""
    tokens = _tokens(cells)
    text, starts = bytes_of(tokens)
    initials = text[starts[:-1]]
    found, opens = _of_tokens(tokens, initials), _is_among(initials, b"[{")
    depths: Int64Array = np.cumsum(opens) - opens - np.cumsum(_is_among(initials, b"]}"))
    is_key = np.append(initials[1:] == ord(":"), False)
    values = np.flatnonzero(~is_key & ~_is_among(initials, b"]},:"))
    values = values[depths[values].argsort(kind="stable")]
    levels = np.split(values, np.flatnonzero(np.diff(depths[values])) + 1)
    for children, level_above in pairwise(reversed(levels)):
        parents = level_above[level_above.searchsorted(children) - 1]
        keys = fingerprints.positions_in_runs(parents).astype(np.uint64)
        is_in_object = initials[parents] == ord("{")
        keys[is_in_object] = found[children[is_in_object] - 2]  # A key and a colon come before the value.
        np.add.at(found, parents, fingerprints.keyed(keys, found[children]))
    return found[levels[0]]


def _tokens(cells: pa.Array) -> pa.Array:
    """Return the scalars and the punctuation of all the cells, in order."""
    # With these two escapes spelled otherwise, every quote starts or ends a string.
    cells = pc.replace_substring(pc.replace_substring(cells, "\\\\", "\\u005c"), '\\"', "\\u0022")
    text, starts = bytes_of(cells)
    text = text[: starts[-1]]
    is_punctuation = _is_among(text, b"[]{},:") & ~np.logical_xor.accumulate(text == ord('"'))
    is_edge = np.append(is_punctuation, False)
    is_edge[1:] |= is_punctuation
    is_edge[starts] = True
    edges = np.flatnonzero(is_edge)
    pieces = pa.Array.from_buffers(TEXT, len(edges) - 1, [None, pa.py_buffer(edges), pa.py_buffer(text)])
    pieces = pc.ascii_trim_whitespace(pieces)
    return pieces.filter(pc.not_equal(pieces, ""))


def _of_tokens(tokens: pa.Array, initials: UInt8Array) -> UInt64Array:
    """Return the fingerprint of each scalar, and that of an empty list or object where one opens."""
    found = np.zeros(len(tokens), np.uint64)
    for initial, fingerprint in _CONSTANTS.items():
        found[initials == ord(initial)] = fingerprint
    is_string, is_number = initials == ord('"'), _is_among(initials, b"-0123456789")
    strings, codes = Coded.of(tokens.filter(is_string))
    found[is_string] = fingerprints.of_texts(columns.as_text(strings.cast(JSON)))[codes]
    found[is_number] = _of_numbers(tokens.filter(is_number))
    return found


def _of_numbers(spelled: pa.Array) -> UInt64Array:
    found = np.empty(len(spelled), np.uint64)
    is_float = columns.matches(spelled, "[.eE]")
    is_long = ~is_float & (pc.binary_length(pc.ascii_ltrim(spelled, "-")).to_numpy() > fingerprints.MOST_DIGITS)
    is_short = ~is_float & ~is_long
    found[is_float] = fingerprints.of_floats(spelled.filter(is_float).cast(pa.float64()).to_numpy())
    found[is_long] = fingerprints.of_long_integers(spelled.filter(is_long))
    found[is_short] = fingerprints.of_integers(spelled.filter(is_short).cast(pa.int64()).to_numpy())
    return found


def _is_among(text: UInt8Array, characters: bytes) -> BoolArray:
    is_wanted = np.zeros(256, np.bool_)
    is_wanted[list(characters)] = True
    return is_wanted[text]
