"""The input of every reader, and the wording that readers share."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from hypersum.engine.errors import InputError, Notice, excerpt, excerpts
from hypersum.engine.io.compression import DecompressionBudget
from hypersum.engine.io.options import ReadOptions
from hypersum.engine.io.prior_ingest import PriorIngest
from hypersum.engine.limits import Limits
from hypersum.engine.model.schema import with_declarations
from hypersum.engine.values.dates import order_of

_NOT_KEPT = {
    "hyperedge_attributes": "Attributes of hyperedges that the file does not list",
    "incidence_weights": "Values that are no finite real numbers",
    "columns": "Other columns",
    "fields": "Other fields",
    "files": "Other files of the archive",
    "variables": "Other variables",
}


@dataclass
class Findings:
    """The choices and the samples of a reader so far. A preview shows them even for a file that is refused."""

    container: str = "text"
    options: dict[str, Any] = field(default_factory=dict)
    """The values that were chosen for options that the user left out."""
    columns: list[str] = field(default_factory=list)
    """The cells of the header, or blanks for a table that has none."""
    sample: list[list[str]] = field(default_factory=list)
    """The first rows below it."""
    has_used_date_format: bool = False
    float_columns: set[int] = field(default_factory=set)
    """The columns in which a spreadsheet has fractions. Those come as text with a decimal point."""


@dataclass(frozen=True)
class Source:
    """A file's contents, decompressed and, for a text format, in UTF-8. Warnings about it gather here."""

    data: bytes
    options: ReadOptions
    limits: Limits
    budget: DecompressionBudget
    prior: PriorIngest = field(default_factory=PriorIngest)
    notices: list[Notice] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)

    def chose(self, **options: object) -> None:
        """Record how the file is being read, as option values."""
        self.findings.options.update({name: value for name, value in options.items() if value not in (None, [])})

    def inheriting(self, *names: str) -> "Source":
        """Return the source, with some options as the hypergraph's first file had them unless they are given."""
        return replace(self, options=self.prior.fill(self.options, *names))

    def declared_options(self) -> dict[str, Any]:
        """Return the options by which the hypergraph will read its values, once it has this file."""
        given, prior = dict(self.findings.options), self.prior
        orders = {None, order_of(given.get("date_format", ""))}
        if len(orders) > 1 and any(own.date_order not in orders for own in prior.schema.fields.values()):
            del given["date_format"]  # It would turn round the dates that are stored.
        return with_declarations(prior.options, given)

    def warn(self, code: str, detail: str) -> None:
        """Add a warning about a guess or a change."""
        self.notices.append(Notice(code, detail))

    def not_kept(self, what: str, count: int, names: Iterable[str] = ()) -> None:
        """Warn that `count` items of a kind in `_NOT_KEPT` were dropped, unless the count is 0."""
        if count:
            examples = excerpts(names)
            self.warn(f"{what}_not_kept", f"{_NOT_KEPT[what]} are not kept: {count:,}{examples and f' ({examples})'}.")

    def check_claim(self, limit: str, claimed: int) -> None:
        """Refuse a size that the file only states, if it is too large."""
        self.limits.check_claim(limit, claimed, self.budget.file_bytes)

    def line(self, offset: int) -> str:
        """Return the line that a byte is on, such as "Line 7", for the start of a message."""
        return f"{'Row' if self.findings.container == 'xlsx' else 'Line'} {line_number(self.data, offset)}"


def line_number(data: bytes, offset: int) -> int:
    r"""Return the line that a byte is on, whichever way lines end.

    >>> line_number(b"a\r\nb\rc\nd", 7)
    4
    """
    return 1 + data.count(b"\n", 0, offset) + data.count(b"\r", 0, offset) - data.count(b"\r\n", 0, offset)


def bad_weight(place: str, value: object) -> InputError:
    """Return the error for a value that cannot be a weight."""
    return InputError(
        f"{place}: the weight {excerpt(value)} is not a positive whole number below 2^63. "
        "Mend it, or pass ignore_weights=true to count each listed hyperedge once."
    )
