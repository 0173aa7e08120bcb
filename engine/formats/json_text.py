"""What the JSON formats share: a look at the text before it is decoded, errors with a place, ids and weights."""

import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, count
from typing import Any, NamedTuple

import msgspec
import numpy as np

from hypersum.engine.errors import InputError
from hypersum.engine.formats.source import Source, bad_weight, shown
from hypersum.engine.kernel import Bytes, Ints, Longs, kernel
from hypersum.engine.ragged import Ragged

Id = int | str | float
"""A float is let in because JSON Schema counts 1.0 as an integer. `Ids` refuses any other."""
Fields = dict[str, msgspec.Raw]

_QUOTE, _BACKSLASH, _COMMA, _COLON, _SPACE = b'"\\,: '
_OPEN_LIST, _CLOSE_LIST, _OPEN_OBJECT, _CLOSE_OBJECT = b"[]{}"
_CAPITAL_N, _CAPITAL_I, _SMALL_A = b"NIa"
_NOT_FINITE = re.compile(rb"NaN|Infinity")
_ESCAPE = re.compile(rb"\\(?:\\|ud[89ab]..\\ud[c-f]..|(ud[89a-f][0-9a-f]{2}))", re.I)
_DIGITS = re.compile(r"[0-9]{1,19}")
_DEEPEST = 200
"""Whatever the setting says: decoding and storing are recursive."""


class Shape(NamedTuple):
    """Counts that take one pass over a JSON text and no memory. They mean little if the text is malformed."""

    depth: int
    documents: int
    """The lists and objects at the top level."""
    children: int
    """The items and fields directly in them."""
    scalars: int
    """The strings and numbers, at any depth, that are items of a list."""
    not_finite: int


def shape_of(text: bytes | msgspec.Raw) -> Shape:
    """Measure a JSON text.

    >>> shape_of(b'{"a": [1, "]", [NaN]], "b": 2}')
    Shape(depth=3, documents=1, children=2, scalars=3, not_finite=1)
    """
    return Shape(*_survey(np.frombuffer(text, np.uint8), np.empty(0, np.int64)))


class Document:
    """A JSON text that nests no deeper than allowed, with null for the NaN and Infinity that Python writes."""

    def __init__(self, source: Source) -> None:
        self.shape = shape = shape_of(source.data)
        if shape.depth > source.limits.max_json_depth:
            source.limits.refuse("max_json_depth", f"The JSON nests {shape.depth:,} levels deep")
        if shape.depth > _DEEPEST:
            raise InputError(f"The JSON nests {shape.depth:,} levels deep, and no more than {_DEEPEST} can be stored.")
        self.source = _with_nulls(source, shape.not_finite) if shape.not_finite else source
        self.is_object = re.match(rb"\s*\{", source.data) is not None

    @cached_property
    def fields(self) -> Fields:
        """The fields of the top-level object, not yet decoded."""
        fields: Fields = decode(self.source, self.source.data, Fields, shape=self.shape)
        return fields

    def field(self, name: str, schema: Any, default: bytes) -> Any:
        """Decode one field."""
        return decode(self.source, self.fields.get(name, default), schema, f"$.{name}")

    def length(self, name: str) -> int:
        """Return how many items a field has, without decoding it."""
        return shape_of(self.fields.get(name, b"")).children


def _with_nulls(source: Source, candidates: int) -> Source:
    data, offsets = source.data, np.empty(candidates, np.int64)
    _survey(np.frombuffer(data, np.uint8), offsets)
    text, copied, replaced = io.BytesIO(), 0, 0
    for offset in offsets.data:
        if word := _NOT_FINITE.match(data, offset):
            text.write(data[copied:offset].removesuffix(b"-") + b"null")
            copied, replaced = word.end(), replaced + 1
    text.write(data[copied:])
    source.warn("not_finite", f"NaN and Infinity are not JSON, and were read as null: {replaced:,}.")
    return replace(source, data=text.getvalue())


def decode(source: Source, text: bytes | msgspec.Raw, schema: Any, path: str = "$", shape: Shape | None = None) -> Any:
    """Decode the file's text, or the part of it at `path`."""
    try:
        value = msgspec.json.decode(text, type=schema)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$")
        raise InputError(f"The JSON does not fit the format at {path}{place[:-1][:200]}: {cause[:200]}.") from error
    except msgspec.DecodeError as error:
        if lone := _lone_surrogate(source.data):
            raise InputError(
                f"{source.line(lone.start())}: {lone[0].decode()} is half of a surrogate pair, which is not a "
                "character and cannot be stored. Mend that JSON string."
            ) from error
        offset = re.search(r" \(byte (\d+)\)", str(error))
        place = source.line(int(offset[1]) if offset else len(source.data)) if text is source.data else f"At {path}"
        raise malformed(place, error) from error
    if isinstance(value, dict) and len(value) < (shape or shape_of(text)).children:
        raise InputError(f"The JSON object at {path} has the same key twice, so one value would be lost. Mend that.")
    return value


def _lone_surrogate(data: bytes) -> re.Match[bytes] | None:
    """Find what msgspec would report as a file cut short."""
    return next((escape for escape in _ESCAPE.finditer(data) if escape[1]), None)


def malformed(place: str, error: msgspec.DecodeError) -> InputError:
    """Return the error for text that is not JSON, or not the JSON expected."""
    cause = re.sub(r"^JSON is malformed: | \(byte \d+\)", "", str(error))[:200]
    return InputError(f"{place}: the JSON cannot be read ({cause}). If the file is not JSON, pass format=lines.")


def check_hyperedges(source: Source, text: bytes | msgspec.Raw) -> None:
    """Refuse a list or an object of hyperedges that is past a limit, before it takes any memory."""
    shape = shape_of(text)
    source.limits.check_size(incidences=shape.scalars, hyperedges=shape.children)


def json_weights(source: Source, values: Sequence[Any], place: Callable[[int], str]) -> Longs | None:
    """Return the weights of the hyperedges, unless they are to be ignored. `place` says where one is."""
    if source.options.ignore_weights:
        return None
    if set(map(type, values)) == {int} and min(values) >= 1 and max(values) < 2**63:
        return np.array(values, np.int64)
    for index, value in enumerate(values):
        number = int(value) if type(value) is str and _DIGITS.fullmatch(value) else value
        if type(number) not in (int, float) or not 1 <= number < 2**63 or number % 1:
            raise bad_weight(place(index), "null" if value is None else value)
    return np.fromiter(map(int, values), np.int64, len(values))


class Ids:
    """Numbers ids as they first appear. The integer 2 and the text "2" are different ids."""

    def __init__(self) -> None:
        self.numbers: dict[Id, int] = defaultdict(count().__next__)

    def number(self, ids: Iterable[Id]) -> Ints:
        """Return the number of each id."""
        return np.fromiter(map(self.numbers.__getitem__, ids), np.int32)

    def rows(self, edges: Sequence[Sequence[Id]]) -> Ragged:
        """Return lists of ids as rows of numbers."""
        sizes = np.fromiter(map(len, edges), np.int64, len(edges))
        return Ragged.from_sizes(sizes, self.number(chain.from_iterable(edges)))

    def texts(self) -> list[str]:
        """Return each id as text, in order."""
        return list(map(id_text if float in set(map(type, self.numbers)) else str, self.numbers))

    def nodes(self) -> tuple[list[str], frozenset[str]]:
        """Return the ids as those of nodes, and which of them were integers."""
        texts = self.texts()
        integers = frozenset(text for key, text in zip(self.numbers, texts, strict=True) if key is not text)
        if both := [text for text in integers if text in self.numbers]:
            node = min(both)[:40]
            raise InputError(
                f'The number {node} and the text "{node}" are both node ids, and ids are kept as text. '
                "Write them alike if they are one node, or rename one if they are two."
            )
        return texts, integers


def id_text(value: Id) -> str:
    """Return the text that an id stands for."""
    if isinstance(value, float):
        if value % 1 or abs(value) >= 2**53:
            raise InputError(f"The id {shown(value)} is neither text nor an exact integer. Put it in quotes.")
        value = int(value)
    return str(value)


@kernel
def _survey(text: Bytes, not_finite_at: Longs) -> tuple[int, int, int, int, int]:
    """Return the fields of Shape, and note where NaN or Infinity may start, as far as there is room."""
    position = depth = deepest = documents = children = scalars = not_finite = 0
    previous, may_be_key = np.uint8(_SPACE), False
    while position < len(text):
        byte = text[position]
        position += 1
        if byte <= _SPACE:
            continue
        if byte in (_CLOSE_LIST, _CLOSE_OBJECT):
            depth -= 1
        elif byte == _COLON:
            scalars -= may_be_key
        elif byte != _COMMA:
            starts_item = previous in (_COMMA, _OPEN_LIST)
            children += depth == 1 and (starts_item or previous == _OPEN_OBJECT)
            may_be_key = False
            if byte in (_OPEN_LIST, _OPEN_OBJECT):
                documents += depth == 0
                depth += 1
                deepest = max(deepest, depth)
            elif starts_item:
                scalars += 1
                may_be_key = True
            if byte == _QUOTE:
                while position < len(text) and text[position] != _QUOTE:
                    position += 2 if text[position] == _BACKSLASH else 1
                position += 1
            elif byte == _CAPITAL_I or (byte == _CAPITAL_N and previous != _SMALL_A):
                if not_finite < len(not_finite_at):
                    not_finite_at[not_finite] = position - 1
                not_finite += 1
        previous = byte
    return deepest, documents, children, scalars, not_finite
