"""The store as a logger sees it: something that may be away, locked, damaged or exchanged at any time."""

import socket
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple, Protocol

import sqlalchemy as sa

from calibration.errors import InputError
from daq.logger.entries import Entry, records_among, store_entries
from daq.logger.presence import Presence
from daq.logger.side_files import SideFiles, StateFile
from daq.logger.waiting_files import restore_waiting, waiting_files
from daq.store.database import AlreadyLoggingError, DamagedStoreError, Store, UnusableStoreError, fact
from daq.store.file_guard import FileGuard
from daq.store.location import Location
from daq.store.opening import open_store
from daq.store.postgres import PostgresStore
from daq.store.runs import Run, ensure_run, find_run, has_record
from daq.store.sqlite import SqliteStore
from daq.store.writing import Layout

STORE_REPLACED = "store replaced"
SPOOL_DAMAGED = "spool damaged"
_LAST_WRITTEN = "last-written"  # a side file
PATIENCE = 2.0  # s to wait for another writer


class _Written(NamedTuple):
    """The last record that went into the store."""

    token: str  # of its run
    time_us: int


class Observer(Protocol):
    """Is called from the recorder's threads."""

    def notify(self, kind: str, subject: str, message: str) -> None:
        """An event for the log."""

    def incident(self, name: str, message: str) -> None:
        """Something has happened that the user must hear of."""

    def store_opened(self, connection: sa.Connection) -> None:
        """For the first time, or anew."""

    def run_begins(self, connection: sa.Connection, run: Run) -> None:
        """The run is about to be entered, in this transaction."""


class Destination:
    """For one thread only. Each method raises whatever keeps the store from taking entries."""

    def __init__(
        self, location: Location, side: SideFiles, presence: Presence, observer: Observer, remembers: bool = True
    ) -> None:
        """With `remembers`, it keeps the id of the store at the location from one start to the next."""
        self.location = location
        self._side = side
        self._presence = presence
        self._observer = observer
        self._identities = StateFile(side, "store") if remembers else None
        self._known_ids: dict[str, str] = (self._identities.load() if self._identities else None) or {}
        self._was_known = str(location) in self._known_ids
        self._guard = FileGuard(location) if location.url is None else None
        self._store: Store | None = None
        self._is_surveyed = False
        self._layout: tuple[Run, Layout] | None = None
        self._last_written = self._recall_written() if remembers else None
        self._expects_successor = False

    def is_a_mistake(self, error: Exception) -> bool:
        """Whether a logger that meets this error as it starts was started by mistake, and had better end."""
        wrong_place = isinstance(error, InputError) and not isinstance(error, UnusableStoreError)
        return isinstance(error, AlreadyLoggingError) or (wrong_place and not self._was_known)

    def tend(self) -> Store:
        """Make sure that the store is open, is the one at its location, and is ours alone."""
        self._presence.hold()
        if self._guard:
            self._guard.require_sound()
            if isinstance(self._store, SqliteStore) and self._guard.was_touched():
                self._let_go(self._store, self._guard)
        store = self._store or self._open()
        if isinstance(store, PostgresStore):
            store.hold_logger_lock(f"{socket.gethostname()} {self.location.path.resolve()}")
        if self._guard:
            self._guard.verify_when_due()
        if not self._is_surveyed:
            self._survey(store)
        return store

    def write(self, run: Run, entries: Sequence[Entry]) -> None:
        store = self.tend()
        with store.writing() as connection:
            layout = self._layout_of(connection, run)
            store_entries(connection, layout, entries)
        self._layout = run, layout
        if records := records_among(entries):
            self._note_written(_Written(run.token, records[-1].time_us))
        if self._guard and isinstance(store, SqliteStore):
            self._guard.written(store)

    def recover_from(self, error: Exception) -> None:
        """A file that is only locked or full stays open, so that it can still be rescued if it is deleted."""
        if self._guard is None:
            self.close()
        elif isinstance(error, DamagedStoreError) and not self._guard.was_unlinked():
            self.close()
            self._guard.found_damaged(error)

    def close(self) -> None:
        if self._store:
            self._store.close()
        self._store = None
        self._layout = None
        self._is_surveyed = False

    def _recall_written(self) -> _Written | None:
        if not (noted := self._side.jotted(_LAST_WRITTEN)):
            return None
        location, *fields = noted
        return _Written(*fields) if location == str(self.location) else None

    def _note_written(self, last: _Written | None) -> None:
        self._last_written = last
        if self._identities:
            self._side.jot(_LAST_WRITTEN, last and [str(self.location), *last])

    def _open(self) -> Store:
        store = self._store = open_store(self.location, create=True, patience=PATIENCE)
        if self._guard:
            self._guard.opened()
        return store

    def _let_go(self, store: SqliteStore, guard: FileGuard) -> None:
        """The file is opened anew, since this connection would not see what was done to it."""
        guard.await_rest()
        if not guard.was_unlinked():
            guard.written(store)
            self.close()
            return
        copy = guard.rescue(store, self._side.writable_folders())
        self.close()
        if copy == self.location.path:
            message = "was deleted or moved. The logger still had it open, and has put it back whole."
        else:
            fate = f"was saved as {copy}" if copy else "could NOT be saved"
            message = f"was deleted or replaced. What it held {fate}. Logging goes on in what is there now."
            self._expects_successor = True
        self._observer.incident(STORE_REPLACED, f"{self.location} {message}")

    def _survey(self, store: Store) -> None:
        if isinstance(store, SqliteStore):
            store.use_wal()
        with store.reading() as connection:
            store.require_writable(connection)
            identity = str(fact(connection, "id"))
            self._compare(connection, identity)
            self._observer.store_opened(connection)
        if self._known_ids.get(str(self.location)) != identity:
            self._known_ids[str(self.location)] = identity
            if self._identities:
                self._identities.save(self._known_ids)
        for path in waiting_files(self.location.path):
            if (count := restore_waiting(store, path)) is None:
                message = f"{path} is damaged or belongs to another store. It was passed over, and renamed."
                self._observer.incident(SPOOL_DAMAGED, message)
            else:
                self._observer.notify("spool_stored", "store", f"{count} records from {path} are now in the store.")
        self._is_surveyed = True

    def _compare(self, connection: sa.Connection, identity: str) -> None:
        if self._known_ids.get(str(self.location), identity) != identity:
            problem = "is not the store that was logged to before: that one was deleted, emptied or replaced"
        elif self._last_written and not has_record(connection, *self._last_written):
            problem = "was replaced by an older copy of itself, which lacks the latest records"
        else:
            problem = None
        if problem and not self._expects_successor:
            last = self._last_written and datetime.fromtimestamp(self._last_written.time_us / 1e6, UTC)
            lost = f" Records had been logged up to {last:%Y-%m-%d %H:%M:%S} UTC." if last else ""
            self._observer.incident(STORE_REPLACED, f"{self.location} {problem}.{lost} Logging goes on in it.")
        if problem:
            self._note_written(None)
        self._expects_successor = False

    def _layout_of(self, connection: sa.Connection, run: Run) -> Layout:
        source_id = find_run(connection, run.token)
        if self._layout:
            last_run, layout = self._layout
            if last_run.token == run.token and layout.source_id == source_id:
                return layout
        if source_id is None:
            self._observer.run_begins(connection, run)
        return ensure_run(connection, run)
