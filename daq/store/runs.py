"""The logger's runs. A run is one source: it lasts until the logger stops, or its clock jumps."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sqlalchemy as sa

from daq.clock import DAY_US
from daq.store import schema
from daq.store.corrections import all_corrections, originals
from daq.store.database import has_table
from daq.store.journal import Source, add_source
from daq.store.series import Definition, ensure_series
from daq.store.writing import Layout


class LoggedChannel(NamedTuple):
    channel: str
    definition: Definition
    simulated: bool


@dataclass(frozen=True)
class Run:
    """All that a store needs to take a run's records, so that a run can begin while there is no store."""

    token: str  # tells this run from any other, in whichever store it ends up
    name: str
    started_us: int
    stand_text: str
    channels: Sequence[LoggedChannel]
    sample_seconds: float
    statistics: bool
    clock_step_us: int | None = None  # the jump of the clock with which it began

    @property
    def simulated(self) -> bool:
        return all(channel.simulated for channel in self.channels)


def find_run(connection: sa.Connection, token: str) -> int | None:
    """Its source's id, if the store has it."""
    source_id: int | None = connection.scalar(sa.select(schema.runs.c.source_id).where(schema.runs.c.token == token))
    return source_id


def has_record(connection: sa.Connection, token: str, time_us: int) -> bool:
    if not has_table(connection, schema.runs):
        return False
    records = schema.records.c
    query = sa.select(records.time_us).where(
        records.time_us == time_us, records.source_id == find_run(connection, token)
    )
    return connection.scalar(query) is not None


def ensure_run(connection: sa.Connection, run: Run) -> Layout:
    source_id = find_run(connection, run.token)
    if source_id is None:
        source_id = add_source(
            connection, "log", run.name, run.started_us, run.stand_text, run.simulated, run.sample_seconds
        )
        connection.execute(
            schema.runs.insert().values(source_id=source_id, token=run.token, clock_step_us=run.clock_step_us)
        )
    return Layout(source_id, ensure_series(connection, run.channels, run.statistics, source_id), run.statistics)


def latest_logged(connection: sa.Connection, sources: Collection[Source]) -> tuple[Source, int] | None:
    """The latest of these runs that has records, and the time of its last. Other runs may show later times."""
    copied = originals(connection)  # a corrected run keeps its place in the order
    runs = sorted((s for s in sources if s.kind == "log"), key=lambda run: (copied.get(run.id, run.id), run.id))
    for source in reversed(runs):
        records = schema.records.c
        earliest = source.time_us - DAY_US  # no interval is longer
        query = sa.select(records.time_us).where(records.source_id == source.id, records.time_us >= earliest)
        if (last := connection.scalar(query.order_by(records.time_us.desc()).limit(1))) is not None:
            return source, last
    return None


class Span(NamedTuple):
    first_us: int
    last_us: int
    records: int


def record_spans(connection: sa.Connection) -> dict[int, Span]:
    """Of each source that has records."""
    query = "SELECT source_id, MIN(time_us), MAX(time_us), COUNT(*) FROM records GROUP BY source_id"
    return {source_id: Span(*span) for source_id, *span in connection.exec_driver_sql(query)}


def set_aside_counts(connection: sa.Connection) -> dict[int, int]:
    """For each run, the records that are set aside and have not been brought back."""
    restored = {c.source_id for c in all_corrections(connection) if c.kind == "restore" and c.retracted is None}
    query = "SELECT source_id, COUNT(*) FROM set_aside GROUP BY source_id"
    return {source_id: count for source_id, count in connection.exec_driver_sql(query) if source_id not in restored}
