"""A run's records, written again as a new run. That is how a run is corrected without changing a row."""

import json
import math
from collections.abc import Sequence

import sqlalchemy as sa

from daq.store import schema
from daq.store.journal import Source, insert
from daq.store.series import all_series, during, record_columns
from daq.store.writing import insert_rows


def _add_copy(connection: sa.Connection, run: Source, name: str, began_us: int) -> int:
    kept = {key: getattr(run, key) for key in ("kind", "stand_file_id", "simulated", "sample_seconds")}
    return insert(connection, schema.sources, name=name, time_us=began_us, **kept)


def copy_run(
    connection: sa.Connection, run: Source, name: str, began_us: int, parts: Sequence[tuple[int, int, int]]
) -> int:
    """The copy's id. Each part is the start and the end of a period to copy, and by how much to move it [µs]."""
    copy_id = _add_copy(connection, run, name, began_us)
    for table, columns in (("records", record_columns(connection)), ("flags", schema.flags.c.keys())):
        others = ", ".join(f'"{column}"' for column in columns if column not in ("time_us", "source_id"))
        for start, end, shift in parts:
            connection.exec_driver_sql(
                f"INSERT INTO {table} (time_us, source_id, {others}) "
                f"SELECT time_us + ({shift:d}), {copy_id:d}, {others} FROM {table} "
                f"WHERE source_id = {run.id:d} AND {during(start, end)}"
            )
    return copy_id


def copy_set_aside(connection: sa.Connection, run: Source, name: str) -> int:
    """The copy's id. Of two records that were set aside with the same time, the later one is taken."""
    aside = schema.set_aside.c
    began_us = connection.execute(sa.select(sa.func.min(aside.time_us)).where(aside.source_id == run.id)).scalar_one()
    copy_id = _add_copy(connection, run, name, began_us)
    series_ids = {series.column: series.id for series in all_series(connection)}
    latest = sa.select(sa.func.max(aside.id)).where(aside.source_id == run.id).group_by(aside.time_us)
    for time_us, text in connection.execute(sa.select(aside.time_us, aside.record).where(aside.id.in_(latest))).all():
        record = json.loads(text)
        row = (time_us, copy_id, record["seconds"], *record["values"].values())
        insert_rows(connection, "records", [*schema.RECORD_HEAD, *record["values"]], [row])
        flags = [(time_us, copy_id, series_ids[column], label, math.nan) for column, label in record["quality"].items()]
        insert_rows(connection, "flags", schema.flags.c.keys(), flags)
    return copy_id
