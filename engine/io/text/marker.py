"""The comments by which a file that we wrote says how to read it. Other tools skip them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import msgspec

from hypersum.engine.errors import InputError, Notice
from hypersum.engine.io.text.rendering import batches

_MARKER = re.compile(rb"[#%] hypersum: (lines|incidence|table|hmetis)( weighted)?([;\t]?)")
_ID = re.compile(rb"^% hypersum id: ([^\r\n]*)", re.M)


class Marker(NamedTuple):
    """The content of a first line such as `# hypersum: lines weighted`."""

    format: str
    weighted: bool
    delimiter: str
    """A comma, unless a spreadsheet has saved the file again and padded this line with its own."""


def find_marker(data: bytes) -> Marker | None:
    """Return the marker on the first line, if there is one."""
    if found := _MARKER.match(data):
        return Marker(found[1].decode(), bool(found[2]), found[3].decode() or ",")
    return None


def comments(sign: str, marker: str | None, warnings: Iterable[Notice]) -> bytes:
    """Return the opening comments of a file: its marker, if it needs one, and its warnings."""
    lines = [f"hypersum: {marker}"] if marker else []
    return "".join(f"{sign} {line}\n" for line in [*lines, *(notice.detail for notice in warnings)]).encode()


def id_comments(nodes: Sequence[str]) -> Iterator[bytes]:
    """Yield a comment for each node, in order, for formats in which nodes are numbers."""
    for batch in batches(nodes):
        yield b"".join([b"%% hypersum id: %b\n" % msgspec.json.encode(node) for node in batch])


def commented_ids(data: bytes, stop: int, count: int) -> list[str] | None:
    """Return the ids that `id_comments` left before `stop`, if any."""
    if not (found := _ID.findall(data, 0, stop)):
        return None
    try:
        nodes = list(map(msgspec.json.Decoder(str).decode, found))
    except msgspec.DecodeError:
        nodes = []
    if not len(found) == len(set(nodes)) == count:
        raise InputError(
            f"The 'hypersum id' comments do not give {count:,} different ids, one for each node. Mend or remove them."
        )
    return nodes
