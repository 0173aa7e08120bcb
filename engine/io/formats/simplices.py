"""Benson's data sets: one file has the size of each simplex, one their nodes in a row, and one the nodes' labels."""

import re
from collections.abc import Callable

import numpy as np

from hypersum.engine.errors import InputError
from hypersum.engine.io.containers.archives import Archive
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import Source, excerpt, excerpts
from hypersum.engine.io.text.numeric import scan_numbers
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int64Array

_PART = re.compile(r"(?:^|[/_.-])(nverts|simplices|node[_-](?:labels|names))(?:\.\w+){0,2}$", re.I)
_NUMBERED_LABEL = re.compile(r"\s*([0-9]{1,18})(?:\s+(.*)|$)")


def part_of(path: str) -> str | None:
    """Return which of the files this is, by its name.

    >>> part_of("drugs/drugs-nverts.txt.gz"), part_of("drugs-node-labels.txt"), part_of("drugs-times.txt")
    ('nverts', 'labels', None)
    """
    found = _PART.search(path)
    return found and ("labels" if found[1].lower().startswith("node") else found[1].lower())


def read(archive: Archive) -> EdgeList:
    """Read the files of one data set from an archive. A label becomes its node's attribute `name`."""
    source, paths, open_text = archive
    parts: dict[str | None, list[str]] = {"nverts": [], "simplices": [], "labels": [], None: []}
    for path in paths:
        parts[part_of(path)].append(path)
    if len(parts["nverts"]) != 1 or len(parts["simplices"]) != 1:
        raise InputError(
            "The format simplices needs a zip or tar archive with one NAME-nverts.txt and one NAME-simplices.txt. "
            f"Found: {excerpts(parts['nverts'] + parts['simplices']) or 'neither'}."
        )
    # Where there are names too, the labels are classes.
    label_paths = sorted(parts["labels"], key=lambda path: "names" not in path.rpartition("/")[2].lower())
    others = parts[None] + label_paths[1:]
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
    return EdgeList(list(map(str, ids.tolist())), edges, annotations=Annotations(attributes))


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
