"""A shard and its result as bytes: MessagePack with arrays, compressed. Unlike a pickle, it can run no code."""

from collections.abc import Callable
from typing import Any, NamedTuple, get_type_hints

import msgspec
import numpy as np
import zstandard

from hypersum.engine.runtime.kernel_cache import fingerprint

_ARRAY, _TYPE_BYTES = 1, 4


class WorkTypes(NamedTuple):
    """The types of a shard function's two arguments, and of its result."""

    common: Any
    shard: Any
    result: Any


def name_of(work: Callable[..., object]) -> str:
    """Return a name that changes with the function's code, so that a worker of another version leaves it alone."""
    return f"{work.__name__}-{fingerprint(work.__module__)}"


def types_of(work: Callable[..., object]) -> WorkTypes:
    """Return the types in a shard function's annotations."""
    return WorkTypes(*get_type_hints(work).values())


def pack(value: object) -> bytes:
    """Return the bytes of a value. Equal values give equal bytes."""
    return msgspec.msgpack.encode(value, enc_hook=_pack_array)


def compress(packed: bytes) -> bytes:
    """Return packed bytes as they are stored."""
    return zstandard.ZstdCompressor(level=1, write_checksum=True).compress(packed)


def unpack(stored: bytes, kind: Any) -> Any:
    """Undo `pack` and `compress`."""
    return msgspec.msgpack.decode(zstandard.decompress(stored), type=kind, ext_hook=_unpack_array)


def _pack_array(array: Any) -> Any:
    if isinstance(array, np.generic):
        return array.item()
    return msgspec.msgpack.Ext(_ARRAY, array.dtype.str.ljust(_TYPE_BYTES).encode() + array.tobytes())


def _unpack_array(_: int, data: memoryview) -> Any:
    kind = np.dtype(bytes(data[:_TYPE_BYTES]).decode().strip())
    return np.frombuffer(data[_TYPE_BYTES:], kind).astype(kind.newbyteorder("="))
