"""The `hypersum` command. Heavy libraries are imported inside the commands, so that --help answers at once."""

import io
import os
import sys
from typing import Annotated

import typer

from hypersum.app.cli import analysis, changes, hypergraphs, keys, local, queries, server, sets, snapshots, sql
from hypersum.app.cli.output import complain
from hypersum.client.errors import HypersumError

_cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_cli.add_typer(server.commands)
_cli.add_typer(hypergraphs.commands)
_cli.add_typer(changes.commands)
_cli.add_typer(snapshots.commands)
_cli.add_typer(keys.commands, name="keys", rich_help_panel=hypergraphs.PANEL)
_cli.add_typer(analysis.commands)
_cli.add_typer(sets.commands)
_cli.add_typer(sql.commands)
queries.commands.add_typer(analysis.commands)
queries.commands.add_typer(sets.commands)
_cli.add_typer(queries.commands, name="query", rich_help_panel=hypergraphs.PANEL)
_cli.add_typer(local.commands)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        typer.echo(version("hypersum"))
        raise typer.Exit


@_cli.callback()
def _hypersum(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Store large hypergraphs as lossless summaries, and query them."""


def main() -> None:
    """Run a command. A user's mistake gets a sentence and a non-zero status, and no traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="backslashreplace")  # The terminal's encoding may lack a letter of an id.
    try:
        _cli(prog_name="hypersum")
    except HypersumError as error:
        complain(error)
        sys.exit(1)
    except OSError as error:
        place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        complain(HypersumError(f"{place}{error.strerror or error}."))
        sys.exit(1)
