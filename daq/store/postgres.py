"""A store in PostgreSQL. Each stand has a schema of its own, so many can share a database."""

import zlib

import sqlalchemy as sa

from calibration.errors import InputError, ThermorigError
from daq.store.database import AlreadyLoggingError, Store, StoreError
from daq.store.location import Location

# The first halves of our advisory locks' keys.
_WRITER = 0x74687201
_LOGGER = 0x74687202

# A server that vanishes without a word is given up after about half a minute.
_LIVENESS = {"connect_timeout": 10, "keepalives_idle": 15, "keepalives_interval": 5, "tcp_user_timeout": 30_000}
_MAX_SILENCE = 5  # times the patience with another writer: how long one statement may go without an answer

_LOGGER_SESSION = """
SELECT pid, application_name FROM pg_locks JOIN pg_stat_activity USING (pid)
WHERE locktype = 'advisory' AND classid = {} AND objid = {} AND objsubid = 2 AND granted
  AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
"""


def _lock_key(location: Location) -> int:
    return zlib.crc32(location.schema.encode()) >> 1


class PostgresStore(Store):
    def __init__(self, location: Location, create: bool, patience: float) -> None:
        assert location.url is not None
        self._patience = patience
        self._key = _lock_key(location)
        options = {key: value for key, value in _LIVENESS.items() if key not in location.url.query}
        try:
            from daq.store.postgres_deadline import limit_silence

            engine = sa.create_engine(
                location.url, connect_args=options | {"client_encoding": "utf8"}, pool_pre_ping=True, max_overflow=-1
            )
        except ImportError:
            raise InputError('PostgreSQL support is not installed. Run: pip install ".[postgres]"') from None
        limit_silence(engine, _MAX_SILENCE * patience)
        super().__init__(location, engine, create)

    def _begin(self, writes: bool) -> list[str]:
        path = f'SET LOCAL search_path TO "{self.location.schema}"'
        if not writes:
            return ["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY", path]
        patience = f"SET LOCAL lock_timeout = {round(self._patience * 1000) or 1}"
        return [path, patience, f"SELECT pg_advisory_xact_lock({_WRITER}, {self._key})"]

    def _explain(self, cause: str) -> ThermorigError:
        hint = " Put the password in the environment variable PGPASSWORD." if "password" in cause else ""
        return StoreError(f"Cannot use the store {self.location}: {cause.strip().splitlines()[0].rstrip('.')}.{hint}")

    def _make_room(self) -> None:
        with self._transaction(self._begin(writes=True)) as connection:
            if not sa.inspect(connection).has_schema(self.location.schema):  # an administrator may have made it
                connection.execute(sa.schema.CreateSchema(self.location.schema))

    def hold_logger_lock(self, owner: str) -> None:
        """Take the lock that a store's one logger holds, or keep it. It ends with its connection, so call this often.

        `owner` names a logger of which only one can run at a time. Another session under that name is therefore a
        leftover, as after a power cut or with a backend that hangs, and does not stand in the way.
        """
        name = f"thermorig logger {zlib.crc32(owner.encode()):08x}"
        # The keepalives let the server free the lock of a computer that has vanished.
        session = [
            f"SET application_name = '{name}'",
            "SET tcp_keepalives_idle = 15",
            "SET tcp_keepalives_interval = 5",
        ]
        with self._transaction(session) as connection:
            if connection.exec_driver_sql(f"SELECT pg_try_advisory_lock({_LOGGER}, {self._key})").scalar():
                return
            holder = connection.exec_driver_sql(_LOGGER_SESSION.format(_LOGGER, self._key)).first()
            if holder is None:
                return
            if holder.application_name != name:
                raise AlreadyLoggingError(self.location)
            connection.exec_driver_sql(f"SELECT pg_terminate_backend({holder.pid:d})")


def has_logger(connection: sa.Connection, location: Location) -> bool:
    """Whether the server knows of a logger, on whichever computer. SQLite never does."""
    if location.url is None:
        return False
    return connection.exec_driver_sql(_LOGGER_SESSION.format(_LOGGER, _lock_key(location))).first() is not None
