"""The commands that correct the log."""

from typing import Annotated

import typer
from typer import Argument, Option

from thermorig.cli.options import Channel, Database, End, Json, Reason, StandFile, Start
from thermorig.cli.output import show
from thermorig.stand import open_stand
from thermorig.views import corrections as views

app = typer.Typer()
runs = typer.Typer(no_args_is_help=True)
corrections = typer.Typer(no_args_is_help=True)
app.add_typer(runs, name="runs", help="List the logger's runs, and correct one whose clock was wrong.")
app.add_typer(corrections, name="corrections", help="List and retract amendments and corrections of runs.")

Run = Annotated[int, Argument(metavar="RUN", help="As `runs list` shows it.")]


@app.command()
def amend(
    stand: StandFile,
    channel: Channel,
    reason: Reason,
    start: Start = None,
    end: End = None,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Let a channel's present definition also hold for its old rows, after a mistyped one."""
    show(open_stand(stand, db).amend(channel, start, end, reason=reason), as_json, views.corrections)


@runs.command("list")
def list_runs(stand: StandFile, db: Database = None, as_json: Json = False) -> None:
    """Show each run's period. A run ends when the logger stops, or its clock jumps."""
    show(open_stand(stand, db).runs.list(), as_json, views.runs)


@runs.command()
def shift(
    stand: StandFile,
    run: Run,
    by: Annotated[str | None, Option(metavar="DURATION", help='Such as "90 s" or "-2 h".')] = None,
    first: Annotated[str | None, Option(metavar="TIME", help="Or the true time of its first record.")] = None,
    start: Start = None,
    end: End = None,
    reason: Reason = "",
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Move a run in time. --from and --to choose some of its records, by the times that they now have."""
    result = open_stand(stand, db).runs.shift(run, by=by, first=first, start=start, end=end, reason=reason)
    show(result, as_json, views.corrections)


@runs.command()
def withdraw(
    stand: StandFile,
    run: Run,
    start: Start = None,
    end: End = None,
    reason: Reason = "",
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Take a run back, or its records in a period. Its rows stay in the store, unread."""
    show(open_stand(stand, db).runs.withdraw(run, start=start, end=end, reason=reason), as_json, views.corrections)


@runs.command()
def restore(stand: StandFile, run: Run, reason: Reason = "", db: Database = None, as_json: Json = False) -> None:
    """Bring back the records that a run has set aside."""
    show(open_stand(stand, db).runs.restore(run, reason=reason), as_json, views.corrections)


@runs.command()
def recover(
    stand: StandFile,
    store: Annotated[str, Argument(metavar="PATH_OR_URL", help="The other store. It is only read.")],
    reason: Reason = "",
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Take over the logged records that another store has and this one lacks, as after restoring a backup."""
    show(open_stand(stand, db).runs.recover(store, reason=reason), as_json, views.corrections)


@corrections.command("list")
def list_corrections(stand: StandFile, db: Database = None, as_json: Json = False) -> None:
    """Show every correction, with those that were retracted."""
    show(open_stand(stand, db).corrections.list(), as_json, views.corrections)


@corrections.command()
def retract(
    stand: StandFile,
    number: Annotated[int, Argument(metavar="ID", help="As `corrections list` shows it.")],
    reason: Reason = "",
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Undo a correction. It stays in the history."""
    show(open_stand(stand, db).corrections.retract(number, reason=reason), as_json, views.corrections)
