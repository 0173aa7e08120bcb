"""Pair the records or the nodes of two lists by their fingerprints, and say which were added, removed or changed."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.differences.fingerprints import NULL, keyed, positions_in_runs
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array, UInt64Array
from hypersum.engine.runtime.cancellation import CancelToken


class RecordFingerprints(NamedTuple):
    """A list of records. One with no id has `NULL` for it."""

    ids: UInt64Array
    refs: UInt64Array
    node_sets: UInt64Array
    contents: UInt64Array
    is_plain: BoolArray


class NodeFingerprints(NamedTuple):
    """A list of nodes."""

    ids: UInt64Array
    contents: UInt64Array


class Places(NamedTuple):
    """Some differences, as their places in the two lists. A list that lacks the item has -1."""

    before: Int32Array
    after: Int32Array


class Comparison(NamedTuple):
    """The removed items are in the order of the first list, and the others in that of the second."""

    added: Places
    removed: Places
    changed: Places


def compare_nodes(before: NodeFingerprints, after: NodeFingerprints, token: CancelToken) -> Comparison:
    """Match nodes by their ids."""
    matching = _Matching(len(before.ids), len(after.ids), token)
    matching.pair(before.ids, after.ids)
    return matching.comparison(before.contents, after.contents)


def compare_records(before: RecordFingerprints, after: RecordFingerprints, token: CancelToken) -> Comparison:
    """Match equal records, and then the rest by ref, by id, or as plain weight on the same nodes.

    Only records with the same id, or with none, are paired. A file may give an id twice, so an id is not enough.
    """
    matching = _Matching(len(before.ids), len(after.ids), token)
    old_values, new_values = keyed(before.ids, before.contents), keyed(after.ids, after.contents)
    old_refs, new_refs = keyed(before.ids, before.refs), keyed(after.ids, after.refs)
    matching.pair(keyed(old_refs, old_values), keyed(new_refs, new_values))
    # Of several equal records, those that could yet be paired by their refs are the last to be taken.
    old, new = matching.unpaired()
    matching.pair_in_order(
        old_values,
        new_values,
        old[np.isin(old_refs[old], new_refs[new]).argsort(kind="stable")],
        new[np.isin(new_refs[new], old_refs[old]).argsort(kind="stable")],
    )
    matching.pair(old_refs, new_refs)
    old, new = matching.unpaired()
    matching.pair_in_order(before.ids, after.ids, old[before.ids[old] != NULL], new[after.ids[new] != NULL])
    old, new = matching.unpaired()
    matching.pair_in_order(before.node_sets, after.node_sets, old[before.is_plain[old]], new[after.is_plain[new]])
    return matching.comparison(before.contents, after.contents)


class _Matching:
    """Pairs of an old item and a new one. Each pass adds some."""

    def __init__(self, old_count: int, new_count: int, token: CancelToken) -> None:
        self._is_paired = np.zeros(old_count, np.bool_)
        self._partners = np.full(new_count, -1, np.int32)
        self._token = token

    def unpaired(self) -> tuple[Int64Array, Int64Array]:
        """Return the places of the old and of the new items that have no partner."""
        return np.flatnonzero(~self._is_paired), np.flatnonzero(self._partners < 0)

    def pair(self, old_keys: UInt64Array, new_keys: UInt64Array) -> None:
        """Pair the items that have equal keys and no partner."""
        self.pair_in_order(old_keys, new_keys, *self.unpaired())

    def pair_in_order(self, old_keys: UInt64Array, new_keys: UInt64Array, old: Int64Array, new: Int64Array) -> None:
        """Among some unpaired items, pair the nth old one that has a key with the nth new one that has it."""
        self._token.spend(len(old) + len(new))
        if not len(old) or not len(new):
            return
        old, new = old[old_keys[old].argsort(kind="stable")], new[new_keys[new].argsort(kind="stable")]
        offered, wanted = old_keys[old], new_keys[new]
        places = offered.searchsorted(wanted) + positions_in_runs(wanted)
        is_found = (places < len(old)) & (offered.take(places, mode="clip") == wanted)
        partners = old[places[is_found]]
        self._partners[new[is_found]], self._is_paired[partners] = partners, True

    def comparison(self, old_contents: UInt64Array, new_contents: UInt64Array) -> Comparison:
        """Return the items with no partner, and the pairs whose contents differ."""
        removed, added = (own.astype(np.int32) for own in self.unpaired())
        paired = np.flatnonzero(self._partners >= 0).astype(np.int32)
        changed = paired[old_contents[self._partners[paired]] != new_contents[paired]]
        return Comparison(
            added=Places(np.full_like(added, -1), added),
            removed=Places(removed, np.full_like(removed, -1)),
            changed=Places(self._partners[changed], changed),
        )
