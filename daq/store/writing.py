"""Adding records. Nothing here changes or removes one that has been committed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from calibration.arrays import Array, Integers, Mask
from calibration.quality import Quality
from daq.store import schema
from daq.store.database import is_sqlite, with_markers
from daq.store.series import Series

_MOST_PARAMETERS = 600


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
        return [name for series in self.series for name in series.columns(self.statistics)]


def append(connection: sa.Connection, layout: Layout, records: Sequence[Record]) -> None:
    """A record that this source already has is passed over: a commit may have succeeded unknown to its sender."""
    rows = [(record.time_us, layout.source_id, record.seconds, *record.numbers) for record in records]
    insert_rows(connection, "records", (*schema.RECORD_HEAD, *layout.columns), rows)
    add_flags(connection, layout, ((record.time_us, flag) for record in records for flag in record.flags))


def append_table(
    connection: sa.Connection, layout: Layout, times: Integers, seconds: Array, numbers: Array, fill_in: bool
) -> None:
    """With `fill_in`, the values go into the blanks of rows that this source added earlier in the same transaction."""
    conflict = "DO NOTHING"
    if fill_in and len(times):
        blanks = ", ".join(f'"{name}" = COALESCE(records."{name}", excluded."{name}")' for name in layout.columns)
        conflict = f"(time_us, source_id) DO UPDATE SET {blanks}"
        _remove_flags(connection, layout, times, np.isfinite(numbers))
    table = np.column_stack([times, np.full(len(times), layout.source_id), seconds, numbers])
    # SQLite turns whole floats back into integers, and takes many rows in one statement twice as fast.
    together = max(_MOST_PARAMETERS // table.shape[1], 1)
    bulk = len(table) - len(table) % together if is_sqlite(connection) else 0
    rows = [(int(time_us), layout.source_id, *rest) for time_us, _, *rest in table[bulk:].tolist()]
    joined = list(map(tuple, table[:bulk].reshape(-1, together * table.shape[1]).tolist()))
    for part in (joined, rows):
        insert_rows(connection, "records", (*schema.RECORD_HEAD, *layout.columns), part, conflict)


def _remove_flags(connection: sa.Connection, layout: Layout, times: Integers, filled: Mask) -> None:
    keys = [(int(times[row]), layout.source_id, layout.series[column].id) for row, column in np.argwhere(filled)]
    if keys:
        query = "DELETE FROM flags WHERE time_us = ? AND source_id = ? AND series_id = ?"
        connection.exec_driver_sql(with_markers(connection, query), keys)


def add_flags(connection: sa.Connection, layout: Layout, flags: Iterable[tuple[int, Flag]]) -> None:
    rows = [
        (time_us, layout.source_id, layout.series[position].id, quality.label, value if math.isfinite(value) else None)
        for time_us, (position, quality, value) in flags
    ]
    insert_rows(connection, "flags", schema.flags.c.keys(), rows)


def insert_rows(
    connection: sa.Connection,
    table: str,
    columns: Sequence[str],
    rows: Sequence[tuple[Any, ...]],
    conflict: str = "DO NOTHING",
) -> None:
    """A tuple may hold several rows, one after the other. Core's own insert is ten times slower on rows this wide."""
    if not rows:
        return
    if not is_sqlite(connection):  # only SQLite stores NaN as NULL by itself
        rows = [tuple(x if x == x else None for x in row) for row in rows]
    names = ", ".join(f'"{name}"' for name in columns)
    markers = f"({', '.join('?' * len(columns))})"
    values = ", ".join([markers] * (len(rows[0]) // len(columns)))
    query = f"INSERT INTO {table} ({names}) VALUES {values} ON CONFLICT {conflict}"
    connection.exec_driver_sql(with_markers(connection, query), list(rows))
