"""Benson's labelled data sets: `hyperedges-*.txt`, beside files in which line `i` names or classes node `i`."""

import re
from typing import Any

from hypersum.engine.errors import InputError, excerpt, excerpts
from hypersum.engine.io.containers.archives import Archive
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.guessing.dialect import guess_dialect
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.text.word_rows import scan_rows
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.node_attributes import NodeAttributes

_PART = re.compile(r"(?:^|/)(hyperedges|node[_-]names|node[_-]labels|label[_-]names)(?:[_-][^/]*|(?:\.\w+)*)$", re.I)


def _parts(archive: Archive) -> dict[str, list[str]]:
    parts: dict[str, list[str]] = {}
    for path in archive.paths:
        found = _PART.search(path)
        parts.setdefault(found[1].lower().replace("_", "-") if found else "other", []).append(path)
    return parts


def recognize(archive: Archive) -> bool:
    """Say whether an archive has one such set, and the user has not asked for something else in it."""
    parts, options = _parts(archive), archive.source.options
    named = [path for path in archive.paths if options.filename in (path, path.rpartition("/")[2])]
    is_one_set = all(len(paths) == 1 for part, paths in parts.items() if part != "other")
    has_nodes = bool(parts.keys() & {"node-names", "node-labels"})
    return "hyperedges" in parts and has_nodes and is_one_set and not named and not options.describes_a_table


def read(archive: Archive) -> EdgeList:
    """Read the hyperedges. A node gets the attributes `name` and `class`, and is isolated if it is in no hyperedge."""
    source, parts = archive.source, _parts(archive)
    if len(parts.get("hyperedges", ())) != 1:
        raise InputError(
            "The format benson needs a zip or tar archive with one hyperedges-NAME.txt. "
            f"Found: {excerpts(parts.get('hyperedges', ())) or 'none'}."
        )
    source.not_kept("files", len(parts.get("other", ())), parts.get("other", ()))
    text = archive.open_text(parts["hyperedges"][0])
    table = scan_rows(text, guess_dialect(text))
    names, labels, classes = (
        _lines(archive, parts[part][0]) if part in parts else []
        for part in ("node-names", "node-labels", "label-names")
    )
    if not names and not classes and not all(re.fullmatch(r"[\d, ]*", label) for label in labels):
        names, labels = labels, []
    attributes: dict[str, dict[str, Any]] = {str(node): {"name": name} for node, name in enumerate(names, 1) if name}
    is_several = any("," in label for label in labels)
    for node, label in enumerate(labels, 1):
        if given := [_class(number.strip(), classes) for number in label.split(",") if number.strip()]:
            attributes.setdefault(str(node), {})["class"] = given if is_several else given[0]
    described = list(map(str, range(1, max(len(names), len(labels)) + 1)))
    if unknown_ids := sorted(set(table.words).difference(described)) if described else []:
        if "0" in unknown_ids or not all(map(str.isdigit, unknown_ids)):
            raise InputError(
                f"The nodes in {excerpt(parts['hyperedges'][0], 80)} should be line numbers of the files beside it, "
                f"from 1, and {excerpts(unknown_ids)} are not. To read that file alone, pass filename= with its name."
            )
        source.warn("labels_missing", f"Nodes past the end of the names and labels: {len(unknown_ids):,}.")
    nodes = list(dict.fromkeys([*table.words, *described]))
    return EdgeList(nodes, table.rows, annotations=Annotations(NodeAttributes.of(attributes)))


def _lines(archive: Archive, path: str) -> list[str]:
    data = archive.open_text(path).data.rstrip()
    archive.source.check_claim("max_nodes", max(data.count(b"\n"), data.count(b"\r")))
    return [line.decode().strip() for line in data.splitlines()]


def _class(label: str, classes: list[str]) -> str | int:
    if not re.fullmatch(r"[0-9]{1,18}", label):
        return label
    if classes and not 1 <= int(label) <= len(classes):
        raise InputError(f"A node has the label {label}, but the names of the labels run from 1 to {len(classes):,}.")
    return classes[int(label) - 1] if classes else int(label)


register_format(
    Format(
        name="benson",
        title="Labelled archive",
        description="Benson's hyperedges file, with the names and labels of its nodes, in one archive.",
        container="archive",
        signature=recognize,
        read=read,
    )
)
