"""What is recorded about a version beside its blocks. It is stored as JSON, so a released key keeps its meaning."""

from typing import Any, NotRequired

from typing_extensions import TypedDict


class SummaryFigures(TypedDict):
    """The size of the summary, beside that of its input."""

    method: str
    options: dict[str, float | int]
    """The seed and the method's parameters. An append uses them again."""
    supernodes: int
    superhyperedges: int
    corrections: int
    cost: int
    input_cost: int
    distinct_cost: int
    stored_bytes: int
    input_bytes: int


class AccuracyFigures(TypedDict):
    """Approximate answers against exact ones, on samples that did not steer the summarizer. NDCG is at 15."""

    pairs: int
    distance_mae: float
    reachability_error: float
    degree_ndcg: float
    hyperdegree_ndcg: float
    closeness_ndcg: float


class FileWarning(TypedDict):
    """Something in the file that was guessed, or not kept."""

    code: str
    detail: str


class Description(TypedDict):
    """A version in figures. `hyperedges` and `incidences` count distinct hyperedges."""

    nodes: int
    hyperedges: int
    total_weight: int
    incidences: int
    format: str
    read_options: NotRequired[dict[str, Any]]
    """The options that the first file was read with, given or chosen. An append uses them again."""
    columns: NotRequired[list[str]]
    """The header of that file, if it was a table."""
    summary: SummaryFigures
    accuracy: AccuracyFigures
    warnings: list[FileWarning]
