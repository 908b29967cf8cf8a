"""Bringing a copy of a store up to date. Each step is a transaction, so an interrupted run simply goes on next time."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from calibration.errors import InputError
from daq.clock import DAY_US
from daq.redaction import hide_secrets
from daq.store import schema
from daq.store.database import Store, fact, has_table, set_fact, with_markers
from daq.store.journal import count_rows, hide_stored_secrets
from daq.store.series import add_columns, record_columns
from daq.store.writing import insert_rows

_DAYS_BACK = 100_000  # SQL rounds towards zero, which would put a time before 1970 into the wrong day
_CELLS_IN_A_STEP = 100_000
_ROWS_AT_ONCE = 5000
_SMALL_TABLES = [
    table for table in schema.metadata.sorted_tables if table not in (schema.about, schema.records, schema.flags)
]


def forward(origin: Store, target: Store, progress: Callable[[float], None], as_mirror: bool = True) -> int:
    """The number of records that were sent. A mirror takes no other writes, whose ids would collide with later ones."""
    with origin.reading() as source:
        columns = record_columns(source)
        with target.writing(as_copy=True) as copy:
            _claim(source, copy, target, as_mirror)
            add_columns(copy, [name for name in columns if name not in record_columns(copy)])
            for table in _SMALL_TABLES:
                if has_table(source, table):
                    _forward_table(source, copy, table, target)
                elif count_rows(copy, table):
                    raise _copy_is_ahead(target, table)
            hide_stored_secrets(copy)
            there = _counts(copy)
        behind = {key: count for key, count in _counts(source).items() if count > there.get(key, 0)}
        done = 0
        for step in _steps(behind, _CELLS_IN_A_STEP // len(columns)):
            with target.writing(as_copy=True) as copy:
                for day, source_id in step:
                    _forward_day(source, copy, "records", columns, day, source_id)
                    _forward_day(source, copy, "flags", schema.flags.c.keys(), day, source_id)
            done += len(step)
            progress(done / len(behind))
    return sum(count - there.get(key, 0) for key, count in behind.items())


def _claim(source: sa.Connection, copy: sa.Connection, target: Store, as_mirror: bool) -> None:
    identity = str(fact(source, "id"))
    if fact(copy, "id") != identity:
        if any(count_rows(copy, table) for table in (schema.sources, schema.calibrations)):
            raise InputError(
                f"{target.location} holds another store's data. Give this stand its own `id` in the stand file."
            )
        set_fact(copy, "id", identity)
    elif not fact(copy, "copy"):
        raise InputError(f"{target.location} is this stand's own store, or a backup of it. Name another database.")
    if as_mirror:
        set_fact(copy, "copy", "yes")


def _copy_is_ahead(target: Store, table: sa.Table) -> InputError:
    return InputError(
        f"{target.location} has {table.name} that this store lacks, as after restoring an older backup. "
        "Nothing was changed. Give the stand a new `id` to begin a second copy."
    )


def _to_send(table: sa.Table, row: sa.RowMapping) -> dict[str, Any]:
    return dict(row) | ({"text": hide_secrets(row["text"])} if table is schema.stand_files else {})


def _forward_table(source: sa.Connection, copy: sa.Connection, table: sa.Table, target: Store) -> None:
    (key,) = table.primary_key
    last = copy.scalar(sa.select(sa.func.max(key)))
    if table is schema.series:  # the only table whose rows change: a series can gain its statistics
        copy.execute(table.delete().where(key.in_(source.scalars(sa.select(key)).all())))
    elif last is not None:
        ours, theirs = (side.execute(table.select().where(key == last)).mappings().first() for side in (source, copy))
        if ours is None or theirs is None or _to_send(table, ours) != _to_send(table, theirs):
            raise _copy_is_ahead(target, table)
    present = set(copy.scalars(sa.select(key)))
    for part in source.execute(table.select().order_by(key)).mappings().partitions(_ROWS_AT_ONCE):
        if rows := [_to_send(table, row) for row in part if row[key.name] not in present]:
            copy.execute(table.insert(), rows)


def _counts(connection: sa.Connection) -> dict[tuple[int, int], int]:
    """The records of each day and source, by which they are compared and sent."""
    day = f"(time_us + {_DAYS_BACK * DAY_US}) / {DAY_US} - {_DAYS_BACK}"
    query = f"SELECT {day}, source_id, COUNT(*) FROM records GROUP BY 1, 2 ORDER BY 1, 2"
    return {(day, source_id): count for day, source_id, count in connection.exec_driver_sql(query)}


def _steps(counts: dict[tuple[int, int], int], size: int) -> Iterator[list[tuple[int, int]]]:
    step = []
    rows = 0
    for key, count in counts.items():
        step.append(key)
        rows += count
        if rows >= size:
            yield step
            step = []
            rows = 0
    if step:
        yield step


def _forward_day(
    source: sa.Connection, copy: sa.Connection, table: str, columns: Sequence[str], day: int, source_id: int
) -> None:
    names = ", ".join(f'"{name}"' for name in columns)
    query = f"SELECT {names} FROM {table} WHERE time_us >= ? AND time_us < ? AND source_id = ?"
    key = (day * DAY_US, (day + 1) * DAY_US, source_id)
    for part in source.exec_driver_sql(with_markers(source, query), key).partitions(_ROWS_AT_ONCE):
        insert_rows(copy, table, columns, [tuple(row) for row in part])
