"""From a hypergraph to the bytes of a file."""

from collections.abc import Callable

from hypersum.engine.dataset import Annotations
from hypersum.engine.formats import graphml, hif, hmetis, incidence, json_lists, lines, mtx
from hypersum.engine.formats.export import Export
from hypersum.engine.formats.options import OutputFormat
from hypersum.engine.hypergraph import Hypergraph

_WRITERS: dict[OutputFormat, Callable[[Hypergraph, Annotations], Export]] = {
    "json": json_lists.write,
    "lines": lines.write,
    "incidence": incidence.write,
    "hif": hif.write,
    "hmetis": hmetis.write,
    "mtx": mtx.write,
    "graphml": graphml.write,
}


def write(hypergraph: Hypergraph, annotations: Annotations, format: OutputFormat) -> Export:  # noqa: A002
    r"""Return the file as lazy chunks. All that can be said about it is known before the first one.

    >>> export = write(Hypergraph.from_names([["1", "2"], ["2", "3"]], [2, 1]), Annotations(), "lines")
    >>> b"".join(export.chunks), export.warnings
    (b'1,2\n1,2\n2,3\n', ())
    """
    return _WRITERS[format](hypergraph, annotations)
