"""The envelope of every block: a format version, its place among its siblings, and a checksum."""

import struct
import zlib
from collections.abc import Sequence
from enum import IntEnum
from typing import TypeVar

import msgspec

from hypersum.storage.errors import DamagedBlockError

FORMAT_VERSION = 1
MAX_BLOCK_BYTES = 1 << 20

_HEADER = struct.Struct("<BBII")
_CHECKSUM_BYTES = 4
_MAX_PAYLOAD_BYTES = MAX_BLOCK_BYTES - _HEADER.size - _CHECKSUM_BYTES

_Content = TypeVar("_Content")


class Kind(IntEnum):
    """The kind of content in a sequence of blocks."""

    NODES = 1
    ANNOTATIONS = 2
    SUPERNODES = 3
    SUPERHYPEREDGES = 4
    CORRECTIONS = 5
    RECORDS = 6
    HYPEREDGES = 7


def pack_blocks(kind: Kind, content: object, chain: int = 0) -> list[bytes]:
    """Write `content` as MessagePack, and cut it into blocks.

    Each checksum continues the one before, and the first continues `chain`, which stands for whatever else is needed
    to decode these blocks. An intact block of another hypergraph therefore fails too.

    >>> unpack_blocks(Kind.NODES, pack_blocks(Kind.NODES, [b"a", b"b"]), list[bytes])
    [b'a', b'b']
    """
    packed, blocks = msgspec.msgpack.encode(content), []
    starts = range(0, len(packed), _MAX_PAYLOAD_BYTES)
    for place, start in enumerate(starts):
        body = _HEADER.pack(FORMAT_VERSION, kind, place, len(starts)) + packed[start : start + _MAX_PAYLOAD_BYTES]
        chain = zlib.crc32(body, chain)
        blocks.append(body + chain.to_bytes(_CHECKSUM_BYTES, "little"))
    return blocks


def unpack_blocks(kind: Kind, blocks: Sequence[bytes], layout: type[_Content], chain: int = 0) -> _Content:
    """Return the content of a whole, ordered and intact sequence of blocks."""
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
        payloads.append(block[_HEADER.size : -_CHECKSUM_BYTES])
    return msgspec.msgpack.decode(b"".join(payloads), type=layout)


def last_checksum(blocks: Sequence[bytes]) -> int:
    """Return the checksum that covers a whole sequence, for another sequence to continue."""
    return int.from_bytes(blocks[-1][-_CHECKSUM_BYTES:], "little")
