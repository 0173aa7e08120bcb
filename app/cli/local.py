"""The commands that need no service."""

import shlex
from typing import Any

import typer

from hypersum.app.cli import output
from hypersum.app.cli.flags import AsJson, FileFlags, Files, IngestFlags, with_flag_groups
from hypersum.app.cli.server import load_settings
from hypersum.client.errors import HypersumError

commands = typer.Typer()

_PANEL = "Without a service"


@commands.command(rich_help_panel=_PANEL)
@with_flag_groups
def summarize(files: Files, flags: IngestFlags, as_json: AsJson = False) -> None:
    """Summarize a file here, and print the saving and the accuracy. Nothing is stored."""
    from pydantic import ValidationError

    from hypersum.app.jobs.kinds.pipeline import build
    from hypersum.app.jobs.options import IngestOptions
    from hypersum.app.problems import describe_faults
    from hypersum.app.warmup import on_first_compilation
    from hypersum.engine import io
    from hypersum.engine.errors import InputError
    from hypersum.engine.runtime.threads import limit_threads

    settings, upload = load_settings(), flags.upload(files)
    try:
        options = IngestOptions(**upload.options)
        with output.progress_bar("reading") as show, on_first_compilation(output.note), limit_threads(settings.threads):
            data = upload.read()
            dataset = io.read(data, options.reading(), settings.limits)
            description = build(dataset, len(data), options.summarizing(), show).description
    except ValidationError as error:
        raise HypersumError(describe_faults(error.errors()), "invalid_request") from None
    except InputError as error:
        raise HypersumError(str(error), error.code) from None
    output.print_hypergraph(description, as_json)


@commands.command(rich_help_panel=_PANEL)
@with_flag_groups
def preview(files: Files, flags: FileFlags, as_json: AsJson = False) -> None:
    """Show how a file would be read: its columns, the options chosen, and its first hyperedges."""
    from pydantic import ValidationError

    from hypersum.app.jobs.options import FileOptions
    from hypersum.app.jobs.preview import preview_file
    from hypersum.app.problems import describe_faults
    from hypersum.app.warmup import on_first_compilation

    upload = flags.upload(files)
    try:
        options = FileOptions(**upload.options)
    except ValidationError as error:
        raise HypersumError(describe_faults(error.errors()), "invalid_request") from None
    with on_first_compilation(output.note):
        seen = preview_file(upload.read(), options, load_settings().limits)
    if as_json:
        output.print_json(seen)
    else:
        if seen["columns"]:
            output.print_rows(seen["columns"])
        if not seen["error"]:
            output.note(f"Read with {_as_flags(seen['options'])}")
            output.print_rows(seen["hyperedges"], "There are no hyperedges.")
        output.warn(seen["warnings"])
    if seen["error"]:
        raise HypersumError(seen["error"]["detail"], seen["error"]["code"])


def _as_flags(options: dict[str, Any]) -> str:
    r"""Spell options as the command line takes them.

    >>> _as_flags({"header": False, "delimiter": "\t", "node_column": ["first name", "2"]})
    "--no-header --delimiter tab --node-column 'first name' --node-column 2"
    """
    from hypersum.engine.io.options import DELIMITER_NAMES

    words = []
    for name, given in options.items():
        flag = name.replace("_", "-")
        for value in given if isinstance(given, list) else [given]:
            if isinstance(value, bool):
                words.append(f"--{flag}" if value else f"--no-{flag}")
            else:
                is_sign = name in ("delimiter", "split")
                words += [f"--{flag}", str(DELIMITER_NAMES.get(value, value) if is_sign else value)]
    return shlex.join(words)
