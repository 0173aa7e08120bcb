"""How an ingest would read a file, in the shape that the API and the command line show."""

from typing import Any

from typing_extensions import TypedDict

from hypersum.app.jobs.options import FileOptions
from hypersum.app.problems import Problem, problem_for
from hypersum.engine import io
from hypersum.engine.limits import Limits
from hypersum.storage.description import FileWarning


class PreviewColumn(TypedDict):
    """A column of a table, with its first distinct values. `name` is blank if there is no header."""

    name: str
    number: int
    samples: list[str]


class PreviewHyperedge(TypedDict):
    """A hyperedge as the file lists it. `nodes` has up to 100 of its `size` nodes."""

    id: str | None
    nodes: list[str]
    size: int
    weight: int


class FilePreview(TypedDict):
    """`error` is what an ingest would fail with. `complete` is false if the text was cut off, and was mended."""

    format: str | None
    container: str
    columns: list[PreviewColumn]
    rows: list[list[str]]
    options: dict[str, Any]
    hyperedges: list[PreviewHyperedge]
    warnings: list[FileWarning]
    error: Problem | None
    complete: bool


def preview_file(data: bytes, options: FileOptions, limits: Limits) -> FilePreview:
    """Read a file, or the start of a text, and store nothing."""
    seen = io.preview(data, options.reading(), limits)
    return FilePreview(
        format=seen.format,
        container=seen.container,
        columns=[PreviewColumn(name=name, number=number, samples=samples) for name, number, samples in seen.columns],
        rows=seen.rows,
        options=seen.options,
        hyperedges=[
            PreviewHyperedge(id=name, nodes=nodes, size=size, weight=weight)
            for name, nodes, size, weight in seen.hyperedges
        ],
        warnings=[FileWarning(code=code, detail=detail) for code, detail in seen.warnings],
        error=problem_for(seen.error) if seen.error else None,
        complete=seen.complete,
    )
