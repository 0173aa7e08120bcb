"""GMT, the format of gene sets: a name, a description and the members on each line, with tabs between them."""

from collections.abc import Iterator
from urllib.parse import quote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import InputError, Notice, excerpt
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.export import Export, left_out
from hypersum.engine.io.guessing.first_rows import first_rows_of
from hypersum.engine.io.record_export import all_records, fresh_ids, nodes_left_out, record_batches
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.gene_sets import NO_MEMBER, as_records, scan_sets
from hypersum.engine.io.text.word_rows import WordRows
from hypersum.engine.model.columns import TEXT
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.records import Records

_UNFIT = (
    r'[\x00-\x1f]|^[ "\xa0\x{2007}\x{200b}\x{202f}\x{3000}\x{feff}]|[ \xa0\x{2007}\x{200b}\x{202f}\x{3000}\x{feff}]$|^$'
)
"""A cell that would not read back as it is, since GMT has no quotes."""
_UNFIT_NAME = rf"{_UNFIT}|^#"


def recognize(source: Source) -> bool:
    """Say whether each line starts with a name of its own, and then something that can only be a description."""
    if source.options.describes_a_table or b"\t" not in source.data[: 2**16]:
        return False
    rows = [row.cells for row in first_rows_of(source.data, 0, "\t") if not row.is_comment]
    names, members = [row[0] for row in rows], {cell for row in rows for cell in row[2:]} - {""}
    if not rows or min(map(len, rows)) < 3 or len(set(names) - members - {""}) < len(names):
        return False
    if source.prior.format == "gmt" and not source.prior.known_share(names):
        return True
    if len(rows) < 2 or not all(
        (NO_MEMBER.fullmatch(row[1]) or row[1] == row[0]) and row[1] not in members for row in rows
    ):
        return False
    if any(member.startswith("http") for member in members):
        return False
    source.warn(
        "format_guessed",
        "Each line starts with a name and a description, so the file was read as GMT. If those are nodes too, pass "
        "format=lines. format=gmt says that it is right.",
    )
    return True


def read(source: Source) -> EdgeList:
    """Read each line as a record: its id, its `description`, and then its members."""
    table = scan_sets(source)
    if not table.columns.any():
        raise InputError("A GMT file has a name, a description and the members on each line, with tabs between them.")
    return as_records(source, table, described=_has_descriptions(source, table))


def _has_descriptions(source: Source, table: WordRows) -> bool:
    """Say whether the second cells describe the sets. Some tools leave that column out, so that they are members."""
    is_member = np.zeros(len(table.words), np.bool_)
    is_member[table.rows.items[table.columns >= 2]] = True
    seconds = table.rows.items[table.columns == 1]
    words = {table.words[word]: is_member[word] for word in np.unique(seconds).tolist()}
    members = [word for word, recurs in words.items() if recurs or source.prior.known_share([word])]
    if not members or len(seconds) < table.rows.rows or any(map(NO_MEMBER.fullmatch, words)):
        return True
    is_left_out = source.options.format == "auto" and 2 * len(members) >= len(words)
    outcome = (
        "So the file was taken to have no descriptions, and they were read as members. If not, pass format=gmt."
        if is_left_out
        else "They were read as descriptions. If the file has none, pass format=lines&delimiter=tab&edge_column=1."
    )
    source.warn("descriptions_guessed", f"Cells of column 2, such as {excerpt(members[0])}, are members too. {outcome}")
    return not is_left_out


def write(hypergraph: Hypergraph, annotations: Annotations, records: Records | None) -> Export:
    """Write one record a line. A cell that GMT cannot hold is percent-encoded, as in a URL."""
    records = all_records(hypergraph, records)
    own, known = records.properties.attributes, records.incidences
    has_descriptions = "description" in own and own["description"].type == TEXT
    descriptions = records.properties.attribute("description") if has_descriptions else pa.nulls(len(records), TEXT)
    columns = (NodeIds.of(hypergraph.nodes).column(), _UNFIT), (records.ids, _UNFIT_NAME), (descriptions, _UNFIT)
    others = sum(len(own[name]) - own[name].null_count for name in own if name != "description" or not has_descriptions)
    warnings = nodes_left_out(hypergraph, annotations)
    warnings += left_out("weights", "weights other than 1", int(np.count_nonzero(records.weights != 1)))
    warnings += left_out("record_attributes", "attributes of records but their description", others)
    warnings += left_out("incidences", "the directions and attributes of incidences", len(known.record))
    if unfit := sum(pc.sum(pc.match_substring_regex(*column)).as_py() or 0 for column in columns):
        detail = f"GMT has no quotes. Cells with a tab, a line break or the like, which are percent-encoded: {unfit}."
        warnings += (Notice("characters_replaced", detail),)

    def chunks() -> Iterator[bytes]:
        nodes, fresh = _cells(*columns[0]), fresh_ids(records)
        for rows, batch in record_batches(hypergraph, records):
            names, texts = (_cells(column.take(rows), pattern) for column, pattern in columns[1:])
            lines = zip(names, fresh[rows].tolist(), texts, batch.members(hypergraph).to_lists(), strict=True)
            yield "".join(
                "\t".join([name or str(number), text, *map(nodes.__getitem__, members)]) + "\n"
                for name, number, text, members in lines
            ).encode()

    return Export(chunks(), "text/tab-separated-values; charset=utf-8", "gmt", warnings)


def _cells(texts: pa.Array, unfit: str) -> list[str]:
    marked = zip(texts.to_pylist(), pc.match_substring_regex(texts, unfit).to_pylist(), strict=True)
    return [quote(text or "\0", safe="") if is_unfit else text or "" for text, is_unfit in marked]


register_format(
    Format(
        name="gmt",
        title="GMT",
        description="Gene sets: a name, a description and the members on each line.",
        extensions=(".gmt",),
        guess=recognize,
        options=("delimiter", "sheet"),
        read=read,
        write=write,
        holds_records=True,
    )
)
