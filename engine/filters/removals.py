"""Turn the filters and the refs in a change into what the log can hold, so that a replay does just the same."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

import msgspec
import numpy as np

from hypersum.engine.changes.change import Change, LoggedRecord, RecordEdit, Removal
from hypersum.engine.changes.editor import no_such_record
from hypersum.engine.changes.line_edits import with_edited_lines
from hypersum.engine.errors import ChangeError, FilterError
from hypersum.engine.filters.selecting import with_filter
from hypersum.engine.model import refs
from hypersum.engine.model.refs import Ref
from hypersum.engine.model.schema import Schema
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.listing import Listing, rows_with_refs
from hypersum.engine.scan.scan import Scan
from hypersum.engine.scan.selection import Selection
from hypersum.engine.segments.table import Table


def needs_resolving(change: Change) -> bool:
    """Say whether a change has a filter or a ref."""
    in_removals = any(own.ref is not None or own.filter is not None for own in change.remove)
    return in_removals or any(own.ref is not None for own in change.records)


def resolved(
    change: Change, origin: int, table_after: Callable[[list[Removal]], Table], now: int, token: CancelToken
) -> Change:
    """Return a change that has no filter, and no ref but those of stored records. It is the same object if it had none.

    `table_after` gives the hypergraph as it would be after some removals. Those that name their records come first.
    """
    for place, removal in enumerate(change.remove):
        _check_ref(f"remove[{place}]", removal, origin)
    for place, edit in enumerate(change.records):
        _check_ref(f"records[{place}]", edit, origin)
    late = {place: own for place, own in enumerate(change.remove) if own.filter is not None or _is_plain(own)}
    edits = {place: own for place, own in enumerate(change.records) if _is_plain(own)}
    if not late and not edits:
        return change
    remove = [own for place, own in enumerate(change.remove) if place not in late]
    scan = Scan(Selection.whole(table_after(remove)), Cache(), token)
    given_refs = [*(own.ref for own in late.values()), *(own.ref for own in edits.values())]
    by_ref = _plain_rows(scan, list(filter(None, given_refs)), token)
    gone = np.zeros(scan.table.firsts[-1], np.bool_)
    for place, removal in late.items():
        if removal.filter is not None:
            gone[_matching(scan, f"remove[{place}]", removal.filter, now, token)] = True
        elif (row := by_ref.pop(removal.ref or "", None)) is None:
            raise no_such_record(f"remove[{place}]", removal)
        else:
            gone[row] = True
    edits_of: dict[int, dict[int, RecordEdit]] = {}
    for place, edit in edits.items():
        if (row := by_ref.get(edit.ref or "")) is None or gone[row]:
            raise no_such_record(f"records[{place}]", edit)
        edits_of.setdefault(row, {})[place] = edit
    # Plain weight has no attributes and no lines, so to give it some is to put a record in its place.
    gone[list(edits_of)], removed_nodes, add = True, set(map(str, change.remove_nodes)), list(change.add)
    for row, own in edits_of.items():
        (plain,) = _removals(scan, np.array([row], np.int32))
        nodes = [node for node in plain.nodes or () if node not in removed_nodes]
        if nodes or not plain.nodes:
            add.append(_edited(LoggedRecord(nodes, weight=plain.weight or 1), own, scan.table.reader.schema))
    return msgspec.structs.replace(
        change,
        remove=remove + _removals(scan, np.flatnonzero(gone).astype(np.int32)),
        records=[own for place, own in enumerate(change.records) if place not in edits],
        add=add,
    )


def _edited(record: LoggedRecord, edits: dict[int, RecordEdit], schema: Schema) -> LoggedRecord:
    """Apply edits, given by their places. A record of which still nothing is known is added as plain weight."""
    merged = {name: value for edit in edits.values() for name, value in edit.attributes.items()}
    record = msgspec.structs.replace(record, attributes={name: own for name, own in merged.items() if own is not None})
    for place, edit in edits.items():
        record = with_edited_lines(record, edit, f"records[{place}]", schema)
    return msgspec.structs.replace(record, lines=record.lines or None)


def _check_ref(item: str, named: Removal | RecordEdit, origin: int) -> None:
    if named.ref is None:
        return
    if (ref := Ref.parse(named.ref)) is None or ref.origin != origin:
        raise no_such_record(item, named)
    if ref.kind == refs.MERGED:
        raise ChangeError(
            f"{item} has a ref that stands for several hyperedges, which a filter had cut to the same nodes. "
            "List them with no filter on nodes or lines, and name each."
        )


def _is_plain(named: Removal | RecordEdit) -> bool:
    return named.ref is not None and named.ref.startswith(refs.PLAIN)


def _plain_rows(scan: Scan, given: Sequence[str], token: CancelToken) -> dict[str, int]:
    """Return the row of each of some refs. One that two rows should share names neither."""
    listing = Listing.of(scan, scan.among_rows(rows_with_refs(scan.table, given)), token)
    found = listing.refs(scan.table).to_pylist()
    counts = Counter(found)
    return {ref: row for ref, row in zip(found, listing.rows.tolist(), strict=True) if counts[ref] == 1}


def _matching(scan: Scan, item: str, text: str, now: int, token: CancelToken) -> Int32Array:
    try:
        return scan.table.joined(Scan(with_filter(scan.selection, text, now, token), Cache(), token).rows(token))
    except FilterError as error:
        raise ChangeError(f"{item}: {error} Nothing changed.") from None


def _removals(scan: Scan, rows: Int32Array) -> list[Removal]:
    """Return an item for each of some ascending rows. Taking weight off a hyperedge takes the plain weight first."""
    table, found = scan.table, []
    for segment, own in zip(table.segments, table.split(rows), strict=True):
        described, plain = np.split(own, [own.searchsorted(segment.described)])
        kinds = np.full(len(described), ord(refs.STORED), np.uint8)
        found += [
            Removal(ref=ref) for ref in refs.spell_refs(kinds, table.origin, segment.serials(described)).to_pylist()
        ]
        members = segment.edges.take(segment.edges_of(plain))
        ids = table.nodes.ids(members.items)
        spans = zip(pairwise(members.starts.tolist()), segment.weights[plain].tolist(), strict=True)
        found += [Removal(nodes=list(ids[start:stop]), weight=weight) for (start, stop), weight in spans]
    return found
