"""The `thermorig` command. Exit status: 0 done, 1 failed, 2 bad usage or input."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from calibration.errors import InputError, ThermorigError
from daq.redaction import hide_secrets
from rigs import VERSION
from thermorig.cli import analysing, calibrating, controlling, correcting, designing, files, running, starting
from thermorig.cli.help import grouped_by
from thermorig.views.text import printable

_TASKS = {
    "Start": starting.app,
    "Log": running.app,
    "Run a test": controlling.app,
    "Import and export": files.app,
    "Calibrate": calibrating.app,
    "Correct the log": correcting.app,
    "Analyse": analysing.app,
    "Design": designing.app,
}

app = typer.Typer(
    cls=grouped_by(_TASKS),
    help="Log, calibrate and analyse solar-collector and heat-pump test stands. Begin with `thermorig demo`.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
for commands in _TASKS.values():
    app.add_typer(commands)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"thermorig {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would otherwise fail at the first Δ
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    atexit.register(gc.freeze)  # all is closed by then, and Python is slow to take its libraries apart as it exits
    try:
        app(arguments, prog_name="thermorig")
    except ThermorigError as error:
        print(f"Error: {printable(hide_secrets(str(error)))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        where = f"{error.filename}: " if error.filename else ""
        print(f"Error: {printable(where)}{reason}.", file=sys.stderr)
        sys.exit(1)
