"""Who has a stand's outputs, whether the last holder left them safe, and the alarms about that."""

from collections.abc import Callable
from contextlib import suppress

from filelock import BaseFileLock, FileLock, Timeout

from calibration.errors import ThermorigError
from daq.clock import Clock
from daq.logger.side_files import SideFiles, StateFile
from daq.store.journal import Event
from rigs.live.alarms.board import OF_CONTROL, Alarms
from rigs.live.outputs.armed import ARMED, LOCK, is_armed
from rigs.stand.config import StandConfig

_OWNER = "control"
_STOP = "outputs-stop"  # a side file
_LEDGER = "outputs-alarms"  # a side file


class InUseError(ThermorigError):
    """Another program holds the outputs."""


def ask_to_stop(config: StandConfig) -> None:
    for folder in SideFiles(config.path).writable_folders():
        with suppress(OSError):
            (folder / _STOP).touch()


class Custody:
    """With `is_virtual` no device is real, so nothing is locked, kept or sent."""

    def __init__(self, config: StandConfig, clock: Clock, is_virtual: bool, wait: float = 1.0) -> None:
        """`wait` is for how long [s] another holder is waited for, who may only be looking."""
        self.on_event: Callable[[Event], None] = lambda event: None
        self.warnings: list[str] = []
        self._config = config
        self._side = None if is_virtual else SideFiles(config.path)
        self._lock = self._take(self._side, wait) if self._side else None
        self._remove(_STOP)
        self._clock = clock
        self._opened_alarms: Alarms | None = None

    @property
    def _alarms(self) -> Alarms:
        """Opened only once the safe values are written. If the notifiers cannot be set up, there are still events."""
        if self._opened_alarms is None:
            ledger = StateFile(self._side, _LEDGER) if self._side else None
            try:
                self._opened_alarms = Alarms(self._config, ledger, self._clock, self._emit)
            except Exception as error:
                self.warnings.append(f"No alarm can be sent. {error}")
                self._opened_alarms = Alarms(self._config, None, self._clock, self._emit)
            with suppress(Exception):
                self._opened_alarms.start()
        return self._opened_alarms

    def _emit(self, event: Event) -> None:
        self.on_event(event)

    def _take(self, side: SideFiles, wait: float) -> BaseFileLock | None:
        for folder in side.writable_folders():
            lock = FileLock(folder / LOCK, thread_local=False)
            try:
                lock.acquire(timeout=wait)
            except Timeout:
                raise InUseError(
                    f"Another program controls the outputs of {self._config.path}. Stop it, or run `thermorig safe`."
                ) from None
            except OSError:
                continue
            return lock
        return None

    def _remove(self, name: str) -> None:
        if self._side is None:
            return
        for path in self._side.find(name):
            with suppress(OSError):
                path.unlink()

    @property
    def is_armed(self) -> bool:
        return self._side is not None and is_armed(self._config.path)

    @property
    def is_asked_to_stop(self) -> bool:
        return self._side is not None and bool(self._side.find(_STOP))

    def arm(self) -> None:
        """On the disk before the first write, so that the next start knows of a kill."""
        if self._side and not StateFile(self._side, ARMED).save(self._config.text):
            raise ThermorigError(f"No disk takes the note that control is under way. Make room in {self._side.home}.")

    def disarm(self) -> None:
        self._remove(ARMED)

    def is_raised(self, name: str) -> bool:
        return self._alarms.is_raised(name)

    def raise_alarm(self, name: str, message: str) -> None:
        """It is sent even if it is raised already. A notifier or a store that fails must not fail the caller."""
        with suppress(Exception):
            self._alarms.retire(_OWNER, "It is raised anew.", keep=set(OF_CONTROL) - {name})
        with suppress(Exception):
            self._alarms.set(name, True, message, _OWNER)

    def clear_alarm(self, name: str, message: str) -> None:
        with suppress(Exception):
            self._alarms.set(name, False, message, _OWNER)

    def close(self) -> None:
        try:
            if self._opened_alarms:
                self._opened_alarms.close()
        finally:
            if self._lock:
                self._lock.release()
