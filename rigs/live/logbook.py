"""What a logger learns from its store, and what it has to say about it."""

from collections.abc import Callable, Collection, Sequence

import sqlalchemy as sa

from calibration.history import Calibration
from calibration.settings import format_duration
from daq.logger.poller import Notify
from daq.logger.sampling import describe_step
from daq.store.calibrations import all_calibrations
from daq.store.corrections import unread_sources
from daq.store.journal import Event, Source, all_sources
from daq.store.runs import Run, latest_logged
from rigs.data.definitions import present_calibrations
from rigs.data.introduction import changed_channels, other_stand, sign
from rigs.live.alarms.board import Alarms
from rigs.stand.config import StandConfig
from rigs.stand.periods import local_time

_ADVICE = "See `thermorig runs list`, and correct the run whose clock was wrong with `runs shift` or `runs withdraw`."


def _live_sources(connection: sa.Connection) -> list[Source]:
    unread = unread_sources(connection)
    return [source for source in all_sources(connection) if source.id not in unread]


class Logbook:
    """The recorder's observer. `calibrations` and `last_record_us` are known once the store has been opened."""

    def __init__(self, config: StandConfig, alarms: Alarms, notify: Notify, put: Callable[[Event], None]) -> None:
        self._config = config
        self._alarms = alarms
        self._notify = notify
        self._put = put
        self.calibrations: Sequence[Calibration] = ()
        self.last_record_us: int | None = None

    def notify(self, kind: str, subject: str, message: str) -> None:
        self._notify(kind, subject, message)

    def incident(self, name: str, message: str) -> None:
        self._alarms.incident(name, message)

    def store_opened(self, connection: sa.Connection) -> None:
        self.calibrations = present_calibrations(self._config, all_calibrations(connection))
        latest = latest_logged(connection, _live_sources(connection))
        self.last_record_us = latest[1] if latest else None
        self._alarms.adopt(connection)
        self._alarms.repeat_events(self._put)

    def run_begins(self, connection: sa.Connection, run: Run) -> None:
        if run.clock_step_us is None:
            self._compare_clocks(connection, run)
        if message := other_stand(self._config, connection):
            self.incident("shared store", message)
        sign(self._config, connection)
        if run.stand_text == self._config.text:  # and not an earlier one, which has waited in the spool
            for channel, message in changed_channels(self._config, connection):
                self.notify("channel_changed", channel, message)

    def _compare_clocks(self, connection: sa.Connection, run: Run) -> None:
        peers = [source for source in _live_sources(connection) if source.simulated == run.simulated]
        if (latest := latest_logged(connection, peers)) is None:
            return
        source, last_us = latest
        if last_us > run.started_us + self._config.file.logging.interval * 1e6:
            now, then = (f"{local_time(us, self._config.zone):%Y-%m-%d %H:%M:%S}" for us in (run.started_us, last_us))
            message = f"The clock showed {now} at the start, but run {source.id} has records up to {then}."
            self.incident("clock behind", f"{message} Logging goes on under the present clock. {_ADVICE}")

    def clock_jumped(self, seconds: float) -> None:
        self.incident("clock step", f"{describe_step(seconds)} Logging goes on under it, in a new run. {_ADVICE}")

    def greeting(self, now: float, last_us: int | None, simulated: Collection[str]) -> str:
        interval = self._config.file.logging.interval
        text = f"The logger started, with a record every {format_duration(interval)}."
        if last_us is not None and (pause := now - last_us / 1e6) > 3 * interval:
            text += f" Nothing was logged for {format_duration(pause)}."
        if simulated:
            text += f" SIMULATED: {', '.join(sorted(simulated))}."
        return text
