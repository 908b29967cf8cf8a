"""A store in PostgreSQL. Each stand has a schema of its own, so many can share a database."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from calibration.errors import InputError, ThermorigError
from daq.store.database import Store, StoreError, already_logging
from daq.store.location import Location

_WRITER, _LOGGER = 0x74687201, 0x74687202  # the first halves of our advisory locks' keys

# A server that vanishes without a word is given up after about half a minute.
_LIVENESS = {"connect_timeout": 10, "keepalives_idle": 15, "keepalives_interval": 5, "tcp_user_timeout": 30_000}


class PostgresStore(Store):
    def __init__(self, location: Location, create: bool, patience: float) -> None:
        assert location.url is not None
        self._patience, self._key = patience, zlib.crc32(location.schema.encode()) >> 1
        options = {key: value for key, value in _LIVENESS.items() if key not in location.url.query}
        try:
            engine = sa.create_engine(
                location.url, connect_args=options | {"client_encoding": "utf8"}, pool_pre_ping=True, max_overflow=-1
            )
        except ImportError:
            raise InputError('PostgreSQL support is not installed. Run: pip install ".[postgres]"') from None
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

    @contextmanager
    def sole_logger(self) -> Iterator[None]:
        """The lock ends with its connection. Should a second logger then start, its records are set aside."""
        with self._transaction([]):
            holder = self._engine.connect().execution_options(isolation_level="AUTOCOMMIT")
            held = holder.exec_driver_sql(f"SELECT pg_try_advisory_lock({_LOGGER}, {self._key})").scalar()
        try:
            if not held:
                raise already_logging(self.location)
            yield
        finally:
            holder.invalidate()
            holder.close()
