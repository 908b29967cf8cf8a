"""A logger in real time, whose store fails under it."""

import errno
import os
import signal
import socket
import sqlite3
import subprocess
import threading
from contextlib import closing, contextmanager

import pytest

from daq.clock import SystemClock
from daq.logger import destination, recorder, spool
from daq.store import postgres as postgres_store
from daq.store.database import StoreError
from daq.store.opening import open_store
from rigs.live.alarms import services
from rigs.live.logger import Listener, run_logger
from tests.support import COMMAND, POSIX, ROOT, make_stand, sql, start, wait_for
from thermorig import InputError, ThermorigError, open_stand
from thermorig.web.dead_logger import dashboard_alarms, dead_logger
from thermorig.web.views import Views

STAND = """
logging.interval = "1 s"
devices.a = { driver = "almemo", port = "COM1" }
channels.t = { device = "a", input = "M00", unit = "°C" }
alarms = { notify = "json://stand-in", store_outage.delay = "0 s" }
"""
LOGGERS_SESSION = "SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND classid = x'74687202'::int AND granted"


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(recorder, "RETRY_SECONDS", 0.1)
    monkeypatch.setattr(recorder, "SPOOL_AFTER", 0.3)
    monkeypatch.setattr(destination, "PATIENCE", 0.3)


@pytest.fixture(autouse=True)
def sent(monkeypatch):
    """The title of each message, as Apprise would be given it."""
    titles = []

    def service(request):
        titles.extend([request["message"]["title"].removeprefix("stand: ")] if "message" in request else [])
        return 0

    monkeypatch.setattr(services, "_run_script", service)
    return titles


class Running(Listener):
    """A logger in a thread."""

    def __init__(self, stand):
        self.stand, self.error = stand, None
        self.stored, self.spooled = [], []
        self._stop, self._thread = threading.Event(), threading.Thread(target=self._work)

    def _work(self):
        try:
            run_logger(self.stand._config, SystemClock(), self._stop.is_set, self, simulate_all=True)
        except ThermorigError as error:
            self.error = error

    def record(self, latest):
        (self.spooled if latest.spooled else self.stored).append(latest.time_us)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()


def times(stand):
    return stand.read().index.as_unit("us").asi8.tolist()


@contextmanager
def stopped(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


@contextmanager
def locked(stand):
    with closing(sqlite3.connect(stand._config.location.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


def elsewhere(tmp_path, text):
    """A stand of the same name, in another folder."""
    (tmp_path / "other").mkdir()
    return make_stand(tmp_path / "other", text)


@POSIX
def test_a_stopped_backend_costs_no_record_is_told_and_holds_up_no_stop_or_start(
    tmp_path, postgres, postgres_server, sent
):
    stand = make_stand(tmp_path, f'database = "{postgres}"{STAND}')
    with Running(stand) as first:
        wait_for(lambda: first.stored)
        ((pid,),) = postgres_server.query(postgres, LOGGERS_SESSION)
        with stopped(pid):
            wait_for(lambda: first.spooled)
            first.__exit__()
            with Running(stand) as second:  # the stopped backend still has the first one's lock
                wait_for(lambda: second.stored or second.spooled)
    assert second.error is None or "wait in the spool" in str(second.error)
    stand.log(1, simulate=True)
    assert times(stand)[:-1] == sorted(first.stored + first.spooled + second.stored + second.spooled)


@POSIX
def test_a_statement_that_a_stopped_backend_never_answers_is_given_up(tmp_path, postgres, monkeypatch):
    monkeypatch.setattr(postgres_store, "_MAX_SILENCE", 1)
    location = make_stand(tmp_path, f'database = "{postgres}"{STAND}')._config.location
    open_store(location, create=True).close()
    store = open_store(location, patience=1.0)
    with store, pytest.raises(StoreError, match="has not answered"), store.reading() as connection:
        pid = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()
        with stopped(pid):
            connection.exec_driver_sql("SELECT 1")


def test_it_starts_with_the_server_down_says_so_and_has_its_lock_after_each_restart(
    tmp_path, postgres, postgres_server, sent
):
    text = f'database = "{postgres}"{STAND}'
    stand, twin = make_stand(tmp_path, text), elsewhere(tmp_path, text)
    postgres_server.stop()
    try:
        with Running(stand) as logger:
            wait_for(lambda: logger.spooled and sent)
            assert Views(stand._config).health()["stalled"] is False
            with pytest.raises(ThermorigError, match="A logger is running, with"):
                stand.status()
            for _ in range(2):
                postgres_server.start()
                wait_for(
                    lambda: postgres_server.query(postgres, LOGGERS_SESSION) and sent[-1] == "store outage cleared"
                )
                with pytest.raises(ThermorigError, match="Another logger"):
                    twin.log(1, simulate=True)
                postgres_server.stop()
                wait_for(lambda: sent[-1] == "store outage raised")
    finally:
        postgres_server.start()
    assert "wait in the spool" in str(logger.error) or not logger.error
    assert "was last written to from" in twin.check(simulate=True).warnings[1]
    stand.log(1, simulate=True)
    assert times(stand)[:-1] == sorted(logger.stored + logger.spooled)
    twin.log(1, simulate=True)
    wait_for(lambda: "shared store raised" in sent)


def test_a_long_import_is_no_dead_logger_and_a_dead_one_is_told_once_across_restarts(tmp_path, sent):
    stand = make_stand(tmp_path, STAND)
    views = Views(stand._config)

    def watch():
        """As one run of `serve` does."""
        with closing(dashboard_alarms(stand._config, lambda message: None)) as alarms:
            condition = dead_logger(views, 0.0)
            alarms.set(condition.name, condition.wrong, condition.message, "dashboard")
            wait_for(lambda: not alarms._ledger.undelivered())

    with Running(stand) as logger:
        wait_for(lambda: logger.stored)
        with locked(stand):
            wait_for(lambda: len(logger.spooled) > 3)
            status = stand.status()
            assert (status.stalled, status.spooled >= 4, list(status.alarms)) == (False, True, ["store outage"])
            watch()
        wait_for(lambda: sent[-1] == "store outage cleared")
        with pytest.raises(InputError, match="still being logged"):
            stand.runs.withdraw(1)
    assert (stand.status().stalled, stand.status().logger_alive) == (True, False)
    wait_for(lambda: views.health()["stalled"])
    watch()
    watch()
    with Running(stand):
        wait_for(lambda: stand.status().logger_alive)
        watch()
    assert sent == [f"{name} {change}" for name in ("store outage", "dead logger") for change in ("raised", "cleared")]


def test_each_trouble_with_the_file_the_spool_and_the_buffer_reaches_the_notifier(tmp_path, sent, monkeypatch):
    def full_disk(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    stand, path = make_stand(tmp_path, STAND), tmp_path / "stand.sqlite"
    stand.log(1, simulate=True)
    path.write_bytes(path.read_bytes()[:-4096] + b"\xff" * 4096)
    with Running(stand), monkeypatch.context() as patch:
        wait_for(lambda: "store damaged raised" in sent)
        patch.setattr(spool, "write_through", full_disk)
        wait_for(lambda: "spool failed raised" in sent)
        patch.setattr(recorder, "BUFFER_BYTES", 0)
        wait_for(lambda: "buffer full raised" in sent)
        patch.undo()
        path.write_bytes(b"")
        wait_for(lambda: len(sent) == 7)
    assert set(sent[3:]) == {
        "store replaced raised",
        "store damaged cleared",
        "spool failed cleared",
        "buffer full cleared",
    }


@POSIX
def test_spooled_records_survive_a_kill(tmp_path, run):
    stand = make_stand(tmp_path, STAND.replace('notify = "json://stand-in", ', ""))
    stand.log(1, simulate=True)
    with locked(stand), start("log", stand._config.path, "--simulate", stderr=subprocess.DEVNULL) as process:
        stamp, fate, _ = process.stdout.readline().split()
        process.kill()
    assert (fate, stand.status().spooled >= 1) == ("spooled", True)
    assert "not yet in the store" in run("backup", stand._config.path, tmp_path / "copy.sqlite").err
    stand.log(1, simulate=True)
    assert stamp in [when.isoformat() for when in stand.read().index]


@POSIX
def test_a_closed_terminal_stops_it_cleanly_and_systemd_is_kept_informed(tmp_path):
    stand = make_stand(tmp_path, STAND.replace('notify = "json://stand-in", ', ""))
    far, near = os.openpty()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(60)
        process = subprocess.Popen(
            [*COMMAND, "log", stand._config.path, "--simulate"],
            stdout=near,
            stderr=near,
            cwd=ROOT,
            env=os.environ | {"TERM": "xterm", "NOTIFY_SOCKET": str(tmp_path / "notify")},
            preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
        )
        try:
            assert [systemd.recv(100) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        finally:
            os.close(far)
            os.close(near)
            process.send_signal(signal.SIGHUP)
        assert process.wait(60) == 0
    assert sql(stand._config.location.path, "SELECT kind FROM events")[-1] == ("stop",)


@pytest.mark.parametrize("content", [b"not a database, " * 20, None])
def test_it_logs_with_a_store_that_is_no_database_or_whose_disk_is_missing(tmp_path, content):
    path = tmp_path / "disk" / "stand.sqlite"
    if content:
        path.parent.mkdir()
        path.write_bytes(content)
    stand = open_stand(make_stand(tmp_path, STAND)._config.path, path)
    with pytest.raises(ThermorigError, match="1 records wait in the spool"):
        stand.log(1, simulate=True)
    assert not content or path.read_bytes() == content
    path.unlink() if content else path.parent.mkdir()
    stand.log(1, simulate=True)
    assert len(stand.read()) == 2


def test_a_logger_that_has_taken_its_records_is_not_called_running(tmp_path, run):
    make_stand(tmp_path, STAND).log(1, simulate=True)
    make_stand(tmp_path, STAND.replace('"1 s"', '"1 h"'))  # so that the record stays recent on a slow computer
    finished = run("status", tmp_path / "stand.toml")
    assert (finished.status, "no logger is running" in finished.out) == (0, True)


def test_another_programs_database_is_refused(tmp_path):
    sql(tmp_path / "stand.sqlite", "CREATE TABLE theirs (x)")
    with pytest.raises(InputError, match="another program's"):
        make_stand(tmp_path, STAND).log(1, simulate=True)
