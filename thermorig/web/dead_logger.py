"""The one alarm that a logger cannot raise: its own death."""

import threading
import time
from collections.abc import Callable

from calibration.settings import format_duration
from daq.clock import SystemClock
from daq.logger.side_files import SideFiles, StateFile
from rigs.live.alarms.board import DASHBOARD_LEDGER, Alarms
from rigs.live.alarms.conditions import Condition
from rigs.live.alarms.watch import Watch
from rigs.live.liveness import logger_is_alive
from rigs.live.status import MISSED_WHEN_STALLED
from rigs.stand.config import StandConfig
from thermorig.web.views import Views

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


def watch_logger(views: Views, alarms: Alarms, stopping: threading.Event) -> None:
    """The delay lets a logger be started again, or start together with the dashboard after a power cut."""
    interval = views.config.file.logging.interval
    watch = Watch(alarms, "dashboard")
    delay = min(MISSED_WHEN_STALLED * interval, _LONGEST_DELAY)
    while not stopping.wait(min(interval / 2, _LONGEST_PAUSE)):
        alarms.save_if_behind()
        watch.look([dead_logger(views, delay)], time.monotonic())
