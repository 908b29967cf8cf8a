import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from datetime import UTC, datetime

import pytest

from daq.clock import VirtualClock
from rigs.live.logger import Controller, Listener, run_logger
from rigs.simulation.virtual_stand import serve_virtual
from rigs.simulation.world import World
from rigs.stand.config import load_config
from tests.campaigns.direct import write_stand
from tests.support import COMMAND, POSIX, ROOT, make_stand, start
from thermorig import InputError, open_stand
from thermorig.cli import live_display

FAST = ('"5 min"', '"1 s"'), ('sample_every = "10 s"', "")
LOGGER = 'devices.a = { driver = "almemo", port = "COM1" }\n'


@POSIX
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_running_logger_allows_readers_refuses_a_twin_and_stops_cleanly(tmp_path, run, number):
    path = write_stand(tmp_path, "bench", *FAST).path
    with start("log", path, "--simulate") as process:
        try:
            assert " stored t_in=" in process.stdout.readline()
            assert run("status", path, "--json").json["devices"] == {
                name: {"state": "ok", "message": ""} for name in ("logger", "meter")
            }
            assert run("backup", path, tmp_path / "copy.sqlite", "--json").json["records"] >= 1
            twin = run("log", path, "--simulate", "--records", 1)
        finally:
            process.send_signal(number)
        announced = 1 + sum(" stored " in line for line in process.stdout)
    assert (twin.status, "Another logger" in twin.err) == (1, True)
    status = open_stand(path).status()
    assert (process.returncode, status.records, status.events[0].kind) == (0, announced, "stop")


def test_the_logger_loads_no_analysis_library(tmp_path):
    path = write_stand(tmp_path, "bench", *FAST).path
    for arguments in (["log", path, "--simulate", "--records", "1"], ["--help"]):
        done = subprocess.run(
            [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments],
            capture_output=True,
            text=True,
            cwd=ROOT,
            check=True,
        )
        loaded = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
        assert "sqlalchemy" in loaded
        assert not loaded & {"pandas", "scipy", "pvlib", "matplotlib", "pint", "rich", "CoolProp"}


@POSIX
def test_in_a_terminal_it_shows_a_table(tmp_path):
    far, near = os.openpty()
    command = [*COMMAND, "log", write_stand(tmp_path, "bench", *FAST).path, "--simulate", "--records", "1"]
    subprocess.run(command, stdout=near, cwd=ROOT, check=True, env=os.environ | {"TERM": "xterm"})
    shown = os.read(far, 100_000).decode()
    os.close(far), os.close(near)
    assert "quality" in shown and "l/min" in shown


def test_channels_come_and_go_and_a_new_unit_leaves_old_rows_alone(tmp_path):
    def channel(name, unit):
        return (
            f"channels.{name} = "
            f'{{ device = "a", input = "M0{"pqr".index(name)}", unit = "{unit}" }}\nsimulation.channels.{name} = '
            f"{{ value = 2, noise = 0 }}\n"
        )

    make_stand(tmp_path, LOGGER + channel("p", "bar") + channel("q", "°C")).simulate(1 / 288)
    stand = make_stand(tmp_path, LOGGER + channel("p", "mbar") + channel("r", "°C"))
    stand.simulate(1 / 288)
    assert stand.read().fillna(-1).to_dict("list") == {"p": [2, 2], "r": [-1, 2], "q": [2, -1]}
    stand.export(tmp_path / "raw.csv", raw=True)
    assert [line.split(",")[1:3] for line in (tmp_path / "raw.csv").read_text(encoding="utf-8").splitlines()] == [
        ["p [bar]", "p [mbar]"],
        ["2", ""],
        ["", "2000"],
    ]
    with closing(sqlite3.connect(tmp_path / "stand.sqlite")) as connection:
        assert connection.execute("SELECT COUNT(*) FROM stand_files").fetchone() == (2,)


def test_a_real_and_a_simulated_device_mix_and_only_the_simulated_one_is_marked(tmp_path):
    """The "real" meter is one that thermorig was not told about."""
    config, clock = write_stand(tmp_path, "bench", ('"10 s"', '"100 s"')), VirtualClock(1_750_000_200)
    with serve_virtual(World(config, clock, 1), ["meter"]) as bench:
        text = config.text.replace("tcp://127.0.0.1:5020", bench.devices["meter"].bus).replace(
            "baudrate = 9600", "simulate = true"
        )
        config.path.write_text(text, encoding="utf-8")
        assert run_logger(load_config(config.path), clock, lambda: False, Listener(), records=2) == 2
    stand = open_stand(config.path)
    assert stand.read().attrs["simulated"] == ["t_in", "t_out", "flow", "pressure", "g"]
    assert stand.read()["voltage"].tolist() == pytest.approx([231, 231], abs=1)
    with pytest.raises(InputError, match="holds measurements"):
        stand.simulate(1)


def test_simulated_records_never_join_measured_ones(tmp_path):
    stand = make_stand(tmp_path, LOGGER + 'channels.t = { device = "a", input = "M00", column = "t", unit = "°C" }')
    stand.simulate(1 / 24)
    assert "SIMULATED" in stand.export(tmp_path / "out.csv").warnings[0]
    assert "simulated [1]" in (tmp_path / "out.csv").read_text(encoding="utf-8")
    again = open_stand(tmp_path / "stand.toml", tmp_path / "again.sqlite")
    again.import_files(tmp_path / "out.csv")
    assert again.read().attrs["simulated"] == ["t"]
    (tmp_path / "real.csv").write_text("time,t\n2025-05-01 00:05,77\n")
    assert stand.import_files(tmp_path / "real.csv").conflicts == 0
    assert stand.read()["t"].tolist() == [77]


def test_a_simulation_stops_at_its_end_and_not_at_the_next_sample(tmp_path):
    stand = open_stand(write_stand(tmp_path, "solar").path)
    campaign = stand.simulate(days=1 / 24, start="2025-05-01T12:01")
    stopped = stand.status().events[0]
    assert (campaign.records, stopped.kind, stopped.time) == (12, "stop", campaign.end)


def test_status_shows_gaps_and_exits_1_when_logging_has_stalled(tmp_path, run):
    stand = make_stand(tmp_path, LOGGER + 'channels.t = { device = "a", input = "M00", unit = "°C" }')
    assert run("status", tmp_path / "stand.toml").status == 1
    stand.simulate(1 / 24, start="2025-06-01")
    stand.simulate(1 / 24, start="2025-06-01T03:00")
    finished = run("status", tmp_path / "stand.toml", "--json")
    assert (finished.status, finished.json["stalled"], [gap["seconds"] for gap in finished.json["gaps"]]) == (
        1,
        True,
        [7200],
    )
    assert "STALLED" in run("status", tmp_path / "stand.toml").out


def test_a_backup_is_restored_as_the_manual_says_and_takes_the_later_records(tmp_path, run):
    def channel(name):
        return f'channels.{name} = {{ device = "a", input = "M0{"pqr".index(name)}", unit = "°C" }}\n'

    faulty = 'logging.sample_every = "150 s"\nsimulation.faults = [{ device = "a", kind = "no_value", rate = 0.3 }]\n'
    stand, path = make_stand(tmp_path, LOGGER + channel("p")), tmp_path / "stand.toml"
    stand.simulate(1 / 24)
    stand.backup(tmp_path / "backup.sqlite")
    make_stand(tmp_path, LOGGER + faulty + channel("q") + channel("p")).simulate(1 / 24)
    stand = make_stand(tmp_path, LOGGER + channel("p") + channel("q") + channel("r"))
    (tmp_path / "stand.sqlite").rename(tmp_path / "old.sqlite")
    shutil.copy(tmp_path / "backup.sqlite", tmp_path / "stand.sqlite")
    stand.simulate(1 / 24, start="2025-06-01")  # its new series have other numbers than those in the old store
    assert [run("runs", "recover", path, tmp_path / "old.sqlite").status for _ in range(2)] == [0, 2]
    for name, store in (("old", "old"), ("new", "stand")):
        options = {"raw": True, "statistics": True, "quality": True, "channels": ["p", "q"]}
        open_stand(path, tmp_path / f"{store}.sqlite").export(tmp_path / f"{name}.csv", end="2025-06-01", **options)
    assert (tmp_path / "new.csv").read_bytes() == (tmp_path / "old.csv").read_bytes()
    assert stand.status().last_record.month == 6
    stand.corrections.retract(1)
    assert len(stand.read()) == 24


def test_a_backup_never_overwrites(solar, tmp_path):
    assert solar.backup(tmp_path / "copy.sqlite") == 35 * 288
    with pytest.raises(InputError, match="never overwrites"):
        solar.backup(tmp_path / "copy.sqlite")


@POSIX
def test_the_systemd_unit_survives_an_awkward_path(tmp_path, run):
    folder = tmp_path / '50% "roof" $HOME'
    folder.mkdir()
    unit = run("service", write_stand(folder, "solar").path).out
    assert r'/50%% \"roof\" $$HOME/solar.toml"' in unit
    assert "Restart=always" in unit
    if shutil.which("systemd-analyze"):
        (tmp_path / "thermorig.service").write_text(unit)
        assert subprocess.run(["systemd-analyze", "verify", tmp_path / "thermorig.service"]).returncode == 0


def test_a_blocked_terminal_does_not_hold_records_up(tmp_path, monkeypatch):
    config, release = write_stand(tmp_path, "bench", ('sample_every = "10 s"', "")), threading.Event()
    with monkeypatch.context() as patch:
        patch.setattr(live_display, "_write", lambda *_: release.wait())
        with live_display.live_display(config, keep_stdout_clear=True) as listener:
            stored = run_logger(config, VirtualClock(1_750_000_200), lambda: False, listener, 5, simulate_all=True)
            release.set()
    assert stored == 5


def test_records_from_a_clock_that_ran_ahead_do_not_pass_for_the_newest(tmp_path):
    stand = make_stand(tmp_path, 'channels.t = { column = "t", unit = "°C" }')
    (tmp_path / "log.csv").write_text(f"time,t\n{datetime.now(UTC):%Y-%m-%d %H:%M},1\n2090-01-01 00:00,2\n")
    stand.import_files(tmp_path / "log.csv")
    status = stand.status()
    assert (status.stalled, "in the future" in status.warnings[0]) == (False, True)


def test_a_controller_sees_each_poll_and_is_ended_after_an_error(tmp_path):
    class Breaker(Controller):
        def begin(self, logger):
            self.logger, self.seen = logger, []

        def polled(self, latest):
            self.seen.append(latest.value("t")[0])
            if len(self.seen) == 3:
                raise RuntimeError("broken")

        def end(self):
            self.logger.alarms.set("tripped", True, "It broke.", owner="test")

    stand = make_stand(
        tmp_path,
        LOGGER + 'channels.t = { device = "a", input = "M00", unit = "°C" }\nlogging.sample_every = "150 s"\n'
        'simulation.channels.t = { value = 5, noise = 0 }\nexclude = [{ from = "2020-01-01", to = "2030-01-01", '
        'reason = "All" }]',
    )
    breaker, clock = Breaker(), VirtualClock(1_750_000_200)
    with pytest.raises(RuntimeError):
        run_logger(stand._config, clock, lambda: False, Listener(), simulate_all=True, controller=breaker)
    assert (breaker.seen, stand.status().alarms) == ([5, 5, 5], {"tripped": "It broke."})
