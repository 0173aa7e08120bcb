"""A record's `ref`: a name that is never given to another record, and that outlasts refreshes and appends.

A ref is a letter for its kind, eight hex digits for the ingest that began the hypergraph, and sixteen for the record.
A stored record has a *serial* there, which says which version brought it, and at which place. Plain weight has no row
of its own, so it goes by a hash of its nodes' ids.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hypersum.engine.model.columns import TEXT, bytes_of
from hypersum.engine.model.records import Records
from hypersum.engine.runtime.arrays import Int64Array, UInt8Array
from hypersum.engine.runtime.kernel import kernel

SERIAL = "serial"
"""The note of a record that holds its serial. Records without that note have their places as serials."""
STORED, PLAIN, MERGED = "r", "p", "m"
"""The kinds. A merged record is the plain weight of several hyperedges, which a filter has cut to the same nodes."""

_FIRST_OF_A_FILE = 2**31
_HEX = np.frombuffer(b"0123456789abcdef", np.uint8)
_REF = re.compile(r"([rpm])([0-9a-f]{8})([0-9a-f]{16})")


class Ref(NamedTuple):
    """A ref, taken apart."""

    kind: str
    origin: int
    identity: int

    @classmethod
    def parse(cls, text: str) -> "Ref | None":
        """Return None if the text is no ref."""
        found = _REF.fullmatch(text)
        return found and cls(found[1], int(found[2], 16), int.from_bytes(bytes.fromhex(found[3]), signed=True))


def spell_refs(kinds: UInt8Array, origin: int, identities: Int64Array) -> pa.Array:
    """Return refs as text, given the code of each one's letter.

    >>> Ref.parse(spell_refs(np.array([ord(PLAIN)], np.uint8), 7, np.array([-2]))[0].as_py())
    Ref(kind='p', origin=7, identity=-2)
    """
    octets, text = identities.astype(">i8").view(np.uint8).reshape(-1, 8), np.empty((len(kinds), 25), np.uint8)
    text[:, 0], text[:, 1:9] = kinds, np.frombuffer(b"%08x" % origin, np.uint8)
    text[:, 9::2], text[:, 10::2] = _HEX[octets >> 4], _HEX[octets & 15]
    starts = np.arange(len(kinds) + 1, dtype=np.int64) * text.shape[1]
    return pa.Array.from_buffers(TEXT, len(kinds), [None, pa.py_buffer(starts), pa.py_buffer(text.ravel())])


def serial_in_change(version: int, place: int) -> int:
    """Return the serial of the record at some place of a change's `add`."""
    return version << 32 | place


def serials_of(records: Records) -> Int64Array:
    """Return the serial of each stored record."""
    if SERIAL not in records.properties.notes:
        return np.arange(len(records))
    return np.asarray(records.properties.note(SERIAL), np.int64)


def with_serials(records: Records, serials: Int64Array) -> Records:
    """Return the records with a note of their serials, which then move with them."""
    return replace(records, properties=records.properties.with_notes({SERIAL: pa.array(serials, pa.int64())}))


def with_appended_serials(records: Records, version: int) -> Records:
    """Give serials to the records that lack one, which a file has added to some version."""
    serials = np.array(records.properties.note(SERIAL).cast(pa.int64()).fill_null(-1))
    is_new = serials < 0
    serials[is_new] = serial_in_change(version, _FIRST_OF_A_FILE) + np.arange(np.count_nonzero(is_new))
    return without_implied_serials(with_serials(records, serials))


def without_implied_serials(records: Records) -> Records:
    """Leave the note out if it only repeats the records' places."""
    if np.array_equal(serials_of(records), np.arange(len(records))):
        return replace(records, properties=records.properties.without_note(SERIAL))
    return records


def hashes_of(ids: pa.Array) -> Int64Array:
    """Return a hash of each id, which is the same in every process. That of a set of nodes is the sum of theirs."""
    return _hash_texts(*bytes_of(ids))


@kernel
def _hash_texts(text: UInt8Array, starts: Int64Array) -> Int64Array:
    hashes = np.empty(len(starts) - 1, np.int64)
    for cell in range(len(hashes)):
        key = np.uint64(starts[cell + 1] - starts[cell] + 1)
        for position in range(starts[cell], starts[cell + 1] + 2):  # Two more rounds spread the last byte.
            byte = text[position] if position < starts[cell + 1] else 0
            key = (key ^ key >> np.uint64(29) ^ np.uint64(byte) << np.uint64(16)) * np.uint64(0x9E3779B97F4A7C15)
        hashes[cell] = np.int64(key ^ key >> np.uint64(32))
    return hashes
