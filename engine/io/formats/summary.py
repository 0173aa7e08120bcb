"""The summaries that the tools of Preti, Anagnostopoulos and Bonchi write, read as the hypergraph they stand for.

`V` heads the supernodes, one a line. `E` heads lines of `supernode numbers,weight`. `C` heads, for each superhyperedge
with corrections, its number and then lines of `added,removed[,weight]`. Numbers count from 0.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hypersum.engine.errors import InputError
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.numeric import counts_in, whole_numbers
from hypersum.engine.io.text.scanner import Dialect
from hypersum.engine.io.text.word_rows import WordRows, scan_rows
from hypersum.engine.model.canonical import as_sets
from hypersum.engine.model.partitions import close_gaps
from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.model.summary import Corrections, Skeleton, Summary, covered_counts
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array

_OPENING = re.compile(rb"\s*V[ \t]*[\r\n]")
_SUPEREDGES = re.compile(rb"[\r\n]E[ \t]*[\r\n]+[\d \t]*,[ \t]*\d")


class _Section(NamedTuple):
    """Rows of words, with each comma as a word of its own."""

    source: Source
    table: WordRows
    comma: int

    def commas(self) -> Int64Array:
        return np.diff(starts_of(self.table.rows.items == self.comma)[self.table.rows.starts])

    def field(self, index: int) -> Ragged:
        """Return the words of each row that have `index` commas before them."""
        rows = self.table.rows
        before = starts_of(rows.items == self.comma)
        in_field = before[:-1] - np.repeat(before[rows.starts[:-1]], rows.sizes()) == index
        return rows.where(in_field & (rows.items != self.comma))

    def keep(self, rows: BoolArray) -> "_Section":
        return self._replace(table=self.table.keep_rows(rows))

    def refuse(self, bad_rows: BoolArray, cause: str) -> None:
        if bad_rows.any():
            raise InputError(f"{self.source.line(self.table.offsets[bad_rows.argmax()])}: {cause}.")

    def refuse_items(self, rows: Ragged, bad_items: BoolArray, cause: str) -> None:
        self.refuse(rows.where(bad_items).sizes() > 0, cause)

    def weights(self, index: int) -> Int64Array:
        """Return the weight in each row's last field, or 1 where it has none."""
        cells, weights = self.field(index), np.ones(self.table.rows.rows, np.int64)
        self.refuse(cells.sizes() > 1, "there is more than a weight after the last comma")
        given = cells.sizes() == 1
        if self.source.options.ignore_weights:
            # A superhyperedge's weight still says whether it is itself a hyperedge.
            weights[given] = np.maximum(whole_numbers(self.table.words)[cells.items], 1)
        else:
            offsets = self.table.offsets[given]
            weights[given] = counts_in(
                self.source, self.table.words, cells.items, lambda row: self.source.line(offsets[row])
            )
        return weights


def recognize(source: Source) -> bool:
    """Say whether the text opens with `V`, and has `E` above a superhyperedge."""
    return bool(
        not source.options.describes_a_table and _OPENING.match(source.data) and _SUPEREDGES.search(source.data)
    )


def read(source: Source) -> EdgeList:
    """Check that the summary is one by the paper's Definition 1, and expand it."""
    supernodes, superedges, corrections = _sections(source)
    words, members = supernodes.table.words, supernodes.table.rows
    supernodes.refuse(supernodes.commas() > 0, "the ids of a supernode are set apart by spaces, and hold no commas")
    uses = np.bincount(members.items, minlength=len(words))
    supernodes.refuse_items(members, uses[members.items] > 1, "this supernode has a node that is listed twice under V")
    places, ids = close_gaps(members.items)
    node_of = np.full(len(words), -1, np.int32)
    node_of[ids] = np.arange(len(ids))
    supernode_of = np.empty(len(ids), np.int32)
    supernode_of[places] = np.repeat(np.arange(members.rows), members.sizes())

    values = whole_numbers(words)
    superedges.refuse(superedges.commas() != 1, "a superhyperedge is its supernodes' numbers, a comma and its weight")
    listed = superedges.field(0)
    numbers = values[listed.items]
    cause = f"the supernodes are numbered from 0 to {members.rows - 1}"
    superedges.refuse_items(listed, (numbers < 0) | (numbers >= members.rows), cause)
    skeleton = Skeleton(supernode_of, as_sets(Ragged(listed.starts, numbers.astype(np.int32))), superedges.weights(1))
    fixes = _corrections(corrections, skeleton, values, node_of)
    counts = np.diff(fixes.starts)
    superedges.refuse(skeleton.weights < counts, "this superhyperedge's weight is less than its number of corrections")

    # Removed nodes count too: the expansion visits each of them.
    copies = counts + (skeleton.weights > counts)
    expansion = (covered_counts(skeleton.superedges, members) * copies.astype(np.float64)).sum()
    source.check_claim("max_incidences", int(expansion) + len(fixes.added.items) - len(fixes.removed.items))
    edges, weights, _ = Summary(skeleton, fixes).hyperedges()
    return EdgeList([words[word] for word in ids.tolist()], edges, None if source.options.ignore_weights else weights)


def _sections(source: Source) -> tuple[_Section, _Section, _Section]:
    source = replace(source, data=source.data.replace(b",", b" , "))
    table = scan_rows(source, Dialect(comments=""), spare=3)
    number = {word: table.words.index(word) if word in table.words else -1 for word in "VEC,"}
    lone_word = np.where(table.rows.sizes() == 1, table.rows.items[table.rows.starts[:-1]], -2)
    if not len(lone_word) or lone_word[0] != number["V"] or number["E"] not in lone_word:
        raise InputError("A summary needs a first line with only V, and a later one with only E.")
    # A supernode may be the one node E or C. But no line below the real E has E alone.
    row = np.arange(len(lone_word))
    e_row = row[lone_word == number["E"]][-1]
    c_row = row[(lone_word == number["C"]) & (row > e_row)].min(initial=len(row))
    whole = _Section(source, table, number[","])
    return whole.keep((row > 0) & (row < e_row)), whole.keep((row > e_row) & (row < c_row)), whole.keep(row > c_row)


def _corrections(section: _Section, skeleton: Skeleton, values: Int64Array, node_of: Int32Array) -> Corrections:
    rows, commas, count = section.table.rows, section.commas(), len(skeleton.weights)
    is_heading = commas == 0
    heading = values[rows.items[rows.starts[:-1]]]
    is_bad = (rows.sizes() > 1) | (heading < 0) | (heading >= count)
    section.refuse(is_heading & is_bad, f"expected a superhyperedge's number from 0 to {count - 1}, or added,removed")
    section.refuse(~is_heading[:1], "a superhyperedge's number must come before its corrections")
    section.refuse(commas > 2, "a correction is added,removed and perhaps a weight")
    owner = heading[is_heading][np.cumsum(is_heading) - 1][~is_heading]
    section = section.keep(~is_heading)
    supernodes, templates = skeleton.supernode_count, skeleton.superedges
    pairs = np.repeat(np.arange(count), templates.sizes()) * supernodes + templates.items
    changes = []
    for index, fault in enumerate(("an added node is in it already", "a removed node is not in it")):
        nodes = section.field(index).relabel(node_of)
        section.refuse_items(nodes, nodes.items < 0, "this correction has a node that is in no supernode")
        is_inside = np.isin(np.repeat(owner, nodes.sizes()) * supernodes + skeleton.supernode_of[nodes.items], pairs)
        section.refuse_items(nodes, is_inside != bool(index), f"this does not fit its superhyperedge: {fault}")
        changes.append(as_sets(nodes))
    starts, order = Ragged.grouping(owner.astype(np.int32), count)
    return Corrections(starts, changes[0].take(order), changes[1].take(order), section.weights(2)[order])


register_format(
    Format(
        name="summary",
        title="HyDRA summary",
        description="A summary as the tools of the HyDRA paper write it.",
        signature=recognize,
        read=read,
    )
)
