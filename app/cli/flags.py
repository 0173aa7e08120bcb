"""Groups of flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from hypersum.client.connection import Connection
from hypersum.client.uploads import Upload, upload_of_paths

Name = Annotated[str, typer.Argument(help="The hypergraph's name.")]
Files = Annotated[
    list[Path],
    typer.Argument(
        help="A file in any format that we read. Several, a folder or a glob are read as one.", show_default=False
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]

Excel = Annotated[bool | None, typer.Option("--excel", help="Start a CSV with the byte-order mark that Excel needs.")]


def _flag(panel: str, description: str, *names: str) -> Any:
    return typer.Option(*names, help=description, rich_help_panel=panel, show_default=False)


@dataclass(frozen=True)
class ServerFlags:
    """Where the service is."""

    url: Annotated[str, typer.Option(envvar="HYPERSUM_URL", help="The service.")] = "http://127.0.0.1:8000"
    key: Annotated[str | None, typer.Option(envvar="HYPERSUM_KEY", help="An API key, if it needs one.")] = None

    def connect(self) -> Connection:
        """Return a connection to it."""
        return Connection(self.url, self.key)


@dataclass(frozen=True)
class SnapshotFlags:
    """The snapshot by which a write can be undone."""

    snapshot: Annotated[str | None, _flag("Undo", "First take a snapshot of this name.")] = None
    snapshot_expires_in: Annotated[float | None, _flag("Undo", "The seconds after which that snapshot goes.")] = None


@dataclass(frozen=True)
class ValueFlags:
    """How to read the values of attributes."""

    type: Annotated[list[str] | None, _flag("Values", "NAME:text, number, boolean, time or clock. Repeatable.")] = None
    decimal: Annotated[str | None, _flag("Values", "The decimal sign: point or comma.")] = None
    date_format: Annotated[str | None, _flag("Values", "How dates are spelled, such as %d/%m/%Y.")] = None
    time_zone: Annotated[str | None, _flag("Values", "The zone of clocks and days, such as Europe/Paris.")] = None


@dataclass(frozen=True)
class TableFlags(ValueFlags):
    """How to read any table. The options are checked, and get their defaults, where the API's are."""

    filename: Annotated[str | None, _flag("File", "In an archive or a folder: the file to read, or a glob.")] = None
    delimiter: Annotated[str | None, _flag("File", "The separator, such as ';' or tab.")] = None
    encoding: Annotated[str | None, _flag("File", "The text's encoding, such as cp1251.")] = None
    header: Annotated[bool | None, _flag("File", "Whether the first row is a header.", "--header/--no-header")] = None
    sheet: Annotated[str | None, _flag("Table", "For xlsx: the sheet, by name or number.")] = None
    label_column: Annotated[str | None, _flag("Table", "The node's label.")] = None
    place: Annotated[list[str] | None, _flag("Table", "NAME:record, node, member or skip. Repeatable.")] = None
    missing: Annotated[list[str] | None, _flag("Table", "A word that stands for a blank cell. Repeatable.")] = None
    trim_decimals: Annotated[bool | None, _flag("Table", "Whether the id 13.0 is 13.")] = None

    def upload(self, files: list[Path]) -> Upload:
        """Return some files, with the options that were set."""
        try:
            return upload_of_paths(files, {name: value for name, value in asdict(self).items() if value is not None})
        except FileNotFoundError as error:
            cause = "has no files" if Path(error.filename).is_dir() else "does not exist"
            raise typer.BadParameter(f"{error.filename!r} {cause}.") from None


@dataclass(frozen=True)
class FileFlags(TableFlags):
    """How to read a file that holds a hypergraph."""

    format: Annotated[str | None, _flag("File", "lines, incidence, hif, hmetis and so on; found by default.")] = None
    weighted: Annotated[bool | None, _flag("File", "The last field of each line is its weight.")] = None
    ignore_weights: Annotated[bool | None, _flag("File", "Count each listed hyperedge once.")] = None
    edge_column: Annotated[list[str] | None, _flag("Table", "The hyperedge's id. Repeat it to join several.")] = None
    node_column: Annotated[list[str] | None, _flag("Table", "The nodes, by name or number. Repeatable.")] = None
    split: Annotated[str | None, _flag("Table", "What separates several nodes in one cell, or none.")] = None
    weight_column: Annotated[str | None, _flag("Table", "The hyperedge's weight.")] = None
    direction_column: Annotated[str | None, _flag("Table", "The column that says tail or head.")] = None
    rows: Annotated[str | None, _flag("Table", "For onehot: hyperedges or nodes.")] = None


@dataclass(frozen=True)
class SummaryFlags:
    """How to summarize a hypergraph."""

    method: Annotated[str | None, _flag("Summary", "faithful (the default), compact or hydra.")] = None
    max_distance_error: Annotated[float | None, _flag("Summary", "For faithful: the mean error in hops; 0.25.")] = None
    signature_size: Annotated[int | None, _flag("Summary", "For hydra: the paper's r; 20.")] = None
    hash_tables: Annotated[int | None, _flag("Summary", "For hydra: the paper's b; 5.")] = None
    threshold: Annotated[float | None, _flag("Summary", "For hydra: the paper's τ; 1.")] = None
    seed: Annotated[int | None, _flag("Summary", "Fixes the result; 0.")] = None


@dataclass(frozen=True)
class IngestFlags(SummaryFlags, FileFlags):
    """How to read a file and summarize it."""


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each dataclass parameter of a command as that class's fields, and gather them again for the call."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in parameters if is_dataclass(p.annotation)}
    flags = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{flag: values.pop(flag) for flag in flags[name]})
        command(**values)

    flat = [p for p in parameters if p.name not in groups] + [p for group in flags.values() for p in group.values()]
    run.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run
