"""The calibrate commands."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from thermorig.cli.options import Channel, Database, DryRun, End, Json, Of, Reason, StandFile, Start
from thermorig.cli.output import show
from thermorig.stand import open_stand
from thermorig.views import calibrations as views

app = typer.Typer()
calibrate = typer.Typer(no_args_is_help=True)
app.add_typer(calibrate, name="calibrate", help="Enter, list and retract calibrations. Raw values never change.")

_HOLDS_FROM = "From when it holds. By default for all past data."
_HOLDS_UNTIL = "Until when it holds."

Serial = Annotated[str, Option(metavar="TEXT", help="The sensor's serial number.")]
Note = Annotated[str, Option(metavar="TEXT", help="Anything to keep with it.")]
Due = Annotated[str | None, Option(metavar="DATE", help="When it is due again. By default after a year.")]
ValidFrom = Annotated[str | None, Option(metavar="TIME", help=_HOLDS_FROM)]
ValidTo = Annotated[str | None, Option(metavar="TIME", help=_HOLDS_UNTIL)]
Began = Annotated[str, Option("--from", metavar="TIME", help="When the comparison began.")]
Ended = Annotated[str, Option("--to", metavar="TIME", help="When it ended.")]
Model = Annotated[
    str | None, Option(metavar="M", help="offset, linear, quadratic or table. By default it suits the points.")
]
Band = Annotated[float | None, Option(min=0, help="Within which a plateau stays. By default 0.3 K, or 3 %.")]
Hold = Annotated[str, Option(metavar="DURATION", help="How long a plateau lasts at least.")]


@calibrate.command()
def points(
    stand: StandFile,
    channel: Channel,
    file: Annotated[Path, Argument(help="With the columns reading and reference.")],
    model: Annotated[str, Option(metavar="M", help="offset, linear, quadratic or table.")] = "linear",
    start: Annotated[str | None, Option("--from", metavar="TIME", help=_HOLDS_FROM)] = None,
    end: Annotated[str | None, Option("--to", metavar="TIME", help=_HOLDS_UNTIL)] = None,
    reference: Annotated[
        str, Option(metavar="NAME", help="The standard. Sensors that share one share its error.")
    ] = "",
    uncertainty: Annotated[
        str | None, Option(metavar="U", help="The standard's, for k = 2, such as 0.05 or 1%.")
    ] = None,
    serial: Serial = "",
    done: Annotated[str | None, Option(metavar="DATE", help="When it was done. By default now.")] = None,
    due: Due = None,
    note: Note = "",
    dry_run: DryRun = False,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """From a bath or a certificate."""
    result = open_stand(stand, db).calibrate.points(
        channel, file, model=model, uncertainty=uncertainty, valid_from=start, valid_to=end, reference=reference,
        serial=serial, done=done, due=due, note=note, dry_run=dry_run,
    )  # fmt: skip
    show(result, as_json, views.entered)


@calibrate.command()
def compare(
    stand: StandFile,
    channels: Annotated[list[str], Argument(metavar="CHANNEL...", show_default=False)],
    against: Annotated[str, Option("--against", "--reference", metavar="CHANNEL", help="The reference's channel.")],
    start: Began,
    end: Ended,
    model: Model = None,
    band: Band = None,
    hold: Hold = "15 min",
    valid_from: ValidFrom = None,
    valid_to: ValidTo = None,
    serial: Serial = "",
    due: Due = None,
    note: Note = "",
    dry_run: DryRun = False,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """From a logged period in which sensors sat beside a reference."""
    result = open_stand(stand, db).calibrate.compare(
        channels, against, start, end, model=model, band=band, hold=hold, valid_from=valid_from, valid_to=valid_to,
        serial=serial, due=due, note=note, dry_run=dry_run,
    )  # fmt: skip
    show(result, as_json, views.entered)


@calibrate.command()
def pair(
    stand: StandFile,
    start: Began,
    end: Ended,
    of: Of = None,
    model: Model = None,
    band: Band = None,
    hold: Hold = "15 min",
    valid_from: ValidFrom = None,
    valid_to: ValidTo = None,
    note: Note = "",
    dry_run: DryRun = False,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Match the outlet sensor to the inlet sensor, from a period in one bath."""
    result = open_stand(stand, db).calibrate.pair(
        start, end, of=of, model=model, band=band, hold=hold, valid_from=valid_from, valid_to=valid_to, note=note,
        dry_run=dry_run,
    )  # fmt: skip
    show(result, as_json, views.entered)


@calibrate.command()
def zero(
    stand: StandFile,
    channel: Channel,
    start: Start = None,
    end: End = None,
    valid_from: ValidFrom = None,
    valid_to: ValidTo = None,
    note: Note = "",
    dry_run: DryRun = False,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """A pyranometer's offset, from the logged nights."""
    result = open_stand(stand, db).calibrate.zero(
        channel, start, end, valid_from=valid_from, valid_to=valid_to, note=note, dry_run=dry_run
    )
    show(result, as_json, views.entered)


@calibrate.command()
def swap(
    stand: StandFile,
    channel: Channel,
    start: Annotated[str, Option("--from", metavar="TIME", help="When the new sensor went in.")],
    serial: Serial = "",
    note: Note = "",
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Note that an uncalibrated sensor has replaced the old one."""
    show(open_stand(stand, db).calibrate.swap(channel, start, serial=serial, note=note), as_json, views.entered)


@calibrate.command("list")
def list_(stand: StandFile, db: Database = None, as_json: Json = False) -> None:
    """Show the history, the drift, and what is overdue."""
    show(open_stand(stand, db).calibrate.list(), as_json, views.calibrations)


@calibrate.command()
def retract(
    stand: StandFile,
    number: Annotated[int, Argument(metavar="ID", help="As `calibrate list` shows it.")],
    reason: Reason = "",
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Withdraw a calibration. It stays in the history."""
    show(open_stand(stand, db).calibrate.retract(number, reason=reason), as_json, views.calibrations)
