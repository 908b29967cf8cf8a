"""The one place where alarms are raised and cleared."""

import threading
import time
from collections.abc import Callable, Collection, Sequence

import sqlalchemy as sa

from daq.clock import Clock, to_us
from daq.logger.side_files import StateFile
from daq.store.journal import Event, last_events
from rigs.live.alarms.ledger import Change, Ledger
from rigs.live.alarms.notifier import Notifier
from rigs.live.alarms.services import Service, notifiers
from rigs.stand.config import StandConfig

RAISED, CLEARED = "alarm_raised", "alarm_cleared"
LOGGER_LEDGER, DASHBOARD_LEDGER = "alarms", "dashboard-alarms"  # names of side files

# The alarms of a stand's outputs, which have a ledger of their own.
HALTED = "control ended"
KILLED = "control was killed"
NOT_SAFE = "outputs not safe"
OF_CONTROL = (HALTED, KILLED, NOT_SAFE)

# The owners of alarms.
STAND, LOGGER, INCIDENT, SERVICE = "stand", "logger", "incident", "service"

_LAST_CHANCE = 5.0  # s that a stopping program waits for its messages. The rest go out after its next start.


def _as_event(change: Change) -> Event:
    return Event(change.time_us, RAISED if change.raised else CLEARED, change.name, change.message)


class Alarms:
    """Any thread may call it. Without a `file`, as on a virtual clock, nothing is kept and no message is sent."""

    def __init__(
        self, config: StandConfig, file: StateFile | None, clock: Clock, on_event: Callable[[Event], None]
    ) -> None:
        self._clock = clock
        self._on_event = on_event
        self._file = file
        self._services = notifiers(config.file.alarms) if file else []
        self._keys = [service.key for service in self._services]
        self._ledger = Ledger(file, self._keys)
        self._notifiers = [Notifier(config, service, self._ledger, self._note_outcome) for service in self._services]
        self._lock = threading.RLock()

    def forget_incidents(self) -> None:
        self.retire(INCIDENT, "The logger has been started again since.")

    def start(self) -> None:
        """Begin to deliver, first what an earlier run left undelivered."""
        self.retire(SERVICE, "The stand file no longer has this service.", keep=[s.name for s in self._services])
        if self._file and self._file.damaged:
            self.incident("alarm file damaged", "The file of raised alarms was damaged. A message may have been lost.")
        for notifier in self._notifiers:
            notifier.thread.start()

    def is_raised(self, name: str) -> bool:
        return self._ledger.is_raised(name)

    def set(self, name: str, raised: bool, message: str, owner: str) -> None:
        """If that is a change, it is on the disk on return, and is sent until each service has taken it."""
        with self._lock:
            if raised != self.is_raised(name):
                self._enter(name, raised, message, owner)

    def incident(self, name: str, message: str) -> None:
        """Something that happened once. It is sent each time, and stays raised until the next start."""
        with self._lock:
            if not self.is_raised(name) or self._ledger.latest()[name].message != message:
                self._enter(name, True, message, INCIDENT)

    def retire(self, owner: str, message: str, keep: Collection[str] = ()) -> None:
        """Clear an owner's alarms without sending anything."""
        with self._lock:
            for name, change in self._ledger.latest().items():
                if change.raised and change.owner == owner and name not in keep:
                    self._enter(name, False, message, owner, not_to=self._keys)

    def adopt(self, connection: sa.Connection) -> None:
        """With no ledger from an earlier run, the alarms that the store shows as raised are taken as delivered."""
        with self._lock:
            if self._ledger.is_new:
                self._ledger.is_new = False
                for name, event in last_events(connection, (RAISED, CLEARED)).items():
                    if event.kind == RAISED and name not in (*OF_CONTROL, *self._ledger.latest()):
                        self._ledger.enter(Change(name, True, event.time_us, event.message, STAND), self._keys)

    def repeat_events(self, put: Callable[[Event], None]) -> None:
        """The last event of each alarm, for a store that may have missed it."""
        with self._lock:
            for change in self._ledger.latest().values():
                put(_as_event(change))

    def save_if_behind(self) -> None:
        self._ledger.save_if_behind()

    def close(self) -> None:
        for notifier in self._notifiers:
            notifier.finish()
        deadline = time.monotonic() + _LAST_CHANCE
        for notifier in self._notifiers:
            while notifier.thread.is_alive() and self._ledger.undelivered() and time.monotonic() < deadline:
                notifier.thread.join(0.05)
        self._ledger.close()

    def _enter(self, name: str, raised: bool, message: str, owner: str, not_to: Sequence[str] = ()) -> None:
        change = Change(name, raised, to_us(self._clock.now()), message, owner)
        self._ledger.enter(change, not_to)
        self._on_event(_as_event(change))
        for notifier in self._notifiers:
            notifier.wake()

    def _note_outcome(self, service: Service, problem: str | None) -> None:
        """A service's own trouble is told to the others."""
        with self._lock:
            if (problem is not None) != self.is_raised(service.name):
                message = f"{problem} Its messages are kept." if problem else f"{service.setting} works again."
                self._enter(service.name, problem is not None, message, SERVICE, not_to=[service.key])
