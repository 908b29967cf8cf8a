"""Correcting a run whose clock was wrong. Its rows stay as they are; a corrected copy is read in their place."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import sqlalchemy as sa

from calibration.errors import InputError
from calibration.settings import parse_duration
from daq.clock import to_us
from daq.logger.presence import is_locked
from daq.logger.side_files import SideFiles
from daq.logger.spool import spooled_tokens
from daq.store import schema
from daq.store.copying import copy_run, copy_set_aside
from daq.store.corrections import Correction, Kind, originals, unread_sources
from daq.store.database import Store, all_rows
from daq.store.journal import Source, all_sources
from daq.store.opening import open_store
from daq.store.postgres import has_logger
from daq.store.reading import extent
from daq.store.recovering import recover_runs
from daq.store.runs import set_aside_counts
from daq.store.series import EARLIEST, LATEST
from rigs.live.correcting.history import Corrections, enter
from rigs.stand.config import StandConfig
from rigs.stand.periods import When, local_time, moment_us, period_us

_YEARS = ("1901-01-01T00:00Z", "2199-01-01T00:00Z")  # that a store can hold


@dataclass(frozen=True)
class _Chosen:
    """A run, or its records in a period."""

    connection: sa.Connection
    run: Source
    period: tuple[int, int]
    span: tuple[int, int] | None  # of the chosen records

    def rest(self) -> list[tuple[int, int, int]]:
        """The periods before and after it in which the run has records, as parts to copy unmoved."""
        sides = ((EARLIEST, self.period[0]), (self.period[1], LATEST))
        return [(start, end, 0) for start, end in sides if extent(self.connection, [self.run.id], start, end)]

    def correction(self, kind: Kind, reason: str) -> Correction:
        start, end = (None if abs(us) == LATEST else us for us in self.period)
        return Correction(kind, reason, to_us(time.time()), self.run.id, from_us=start, until_us=end)

    def copy(self, name: str, parts: list[tuple[int, int, int]]) -> int:
        spans = [(extent(self.connection, [self.run.id], start, end), by) for start, end, by in parts]
        began_us = min(span[0] + by for span, by in spans if span)
        return copy_run(self.connection, self.run, f"run {self.run.id}, {name}", began_us, parts)


def _find(connection: sa.Connection, number: int) -> Source:
    for source in all_sources(connection):
        if source.id == number and source.kind == "log":
            return source
    raise InputError(f"The logger has no run {number}. `thermorig runs list` shows them.")


def _require_ended(store: Store, connection: sa.Connection, run: Source) -> None:
    """Records that came later would be hidden with the run, and be missing from its copy."""
    side = SideFiles(store.location.path)
    tokens = {row.source_id: row.token for row in all_rows(connection, schema.runs)}
    if tokens.get(run.id) in spooled_tokens(side):
        raise InputError(f"Run {run.id} still has records in the spool. Start the logger, which stores them, first.")
    copies = originals(connection)
    newest = max((s.id for s in all_sources(connection) if s.kind == "log" and s.id not in copies), default=None)
    if run.id == newest and (is_locked(store.location, side) or has_logger(connection, store.location)):
        raise InputError(
            f"Run {run.id} is still being logged. Set the clock, which begins a new run, or stop the logger."
        )


@contextmanager
def _choosing(config: StandConfig, number: int, start: When, end: When) -> Iterator[_Chosen]:
    period = period_us(start, end, config.zone)
    with open_store(config.location) as store, store.writing() as connection:
        run = _find(connection, number)
        if (why := unread_sources(connection).get(number)) is not None:
            raise InputError(f"Run {number} is not read any more: {why}.")
        _require_ended(store, connection, run)
        yield _Chosen(connection, run, period, extent(connection, [number], *period))


def _no_records(chosen: _Chosen) -> InputError:
    where = "" if chosen.period == (EARLIEST, LATEST) else " in that period"
    return InputError(f"Run {chosen.run.id} has no records{where}.")


def _signed_us(duration: str) -> int:
    text = duration.strip().replace("−", "-")
    size = to_us(parse_duration(text[1:] if text[:1] in "+-" else text))
    return -size if text.startswith("-") else size


def shift(
    config: StandConfig, number: int, by: str | None, first: When, start: When, end: When, reason: str
) -> Corrections:
    """`by` is a duration with a sign. Or `first` is the time at which the first of the records was really taken."""
    if (by is None) == (first is None):
        raise InputError('Give either --by, such as "-2 h", or --first with the true time of the first record.')
    with _choosing(config, number, start, end) as chosen:
        if chosen.span is None:
            raise _no_records(chosen)
        shift_us = _signed_us(str(by)) if first is None else moment_us(first, config.zone) - chosen.span[0]
        landing = chosen.span[0] + shift_us, chosen.span[1] + shift_us
        if not shift_us:
            raise InputError(f"That would leave run {number} where it is.")
        _require_room(config, chosen, landing)
        warnings = list(_shift_warnings(config, chosen, landing))
        copy_id = chosen.copy("shifted", [(*chosen.period, shift_us), *chosen.rest()])
        correction = replace(chosen.correction("shift", reason), copy_id=copy_id, shift_us=shift_us)
        return enter(config, chosen.connection, correction, warnings)


def _other_runs(chosen: _Chosen) -> list[int]:
    """Those that are read together with it."""
    run = chosen.run
    unread = unread_sources(chosen.connection)
    peers = (s for s in all_sources(chosen.connection) if s.kind == "log" and s.simulated == run.simulated)
    return [source.id for source in peers if source.id != run.id and source.id not in unread]


def _shift_warnings(config: StandConfig, chosen: _Chosen, landing: tuple[int, int]) -> Iterator[str]:
    _, last = landing
    if last > to_us(time.time()):
        yield "The shifted records reach into the future. Check the sign."
    for end in dict.fromkeys(landing):
        if extent(chosen.connection, _other_runs(chosen), end, end + 1):
            when = f"{local_time(end, config.zone):%Y-%m-%d %H:%M:%S}"
            yield f"Another run has a record at {when} too, as can happen at a jump. The shifted one is read."


def _require_room(config: StandConfig, chosen: _Chosen, landing: tuple[int, int]) -> None:
    """The ends may touch another run's, since the record before a jump and the one after it can share an interval."""
    earliest, latest = (moment_us(year, config.zone) for year in _YEARS)
    first, last = landing
    if first < earliest or last > latest:
        raise InputError("That shift leads outside the years that a store can hold.")
    connection = chosen.connection
    taken = [(chosen.run.id, max(first, start), min(last + 1, end)) for start, end, _ in chosen.rest()]
    taken += [(number, first + 1, last) for number in _other_runs(chosen)]
    if not extent(connection, [number for number, _, _ in taken], first, last + 1):
        return
    for number, start, end in taken:
        if found := extent(connection, [number], start, end):
            when = f"{local_time(found[0], config.zone):%Y-%m-%d %H:%M}"
            raise InputError(
                f"The shifted records would lie among those of run {number}, at {when}. Check the shift, or correct "
                "those records first. Nothing was changed."
            )


def withdraw(config: StandConfig, number: int, start: When, end: When, reason: str) -> Corrections:
    with _choosing(config, number, start, end) as chosen:
        if chosen.span is None:
            raise _no_records(chosen)
        rest = chosen.rest()
        copy_id = chosen.copy("in part", rest) if rest else None
        return enter(config, chosen.connection, replace(chosen.correction("withdraw", reason), copy_id=copy_id))


def restore(config: StandConfig, number: int, reason: str) -> Corrections:
    with open_store(config.location) as store, store.writing() as connection:
        run = _find(connection, number)
        if number not in set_aside_counts(connection):
            raise InputError(f"Run {number} has no records that are set aside. `thermorig runs list` shows which have.")
        copy_id = copy_set_aside(connection, run, f"run {number}, set aside")
        return enter(config, connection, Correction("restore", reason, to_us(time.time()), number, copy_id))


def recover(config: StandConfig, other: str, reason: str) -> Corrections:
    """`other` is the path or the URL of a store."""
    location = config.locate(other)
    result = None
    with (
        open_store(location) as earlier,
        earlier.reading() as origin,
        open_store(config.location) as store,
        store.writing() as connection,
    ):
        total = 0
        for copy_id, records in recover_runs(origin, connection):
            total += records
            note = f"{total} records were taken over. Imports, calibrations and amendments in {location} were not."
            result = enter(config, connection, Correction("recover", reason, to_us(time.time()), 0, copy_id), [note])
        if result is None:
            raise InputError(f"{location} has no record of the logger's that {config.location} lacks.")
    return result
