"""The command that needs no service."""

import typer

from hypersum.app.cli import output
from hypersum.app.cli.flags import AsJson, File, IngestFlags, with_flag_groups
from hypersum.app.cli.server import load_settings

commands = typer.Typer()


@commands.command(rich_help_panel="Without a service")
@with_flag_groups
def summarize(file: File, flags: IngestFlags, as_json: AsJson = False) -> None:
    """Summarize a file here, and print the saving and the accuracy. Nothing is stored."""
    from pydantic import ValidationError

    from hypersum.app.jobs.options import IngestOptions
    from hypersum.app.jobs.pipeline import build
    from hypersum.app.problems import describe_faults
    from hypersum.app.warmup import on_first_compilation
    from hypersum.engine import io
    from hypersum.engine.errors import InputError
    from hypersum.engine.runtime.threads import limit_threads

    settings = load_settings()
    try:
        options = IngestOptions(**flags.given(file))
        with output.progress_bar("reading") as show, on_first_compilation(output.note), limit_threads(settings.threads):
            data = file.read_bytes()
            dataset = io.read(data, options.reading(), settings.limits)
            description = build(dataset, len(data), options.summarizing(), show).description
    except ValidationError as error:
        raise output.CommandError(describe_faults(error.errors()), "invalid_request") from None
    except InputError as error:
        raise output.CommandError(str(error), error.code) from None
    (output.print_json if as_json else output.print_hypergraph)(description)
