"""From a table's cells to records: UTC times, their lengths, and numbers with their quality."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from calibration.arrays import Array, Codes, Integers, Mask
from calibration.quality import Quality
from calibration.settings import format_duration
from daq.clock import DAY_US
from daq.importers import lengths
from daq.importers.cells import Cells, distinct
from daq.importers.decimal_marks import find_decimals, max_size
from daq.importers.numbers import parse_number, parse_numbers, parse_states
from daq.importers.sheet import Damage
from daq.importers.tables import Table

USUAL_CODES = (-9999.0, -9999.9, -99999.0, -7999.0)  # mean "no reading" unless `missing` says what does
OVERLOAD = 1e30  # SCPI instruments write ±9.9E+37 for an overload, and others the largest number that they have

_LEAP_US = 367 * DAY_US
_SHORT = 100  # rows, which are too few to show their spacing


class Column(NamedTuple):
    position: int
    unit: str  # in which its values are wanted
    states: Mapping[str, float] | None = None
    sensor_limit: float = math.inf  # the largest size that its sensor can send

    @property
    def max_size(self) -> float:
        """A value may overshoot its sensor's range, but not by as much again."""
        return 2 * self.sensor_limit if math.isfinite(self.sensor_limit) else max_size(self.unit)


@dataclass(frozen=True)
class Reading:
    """All that has been settled about how to read some columns of one table."""

    table: Table
    columns: Sequence[Column]
    lone_seconds: float  # the length of a record that has no neighbour
    max_hold: float | None = None  # s, for one column whose values are logged on change


class Batch(NamedTuple):
    """In time order. `values` and `quality` have one row for each record and one column for each channel."""

    lines: Integers
    times: Integers
    seconds: Array
    values: Array
    quality: Codes
    are_repeats: bool = False  # of held values, and so no rows of the file


@dataclass
class Tally:
    """What went wrong in one file. The counts are by heading."""

    damage: dict[tuple[str, int], str] = field(default_factory=dict)  # the reason, by sheet and line
    unreadable: Counter[str] = field(default_factory=Counter)
    first_unreadable: dict[str, str] = field(default_factory=dict)
    coded: Counter[str] = field(default_factory=Counter)
    overloaded: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    def add_damage(self, where: str, damage: Iterable[Damage]) -> None:
        self.damage |= {(where, line): reason for line, reason in damage}

    def first_damage(self, count: int) -> list[Damage]:
        return [Damage(line, self.damage[where, line]) for where, line in sorted(self.damage)[:count]]


class _Rows(NamedTuple):
    lines: Integers
    wall: Integers
    is_local: Mask
    lengths: Integers
    values: Array
    quality: Codes

    def chosen(self, rows: Mask | Integers) -> "_Rows":
        return _Rows._make(part[rows] for part in self)


def _joined(parts: Sequence[_Rows]) -> _Rows:
    return _Rows._make(np.concatenate(arrays) for arrays in zip(*parts, strict=True))


def read_batches(reading: Reading, tally: Tally) -> Iterator[Batch]:
    if reading.max_hold is not None:
        yield from _held(reading, reading.max_hold, tally)
        return
    waiting: _Rows | None = None
    for rows in _read_rows(reading, tally):
        if waiting is None:
            waiting = rows
        # A repeated hour is read in one piece, with its neighbours.
        elif min(len(waiting.wall), len(rows.wall)) < _SHORT or _meet_in_a_repeated_hour(reading, waiting, rows):
            waiting = _joined([waiting, rows])
        else:
            yield _spaced(reading, _in_utc(reading.table, waiting, tally))
            waiting = rows
    if waiting is not None:
        yield _spaced(reading, _in_utc(reading.table, waiting, tally))


def _meet_in_a_repeated_hour(reading: Reading, earlier: _Rows, later: _Rows) -> bool:
    return bool(reading.table.clock.is_repeated(np.array([earlier.wall[-1], later.wall[0]])).any())


def _read_rows(reading: Reading, tally: Tally) -> Iterator[_Rows]:
    table = reading.table
    sheet = table.sheet
    positions = [column.position for column in reading.columns]
    max_sizes = {column.position: column.max_size for column in reading.columns}
    # Only texts need a decimal mark.
    decimals = cache(lambda: find_decimals(sheet, positions, table.settings.decimal, max_sizes, tally.notes.append))
    reader = table.time_reader()
    count = len(table.time.positions)
    for chunk in sheet.chunks([*table.time.positions, *positions]):
        tally.add_damage(sheet.where, chunk.damaged)
        if not len(chunk.lines):
            continue
        times = reader.read(chunk.columns[:count], chunk.lines)
        lines = (
            np.arange(chunk.lines.start, chunk.lines.stop) if isinstance(chunk.lines, range) else np.array(chunk.lines)
        )
        tally.add_damage(sheet.where, (Damage(line, "its time is unreadable") for line in lines[~times.valid].tolist()))
        values = np.empty((len(lines), len(positions)), order="F")
        quality = np.empty(values.shape, dtype=np.uint8, order="F")
        for at, (column, cells) in enumerate(zip(reading.columns, chunk.columns[count:], strict=True)):
            decimal = "." if isinstance(cells, np.ndarray) else decimals()[at]
            values[:, at], quality[:, at] = _values(reading, column, cells, decimal)
            _count_faults(reading, column, cells, np.where(times.valid, quality[:, at], 0), values[:, at], lines, tally)
        rows = _Rows(lines, times.wall, times.is_local, times.lengths, values, quality)
        if times.valid.any():
            yield rows if times.valid.all() else rows.chosen(times.valid)
    pa.default_memory_pool().release_unused()  # else it stays taken during the analyses that follow


def _values(reading: Reading, column: Column, cells: Cells, decimal: str) -> tuple[Array, Codes]:
    settings = reading.table.settings
    words = {code.strip() for code in settings.missing or () if isinstance(code, str)}
    if column.states:
        numbers, unreadable = parse_states(cells, column.states, words)
    else:
        numbers, unreadable = parse_numbers(cells, decimal, column.unit, words, settings.units)
    codes = USUAL_CODES if settings.missing is None else settings.missing
    quality = np.where(np.isnan(numbers), Quality.MISSING, Quality.GOOD).astype(np.uint8)
    if reading.max_hold is not None:  # a blank is no change, but a word such as "unavailable" ends the hold
        texts, back = distinct(cells)
        quality[np.isnan(numbers) & np.array([bool(text.strip()) for text in texts])[back]] = Quality.NO_VALUE
    quality[np.abs(numbers) >= OVERLOAD] = Quality.OVER_RANGE
    for code in codes:
        quality[numbers == (parse_number(code, decimal) if isinstance(code, str) else code)] = Quality.NO_VALUE
    quality[unreadable] = Quality.UNREADABLE
    return numbers, quality


def _count_faults(
    reading: Reading, column: Column, cells: Cells, quality: Codes, values: Array, lines: Integers, tally: Tally
) -> None:
    if quality.max() <= Quality.MISSING:
        return
    name = reading.table.sheet.headings[column.position].text
    tally.overloaded[name] += int(np.sum(quality == Quality.OVER_RANGE))
    if reading.table.settings.missing is None:
        tally.coded[name] += int(np.sum((quality == Quality.NO_VALUE) & np.isfinite(values)))
    if len(rows := np.flatnonzero(quality == Quality.UNREADABLE)):
        tally.unreadable[name] += len(rows)
        tally.first_unreadable.setdefault(name, f"'{str(cells[int(rows[0])])[:30]}' on line {lines[rows[0]]}")


def _in_utc(table: Table, rows: _Rows, tally: Tally) -> _Rows:
    """And in time order."""
    clock = table.clock
    where = table.sheet.where
    times = rows.wall.copy()
    local = rows.wall[rows.is_local]
    lines = rows.lines[rows.is_local]
    if len(local):
        times[rows.is_local] = clock.to_utc(local, lambda row: f"{where}, line {lines[row]}", tally.notes.append)
        if clock.doubt and not clock.keeps_the_time_of(replace(clock, zone=clock.doubt), local):
            tally.notes.append(
                f"{where} was read in {clock.zone} throughout, as it states, though the site's clocks differed. Under "
                "[import], set `summer_time = true` if the logger follows them, and `false` if not."
            )
    if len(leaps := np.flatnonzero(np.abs(np.diff(times)) > _LEAP_US)):
        tally.notes.append(
            f"{where}, line {rows.lines[leaps[0] + 1]}: the time leaps by over a year, as when a clock was reset. If "
            "it was, withdraw this import, and correct or remove those rows."
        )
    rows = rows._replace(wall=times)
    return rows if (np.diff(times) >= 0).all() else rows.chosen(np.argsort(times, kind="stable"))


def _spaced(reading: Reading, rows: _Rows) -> Batch:
    times, back = np.unique(rows.wall, return_inverse=True)
    lone = round(reading.lone_seconds * 1e6)
    if reading.table.clock.stamps_end:
        spans = lengths.by_spacing_of_ends(times, lone)[back]
        return Batch(rows.lines, rows.wall - spans, spans / 1e6, rows.values, rows.quality)
    spans = lengths.by_spacing(times, lone)[back]
    if rows.lengths.any():  # on a clock that changes meanwhile, a stated interval may seem to run into the next
        room = np.diff(times, append=times[-1] + rows.lengths.max())[back]
        spans = np.where(rows.lengths > 0, np.minimum(rows.lengths, room), spans)
    return Batch(rows.lines, rows.wall, spans / 1e6, rows.values, rows.quality)


def _held(reading: Reading, max_hold: float, tally: Tally) -> Iterator[Batch]:
    """Each value lasts until the next change or the end of the file, but no longer than the limit."""
    table = reading.table
    if not (parts := list(_read_rows(reading, tally))):
        return
    everything = _in_utc(table, _joined(parts), tally)
    rows = everything.chosen(everything.quality[:, 0] != Quality.MISSING)
    if not len(rows.wall):
        return
    times, back = np.unique(rows.wall, return_inverse=True)
    lone = round(reading.lone_seconds * 1e6)
    usual = int(np.median(np.diff(times))) if len(times) > 1 else lone
    end = max(int(everything.wall[-1]), table.end_us or 0, int(times[-1]) + min(usual, lone))
    spans = np.diff(times, append=end)[back]
    limit = round(max_hold * 1e6)
    is_good = rows.quality[:, 0] == Quality.GOOD
    if lost := int(np.sum(np.maximum(spans - limit, 0)[is_good])):
        tally.notes.append(
            f"{table.sheet.where}: '{table.sheet.headings[reading.columns[0].position].text}' stays unchanged for over "
            f"{format_duration(max_hold)}, which leaves gaps of {format_duration(lost / 1e6)} in all. If the logger "
            "was running then, withdraw this import, raise `max_hold`, and import the file again."
        )
    limits = np.where(is_good, limit, min(limit, lengths.HOUR_US))
    records, starts, spans = lengths.hourly_repeats(rows.wall, np.minimum(spans, limits))
    is_repeat = starts != rows.wall[records]
    for are_repeats in (False, True):
        pieces = np.flatnonzero(is_repeat == are_repeats)
        pieces = pieces[np.argsort(starts[pieces], kind="stable")]
        if len(pieces):
            own = rows.chosen(records[pieces])
            yield Batch(own.lines, starts[pieces], spans[pieces] / 1e6, own.values, own.quality, are_repeats)
