"""Benson's data sets: one file has the size of each simplex, one their nodes in a row, and one the nodes' labels."""

import re
from collections import defaultdict
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import InputError, excerpt, excerpts
from hypersum.engine.io.containers.archives import Archive
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.values import from_text
from hypersum.engine.io.text.numeric import scan_numbers
from hypersum.engine.model.columns import TEXT
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int64Array

_PART = re.compile(
    r"(?:^|[/_.-])(nverts|simplices|times|(?:simplex|hyperedge)[_-]labels|node[_-](?:labels|names))(?:\.\w+){0,2}$",
    re.I,
)
_NUMBERED_LABEL = re.compile(r"\s*([0-9]{1,18})(?:\s+(.*)|$)")


def part_of(path: str) -> str | None:
    """Return which of the files this is, by its name.

    >>> part_of("drugs/drugs-nverts.txt.gz"), part_of("drugs-node-labels.txt"), part_of("drugs-times.txt")
    ('nverts', 'labels', 'times')
    """
    found = _PART.search(path)
    if not found:
        return None
    name = found[1].lower()
    return "labels" if name.startswith("node") else "edge labels" if name.endswith("labels") else name


def read(archive: Archive) -> EdgeList:
    """Read the files of one data set from an archive. A label becomes its node's attribute `name`."""
    source, paths, open_text = archive
    parts: dict[str | None, list[str]] = defaultdict(list)
    for path in paths:
        parts[part_of(path)].append(path)
    if len(parts["nverts"]) != 1 or len(parts["simplices"]) != 1:
        raise InputError(
            "The format simplices needs a zip or tar archive with one NAME-nverts.txt and one NAME-simplices.txt. "
            f"Found: {excerpts(parts['nverts'] + parts['simplices']) or 'neither'}."
        )
    # Where there are names too, the labels are classes.
    label_paths = sorted(parts["labels"], key=lambda path: "names" not in path.rpartition("/")[2].lower())
    others = parts[None] + label_paths[1:] + parts["times"][1:] + parts["edge labels"][1:]
    source.not_kept("files", len(others), others)
    sizes = _whole_numbers(parts["nverts"][0], open_text, "the size of a simplex")
    source.limits.check_size(hyperedges=len(sizes), incidences=int(sizes.sum(dtype=np.float64)))
    members = _whole_numbers(parts["simplices"][0], open_text, "a node's number")
    if sizes.sum() != len(members):
        raise InputError(
            f"The sizes in {excerpt(parts['nverts'][0], 80)} add up to {sizes.sum():,}, but "
            f"{excerpt(parts['simplices'][0], 80)} lists {len(members):,} nodes. Is one of them cut short?"
        )
    labels = _labels(open_text(label_paths[0])) if label_paths else {}
    ids, places = np.unique(np.append(members, np.fromiter(labels, np.int64)), return_inverse=True)
    source.limits.check_size(nodes=len(ids))
    attributes = {str(node): {"name": label} for node, label in labels.items() if label}
    edges = Ragged.from_sizes(sizes, places[: len(members)])
    columns = {}
    for name, part in ("time", "times"), ("label", "edge labels"):
        if parts[part] and (column := _column(open_text(parts[part][0]), len(sizes))) is not None:
            columns[name] = column
        elif parts[part]:
            source.warn(
                "files_not_kept", f"{excerpt(parts[part][0], 80)} is not kept: it lacks a line for each simplex."
            )
    properties = PropertyTable(len(sizes), columns)
    return EdgeList(
        list(map(str, ids.tolist())),
        edges,
        annotations=Annotations(NodeAttributes.of(attributes)),
        properties=properties,
    )


def _column(source: Source, rows: int) -> pa.Array | None:
    """Return the value on each line, or None unless there are `rows` lines."""
    data = source.data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.rstrip().count(b"\n") >= rows or data.count(b"\n") + (not data.endswith(b"\n")) < rows:
        return None
    lines = pc.split_pattern(pa.array([data], pa.large_binary()).cast(TEXT), "\n", max_splits=rows).flatten()
    cells = pc.utf8_trim_whitespace(lines.slice(0, rows))
    return from_text(pc.if_else(pc.equal(cells, ""), None, cells))


def _whole_numbers(path: str, open_text: Callable[[str], Source], what: str) -> Int64Array:
    numbers = scan_numbers(open_text(path))
    numbers.refuse_cells(numbers.values < 0, f"{what}, in {excerpt(path, 80)}")
    return numbers.values


def _labels(source: Source) -> dict[int, str]:
    """Read lines of a number and a label, or else of a label alone, where line `i` is for node `i`."""
    data = source.data.rstrip()
    source.limits.check_size(nodes=max(data.count(b"\n"), data.count(b"\r")))
    source.check_claim("max_nodes", max(data.count(b"\n"), data.count(b"\r")))
    lines = [line.decode().strip() for line in data.splitlines()]
    numbered = [_NUMBERED_LABEL.fullmatch(line) for line in lines if line]
    labels = {int(found[1]): found[2] or "" for found in numbered if found}
    if len(labels) == len(numbered) and any(labels.values()):
        return labels
    if labels and 2 * sum(bool(found and found[2]) for found in numbered) > len(numbered):
        raise InputError("Most node labels follow a node's number, but some lack one or repeat one. Mend those lines.")
    return dict(enumerate(lines, 1))


register_format(
    Format(
        name="simplices",
        title="Simplices archive",
        description="Benson's nverts and simplices files, in one archive.",
        container="archive",
        signature=lambda archive: {"nverts", "simplices"} <= set(map(part_of, archive.paths)),
        read=read,
    )
)
