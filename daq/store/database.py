"""A store's transactions and format, whichever database holds it."""

import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Self

import sqlalchemy as sa

from calibration.errors import InputError, NotEnoughDataError, ThermorigError
from daq.store import schema, upgrades
from daq.store.location import Location


class StoreError(ThermorigError):
    """The database cannot be read or written just now."""


class DamagedStoreError(StoreError):
    """SQLite has found its file to be corrupt."""


class UnusableStoreError(InputError):
    """What is at the location cannot serve as a store until somebody mends or mounts it."""


class AlreadyLoggingError(ThermorigError):
    def __init__(self, location: Location) -> None:
        super().__init__(f"Another logger is already writing to {location}. Stop that one first.")


class Store(ABC):
    def __init__(self, location: Location, engine: sa.Engine, create: bool) -> None:
        self.location = location
        self._engine = engine
        try:
            self._prepare(create)
        except BaseException:
            self.close()
            raise

    @abstractmethod
    def _begin(self, writes: bool) -> list[str]:
        """The statements that open a transaction."""

    @abstractmethod
    def _explain(self, cause: str) -> ThermorigError:
        """The error to raise for the database's own message."""

    @abstractmethod
    def _make_room(self) -> None:
        """Whatever must come before the tables are made."""

    @contextmanager
    def _transaction(self, statements: list[str]) -> Iterator[sa.Connection]:
        try:
            with self._engine.begin() as connection:
                for statement in statements:
                    connection.exec_driver_sql(statement)
                yield connection
        except (sa.exc.DBAPIError, self._engine.dialect.loaded_dbapi.Error) as error:
            if not self._is_mine(error):
                raise
            raise self._explain(str(getattr(error, "orig", error))) from None

    def _is_mine(self, error: Exception) -> bool:
        """With two stores open, each answers for its own errors."""
        return isinstance(getattr(error, "orig", error), self._engine.dialect.loaded_dbapi.Error)

    def reading(self) -> AbstractContextManager[sa.Connection]:
        """A consistent view, however much is written meanwhile."""
        return self._transaction(self._begin(writes=False))

    @contextmanager
    def writing(self, as_copy: bool = False) -> Iterator[sa.Connection]:
        """All or nothing, and on the disk when the block ends. A store of an earlier format is upgraded with it."""
        with self._transaction(self._begin(writes=True)) as connection:
            if not as_copy:
                self.require_writable(connection)
            if (found := self._known_format(connection)) < upgrades.latest_format():
                upgrades.upgrade(connection, found)
                set_fact(connection, "format", str(upgrades.latest_format()))
            yield connection

    def require_writable(self, connection: sa.Connection) -> None:
        if fact(connection, "copy"):
            raise InputError(f"{self.location} is a copy that `sync` keeps. Change the stand's own store, and sync.")

    def _format(self, connection: sa.Connection) -> int:
        """0 for a database that is still empty."""
        tables = sa.inspect(connection).get_table_names(self.location.schema or None)
        if not tables:
            return 0
        if schema.about.name not in tables:
            raise InputError(f"{self.location} is another program's database. Name another one for the store.")
        return self._known_format(connection)

    def _known_format(self, connection: sa.Connection) -> int:
        found = int(fact(connection, "format") or 0)
        if found > upgrades.latest_format():
            raise UnusableStoreError(
                f"{self.location} was written by a newer thermorig (store format {found}). Upgrade this one."
            )
        return found

    def _prepare(self, create: bool) -> None:
        """A store that exists is left in its format, so that it can be read where it cannot be written."""
        with self.reading() as connection:
            if self._format(connection):
                return
        if not create:
            raise empty_store(self.location)
        self._make_room()
        with self._transaction(self._begin(writes=True)) as connection:
            if not self._format(connection):  # again, now that no other process can be doing the same
                upgrades.create(connection)
                set_fact(connection, "id", str(uuid.uuid4()))
                set_fact(connection, "format", str(upgrades.latest_format()))

    def close(self) -> None:
        self._engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def empty_store(location: Location) -> NotEnoughDataError:
    return NotEnoughDataError(
        f"The store {location} holds no data yet. Fill it with `thermorig log`, `import` or `simulate`."
    )


def fact(connection: sa.Connection, key: str) -> str | None:
    value: str | None = connection.scalar(sa.select(schema.about.c.value).where(schema.about.c.key == key))
    return value


def set_fact(connection: sa.Connection, key: str, value: str) -> None:
    connection.execute(schema.about.delete().where(schema.about.c.key == key))
    connection.execute(schema.about.insert().values(key=key, value=value))


def has_table(connection: sa.Connection, table: sa.Table) -> bool:
    return schema.first_format(table) <= int(fact(connection, "format") or 0)


def all_rows(connection: sa.Connection, table: sa.Table) -> Sequence[sa.Row[Any]]:
    """In the order of their key. There are none if the store's format is older than the table."""
    if not has_table(connection, table):
        return []
    return connection.execute(table.select().order_by(*table.primary_key)).all()


def next_id(connection: sa.Connection, table: sa.Table) -> int:
    """For a table whose rows are numbered by us, within the writer's transaction."""
    return int(connection.scalar(sa.select(sa.func.max(table.c.id))) or 0) + 1


def is_sqlite(connection: sa.Connection) -> bool:
    return connection.dialect.name == "sqlite"


def with_markers(connection: sa.Connection, sql: str) -> str:
    """SQL that was written with ? for its parameters, as this database's driver wants it."""
    return sql if is_sqlite(connection) else sql.replace("?", "%s")
