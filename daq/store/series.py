"""Series: a channel under one definition. Each has its own column, so a change never reinterprets old rows."""

import re
import uuid
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count
from typing import Any, NamedTuple

import sqlalchemy as sa

from calibration.errors import InputError
from calibration.sensors import Conversion, SensorModel
from calibration.settings import Settings
from calibration.units import parse_unit
from daq.store import schema
from daq.store.corrections import all_corrections
from daq.store.database import is_sqlite

EARLIEST, LATEST = -(2**62), 2**62  # µs, the ends of a period that has none
_MOST_COLUMNS = {"sqlite": 2000, "postgresql": 1000}  # a PostgreSQL row must fit into 8 kB
_SYSTEM_COLUMNS = {"tableoid", "xmin", "xmax", "cmin", "cmax", "ctid"}  # of PostgreSQL
_FEW = 20  # columns
_STATISTICS = ("min", "max", "count")


class Definition(Settings):
    """All that is needed to turn a stored number into a physical value, whatever becomes of the stand file."""

    unit: str
    sensor_name: str | None = None
    sensor: SensorModel | None = None
    cold_junction: str | float | None = None  # a channel, or °C
    counter: bool = False
    wraps_at: float | None = None

    def conversion(self) -> Conversion:
        return self._conversion

    @cached_property
    def _conversion(self) -> Conversion:
        return Conversion(self.unit, self.sensor)

    def meaning(self) -> tuple[Any, ...]:
        sensor = self.sensor.meaning() if self.sensor else None
        return parse_unit(self.unit), self.sensor_name, sensor, self.cold_junction, self.counter


class Part(NamedTuple):
    """A period [µs] of a stored series."""

    series_id: int
    start: int
    end: int


@dataclass(frozen=True)
class Series:
    id: int
    channel: str
    column: str
    definition: Definition
    simulated: bool
    has_statistics: bool
    part: Part | None = None  # it is only so much of a stored series, because an amendment has a period

    @property
    def stored_id(self) -> int:
        return self.part.series_id if self.part else self.id

    @property
    def statistics_columns(self) -> list[str]:
        return [f"{self.column}__{name}" for name in _STATISTICS]

    def columns(self, statistics: bool) -> list[str]:
        return [self.column, *self.statistics_columns] if statistics else [self.column]


def all_series(connection: sa.Connection) -> list[Series]:
    rows = connection.execute(schema.series.select().order_by(schema.series.c.id))
    return [
        Series(
            r.id, r.channel, r.column_name, Definition.model_validate_json(r.definition), r.simulated, r.has_statistics
        )
        for r in rows
    ]


def ensure_series(
    connection: sa.Connection,
    wanted: Sequence[tuple[str, Definition, bool]],
    statistics: bool = False,
    source_id: int | None = None,
) -> list[Series]:
    """The series for each (channel, definition, simulated), made if it is new.

    An amendment is about the rows of its time. A later source, or one whose id is not given, never adds to its series.
    """
    known = all_series(connection)
    found = []
    earlier = (c for c in all_corrections(connection) if source_id is None or c.source_id < source_id)
    closed = {number for amendment in earlier for number in amendment.series_ids}
    open_: dict[tuple[str, bool], list[Series]] = defaultdict(list)
    for series in (series for series in known if series.id not in closed):
        open_[series.channel, series.simulated].append(series)
    taken = {series.column for series in known} | set(schema.RECORD_HEAD) | _SYSTEM_COLUMNS
    new: list[Series] = []
    for channel, definition, simulated in wanted:
        alike = open_[channel, simulated]
        same = next((series for series in alike if series.definition.meaning() == definition.meaning()), None)
        if same is None:
            column = _free_name(channel, simulated, taken)
            same = Series(len(known) + len(new) + 1, channel, column, definition, simulated, False)
            taken.add(column)
            new.append(same)
            alike.append(same)
        found.append(same)
    lacking = {series.id: series for series in found if statistics and not series.has_statistics}
    extras = [name for series in lacking.values() for name in series.statistics_columns]
    add_columns(connection, [*(series.column for series in new), *extras])
    if new:
        connection.execute(schema.series.insert(), [_as_row(series) for series in new])
    if lacking:
        connection.execute(schema.series.update().where(schema.series.c.id.in_(lacking)).values(has_statistics=True))
    return [replace(series, has_statistics=True) if series.id in lacking else series for series in found]


def _as_row(series: Series) -> dict[str, Any]:
    return {
        "id": series.id,
        "channel": series.channel,
        "column_name": series.column,
        "unit": series.definition.unit,
        "simulated": series.simulated,
        "definition": series.definition.model_dump_json(exclude_none=True),
        "has_statistics": False,
    }


def _free_name(channel: str, simulated: bool, taken: Collection[str]) -> str:
    """Only these characters reach SQL, so a channel's name is never part of a query."""
    plain = re.sub(r"[^a-z0-9]+", "_", channel.lower())[:36].strip("_")
    stem = plain if plain[:1].isalpha() else f"c{plain}"
    if simulated:
        stem += "__simulated"
    names = chain([stem], (f"{stem}__{number}" for number in count(2)))
    return next(name for name in names if name not in taken)


def record_columns(connection: sa.Connection) -> list[str]:
    # Each query's text is new, because a prepared statement would keep the columns that it first saw.
    return list(connection.exec_driver_sql(f"SELECT * FROM records LIMIT 0 -- {uuid.uuid4()}").keys())


def add_columns(connection: sa.Connection, names: Sequence[str]) -> None:
    if not names:
        return
    present = record_columns(connection)
    if len(present) + len(names) > (most := _MOST_COLUMNS[connection.dialect.name]):
        raise InputError(f"This store has room for {most} columns; `sample_every` takes four for each channel.")
    columns = [f'"{name}" DOUBLE PRECISION' for name in names]
    if not is_sqlite(connection):
        connection.exec_driver_sql(f"ALTER TABLE records {', '.join(f'ADD COLUMN {column}' for column in columns)}")
    elif len(names) > _FEW and _is_bare(connection, present):
        # SQLite reads the whole table's definition again for each column that is added.
        created = connection.exec_driver_sql("SELECT sql FROM sqlite_master WHERE name = 'records'").scalar_one()
        connection.exec_driver_sql("DROP TABLE records")
        connection.exec_driver_sql(created.replace("PRIMARY KEY", f"{', '.join(columns)}, PRIMARY KEY"))
    else:
        for column in columns:
            connection.exec_driver_sql(f"ALTER TABLE records ADD COLUMN {column}")


def _is_bare(connection: sa.Connection, columns: Sequence[str]) -> bool:
    """Whether the table of records is as it was made, with no row, series, index or trigger."""
    parts = connection.exec_driver_sql("SELECT COUNT(*) FROM sqlite_master WHERE tbl_name = 'records'").scalar_one()
    has_rows = connection.exec_driver_sql("SELECT 1 FROM records LIMIT 1").first() is not None
    return parts == 1 and len(columns) == len(schema.records.c) and not has_rows


def has_values(
    connection: sa.Connection, series: Series, sources: Collection[int], period: tuple[int, int] | None = None
) -> bool:
    query = f'SELECT 1 FROM records WHERE "{series.column}" IS NOT NULL AND {from_sources(sources)}'
    if period:
        query += f" AND {during(*period)}"
    if series.part:
        query += f" AND {during(series.part.start, series.part.end)}"
    return connection.exec_driver_sql(f"{query} LIMIT 1").first() is not None


def during(start: int, end: int) -> str:
    """An SQL condition. The times are in µs, and the end is left out."""
    return f"time_us >= {start:d} AND time_us < {end:d}"


def from_sources(sources: Collection[int]) -> str:
    """An SQL condition."""
    return f"source_id IN ({', '.join(str(int(key)) for key in sources) or 'NULL'})"
