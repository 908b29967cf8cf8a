"""Running the dashboard, and raising the one alarm that a logger cannot: its own death."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress

import uvicorn

from calibration.errors import InputError, ThermorigError
from calibration.settings import format_duration
from daq.clock import SystemClock
from daq.logger.side_files import SideFiles, StateFile
from rigs.live.alarms.board import DASHBOARD_LEDGER, Alarms
from rigs.live.alarms.conditions import Condition
from rigs.live.alarms.watch import Watch
from rigs.live.liveness import logger_is_alive
from rigs.live.status import MISSED_WHEN_STALLED
from rigs.stand.config import StandConfig
from thermorig.web.access import is_loopback
from thermorig.web.routes import make_app
from thermorig.web.views import Views

_SHORTEST_TOKEN = 12
_DEAD_LOGGER = "dead logger"
_LONGEST_DELAY = 60.0  # s
_LONGEST_PAUSE = 15.0  # s between two looks


def dashboard_alarms(config: StandConfig, warn: Callable[[str], None]) -> Alarms:
    ledger = StateFile(SideFiles(config.location.path), DASHBOARD_LEDGER)
    alarms = Alarms(config, ledger, SystemClock(), lambda event: warn(event.message))
    alarms.start()
    return alarms


def dead_logger(views: Views, delay: float) -> Condition:
    if logger_is_alive(views.config):  # without a look at a store, which may hang
        return Condition(_DEAD_LOGGER, False, 0.0, "The logger runs again.")
    health = views.health()
    detail = health.get("error") or f"The last record is {format_duration(health['age_seconds'])} old."
    if health["stalled"]:
        return Condition(_DEAD_LOGGER, True, delay, f"The logger has stopped. {detail}")
    return Condition(_DEAD_LOGGER, False, 0.0, f"The logger runs again. {detail}")


def _watch_logger(views: Views, alarms: Alarms, stopping: threading.Event) -> None:
    """The delay lets a logger be started again, or start together with the dashboard after a power cut."""
    interval = views.config.file.logging.interval
    watch = Watch(alarms, "dashboard")
    delay = min(MISSED_WHEN_STALLED * interval, _LONGEST_DELAY)
    while not stopping.wait(min(interval / 2, _LONGEST_PAUSE)):
        alarms.save_if_behind()
        watch.look([dead_logger(views, delay)], time.monotonic())


def _token_for(host: str) -> str | None:
    token = os.environ.get("THERMORIG_TOKEN") or None
    if token is None and is_loopback(host):
        return None
    if token is None or len(token) < _SHORTEST_TOKEN:
        raise InputError(
            f"To be reached from other computers, the dashboard needs a token of {_SHORTEST_TOKEN} characters or more "
            "in the environment variable THERMORIG_TOKEN."
        )
    return token


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise ThermorigError(
            f"Cannot listen on {host}, port {port}: {reason}. Choose another --port or --host."
        ) from None


def run_server(
    config: StandConfig,
    host: str,
    port: int,
    warn: Callable[[str], None],
    on_ready: Callable[[str], object] | None = None,
) -> None:
    token = _token_for(host)
    listener = _listen(host, port)
    if sys.platform != "win32":
        os.nice(5)  # on a small computer, the logger comes first
    views = Views(config)
    stopping = threading.Event()
    with listener, closing(dashboard_alarms(config, warn)) as alarms:
        threading.Thread(target=_watch_logger, args=(views, alarms, stopping), daemon=True).start()
        url_host = f"[{host}]" if ":" in host else host
        address = f"http://{url_host}:{listener.getsockname()[1]}/"
        print(f"The dashboard is at {address}{'?token=...' if token else ''} until Ctrl-C.", flush=True)
        if on_ready:
            threading.Thread(target=on_ready, args=(address,), daemon=True).start()
        # No access log, because an address may hold the token.
        options = uvicorn.Config(
            make_app(views, token), log_level="warning", access_log=False, timeout_graceful_shutdown=3
        )
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # uvicorn passes a signal on once it has stopped
        with suppress(KeyboardInterrupt):
            uvicorn.Server(options).run([listener])
        stopping.set()
