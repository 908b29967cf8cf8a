"""The commands for a stand at work."""

import time
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from calibration.errors import InputError, NotEnoughDataError, ThermorigError
from daq.clock import SystemClock
from daq.signals import until_signalled
from rigs.stand.config import StandConfig, load_config
from thermorig.cli.options import Database, End, Json, Seed, Simulate, SimulationStart, StandFile, Start
from thermorig.cli.output import progress_bar, say, show, unless_hung_up, warn
from thermorig.stand import Stand, open_stand
from thermorig.views import operation as views
from thermorig.views.text import counted

app = typer.Typer()


@app.command()
def check(
    stand: StandFile,
    simulate: Simulate = False,
    record: Annotated[Path | None, Option(metavar="DIR", help="Save the exchange with each device.")] = None,
    replay: Annotated[Path | None, Option(metavar="DIR", help="Read a saved exchange, and no device.")] = None,
    notify: Annotated[
        bool, Option("--notify", help="Send each notifier a test message, and call the heartbeat.")
    ] = False,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Validate the stand file, and read each channel once."""
    result = open_stand(stand, db).check(simulate=simulate, record=record, replay=replay, notify=notify)
    show(result, as_json, views.check)
    raise typer.Exit(0 if result.ok else 1)


@app.command()
def log(
    stand: StandFile,
    records: Annotated[int | None, Option(min=1, metavar="N", help="Stop after this many.")] = None,
    simulate: Simulate = False,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Log until stopped. A record is on the disk once it is shown."""
    from rigs.live.logger import run_logger
    from thermorig.cli.live_display import live_display

    config = load_config(stand, db)
    with until_signalled() as stop, live_display(config, as_json) as listener:
        stored = run_logger(config, SystemClock(), stop, listener, records, simulate)
    with unless_hung_up():
        say(f"Stored {counted(stored, 'record')} in {config.location}.", as_json, records=stored)


@app.command()
def simulate(
    stand: StandFile,
    days: Annotated[float, Option(metavar="N", help="How long.")],
    seed: Seed = None,
    start: SimulationStart = None,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Log virtual instruments on a virtual clock."""
    with progress_bar("Simulating") as progress:
        result = open_stand(stand, db).simulate(days, seed=seed, start=start, progress=progress)
    show(result, as_json, views.campaign)


@app.command()
def emulate(stand: StandFile, seed: Seed = None, as_json: Json = False) -> None:
    """Serve the virtual instruments in real time, for any client."""
    with until_signalled() as stop, open_stand(stand).emulate(seed=seed) as ports:
        lines = [f"{name} is served at {port}" for name, port in ports.items()]
        say("\n".join([*lines, "Serial lines have no parity. Stop with Ctrl-C."]), as_json, ports=ports)
        while not stop():
            time.sleep(0.1)


@app.command()
def status(stand: StandFile, db: Database = None, as_json: Json = False) -> None:
    """Show the last record's age, each device's state, and gaps. Exits 1 if logging has stalled."""
    try:
        result = open_stand(stand, db).status()
    except NotEnoughDataError as error:  # a logger that never began has stalled too
        raise ThermorigError(str(error)) from None
    show(result, as_json, views.status)
    raise typer.Exit(1 if result.stalled else 0)


@app.command()
def serve(
    stand: StandFile,
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any that is free.")] = 8050,
    host: Annotated[str, Option(help="Any address but loopback needs a token in THERMORIG_TOKEN.")] = "127.0.0.1",
    db: Database = None,
) -> None:
    """Serve the dashboard, /api/latest, /metrics and /healthz."""
    from thermorig.web.server import run_server

    run_server(load_config(stand, db), host, port, warn)


@app.command()
def fill(
    stand: StandFile,
    device: Annotated[str | None, Argument(help="The data logger, if there are several.")] = None,
    start: Start = None,
    end: End = None,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Fill gaps from a data logger's own memory. Stop the logger first."""
    show(open_stand(stand, db).fill(device, start, end), as_json, views.filled)


@app.command()
def backup(
    stand: StandFile,
    file: Annotated[Path, Argument(help="A new SQLite file.")],
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Make a verified copy of the store, also while logging."""
    config = load_config(stand, db)
    records = Stand(config).backup(file)
    say(f"{file} holds {counted(records, 'record')}, and passed its check.", as_json, file=str(file), records=records)
    _warn_of_spool(config)


@app.command()
def sync(
    stand: StandFile,
    url: Annotated[str, Argument(help="postgresql://user@host/database, with the password in PGPASSWORD.")],
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Forward the store to a PostgreSQL database that many stands share."""
    config = load_config(stand, db)
    with progress_bar("Sending") as progress:
        sent = Stand(config).sync(url, progress=progress)
    say(f"Sent {counted(sent, 'record')}. The copy is up to date.", as_json, records_sent=sent)
    _warn_of_spool(config)


def _warn_of_spool(config: StandConfig) -> None:
    from daq.logger.spool import spool_warnings

    for warning in spool_warnings(config.location.path):
        warn(warning)


@app.command()
def service(
    stand: StandFile,
    dashboard: Annotated[bool, Option("--dashboard", help="For `serve`, and not for `log`.")] = False,
    plan: Annotated[Path | None, Option("--plan", metavar="PLAN", help="For `run` with this plan.")] = None,
    db: Database = None,
) -> None:
    """Print a systemd unit that keeps the logger running."""
    from rigs.live.service import plan_unit, systemd_unit

    if plan and dashboard:
        raise InputError("A unit runs a plan or the dashboard. Make one for each.")
    config = load_config(stand, db)
    database = None if db is None else config.location.without_password
    if plan:
        open_stand(stand, db).dry_run(plan, restart=True)
        print(plan_unit(config, plan, database), end="")
    else:
        print(systemd_unit(config, "serve" if dashboard else "log", database), end="")
