"""The envelope of every block: a format version, its place among its siblings, and a checksum."""

import struct
import zlib
from collections.abc import Sequence
from enum import IntEnum

FORMAT_VERSION = 1

_HEADER = struct.Struct("<BBII")
_CHECKSUM_BYTES = 4


class DamagedBlockError(Exception):
    """Stored blocks that cannot be trusted. The message says which block, and what is wrong with it."""


class Kind(IntEnum):
    """What a sequence of blocks holds."""

    NODES = 1
    ANNOTATIONS = 2
    SUPERNODES = 3
    SUPERHYPEREDGES = 4
    CORRECTIONS = 5


def seal(kind: Kind, payloads: Sequence[bytes], chain: int = 0) -> list[bytes]:
    """Wrap each payload as a block.

    Each checksum continues the one before, and the first continues `chain`: the checksum of whatever else is needed
    to decode these blocks. An intact block of another hypergraph therefore fails too.

    >>> unseal(Kind.NODES, seal(Kind.NODES, [b"a", b"b"]))
    [b'a', b'b']
    """
    blocks = []
    for place, payload in enumerate(payloads):
        body = _HEADER.pack(FORMAT_VERSION, kind, place, len(payloads)) + payload
        chain = zlib.crc32(body, chain)
        blocks.append(body + chain.to_bytes(_CHECKSUM_BYTES, "little"))
    return blocks


def unseal(kind: Kind, blocks: Sequence[bytes], chain: int = 0) -> list[bytes]:
    """Return the payloads of a whole, ordered and intact sequence of blocks."""
    table = kind.name.lower()
    if not blocks:
        raise DamagedBlockError(f"The blocks of the {table} are missing.")
    payloads = []
    for place, block in enumerate(blocks):
        subject = f"Block {place + 1} of the {table}"
        if len(block) < _HEADER.size + _CHECKSUM_BYTES:
            raise DamagedBlockError(f"{subject} is cut short.")
        version, stated_kind, stated_place, count = _HEADER.unpack_from(block)
        if version != FORMAT_VERSION:
            raise DamagedBlockError(
                f"{subject} has format version {version}, and this release reads version {FORMAT_VERSION}. "
                "If a later release wrote it, upgrade hypersum."
            )
        if stated_kind != kind:
            raise DamagedBlockError(f"{subject} belongs to another table.")
        if count != len(blocks):
            raise DamagedBlockError(f"{subject} says that there are {count} blocks, but {len(blocks)} were found.")
        if stated_place != place:
            raise DamagedBlockError(f"{subject} is out of order: it was written as block {stated_place + 1}.")
        chain = zlib.crc32(block[:-_CHECKSUM_BYTES], chain)
        if chain != int.from_bytes(block[-_CHECKSUM_BYTES:], "little"):
            raise DamagedBlockError(f"{subject} fails its checksum: it is damaged, or belongs to another hypergraph.")
        payloads.append(bytes(block[_HEADER.size : -_CHECKSUM_BYTES]))
    return payloads
