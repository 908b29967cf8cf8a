"""A store in an SQLite file. In WAL mode, readers and the one writer never wait for each other."""

import os
import sqlite3
from pathlib import Path

import sqlalchemy as sa

from calibration.errors import InputError, ThermorigError
from daq.store.database import DamagedStoreError, Store, StoreError, UnusableStoreError, empty_store
from daq.store.journal import hide_stored_secrets
from daq.store.location import Location, sqlite_uri


class SqliteStore(Store):
    def __init__(self, location: Location, create: bool, patience: float) -> None:
        path = location.path
        self._patience = patience
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file for the store.")
        if not create and not (path.exists() and path.stat().st_size):
            raise empty_store(location)
        if not path.parent.is_dir():
            raise UnusableStoreError(f"The folder {path.parent} does not exist. Create it, or put the store elsewhere.")
        super().__init__(
            location,
            sa.create_engine("sqlite://", creator=self._connect, poolclass=sa.QueuePool, max_overflow=-1),
            create,
        )

    def _connect(self) -> sqlite3.Connection:
        # On a read-only medium SQLite cannot make the files that WAL needs, and has to be told that nothing changes.
        path = self.location.path
        frozen = not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists()
        uri = sqlite_uri(path)
        connection = sqlite3.connect(
            f"{uri}?immutable=1" if frozen else uri,
            uri=True,
            timeout=self._patience,
            isolation_level=None,  # `_begin` opens the transactions, so that they cover schema changes too
            check_same_thread=False,
            cached_statements=24,  # a statement on a wide table is large, and a logger repeats only a few
        )
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA journal_size_limit = 16777216")
        # In kB. Records are added and read in order, so more gains nothing.
        connection.execute("PRAGMA cache_size = -256")
        return connection

    def _begin(self, writes: bool) -> list[str]:
        return ["BEGIN IMMEDIATE" if writes else "BEGIN"]

    def _explain(self, cause: str) -> ThermorigError:
        if "not a database" in cause:
            advice = "Restore a backup, move the file away, or name another."
            return UnusableStoreError(f"{self.location} is not a thermorig store, or is damaged. {advice}")
        if "malformed" in cause:
            return DamagedStoreError(f"The store {self.location} is damaged ({cause}). Restore a backup.")
        return StoreError(f"Cannot use the store {self.location}: {cause}.")

    def _make_room(self) -> None:
        with self._transaction(["PRAGMA journal_mode = WAL"]):
            pass

    def use_wal(self) -> None:
        """WAL stays with the file, but a copy made by another tool may have lost it."""
        self._make_room()

    def checkpoint(self) -> None:
        """Move what the WAL holds into the file itself, as far as that can be done without waiting for a reader."""
        with self._transaction(["PRAGMA busy_timeout = 0"]) as connection:
            try:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").all()
            finally:
                connection.exec_driver_sql(f"PRAGMA busy_timeout = {round(self._patience * 1000)}")

    def verify(self) -> None:
        """Read every page, and raise `DamagedStoreError` if one is not sound."""
        with self.reading() as connection:
            verdict = str(connection.exec_driver_sql("PRAGMA quick_check(1)").scalar())
        if verdict != "ok":
            raise self._explain(f"malformed: {verdict.splitlines()[-1]}")

    def erase_secrets(self) -> None:
        """From a backup, and from its free pages too. Its format stays as it is."""
        with self._transaction(["PRAGMA secure_delete = ON", *self._begin(writes=True)]) as connection:
            hide_stored_secrets(connection)

    def copy_to(self, target: Path) -> None:
        """SQLite's own online backup: one consistent state, whatever is written meanwhile."""
        with self.reading() as connection:
            source = connection.connection.driver_connection
            assert isinstance(source, sqlite3.Connection)
            copy = sqlite3.connect(target)
            try:
                source.backup(copy)
            finally:
                copy.close()
