"""What happened to a store: where its records came from, each version of the stand file, and events."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sqlalchemy as sa

from daq.redaction import hide_secrets
from daq.store import schema


class Event(NamedTuple):
    time_us: int
    kind: str
    subject: str
    message: str


_EVENTS = sa.select(*(schema.events.c[name] for name in Event._fields))


@dataclass(frozen=True)
class Source:
    """One run of the logger, one imported file, or one read-out of an instrument's memory."""

    id: int
    kind: str  # "log", "import" or "memory"
    name: str
    time_us: int
    stand_file_id: int
    simulated: bool  # nothing in it was measured
    sample_seconds: float | None  # None: the values are means over their whole interval


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def is_latest_stand_file(connection: sa.Connection, text: str) -> bool:
    files = schema.stand_files.c
    return bool(connection.scalar(sa.select(files.digest).order_by(files.id.desc()).limit(1)) == digest_of(text))


def hide_stored_secrets(connection: sa.Connection) -> None:
    """For a copy of a store. Release 0.1.0 kept those that stood in a stand file's comments."""
    files = schema.stand_files
    for number, text in connection.execute(sa.select(files.c.id, files.c.text)).all():
        if (shown := hide_secrets(text)) != text:
            connection.execute(files.update().where(files.c.id == number).values(text=shown))


def add_source(
    connection: sa.Connection,
    kind: str,
    name: str,
    time_us: int,
    stand_text: str,
    simulated: bool = False,
    sample_seconds: float | None = None,
) -> int:
    """The new source's id. The stand file is kept too, if it has changed."""
    files = schema.stand_files
    if is_latest_stand_file(connection, stand_text):
        file_id = connection.scalar(sa.select(sa.func.max(files.c.id)))
    else:
        file_id = insert(connection, files, time_us=time_us, digest=digest_of(stand_text), text=stand_text)
    return insert(
        connection,
        schema.sources,
        kind=kind,
        name=name,
        time_us=time_us,
        stand_file_id=file_id,
        simulated=simulated,
        sample_seconds=sample_seconds,
    )


def insert(connection: sa.Connection, table: sa.Table, **values: object) -> int:
    key = connection.execute(table.insert().values(**values)).inserted_primary_key
    assert key is not None
    return int(key[0])


def all_sources(connection: sa.Connection) -> list[Source]:
    return [Source(*row) for row in connection.execute(schema.sources.select().order_by(schema.sources.c.id))]


def add_events(connection: sa.Connection, events: Iterable[Event]) -> None:
    if rows := [event._asdict() for event in events]:
        connection.execute(schema.events.insert(), rows)


def add_missing_events(connection: sa.Connection, events: Sequence[Event]) -> None:
    """An event that the store has is passed over: a commit may have succeeded unknown to its sender."""
    if events:
        times = [event.time_us for event in events]
        query = _EVENTS.where(schema.events.c.time_us.between(min(times), max(times)))
        known = set(events).intersection(Event(*row) for row in connection.execute(query))
        add_events(connection, (event for event in dict.fromkeys(events) if event not in known))


def latest_events(connection: sa.Connection, count: int) -> list[Event]:
    """The last to be stored, so that a clock that was once ahead hides none. They are in time order, newest first."""
    query = _EVENTS.order_by(schema.events.c.id.desc()).limit(count)
    return sorted((Event(*row) for row in connection.execute(query)), key=lambda event: -event.time_us)


def last_events(connection: sa.Connection, kinds: Iterable[str]) -> dict[str, Event]:
    """For each subject, its newest event of these kinds."""
    events = schema.events
    newest = sa.select(sa.func.max(events.c.id)).where(events.c.kind.in_(kinds)).group_by(events.c.subject)
    return {row.subject: Event(*row) for row in connection.execute(_EVENTS.where(events.c.id.in_(newest)))}


def count_rows(connection: sa.Connection, table: sa.Table) -> int:
    return connection.execute(sa.select(sa.func.count()).select_from(table)).scalar_one()
