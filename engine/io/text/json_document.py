"""For the JSON formats: a checked document, errors with a place, ids and weights."""

import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain, count
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa
from msgspec import UNSET

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.json_shape import Batch, Shape, Text, items, not_finite_offsets, shape_of
from hypersum.engine.io.weights import Weights, not_a_weight, take_weights
from hypersum.engine.model.columns import from_values
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array

Id = int | str | float
"""A float is let in because JSON Schema counts 1.0 as an integer. `Ids` refuses any other."""
Fields = dict[str, msgspec.Raw]

JSON_LINE = re.compile(rb"\S[^\r\n]*")

_PYTHON = re.compile(rb"""\s*(\[\s*[\[{(]\s*'|\[\s*[{(]\s*\w|\{\s*('[^'\n]*'|\d+)\s*:)""")
_NOT_FINITE = re.compile(rb"NaN|Infinity")
_ESCAPE = re.compile(rb"\\(?:\\|ud[89ab]..\\ud[c-f]..|(ud[89a-f][0-9a-f]{2}))", re.I)
"""Matches whole escapes, and has a group only for a surrogate that is not in a pair."""
_DIGITS = re.compile(r"[0-9]{1,19}")
_DEEPEST = 256
"""Whatever the setting says: decoding and storing are recursive."""


class JsonDocument:
    """A JSON text that nests no deeper than allowed, with null for the NaN and Infinity that Python writes."""

    def __init__(self, source: Source) -> None:
        self.shape = shape = shape_of(source.data)
        if shape.depth > source.limits.max_json_depth:
            source.limits.refuse("max_json_depth", f"The JSON nests {shape.depth:,} levels deep")
        if shape.depth > _DEEPEST:
            raise InputError(f"The JSON nests {shape.depth:,} levels deep, and no more than {_DEEPEST} can be stored.")
        self.source = _with_nulls(source, shape) if shape.not_finite else source
        self.is_object = re.match(rb"\s*\{", source.data) is not None

    @cached_property
    def fields(self) -> Fields:
        """The fields of the top-level object, not yet decoded."""
        fields: Fields = self.decode(self.source.data, Fields, "$")
        return fields

    def has_field(self, name: str) -> bool:
        """Say whether the text is one object, with such a field."""
        return self.is_object and self.shape.documents <= 1 and name in self.fields

    def field(self, name: str, schema: Any, default: bytes) -> Any:
        """Decode one field."""
        return self.decode(self.fields.get(name, default), schema, f"$.{name}")

    def length(self, name: str) -> int:
        """Return how many items a field has, without decoding it."""
        return shape_of(self.fields.get(name, b"")).children

    def batches(self, name: str, schema: Any) -> Iterator[list[Any]]:
        """Decode a field that is a list, some items at a time."""
        for batch in items(self.fields.get(name, b"[]")):
            yield self.decode(batch.text, list[schema], f"$.{name}", batch.first)

    def entries(self, name: str, schema: Any) -> Iterator[dict[str, Any]]:
        """Decode a field that is an object, some of its fields at a time."""
        for batch in items(self.fields.get(name, b"{}")):
            yield self.decode(batch.text, dict[str, schema], f"$.{name}")

    def check_hyperedges(self, text: Text) -> None:
        """Refuse a list or an object of hyperedges that is past a limit, before it takes any memory."""
        shape = shape_of(text)
        self.source.limits.check_size(incidences=shape.scalars, hyperedges=shape.children)

    def decode(self, text: Text, schema: Any, path: str, first: int = 0) -> Any:
        """Decode the whole text, or the part at `path`, or the items of that part from `first` on."""
        source = self.source
        try:
            value = msgspec.json.decode(text, type=schema)
        except msgspec.ValidationError as error:
            cause, _, place = str(error).partition(" - at `$")
            place = re.sub(r"^\[(\d+)", lambda index: f"[{first + int(index[1])}", place[:-1][:200])
            raise InputError(f"The JSON does not fit the format at {path}{place}: {cause[:200]}.") from error
        except msgspec.DecodeError as error:
            offset = re.search(r" \(byte (\d+)\)", str(error))
            line = source.line(int(offset[1]) if offset else len(source.data))
            raise self.malformed(line if text is source.data else f"At {path}", error) from error
        if isinstance(value, dict) and len(value) < (self.shape if text is source.data else shape_of(text)).children:
            raise InputError(
                f"The JSON object at {path} has the same key twice, so one value would be lost. Mend that."
            )
        return value

    def decode_lines(self, batch: Batch, schema: Any) -> list[Any]:
        """Decode a batch of values that stand one to a line."""
        decoder, values = msgspec.json.Decoder(schema), []
        with suppress(msgspec.DecodeError):
            return decoder.decode_lines(batch.text)
        for line in JSON_LINE.finditer(batch.text):
            try:
                values.append(decoder.decode(line[0]))
            except msgspec.DecodeError as error:
                raise self.malformed(self.source.line(batch.offset + line.start()), error) from error
        return values

    def malformed(self, place: str, error: msgspec.DecodeError) -> InputError:
        """Return the error for text that is not JSON, or not the JSON expected."""
        # msgspec reports some of these as a file cut short.
        if lone := next((escape for escape in _ESCAPE.finditer(self.source.data) if escape[1]), None):
            return InputError(
                f"{self.source.line(lone.start())}: {lone[0].decode()} is half of a surrogate pair, which is not a "
                "character and cannot be stored. Mend that JSON string."
            )
        cause = re.sub(r"^JSON is malformed: | \(byte \d+\)", "", str(error))[:200]
        if _PYTHON.match(self.source.data):
            return InputError("This is a value as Python prints it, which is not JSON. Write it with json.dump.")
        return InputError(f"{place}: the JSON cannot be read ({cause}).")


def _with_nulls(source: Source, shape: Shape) -> Source:
    data, text, copied = source.data, io.BytesIO(), 0
    for offset in not_finite_offsets(data, shape).data:
        if word := _NOT_FINITE.match(data, offset):
            text.write(data[copied:offset].removesuffix(b"-") + b"null")
            copied = word.end()
    text.write(data[copied:])
    source.warn("not_finite", f"NaN and Infinity are not JSON, and were read as null: {shape.not_finite:,}.")
    return replace(source, data=text.getvalue())


def json_weights(source: Source, values: Sequence[Any], place: Callable[[int], str]) -> Weights:
    """Return the weights of some hyperedges, where UNSET stands for none. `place` says where one is."""
    given = [] if source.options.ignore_weights else [at for at, value in enumerate(values) if value is not UNSET]
    numbers = [weight_value(values[at]) for at in given]
    for at, number in zip(given, numbers, strict=True):
        if number is None or not 0 <= number < 2**63:
            raise not_a_weight(place(at), "null" if values[at] is None else values[at])
    places = np.full(len(values), -1)
    places[given] = np.arange(len(given))
    is_count = all(number and not number % 1 for number in numbers)
    return take_weights(np.array(numbers, np.int64 if is_count else np.float64), places)


def weight_value(value: Any) -> int | float | None:
    """Return the number that a weight stands for, if any. Some tools put a count in quotes."""
    if type(value) is str and _DIGITS.fullmatch(value):
        return int(value)
    return value if type(value) in (int, float) else None


def id_column(ids: Sequence[Any]) -> pa.Array:
    """Pack ids of hyperedges as the file typed them, where UNSET stands for none."""
    if float in set(map(type, ids)):
        ids = [int(id_text(name)) if type(name) is float else name for name in ids]
    return from_values(ids)


class Ids:
    """Numbers ids as they first appear. The integer 2 and the text "2" are different ids."""

    def __init__(self) -> None:
        self.numbers: dict[Id, int] = defaultdict(count().__next__)

    def number(self, ids: Iterable[Id]) -> Int32Array:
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
            raise InputError(f"The id {excerpt(value)} is neither text nor an exact integer. Put it in quotes.")
        value = int(value)
    return str(value)
