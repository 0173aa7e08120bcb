"""One hyperedge a line, as Python or R prints a set, a list or a tuple."""

import re
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import InputError
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.guessing.evidence import LIST_CELL, kind_of
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.cells import cut, distinct
from hypersum.engine.io.text.scanner import content_lines
from hypersum.engine.model.columns import TEXT, to_mask

_LOOKED_AT = 40
_ONE_LIST = re.compile(
    r"""\w*\(?[\[{(](?:'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|np\.\w+\([^)]*\)|[^\[\]{}():])*+[\]})]\)?"""
)
_JSON_LIST = re.compile(r"""\[(?:\s*(?:"(?:[^"\\]|\\.)*+"|[-+.\deE]+|true|false|null|NaN)\s*(?:,|(?=\])))*+\s*\]""")


def recognize(source: Source) -> bool:
    """Say whether the first lines are each one list in brackets, and not all of them JSON."""
    if source.options.describes_a_table or not re.match(rb"\s*(frozenset|set|c)?[\[{(#%]", source.data):
        return False
    found = islice(content_lines(source.data), _LOOKED_AT)
    lines = [line[1].decode().strip().removesuffix(",") for line in found]
    are_lists = kind_of(lines) == "list" and all(map(_ONE_LIST.fullmatch, lines))
    return are_lists and not all(line == "{}" or _JSON_LIST.fullmatch(line) for line in lines)


def read(source: Source) -> EdgeList:
    """Read the items between the brackets of each line."""
    source.limits.check_size(hyperedges=source.data.count(b"\n") - 1)
    text = pa.array([bytes(source.data)], pa.large_binary()).cast(TEXT)
    lines = pc.utf8_rtrim(pc.utf8_trim_whitespace(pc.split_pattern_regex(text, r"\r\n?|\n").flatten()), ",")
    is_skipped = to_mask(pc.match_substring_regex(lines, r"^([#%]|$)"))
    if not (fits := is_skipped | to_mask(pc.match_substring_regex(lines, LIST_CELL))).all():
        raise InputError(f"Line {fits.argmin() + 1} should be one hyperedge in brackets, such as {{1, 2}}.")
    ids, rows = cut(lines.filter(~is_skipped), None, lists=True)
    source.limits.check_size(nodes=len(ids))
    nodes, node_of = distinct(ids)
    edges = rows.relabel(node_of)
    return EdgeList(nodes.to_pylist(), edges.where(edges.items >= 0))


register_format(
    Format(
        name="sets",
        title="Printed sets",
        description="One hyperedge a line, in brackets, such as {1, 2} or ['a', 'b'].",
        signature=recognize,
        read=read,
    )
)
