"""Read hypergraphs from the files that people have, and write them back."""

from hypersum.engine.formats.export import Export
from hypersum.engine.formats.options import InputFormat, OutputFormat, ReadOptions
from hypersum.engine.formats.reading import read
from hypersum.engine.formats.writing import write

__all__ = ["Export", "InputFormat", "OutputFormat", "ReadOptions", "read", "warm_up", "write"]


def warm_up() -> None:
    """Run every kernel of the readers and writers, so that none compiles during a request or a job."""
    for sample in (b"a,b\nb,c\n", b"[[1, 2]]", b"V\na b\nc\nE\n0,2\nC\n0\nc,a\n"):
        dataset = read(sample)
        b"".join(write(dataset.hypergraph, dataset.annotations, "json").chunks)
