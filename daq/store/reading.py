"""Reading records as arrays."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import sqlalchemy as sa

from calibration.arrays import Array, Codes, Integers
from calibration.quality import Quality
from daq.store.database import with_markers
from daq.store.fetching import fetch
from daq.store.series import EARLIEST, LATEST, Series, during, from_sources

_FLAGS_AT_ONCE = 20_000
_CODES = {quality.label: int(quality) for quality in Quality}


@dataclass
class RawTable:
    """One row for each time, with what all sources said then. Arrays are keyed by series id."""

    times: Integers
    seconds: Array
    source_ids: Integers
    values: dict[int, Array]
    quality: dict[int, Codes]
    statistics: dict[int, Array] = field(default_factory=dict)  # minimum, maximum and count, as three rows
    own_seconds: dict[int, Array] = field(default_factory=dict)  # of a series whose rows were merged with shorter ones
    superseded: Integers = field(default_factory=lambda: np.zeros(0, np.int64))  # times at which two runs have a row


def read_raw(
    connection: sa.Connection,
    series: Sequence[Series],
    start: int = EARLIEST,
    end: int = LATEST,
    sources: Collection[int] | None = None,
    statistics: Collection[int] = (),
    runs: Collection[int] = (),
    last_row: Sequence[int] | None = None,
) -> RawTable:
    """The records from `start` up to `end`. `statistics` names the series whose range and count are wanted too.

    Where several of the logger's `runs` have a row at one time, only the latest run's is read. `last_row` is a source
    and a time, after which that source's rows are left out.
    """
    extras = [one for one in series if one.has_statistics and one.id in statistics]
    columns = [one.column for one in series] + [name for one in extras for name in one.statistics_columns]
    times, source_ids, *table = fetch(connection, columns, start, end, sources)
    wanted = np.ones(len(times), dtype=bool)
    if last_row:
        last_source, last_us = last_row
        wanted &= (source_ids != last_source) | (times <= last_us)
    logged = np.flatnonzero(wanted & np.isin(source_ids, list(runs)))
    earlier = logged[:-1][np.diff(times[logged]) == 0]
    wanted[earlier] = False
    superseded = times[earlier]
    if not wanted.all():
        times, source_ids = times[wanted], source_ids[wanted]
        table = [column[wanted] for column in table]

    arrays = iter(table)
    seconds = next(arrays)
    values = {one.id: next(arrays) for one in series}
    raw = RawTable(
        times=times,
        seconds=seconds,
        source_ids=source_ids,
        values=values,
        quality={key: np.isnan(x) * np.uint8(Quality.MISSING) for key, x in values.items()},
        statistics={one.id: np.array([next(arrays) for _ in one.statistics_columns]) for one in extras},
    )
    _apply_flags(connection, raw, start, end)
    return replace(_merge(raw) if (np.diff(raw.times) == 0).any() else raw, superseded=superseded)


def _apply_flags(connection: sa.Connection, raw: RawTable, start: int, end: int) -> None:
    cursor = connection.connection.cursor()
    query = "SELECT time_us, source_id, series_id, quality FROM flags WHERE time_us >= ? AND time_us < ?"
    cursor.execute(with_markers(connection, query), (start, end))
    while len(raw.times) and (rows := cursor.fetchmany(_FLAGS_AT_ONCE)):
        times, sources, series, codes = np.array([(*r[:3], _CODES.get(r[3], Quality.NO_VALUE)) for r in rows]).T
        last = len(raw.times) - 1
        at = np.minimum(np.searchsorted(raw.times, times), last)
        while (further := (raw.times[at] == times) & (raw.source_ids[at] < sources) & (at < last)).any():
            at[further] += 1
        found = (raw.times[at] == times) & (raw.source_ids[at] == sources)
        for key in set(series.tolist()) & raw.quality.keys():
            mine = found & (series == key)
            raw.quality[key][at[mine]] = codes[mine]
    cursor.close()


def _merge(raw: RawTable) -> RawTable:
    """Of several rows at one time, each series takes the first value, or else the first reason for having none."""
    starts = np.flatnonzero(np.concatenate([[True], np.diff(raw.times) != 0]))
    merged = RawTable(raw.times[starts], np.minimum.reduceat(raw.seconds, starts), raw.source_ids[starts], {}, {})
    size = len(raw.times)
    for key, values in raw.values.items():
        rank = np.isnan(values).astype(np.int64) + (raw.quality[key] == Quality.MISSING)
        best = np.minimum.reduceat(rank * size + np.arange(size), starts) % size
        merged.values[key] = values[best]
        merged.quality[key] = raw.quality[key][best]
        if not np.array_equal(raw.seconds[best], merged.seconds):
            merged.own_seconds[key] = raw.seconds[best]
        if key in raw.statistics:
            merged.statistics[key] = raw.statistics[key][:, best]
    return merged


def extent(
    connection: sa.Connection, sources: Collection[int], start: int = EARLIEST, end: int = LATEST
) -> tuple[int, int] | None:
    """The times of the first and last record of these sources."""
    query = f"SELECT time_us FROM records WHERE {from_sources(sources)} AND {during(start, end)}"
    first, last = (
        connection.exec_driver_sql(f"{query} ORDER BY time_us {way} LIMIT 1").scalar() for way in ("ASC", "DESC")
    )
    return None if first is None or last is None else (first, last)


def time_after(connection: sa.Connection, start: int, rows: int) -> int:
    """The time that lies this many rows on, so that a long period can be read in pieces of bounded size."""
    query = f"SELECT time_us FROM records WHERE time_us > {start:d} ORDER BY time_us LIMIT 1 OFFSET {rows:d}"
    return int(connection.exec_driver_sql(query).scalar() or LATEST)


def count_records(connection: sa.Connection, sources: Collection[int]) -> int:
    return int(
        connection.exec_driver_sql(
            f"SELECT COUNT(DISTINCT time_us) FROM records WHERE {from_sources(sources)}"
        ).scalar_one()
    )


def find_gaps(connection: sa.Connection, sources: Collection[int]) -> list[tuple[int, int]]:
    """The start and end of each stretch between records that is longer than half the record before it."""
    steps = (
        "SELECT time_us, seconds, LEAD(time_us) OVER (ORDER BY time_us) AS next_us FROM records WHERE "
        f"{from_sources(sources)}"
    )
    rows = connection.exec_driver_sql(
        f"SELECT * FROM ({steps}) AS steps WHERE next_us - time_us > 1.5e6 * seconds ORDER BY 1"
    )
    return [(time_us + round(seconds * 1e6), next_us) for time_us, seconds, next_us in rows]
