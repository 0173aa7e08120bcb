"""The description of a version, beside its blocks. It is stored as JSON, so a released key keeps its meaning."""

from collections.abc import Iterable, Sequence
from typing import Any, NotRequired, Unpack, cast

from typing_extensions import TypedDict

from hypersum.engine.errors import Notice
from hypersum.engine.model.schema import SINGLE_DECLARATIONS


class SummaryFigures(TypedDict):
    """The size of the summary, beside that of its input."""

    version: NotRequired[int]
    """The last version that it covers. The catalog has this, so it is shown but not stored."""
    pending: NotRequired[bool]
    """Whether `summarize=later` has left a refresh to do. That too is shown but not stored."""
    trivial: NotRequired[bool]
    """True if only equal hyperedges merge, since the search was left for later."""
    method: str
    options: dict[str, float | int]
    """The seed and the method's parameters. An append uses them again."""
    supernodes: int
    superhyperedges: int
    superhyperedge_incidences: NotRequired[int]
    """The sum of the superhyperedges' sizes."""
    statistics_bytes: NotRequired[int]
    """The size of the supernodes' statistics in memory."""
    corrections: int
    cost: int
    input_cost: int
    distinct_cost: int
    stored_bytes: int
    input_bytes: int
    drift: NotRequired[float]
    """The share of the incidences that changes have touched since the last search from nothing."""


class AccuracyFigures(TypedDict):
    """Approximate answers against exact ones, on samples that did not steer the summarizer. NDCG is at 15.

    A summary that an earlier version made lacks the first six.
    """

    closeness_top15_overlap: NotRequired[float]
    degree_top15_overlap: NotRequired[float]
    hyperdegree_top15_overlap: NotRequired[float]
    closeness_nodes: NotRequired[int]
    distance_exact_share: NotRequired[float]
    distance_max_error: NotRequired[int]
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
    id_bytes: NotRequired[int]
    """The length of all the nodes' ids, in UTF-8."""
    records: NotRequired[int]
    """The hyperedges that came with an id, an attribute or a direction."""
    directed: NotRequired[bool]
    label_attribute: NotRequired[str]
    """The attribute of nodes that was named as their label."""
    replaced_at_version: NotRequired[int]
    """The version that the last replace made, if there has been one."""
    format: str
    read_options: NotRequired[dict[str, Any]]
    """The options that the first file was read with, given or chosen. An append uses them again."""
    columns: NotRequired[list[str]]
    """The header of that file, if it was a table."""
    summary: SummaryFigures
    accuracy: AccuracyFigures
    warnings: list[FileWarning]


class Amendments(TypedDict, total=False):
    """The settings that a user may change without making a version. None stands for no value."""

    label_attribute: str | None
    date_format: str | None
    time_zone: str | None
    decimal: str | None
    type: list[str] | None
    """Each is an attribute, a colon and its type."""


_MOST_EARLIER_WARNINGS = 100
_READ_OPTIONS = (*SINGLE_DECLARATIONS, "type")
_ASKED_FOR_BY = {"date_format": "ambiguous_dates", "time_zone": "times_in_utc", "decimal": "ambiguous_numbers"}
"""The warning that an option answers."""


def joined_warnings(earlier: Iterable[Notice], later: Sequence[Notice]) -> list[Notice]:
    """Return the warnings of one more file, after the last of those before."""
    return [*[notice for notice in earlier if notice not in later][-_MOST_EARLIER_WARNINGS:], *later]


def with_warnings(description: Description, later: Sequence[Notice]) -> Description:
    """Return a description with the warnings of one more file."""
    if not later:
        return description
    return {**description, "warnings": as_warnings(joined_warnings(notices_of(description), later))}


def notices_of(description: Description) -> list[Notice]:
    """Undo `as_warnings`."""
    return [Notice(**warning) for warning in description["warnings"]]


def as_warnings(notices: Iterable[Notice]) -> list[FileWarning]:
    """Return the distinct notices in the form in which they are stored."""
    return [{"code": code, "detail": detail} for code, detail in dict.fromkeys(notices)]


def amendable(description: Description) -> Amendments:
    """Return the present value of each setting that may be amended."""
    options = {name: description.get("read_options", {}).get(name) for name in _READ_OPTIONS}
    return cast(Amendments, {"label_attribute": description.get("label_attribute"), **options})


def amended(description: Description, **changes: Unpack[Amendments]) -> Description:
    """Return a description with the given values, and without those given as None."""
    result = description.copy()
    if "label_attribute" in changes:
        result.pop("label_attribute", None)
        if changes["label_attribute"] is not None:
            result["label_attribute"] = changes["label_attribute"]
    if given := {name: value for name, value in changes.items() if name in _READ_OPTIONS}:
        options = description.get("read_options", {}) | given
        answered = {_ASKED_FOR_BY.get(name) for name, value in given.items() if value is not None}
        result["warnings"] = [warning for warning in description["warnings"] if warning["code"] not in answered]
        result["read_options"] = {name: value for name, value in options.items() if value is not None}
    return result
