"""Taking over the logger's records from another store, such as the one that a backup has replaced."""

from collections.abc import Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from daq.redaction import hide_secrets
from daq.store import schema
from daq.store.corrections import all_corrections, unread_sources
from daq.store.journal import Source, add_source, all_sources
from daq.store.series import EARLIEST, Series, all_series, ensure_series, from_sources
from daq.store.writing import insert_rows

_ROWS_IN_A_STEP = 500

Rows = Sequence[sa.Row[Any]]


def recover_runs(origin: sa.Connection, target: sa.Connection) -> Iterator[tuple[int, int]]:
    """Each new run's id, with the number of its records: those at times for which the target's logger has none.

    The target's withdrawn runs count too, so that they do not come back. Retracted copies do not.
    """
    retracted = {c.copy_id for c in all_corrections(target) if c.retracted is not None}
    own = [source for source in all_sources(target) if source.kind == "log" and source.id not in retracted]
    unread = unread_sources(origin)
    for run in all_sources(origin):
        if run.kind != "log" or run.id in unread:
            continue
        peers = [source.id for source in own if source.simulated == run.simulated]
        copy = _Copy(origin, target, run)
        for rows in _missing_rows(origin, target, run, peers):
            copy.add(rows)
        if copy.source_id is not None:
            yield copy.source_id, copy.records


def _missing_rows(origin: sa.Connection, target: sa.Connection, run: Source, peers: Sequence[int]) -> Iterator[Rows]:
    after = EARLIEST
    while True:
        rows = origin.exec_driver_sql(
            f"SELECT * FROM records WHERE source_id = {run.id:d} AND time_us > {after:d} "
            f"ORDER BY time_us LIMIT {_ROWS_IN_A_STEP}"
        ).all()
        if not rows:
            return
        within = f"time_us BETWEEN {rows[0].time_us:d} AND {rows[-1].time_us:d} AND {from_sources(peers)}"
        known = set(target.exec_driver_sql(f"SELECT time_us FROM records WHERE {within}").scalars())
        if missing := [row for row in rows if row.time_us not in known]:
            yield missing
        after = rows[-1].time_us


class _Copy:
    """One run in the target. The two stores may number their series and name their columns differently."""

    def __init__(self, origin: sa.Connection, target: sa.Connection, run: Source) -> None:
        self._origin = origin
        self._target = target
        self._run = run
        self.source_id: int | None = None
        self.records = 0
        self._series = all_series(origin)
        self._counterparts: dict[int, Series] = {}

    def add(self, rows: Rows) -> None:
        source_id = self.source_id = self.source_id or self._begin(rows[0].time_us)
        flags = self._flags({row.time_us for row in rows})
        flagged = {flag.series_id for flag in flags}
        theirs = [
            series
            for series in self._series
            if series.id in flagged or any(row._mapping[series.column] is not None for row in rows)
        ]
        ours = self._counterparts
        ours |= {series.id: self._counterpart(series) for series in theirs if series.id not in ours}
        names: dict[str, str] = {}
        for series in theirs:
            statistics = series.has_statistics
            names.update(zip(series.columns(statistics), ours[series.id].columns(statistics), strict=True))
        records = [(row.time_us, source_id, row.seconds, *(row._mapping[name] for name in names)) for row in rows]
        insert_rows(self._target, "records", [*schema.RECORD_HEAD, *names.values()], records)
        marks = [(flag.time_us, source_id, ours[flag.series_id].id, flag.quality, flag.value) for flag in flags]
        insert_rows(self._target, "flags", schema.flags.c.keys(), marks)
        self.records += len(rows)

    def _begin(self, time_us: int) -> int:
        run = self._run
        files = schema.stand_files.c
        text = self._origin.execute(sa.select(files.text).where(files.id == run.stand_file_id)).scalar_one()
        name = f"run {run.id} of another store"
        return add_source(self._target, "log", name, time_us, hide_secrets(text), run.simulated, run.sample_seconds)

    def _flags(self, times: set[int]) -> list[sa.Row[Any]]:
        flags = schema.flags.c
        query = schema.flags.select().where(
            flags.source_id == self._run.id, flags.time_us.between(min(times), max(times))
        )
        return [flag for flag in self._origin.execute(query) if flag.time_us in times]

    def _counterpart(self, series: Series) -> Series:
        """These rows are older than any amendment, so they join a series that has one."""
        wanted = [(series.channel, series.definition, series.simulated)]
        return ensure_series(self._target, wanted, series.has_statistics, source_id=0)[0]
