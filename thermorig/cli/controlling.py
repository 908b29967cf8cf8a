"""The commands for a stand's outputs. No other command writes to a device."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from calibration.errors import InputError
from daq.signals import until_signalled
from rigs.stand.config import StandConfig, load_config
from thermorig.cli.options import Database, Json, Seed, Simulate, SimulationStart, StandFile, numbers_by_name
from thermorig.cli.output import show, unless_hung_up
from thermorig.stand import Stand, open_stand
from thermorig.views import outputs as views

app = typer.Typer()


def _load(stand: Path, db: str | None, simulate: bool) -> StandConfig:
    from rigs.live.outputs.manual import load_to_control

    return load_config(stand, db) if simulate else load_to_control(stand, db)


@app.command()
def run(
    stand: StandFile,
    plan: Annotated[Path, Argument(metavar="PLAN", help="The plan file.", show_default=False)],
    simulate: Annotated[bool, Option("--simulate", help="Use virtual instruments, on a virtual clock.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the steps and their duration, and touch nothing.")] = False,
    restart: Annotated[bool, Option("--restart", help="Begin anew, although it was interrupted.")] = False,
    unattended: Annotated[
        bool, Option("--unattended", help="For a service: go on only after a kill or a shutdown.")
    ] = False,
    seed: Seed = None,
    start: SimulationStart = None,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Log, and take the stand through a plan. It ends in the safe values, and exits 1 unless the plan was done."""
    from thermorig.api import controlling
    from thermorig.cli.live_display import live_display

    if dry_run:
        from thermorig.views.plans import outline_tables

        show(open_stand(stand, db).dry_run(plan, simulate=simulate, restart=restart), as_json, outline_tables)
        return
    config = _load(stand, db, simulate)
    with until_signalled() as stop, live_display(config, as_json, only_events=simulate) as listener:
        result = controlling.run(
            config,
            plan,
            stop,
            simulate=simulate,
            restart=restart,
            unattended=unattended,
            seed=seed,
            start=start,
            listener=listener,
        )
    from thermorig.views.plans import result_tables

    with unless_hung_up():
        show(result, as_json, result_tables)
    raise typer.Exit(0 if result.ok else 1)


def _assignments(pairs: list[str]) -> dict[str, float]:
    values = numbers_by_name(pairs, "Give an output and a number, such as bath=45")
    if len(values) < len(pairs):
        raise InputError("An output is named twice.")
    return values


@app.command("set")
def set_(
    stand: StandFile,
    values: Annotated[list[str], Argument(metavar="OUTPUT=VALUE...", help="Each in its output's unit.")],
    simulate: Simulate = False,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Set outputs by hand, and leave them so. No interlock watches them afterwards."""
    from rigs.live.outputs.manual import set_outputs

    with until_signalled() as stop:
        result = set_outputs(_load(stand, db, simulate), _assignments(values), simulate, stop)
    show(result, as_json, views.tables)


@app.command()
def safe(stand: StandFile, simulate: Simulate = False, db: Database = None, as_json: Json = False) -> None:
    """Stop any plan, and write every output's safe value. Exits 1 if one is in doubt."""
    show(Stand(_load(stand, db, simulate)).safe(simulate=simulate), as_json, views.tables)


@app.command()
def outputs(stand: StandFile, simulate: Simulate = False, db: Database = None, as_json: Json = False) -> None:
    """Read each output back. Nothing is written."""
    show(open_stand(stand, db).outputs(simulate=simulate), as_json, views.tables)
