"""The model of a row: a set of items, coded by a walk from the least to the greatest.

Rows come in groups, in canonical order, and each group has a template that its rows resemble. A row begins with a
prefix of the row above it. After that, each *candidate* gets a bit: the items of the template, and the items that are
common in all rows. Any other item is coded as a gap, weighed by how frequent the items in that gap are. Dense rows
thus become modelled bits, and sparse rows modelled gaps. Every context here is a part of the stored format.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, Int64Array, UInt8Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.storage.codec.model import Model, bit_length, code_bit, code_number, context, detail, magnitude
from hypersum.storage.codec.range_coder import Record, code_by_mass, step


class Alphabet(NamedTuple):
    """The statistics of the items, which the encoder and the decoder share before any row is coded."""

    levels: UInt8Array
    """About the logarithm of each item's frequency."""
    mass_below: Int64Array
    """The total mass of the items below each one. Only an item with mass can end a gap, and a common one has none."""
    common: Int64Array
    """The common items in ascending order, and then the number of all items, which marks the end of a row."""


class Groups(NamedTuple):
    """Group `g` has the rows from `starts[g]` up to `starts[g + 1]`, and row `g` of `templates`."""

    starts: Int64Array
    templates: Ragged


_WALK = np.dtype(
    [
        ("group", np.int64),
        ("pace", np.int64),  # The bit length of the number of rows that the group has left.
        ("row", np.int64),
        ("filled", np.int64),  # The place of the row's next item,
        ("stop", np.int64),  # and, when encoding, of its end.
        ("above", np.int64),  # The place reached in the row above.
        ("slot", np.int64),  # The place reached in the template,
        ("slots_stop", np.int64),  # and of its end.
        ("low", np.int64),  # Every item below this one is decided.
        ("branching", np.int64),  # 1 until the row has an item past the shared prefix.
        ("added", np.int64),  # How many items the row has that the template lacks,
        ("removed", np.int64),  # and the reverse.
        ("change", np.int64),  # The latest of either, plus 1.
        ("surprises", np.int64),  # For each of the last eight decisions, whether it departed from the template.
        ("recent", np.int64),  # The low 12 bits of the last three items, each plus 1.
        ("usual_gap", np.int64, 8),  # For each kind of gap, a moving mean of its bit length, times 16.
    ]
)


def code_rows(model: Model, alphabet: Alphabet, groups: Groups, rows: Ragged, weights: Int64Array) -> None:
    """Code rows and their positive weights. A decoder fills in arrays of the right lengths that hold zeros."""
    _code_rows(model, np.zeros(1, _WALK)[0], alphabet, groups, rows, weights)


@kernel
def _code_rows(
    model: Model, walk: Record, alphabet: Alphabet, groups: Groups, rows: Ragged, weights: Int64Array
) -> None:
    templates = groups.templates
    for group in range(len(groups.starts) - 1):
        for row in range(groups.starts[group], groups.starts[group + 1]):
            start = rows.starts[row]
            walk.group, walk.pace, walk.row = group, bit_length(groups.starts[group + 1] - row), row
            walk.filled, walk.stop = start, rows.starts[row + 1]
            walk.above = rows.starts[row - 1] if row > groups.starts[group] else start
            walk.slot, walk.slots_stop = templates.starts[group], templates.starts[group + 1]
            walk.low = walk.added = walk.removed = walk.change = walk.surprises = walk.recent = 0
            walk.branching = 1
            sizes = min(walk.slots_stop - walk.slot, 7) * 64 + bit_length(start - walk.above)
            _code_prefix(model, walk, alphabet, templates.items, rows.items)
            _code_rest(model, walk, alphabet, templates.items, rows.items, start, sizes)
            rows.starts[row + 1] = walk.filled

            size, rarest = min(walk.filled - start, 15), 255
            for position in range(start, walk.filled):
                rarest = min(rarest, alphabet.levels[rows.items[position]])
            latest = bit_length(weights[row - 1]) if row else 0
            shape = (latest * 4 + min(walk.added, 3)) * 16 + size
            weights[row] = 1 + code_number(model, weights[row] - 1, shape, rarest * 16 + size)


@step
def _code_prefix(model: Model, walk: Record, alphabet: Alphabet, template: Int32Array, items: Int32Array) -> None:
    """Code, for each item of the row above until the first that is not, whether it is this row's next item too."""
    start, below, is_dense = walk.filled, alphabet.mass_below, len(alphabet.common) > 1
    suffix = 0
    for position in range(walk.above, start if is_dense else 0):
        suffix += _scramble(items[position])
    while walk.above < start:
        item, successor = items[walk.above], items[min(walk.above + 1, start - 1)]
        while walk.slot < walk.slots_stop and template[walk.slot] < item:
            walk.removed, walk.change, walk.slot = walk.removed + 1, template[walk.slot] + 1, walk.slot + 1
        is_listed = walk.slot < walk.slots_stop and template[walk.slot] == item
        shape = (min(walk.added, 3) * 3 + min(walk.removed, 2)) * 2 + is_listed
        active = (
            context(0, shape * 3 + min(walk.slots_stop - walk.slot, 2), min(start - walk.above, 6)),
            context(1, shape * 64 + walk.pace, bit_length(below[len(below) - 1] - below[item])),
            context(2, shape, alphabet.levels[item] * 256 + alphabet.levels[successor]),
        )
        is_shared = walk.filled < walk.stop and items[walk.filled] == item
        if is_dense:
            is_shared = code_bit(model, is_shared, (*active, detail(3, suffix, 0), detail(4, item, successor)))
            suffix -= _scramble(item)
        else:
            is_shared = code_bit(model, is_shared, active)
        walk.above += 1
        # Rows ascend, so one that lacks this item goes on with a greater one.
        _decide(walk, items, item, is_shared, is_listed)
        if not is_shared:
            break


@step
def _code_rest(
    model: Model, walk: Record, alphabet: Alphabet, template: Int32Array, items: Int32Array, start: int, sizes: int
) -> None:
    """Code the items before each candidate, then the candidate, up to the end of the row."""
    below, end, next_common = alphabet.mass_below, len(alphabet.levels), 0
    while alphabet.common[next_common] < walk.low:
        next_common += 1
    while True:
        listed = template[walk.slot] if walk.slot < walk.slots_stop else end
        candidate = min(listed, alphabet.common[next_common])
        item = items[walk.filled] if walk.filled < walk.stop else end
        shape = (min(walk.added, 5) * 3 + min(walk.removed, 2)) * 2 + walk.branching
        outlook = walk.pace * walk.branching * 4 + min(walk.slots_stop - walk.slot, 3)
        mass = below[candidate] - below[walk.low]
        if mass:
            share = bit_length(below[end] - below[walk.low]) - bit_length(mass)
            active = (
                context(5, shape * 2 + (candidate == end), magnitude(mass)),
                context(6, shape * 4 + (walk.surprises & 3), outlook * 64 + share),
                context(7, shape, sizes),
            )
            if code_bit(model, item < candidate, active):
                _decide(walk, items, _code_gap(model, walk, item, candidate, below), True, False)
                walk.branching = 0
                continue
        if candidate == end:
            return
        is_listed = candidate == listed
        while walk.above < start and items[walk.above] < candidate:
            walk.above += 1
        standing = is_listed * 2 + (walk.above < start and items[walk.above] == candidate)
        active = (
            context(8, shape * 4 + standing, outlook),
            context(9, standing, walk.surprises),
            context(10, shape * 4 + standing, sizes),
        )
        if len(alphabet.common) > 1:
            is_present = code_bit(model, item == candidate, active + _details(walk, candidate, is_listed))
        else:
            is_present = code_bit(model, item == candidate, active)
        _decide(walk, items, candidate, is_present, is_listed)
        walk.branching &= not is_present
        next_common += alphabet.common[next_common] == candidate


@step
def _details(walk: Record, candidate: int, is_listed: bool) -> tuple[np.uint64, ...]:
    """Return the features of this very candidate and row. They repay their time only where some items are common."""
    subject = candidate * 2 + is_listed
    return (
        detail(11, subject, 0),
        detail(12, subject, walk.group),
        detail(13, subject, walk.recent & 0xFFF),
        detail(14, subject, walk.recent),
        detail(15, subject, walk.change),
        detail(16, walk.row, is_listed),
    )


@step
def _code_gap(model: Model, walk: Record, item: int, stop: int, mass_below: Int64Array) -> int:
    """Code an item from `walk.low` up to `stop`: the gap's bit length, sought from the usual one, then by mass."""
    low, kind = walk.low, walk.branching * 4 + min(walk.added, 3)
    first, least, most = low, 0, bit_length(stop - low - 1)
    length, direction = walk.usual_gap[kind] + 8 >> 4, 0
    all_left = magnitude(mass_below[len(mass_below) - 1] - mass_below[low])
    while least < most:
        length = min(max(length, least + 1), most)
        middle = low + (1 << length - 1)
        near, far = mass_below[middle] - mass_below[first], mass_below[stop] - mass_below[middle]
        is_far = near == 0
        if near and far:
            situation = kind * 3 + direction
            active = (
                context(17, situation, magnitude(near) - magnitude(far)),
                context(18, situation * 64 + walk.pace * walk.branching, all_left - magnitude(near) >> 1),
                context(19, situation * 64 + length, walk.usual_gap[kind] >> 4),
            )
            is_far = code_bit(model, item >= middle, active)
        if is_far:
            least, first, direction = length, middle, 1
        else:
            most, stop, direction = length - 1, middle, 2
    walk.usual_gap[kind] += least * 16 - walk.usual_gap[kind] >> 2
    return code_by_mass(model.coder, item, first, stop, mass_below)


@step
def _decide(walk: Record, items: Int32Array, item: int, is_present: bool, is_listed: bool) -> None:
    """Move past an item, given whether the row and the template have it."""
    if is_present:
        items[walk.filled] = item
        walk.filled += 1
        walk.recent = (walk.recent & 0xFFFFFF) << 12 | item + 1 & 0xFFF
    if is_present != is_listed:
        walk.added, walk.removed, walk.change = walk.added + is_present, walk.removed + is_listed, item + 1
    walk.surprises = (walk.surprises << 1 | (is_present != is_listed)) & 0xFF
    walk.low, walk.slot = item + 1, walk.slot + is_listed


@step
def _scramble(item: int) -> int:
    """Hash an item to 28 bits, so that a sum of them can stand for a set."""
    return ((item + 77777) * (item + 12345) & 0xFFFFFFF) * 40503 & 0xFFFFFFF
