"""Read hypergraphs from the files that people have, and write them back."""

from hypersum.engine.io import formats
from hypersum.engine.io.export import Export
from hypersum.engine.io.options import ReadOptions
from hypersum.engine.io.preview import Preview, preview
from hypersum.engine.io.prior_ingest import PriorIngest
from hypersum.engine.io.reading import read, read_table
from hypersum.engine.io.registry import FORMATS, check_options, readable_formats, writable_formats, write
from hypersum.engine.io.side_table import read_side_table
from hypersum.engine.model.node_ids import NodeIds

__all__ = [
    "FORMATS",
    "Export",
    "Preview",
    "PriorIngest",
    "ReadOptions",
    "check_options",
    "formats",
    "preview",
    "read",
    "read_side_table",
    "read_table",
    "readable_formats",
    "warm_up",
    "writable_formats",
    "write",
]


def warm_up() -> None:
    """Run every kernel of the readers and writers, so that none compiles during a request or a job."""
    summary = b"V\na b\nc\nE\n0,2\nC\n0\nc,a\n"
    for sample in (b"a,b\nb,c\n", b"{1, 2}", b'edge,node\n1,"a"', b"id,nodes\n1,['a']", b"[[1, 2]]", summary):
        dataset = read(sample)
        NodeIds.of(dataset.hypergraph.nodes).find(["a"])
        b"".join(write(dataset.hypergraph, dataset.annotations, "json").chunks)
