"""Columns of the records table as arrays, fetched in pieces of bounded size."""

import os
import sqlite3
from collections import deque
from collections.abc import Collection, Generator, Sequence
from contextlib import closing
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from daq.side_processes import SideProcesses, spare_cores
from daq.store import packing
from daq.store.database import StoreError
from daq.store.location import sqlite_uri
from daq.store.schema import RECORD_HEAD
from daq.store.series import EARLIEST, LATEST, during, from_sources

Columns = list[NDArray[Any]]

_BATCH = 500  # rows. More would wake the garbage collector.
_CELLS_AT_ONCE = 100_000
_CELLS_FOR_A_HELPER = 2_000_000  # at least, for a side process to be worth its start


def fetch(
    connection: sa.Connection, columns: Sequence[str], start: int, end: int, sources: Collection[int] | None
) -> Columns:
    """Time, source, length and the columns, each an array that can be freed."""
    own = "" if sources is None or _are_all(connection, sources) else f" AND {from_sources(sources)}"

    def within(first: int, stop: int) -> str:
        return f"FROM records WHERE {during(first, stop)}{own}"

    is_everything = start <= EARLIEST and end >= LATEST and not own  # which SQLite counts by pages
    counted = "FROM records" if is_everything else within(start, end)
    count = connection.exec_driver_sql(f"SELECT COUNT(*) {counted}").scalar_one()
    table: Columns = [np.empty(count, np.int64) for _ in range(packing.KEYS)]
    table += [np.empty(count) for _ in (*RECORD_HEAD[packing.KEYS :], *columns)]
    if not count:
        return table
    bounds = [start, end]
    if (cuts := count // max(_CELLS_AT_ONCE // len(table), _BATCH)) > 1:
        ends = (f"SELECT time_us {within(start, end)} ORDER BY time_us {way} LIMIT 1" for way in ("ASC", "DESC"))
        first, last = (connection.exec_driver_sql(query).scalar_one() for query in ends)
        bounds = [first + (last + 1 - first) * number // cuts for number in range(cuts + 1)]
    pieces = [within(first, stop) for first, stop in pairwise(bounds)]
    helpers = min(count * len(table) // _CELLS_FOR_A_HELPER, spare_cores())
    # Each helper has a transaction of its own. A committed record never changes, so the same count means the same ones.
    is_filled = _fill(table, _parts(connection, columns, pieces, helpers))
    if not (is_filled or _fill(table, _parts(connection, columns, pieces, helpers=0))):
        raise StoreError(f"The store counts {count:,} records in this period, and gives another number. It is damaged.")
    for column in table[len(RECORD_HEAD) :]:
        column[np.isinf(column)] = np.nan
    return table


def _are_all(connection: sa.Connection, sources: Collection[int]) -> bool:
    return set(connection.exec_driver_sql("SELECT id FROM sources").scalars()) <= set(sources)


def _fill(table: Columns, parts: Generator[Columns, None, None]) -> bool:
    """Whether the parts had just as many rows as the table."""
    done = 0
    with closing(parts):
        for part in parts:
            stop = done + len(part[0])
            if stop > len(table[0]):
                return False
            for column, values in zip(table, part, strict=True):
                column[done:stop] = values
            done = stop
    return done == len(table[0])


def _parts(
    connection: sa.Connection, columns: Sequence[str], pieces: list[str], helpers: int
) -> Generator[Columns, None, None]:
    driver = connection.connection.driver_connection
    if not isinstance(driver, sqlite3.Connection):
        yield from (_through_rows(connection, columns, within) for within in pieces)
        return
    values = [f'"{name}"' for name in RECORD_HEAD]
    values += [f'IFNULL("{name}", 9e999)' for name in columns]  # NULL goes as infinity
    with _side_readers(driver, values, helpers) as processes:
        answers = deque(processes.offer(within, partial(packing.pack, driver, values, within)) for within in pieces)
        for within in pieces:
            packed = answers.popleft()()  # taken out, so that it is freed once it is used
            yield _unpacked(packed) if packed else _through_rows(connection, columns, within)


def _side_readers(driver: sqlite3.Connection, values: list[str], count: int) -> SideProcesses:
    """None of them for a store in memory."""
    query = "SELECT CAST(file AS BLOB) FROM pragma_database_list WHERE name = 'main'"  # a name need not be UTF-8
    file = driver.execute(query).fetchone()[0] if count else None
    task = (sqlite_uri(Path(os.fsdecode(file))), packing.store_id(driver), values) if file else None
    return SideProcesses(count if task else 0, ["-I", "-S", packing.__file__], task)


def _through_rows(connection: sa.Connection, columns: Sequence[str], within: str) -> Columns:
    names = [*RECORD_HEAD, *(f'"{name}"' for name in columns)]
    cursor = connection.connection.cursor()  # SQLAlchemy's row objects would double the time
    cursor.execute(f"SELECT {', '.join(names)} {within} ORDER BY time_us, source_id")
    parts = [np.empty((0, len(names)))]
    while rows := cursor.fetchmany(_BATCH):
        parts.append(np.array(rows, dtype=float))
    cursor.close()
    return list(np.concatenate(parts).T)  # floats hold times until 2255


def _unpacked(packed: packing.Packed) -> Columns:
    count, blobs = packed
    part: Columns = [column for blob in blobs for column in np.frombuffer(blob).reshape(count, -1).T]
    times, sources = (key.view(np.int64) for key in part[: packing.KEYS])
    part[: packing.KEYS] = times, sources
    if (times[1:] > times[:-1]).all():  # SQLite goes through the records by their key, but does not promise to
        return part
    order = np.lexsort((sources, times))
    return [column[order] for column in part]
