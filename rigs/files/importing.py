"""Adding logger files to a stand's store, each whole or not at all."""

import hashlib
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import sqlalchemy as sa

from analysis.results import Result
from calibration.errors import InputError, NotEnoughDataError
from calibration.settings import format_duration
from calibration.units import COLDEST_KELVIN, parse_unit
from daq.clock import to_us
from daq.importers.batches import Tally, read_batches
from daq.importers.formats import expand
from daq.importers.sheet import Damage
from daq.store.corrections import unread_sources
from daq.store.database import Store
from daq.store.imports import add_import
from daq.store.journal import Event, add_events, add_source, all_sources
from daq.store.location import Location
from daq.store.merging import Merger
from daq.store.opening import open_store
from daq.store.series import ensure_series
from daq.store.writing import Layout
from rigs.data.introduction import sign, store_warnings
from rigs.files.planning import Part, Plan, plan_files
from rigs.stand.config import StandConfig
from rigs.stand.periods import local_time


@dataclass(frozen=True)
class FileImport:
    """A row is read, and then either added or skipped: as damaged, or because the store has all that it says."""

    file: str
    id: int | None  # None: nothing was stored
    rows_read: int
    rows_added: int
    rows_known: int
    rows_damaged: int
    damaged_lines: tuple[int, ...]  # the first few
    conflicts: int
    first: datetime
    last: datetime
    read_as: Mapping[str, str]
    first_row: Mapping[str, float]


@dataclass(frozen=True)
class Import(Result):
    """How many rows were read, added and skipped, in all and for each file."""

    rows_read: int
    rows_added: int
    rows_skipped: int
    conflicts: int
    dry_run: bool
    files: tuple[FileImport, ...]


class _NothingToKeepError(Exception):
    """Rolls a transaction back."""


def import_files(
    config: StandConfig, paths: Sequence[Path], dry_run: bool, partial: bool, progress: Callable[[float], None]
) -> Import:
    files, passed = expand(paths)
    if not files:
        raise InputError("Name at least one file to import.")
    plans = plan_files(config, files, partial)
    warnings = [f"Passed over, as not logger files: {', '.join(path.name for path in passed[:10])}."] if passed else []
    warnings += store_warnings(config)
    sizes = np.array([0, *(max(path.stat().st_size, 1) for path in files)]).cumsum()
    done: list[FileImport] = []

    def advance(share_of_file: float) -> None:
        progress(float(np.interp(len(done) + share_of_file, range(len(sizes)), sizes / sizes[-1])))

    with ExitStack() as stack:
        store = stack.enter_context(_open(config, dry_run, stack))
        for plan in plans:
            job = _Job(config, plan, advance)
            try:
                with suppress(_NothingToKeepError), store.writing() as connection:
                    done.append(job.run(connection, dry_run))
                    if done[-1].id is None:
                        raise _NothingToKeepError
            except InputError as error:
                earlier = f" The {len(done)} files before it are in the store." if done and not dry_run else ""
                raise InputError(f"{error} Nothing of this file was imported.{earlier}") from None
            warnings += [*plan.notes, *job.warnings()]
    read = sum(file.rows_read for file in done)
    added = sum(file.rows_added for file in done)
    return Import(
        read,
        added,
        read - added,
        sum(file.conflicts for file in done),
        dry_run,
        tuple(done),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _open(config: StandConfig, dry_run: bool, stack: ExitStack) -> Store:
    """A dry run makes no store. Where there is none yet, it rehearses on one that is thrown away."""
    try:
        return open_store(config.location, create=not dry_run)
    except NotEnoughDataError:
        return open_store(Location(Path(stack.enter_context(TemporaryDirectory())) / "rehearsal.sqlite"), create=True)


class _Job:
    """One file, in one transaction."""

    def __init__(self, config: StandConfig, plan: Plan, progress: Callable[[float], None]) -> None:
        self._config = config
        self._plan = plan
        self._progress = progress
        self._tally = Tally()
        self._mergers: list[Merger] = []
        self._repeats: list[Merger] = []  # of held values, which are no rows of the file
        self._sources: dict[frozenset[str], int] = {}
        self._ends: list[int] = []
        self._first_row: dict[str, float] = {}
        self._seconds = 0.0  # the usual length of the first records
        self._now = to_us(time.time())

    def run(self, connection: sa.Connection, dry_run: bool) -> FileImport:
        config = self._config
        plan = self._plan
        digest, lines = _fingerprint(plan.path)
        sign(config, connection)
        unread = unread_sources(connection)
        live = [s.id for s in all_sources(connection) if s.id not in unread and (plan.simulated or not s.simulated)]
        channels = {channel.name: channel for part in plan.parts for channel in part.channels}
        found = ensure_series(connection, [(name, c.definition, plan.simulated) for name, c in channels.items()])
        series = dict(zip(channels, found, strict=True))
        for part in plan.parts:
            names = [channel.name for channel in part.channels]
            layout = Layout(self._source(connection, names), [series[name] for name in names])
            own = [source for others, source in self._sources.items() if not others.isdisjoint(names)]
            self._mergers.append(Merger(connection, layout, [*live, *own]))
            self._repeats.append(Merger(connection, layout, [*live, *own]))
            self._merge(part, lines)
        if not self._ends:
            line, reason = (self._tally.first_damage(1) or [Damage(1, "there are no values")])[0]
            raise InputError(f"{plan.path} has no row that can be read. Line {line}: {reason}.")
        added = sum(merger.added for merger in self._mergers)
        known = sum(merger.known for merger in self._mergers)
        source = min(self._sources.values())
        spans = [us for merger in (*self._mergers, *self._repeats) for us in merger.span or ()]
        if spans:
            add_import(connection, source, digest, (min(spans), max(spans)), added)
            message = " ".join([f"{added} records were added.", *self.warnings()])
            add_events(connection, [Event(self._now, "import", plan.path.name, message)])
        return FileImport(
            file=str(plan.path),
            id=source if spans and not dry_run else None,
            rows_read=added + known + len(self._tally.damage),
            rows_added=added,
            rows_known=known,
            rows_damaged=len(self._tally.damage),
            damaged_lines=tuple(damage.line for damage in self._tally.first_damage(20)),
            conflicts=sum(merger.conflicts for merger in self._mergers),
            first=local_time(min(self._ends), config.zone),
            last=local_time(max(self._ends), config.zone),
            read_as=_describe(plan, self._seconds),
            first_row=self._first_row,
        )

    def _source(self, connection: sa.Connection, names: Sequence[str]) -> int:
        """A source's row has one length, so each set of channels with lengths of its own needs a source of its own."""
        key = frozenset(names)
        plan = self._plan
        if key not in self._sources:
            name = str(plan.path.absolute())
            self._sources[key] = add_source(connection, "import", name, self._now, self._config.text, plan.simulated)
        return self._sources[key]

    def _merge(self, part: Part, lines: int) -> None:
        highest = np.full(len(part.channels), np.nan)
        for batch in read_batches(part.reading, self._tally):
            merger = self._repeats[-1] if batch.are_repeats else self._mergers[-1]
            merger.add(batch.times, batch.seconds, batch.values, batch.quality)
            self._seconds = self._seconds or float(np.median(batch.seconds))
            for channel, value in zip(part.channels, batch.values[0].tolist(), strict=True):
                self._first_row.setdefault(channel.name, value)
            self._ends += [int(batch.times[0]), int(batch.times[-1])]
            highest = np.fmax(highest, np.fmax.reduce(batch.values, axis=0))
            share = min(int(batch.lines.max()) / lines, 1.0)
            self._progress((len(self._mergers) - 1 + share) / len(self._plan.parts))
        sheet = part.reading.table.sheet
        for channel, column, value in zip(part.channels, part.reading.columns, highest, strict=True):
            name = sheet.headings[column.position].text
            if np.isnan(value) and name in self._tally.first_unreadable:
                raise InputError(
                    f"{sheet.where}: column '{name}' holds no number in {column.unit}, only text such as "
                    f"{self._tally.first_unreadable[name]}. If that means 'no reading', add it to `missing` under "
                    "[import]. If it is a state, give it a number in the channel's `states`."
                )
            if sheet.kind == "workbook" and column.unit == "%" and 0 < value <= 1:
                self._tally.notes.append(
                    f"{sheet.where}: '{name}' stays within 1 %. A workbook stores 30 % as 0.3, and only the formats of "
                    f'an .xlsx file are read. If these are fractions, give `channels.{channel.name}` the unit "1".'
                )
            if parse_unit(column.unit) == parse_unit("K") and -COLDEST_KELVIN < value < COLDEST_KELVIN:
                self._tally.notes.append(
                    f"{sheet.where}: '{name}' stays below {COLDEST_KELVIN} K, which is no temperature on a stand. "
                    f'If it is a difference, give `channels.{channel.name}` the unit "ΔK".'
                )

    def warnings(self) -> Iterator[str]:
        tally = self._tally
        path = self._plan.path
        yield from dict.fromkeys(tally.notes)
        if count := len(tally.damage):
            shown = "; ".join(f"line {line}: {reason}" for line, reason in tally.first_damage(5))
            yield f"{path}: {count} damaged line{'s were' if count > 1 else ' was'} skipped ({shown})."
        for name, count in tally.unreadable.items():
            yield (
                f"{path}: {count} cells of '{name}' hold no number in its unit, such as "
                f"{tally.first_unreadable[name]}. They are marked unreadable. A state needs a number in `states`."
            )
        for name, count in (+tally.coded).items():
            yield (
                f"{path}: {count} cells of '{name}' hold a code such as -9999, taken as no reading. "
                "`missing` under [import] changes that."
            )
        for name, count in (+tally.overloaded).items():
            yield f"{path}: {count} cells of '{name}' hold an overload such as 9.9E+37, and are marked over range."
        for merger in (merger for merger in self._mergers if merger.conflicts):
            time_us, channel, stored, offered = merger.examples[0]
            when = local_time(time_us, self._config.zone).isoformat()
            advice = "If the file is right, withdraw the earlier import and import this one again."
            if merger.own_conflicts:
                advice = (
                    "The file itself has that time twice. If the clocks went back then, its zone is wrong: set "
                    '`timezone`. If two sheets have one heading, tell them apart, as in `column = "Sheet2/Power"`.'
                )
            yield (
                f"{path}: {merger.conflicts} values conflict with earlier ones, which were kept. The first is "
                f"{channel} at {when}: {stored:.10g} is stored, and the file has {offered:.10g}. {advice}"
            )


def _fingerprint(path: Path) -> tuple[str, int]:
    """The file's SHA-256, and about how many lines it has."""
    with path.open("rb") as file:
        start = file.read(1 << 20)
        file.seek(0)
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        return digest, 1 + start.count(b"\n") * file.tell() // max(len(start), 1)


def _describe(plan: Plan, seconds: float) -> dict[str, str]:
    table = plan.parts[0].reading.table
    facts = {"format": table.sheet.kind, **table.sheet.facts, "time": table.time.describe(table.sheet)}
    facts |= {"dates": table.order} if table.order else {}
    winter = ", winter time all year" if table.clock.summer_time is False else ""
    facts["zone"] = f"{table.clock.zone}{winter}, unless a time gives its own"
    facts["records"] = f"{format_duration(seconds)}, stamped at their {'end' if table.clock.stamps_end else 'start'}"
    for part in plan.parts:
        reading = part.reading
        held = f", held until it changes or for {format_duration(reading.max_hold)}" if reading.max_hold else ""
        for channel, column in zip(part.channels, reading.columns, strict=True):
            heading = reading.table.sheet.headings[column.position]
            facts[f"channel {channel.name}"] = f"'{heading.text}' in {column.unit}{held}"
    return facts | ({"not imported": ", ".join(dict.fromkeys(plan.unused))} if plan.unused else {})
