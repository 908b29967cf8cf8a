"""Adding records. Nothing here changes or removes one that has been committed."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sqlalchemy as sa

from calibration.quality import Quality
from daq.store import schema
from daq.store.database import is_sqlite, with_markers
from daq.store.series import Series


class Flag(NamedTuple):
    position: int  # of the series in the layout
    quality: Quality
    value: float = math.nan  # a number that came with a fault is kept here, out of the way of plain queries


class Record(NamedTuple):
    """`numbers` has each series' value, followed by its minimum, maximum and count if the layout has statistics."""

    time_us: int
    seconds: float
    numbers: Sequence[float]
    flags: Sequence[Flag] = ()


@dataclass(frozen=True)
class Layout:
    """Where one source's numbers go."""

    source_id: int
    series: Sequence[Series]
    statistics: bool = False

    @property
    def columns(self) -> list[str]:
        return [name for s in self.series for name in (s.column, *(s.statistics_columns if self.statistics else ()))]


def append(connection: sa.Connection, layout: Layout, records: Iterable[Record]) -> None:
    """A record that this source already has is passed over: a commit may have succeeded unknown to its sender."""
    _write(connection, layout, records, "NOTHING")


def fill_in(connection: sa.Connection, layout: Layout, records: Iterable[Record]) -> None:
    """Put values into the blanks of rows that this source added earlier in the same transaction."""
    blanks = ", ".join(f'"{name}" = COALESCE(records."{name}", excluded."{name}")' for name in layout.columns)
    records = list(records)
    filled = [
        (r.time_us, layout.source_id, s.id)
        for r in records
        for s, x in zip(layout.series, r.numbers, strict=True)
        if x == x
    ]
    if filled:
        query = "DELETE FROM flags WHERE time_us = ? AND source_id = ? AND series_id = ?"
        connection.exec_driver_sql(with_markers(connection, query), filled)
    _write(connection, layout, records, f"UPDATE SET {blanks}")


def _write(connection: sa.Connection, layout: Layout, records: Iterable[Record], on_conflict: str) -> None:
    rows, flags = [], []
    for record in records:
        rows.append((record.time_us, layout.source_id, record.seconds, *record.numbers))
        for flag in record.flags:
            value = flag.value if math.isfinite(flag.value) else None
            flags.append((record.time_us, layout.source_id, layout.series[flag.position].id, flag.quality.label, value))
    conflict = f"(time_us, source_id) DO {on_conflict}"
    insert_rows(connection, "records", ("time_us", "source_id", "seconds", *layout.columns), rows, conflict)
    insert_rows(connection, "flags", schema.flags.c.keys(), flags)


def insert_rows(
    connection: sa.Connection,
    table: str,
    columns: Sequence[str],
    rows: Sequence[tuple[Any, ...]],
    conflict: str = "DO NOTHING",
) -> None:
    """Core's own insert is ten times slower on rows this wide."""
    if not rows:
        return
    if not is_sqlite(connection):  # only SQLite stores NaN as NULL by itself
        rows = [tuple(x if x == x else None for x in row) for row in rows]
    names, markers = ", ".join(f'"{name}"' for name in columns), ", ".join("?" * len(columns))
    query = f"INSERT INTO {table} ({names}) VALUES ({markers}) ON CONFLICT {conflict}"
    connection.exec_driver_sql(with_markers(connection, query), list(rows))


def set_aside(connection: sa.Connection, layout: Layout, record: Record) -> None:
    """Keep a record whose time cannot be right, where no analysis will read it."""
    numbers = {name: x for name, x in zip(layout.columns, record.numbers, strict=True) if math.isfinite(x)}
    quality = {layout.series[flag.position].column: flag.quality.label for flag in record.flags}
    text = json.dumps({"seconds": record.seconds, "values": numbers, "quality": quality})
    connection.execute(
        schema.set_aside.insert().values(time_us=record.time_us, source_id=layout.source_id, record=text)
    )
