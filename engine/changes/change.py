"""A change as the user writes it, and the checks that need no hypergraph. The log stores it as JSON."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from sys import getsizeof
from typing import Annotated, Any, Literal, TypeVar

import msgspec

from hypersum.engine.errors import ChangeError, Notice
from hypersum.engine.limits import Limits
from hypersum.engine.model.hypergraph import MAX_TOTAL_WEIGHT

Id = str | int
"""An integer stands for its decimal text."""
Direction = Literal["tail", "head", "none"]
LineIndex = Annotated[int, msgspec.Meta(ge=0)]
"""The place of a line among those that its node has in a record, from 0."""
LoggedLine = tuple[str, int, dict[str, Any], dict[str, Any] | None]
"""A node, a direction, attributes and any notes."""


class Removal(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """A record by its `id` or its `ref`, those with a line that matches a `filter`, or a hyperedge by its `nodes`.

    With `weight`, only that much of the hyperedge goes, of what has no id.
    """

    id: Id | None = None
    nodes: list[Id] | None = None
    weight: int | float | None = None
    ref: str | None = None
    filter: str | None = None


class NodeEdit(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """A node to add, or attributes to merge into its own. Null deletes one."""

    node: Id
    attributes: dict[str, Any] = {}


class LineRemoval(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """A node's lines in a record, or only those with some `index` or `direction`."""

    node: Id
    index: LineIndex | None = None
    direction: Direction | None = None


class LineEdit(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """New cells or a new `direction` for a node's lines in a record, or for the one at `index`. Null blanks a cell."""

    node: Id
    index: LineIndex | None = None
    attributes: dict[str, Any] = {}
    direction: Direction | None = None


class NewLine(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """One more line of a record. Its node may be new, or on other lines already."""

    node: Id
    attributes: dict[str, Any] = {}
    direction: Direction | None = None


class LineEdits(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """They apply in the order of these fields. Each `index` counts the lines as they were before."""

    remove: list[LineRemoval] = []
    edit: list[LineEdit] = []
    add: list[NewLine] = []

    def __len__(self) -> int:
        return len(self.remove) + len(self.edit) + len(self.add)


class RecordEdit(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """Attributes to merge into those of the record with some `id` or `ref`, edits of its lines, or a new weight.

    Null deletes an attribute.
    """

    id: Id | None = None
    attributes: dict[str, Any] = {}
    ref: str | None = None
    weight: int | float | None = None
    lines: LineEdits | None = None

    @property
    def is_rewrite(self) -> bool:
        """Whether it changes more than the record's attributes."""
        return self.weight is not None or bool(self.lines)

    def added_nodes(self) -> list[Id]:
        """Return the nodes of the lines that it adds."""
        return [line.node for line in self.lines.add] if self.lines else []

    def line_attributes(self) -> list[dict[str, Any]]:
        """Return the attributes that it gives to each of some lines."""
        if not self.lines:
            return []
        return [line.attributes for line in self.lines.edit] + [line.attributes for line in self.lines.add]


class NewRecord(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """A record as `/records` lists it. It replaces the one with the same id. Its `labels` and `ref` are not read."""

    nodes: list[Id] | None = None
    id: Id | None = None
    weight: int | float = 1
    attributes: dict[str, Any] = {}
    tail: list[Id] = []
    head: list[Id] = []
    members: dict[str, dict[str, Any]] = {}
    labels: dict[str, str] = {}
    repeats: dict[str, list[dict[str, Any]]] = {}
    ref: str | None = None

    def all_nodes(self) -> list[Id]:
        """Return its nodes, with those that only its tail or its head names."""
        return [*(self.nodes or ()), *self.tail, *self.head]

    def line_attributes(self) -> list[dict[str, Any]]:
        """Return the attributes of its lines. Those of a node with `repeats` are only summed up in `members`."""
        single = (own for node, own in self.members.items() if not self.repeats.get(node))
        return [*single, *chain.from_iterable(self.repeats.values())]


class Change(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """It applies whole or not at all, in the order of these fields."""

    remove: list[Removal] = []
    remove_nodes: list[Id] = []
    nodes: list[NodeEdit] = []
    records: list[RecordEdit] = []
    add: list[list[Id] | NewRecord] = []

    def __len__(self) -> int:
        return len(self.remove) + len(self.remove_nodes) + len(self.nodes) + len(self.records) + len(self.add)


class LoggedRecord(NewRecord, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """A record in the log. One of an appended file has `lines` in the place of its directions and its members."""

    lines: list[LoggedLine] | None = None
    """Those of which something is known."""
    notes: dict[str, Any] | None = None

    def line_attributes(self) -> list[dict[str, Any]]:
        """See `NewRecord`."""
        return super().line_attributes() if self.lines is None else [attributes for _, _, attributes, _ in self.lines]


class AppendedFile(msgspec.Struct, gc=False):
    """What a file adds to the figures of its hypergraph's input, to `Dataset.listed_cost` and to its warnings."""

    input_bytes: int
    input_cost: int
    listed_cost: float
    warnings: tuple[Notice, ...]


class LoggedChange(Change, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """A change in the log, which a user has sent or an append has made of its `file`."""

    add: list[list[Id] | LoggedRecord] = []  # type: ignore[assignment]
    file: AppendedFile | None = None


_Change = TypeVar("_Change", bound=Change)

_SENT, _LOGGED = msgspec.json.Decoder(Change), msgspec.json.Decoder(LoggedChange)
_SHARED_INTEGERS = range(-5, 257)
"""Python has one object for each of these, as it has for null, true and false."""


def decode_change(text: bytes) -> Change:
    """Read a change from its JSON.

    >>> len(decode_change(b'{"add": [["a", 1], {"id": "x", "nodes": ["b"]}]}'))
    2
    """
    try:
        return _decode_at_any_depth(_SENT, text)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise ChangeError(
            f"The change cannot be used: {str(error)[:300]}. Send a JSON object with some of: "
            f"{', '.join(Change.__struct_fields__)}."
        ) from None


def decode_logged(text: bytes) -> LoggedChange:
    """Read a row of the log."""
    return _decode_at_any_depth(_LOGGED, text)


def _decode_at_any_depth(decoder: msgspec.json.Decoder[_Change], text: bytes) -> _Change:
    """Decode, on a new stack if need be: a logged change must not fail because a replay calls from deeper."""
    try:
        return decoder.decode(text)
    except RecursionError:
        with ThreadPoolExecutor(1) as fresh_stack:
            return fresh_stack.submit(decoder.decode, text).result()


def decoded_bytes(values: Iterable[Any]) -> int:
    """Return the memory of some values of a change, which can be 30 times that of their JSON.

    It takes no sample, since one value among many may hold nearly all.

    >>> decoded_bytes([None, 7, True]), decoded_bytes([{"t": [[], []]}]) > 300
    (0, True)
    """
    total, keys, pending = 0, dict[int, str](), [values]
    while pending:
        for value in pending.pop():
            kind = type(value)
            if kind is dict:
                keys.update(zip(map(id, value), value, strict=True))  # The decoder shares only some equal keys.
                pending.append(value.values())
            elif kind is list:
                pending.append(value)
            elif value is None or kind is bool or (kind is int and value in _SHARED_INTEGERS):
                continue
            total += getsizeof(value)
    return total + sum(map(getsizeof, keys.values()))


def check_change(change: Change, limits: Limits) -> None:
    """Refuse an item that contradicts itself, or that is past a limit."""
    for place, removal in enumerate(change.remove):
        ways = [way for way in (removal.id, removal.ref, removal.filter, removal.nodes) if way is not None]
        if len(ways) != 1 or (removal.weight is not None and removal.nodes is None):
            raise ChangeError(f"remove[{place}] needs an id, a ref or a filter, or else nodes and perhaps a weight.")
        if removal.weight is not None:
            _check_weight(f"remove[{place}]", removal.weight)
    for place, edit in enumerate(change.nodes):
        _check_depth(f"nodes[{place}]", edit.attributes, limits)
    for place, record_edit in enumerate(change.records):
        if (record_edit.id is None) == (record_edit.ref is None):
            raise ChangeError(f"records[{place}] needs either an id or a ref.")
        if record_edit.weight is not None:
            _check_weight(f"records[{place}]", record_edit.weight)
        for attributes in record_edit.attributes, *record_edit.line_attributes():
            _check_depth(f"records[{place}]", attributes, limits)
    for place, record in enumerate(change.add):
        if isinstance(record, NewRecord):
            _check_record(f"add[{place}]", record, limits)
    ids = chain.from_iterable(own for _, _, own in _new_ids(change))
    if max(map(len, map(str, ids)), default=0) > limits.max_id_length:
        field, place, length = max(
            ((field, place, len(str(one))) for field, place, own in _new_ids(change) for one in own), key=lambda a: a[2]
        )
        limits.refuse("max_id_length", f"{field}[{place}] has an id of {length:,} characters")


def _new_ids(change: Change) -> Iterator[tuple[str, int, list[Id]]]:
    for place, edit in enumerate(change.nodes):
        yield "nodes", place, [edit.node]
    for place, record_edit in enumerate(change.records):
        yield "records", place, record_edit.added_nodes()
    for place, item in enumerate(change.add):
        yield "add", place, item if isinstance(item, list) else [item.id or "", *item.all_nodes()]


def _check_record(item: str, record: NewRecord, limits: Limits) -> None:
    if record.nodes is None and not record.tail and not record.head:
        raise ChangeError(f"{item} has no nodes. A record replaces the whole of an earlier one, so give them again.")
    _check_weight(item, record.weight)
    described = record.members.keys() | record.repeats.keys()
    if described and (strangers := described - set(map(str, record.all_nodes()))):
        raise ChangeError(f"{item} has {min(strangers)[:100]!r} among its members, and not among its nodes.")
    for attributes in record.attributes, *record.members.values(), *chain.from_iterable(record.repeats.values()):
        _check_depth(item, attributes, limits)


def _check_weight(item: str, weight: float) -> None:
    if not 1 <= weight <= MAX_TOTAL_WEIGHT or weight % 1:
        raise ChangeError(
            f"{item} has the weight {str(weight)[:40]}, but a weight is a count from 1 and below 2^63. "
            "Keep any other number as an attribute, which weight_by can use."
        )


def _check_depth(item: str, attributes: dict[str, Any], limits: Limits) -> None:
    level: list[Any] = [attributes]
    for _ in range(limits.max_json_depth):
        inner = chain.from_iterable(own.values() if type(own) is dict else own for own in level)
        if not (level := [value for value in inner if type(value) in (dict, list)]):
            return
    limits.refuse("max_json_depth", f"The attributes of {item} are nested too deeply")
