"""The commands that run the service."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hypersum.client.errors import HypersumError

if TYPE_CHECKING:
    from hypersum.app.settings import Settings

commands = typer.Typer()

_PANEL = "Run the service"

DataDir = Annotated[
    Path | None, typer.Option(help="The folder of the SQLite database.", show_default="hypersum-data", file_okay=False)
]


@commands.command(rich_help_panel=_PANEL)
def serve(
    host: Annotated[str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="The port.", show_default="8000")] = None,
    data_dir: DataDir = None,
    demo: Annotated[bool, typer.Option("--demo", help="Ingest a generated example, if it is not there.")] = False,
    no_worker: Annotated[bool, typer.Option("--no-worker", help="Leave the jobs to `hypersum worker`.")] = False,
) -> None:
    """Migrate the database, then run the API, the explorer and a worker."""
    from hypersum.app.jobs.processes import exit_now
    from hypersum.app.serve import serve as run

    with _starting(host=host, port=port, data_dir=data_dir, demo=demo, no_worker=no_worker) as settings:
        run(settings)
    exit_now()


@commands.command(rich_help_panel=_PANEL)
def worker(data_dir: DataDir = None) -> None:
    """Run jobs from the database's queue. Any number of workers can share one."""
    from hypersum.app.database import open_database
    from hypersum.app.jobs.worker import run_worker

    with _starting(data_dir=data_dir) as settings:
        run_worker(open_database(settings), settings, threading.Event())


@commands.command("compile", rich_help_panel=_PANEL)
def compile_kernels() -> None:
    """Compile the kernels now, so that the first start is quick."""
    from hypersum.app.warmup import FOR_API, FOR_WORKER, load_kernels

    with _starting():
        load_kernels(*FOR_WORKER, *FOR_API)


def load_settings(**flags: Any) -> "Settings":
    """Return the settings from the environment, overridden by the flags that were given."""
    from pydantic import ValidationError

    from hypersum.app.settings import PREFIX, Settings

    try:
        return Settings(**{name: value for name, value in flags.items() if value})
    except ValidationError as error:
        faults = (
            f"{PREFIX}{str(e['loc'][0]).upper()}: {e['msg'].removeprefix('Value error, ')}." for e in error.errors()
        )
        raise HypersumError(" ".join(faults)) from None


@contextmanager
def _starting(**flags: Any) -> Iterator["Settings"]:
    from hypersum.app.logs import configure_logs, log
    from hypersum.app.settings import SetupError, unknown_variables
    from hypersum.storage.errors import StorageError

    settings = load_settings(**flags)
    configure_logs(settings)
    for name in unknown_variables():
        log.warning("%s is not a setting, and is ignored.", name)
    try:
        yield settings
    except (SetupError, StorageError) as error:
        raise HypersumError(str(error)) from None
