"""From the cells of a file's time columns to what its clock showed."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from calibration.arrays import Array, Integers, Mask
from daq.clock import DAY_US
from daq.importers.cells import Cells, as_texts, to_arrow, to_numpy
from daq.importers.local_time import LocalClock
from daq.importers.numbers import parse_numbers
from daq.importers.settings import DateOrder, ImportSettings, Question
from daq.importers.stamps import (
    NO_YEAR,
    STOPWATCH,
    YEARS,
    Stamp,
    parse_by_pattern,
    parse_iso_duration,
    parse_offset,
    parse_stamp,
    parse_time,
    split_interval,
    split_stamp,
    wall_us,
    with_century,
)
from daq.importers.time_columns import TimeColumns, number_mark

_EXCEL_EPOCH = 25_569  # the day number of 1 January 1970
_LATEST_US = 4_102_444_800 * 10**6  # 2100
_PART_US = {"%H": (3.6e9, 24), "%M": (6e7, 59), "%S": (1e6, 60), "ms": (1e3, 999)}  # the size, and the most


class RowTimes(NamedTuple):
    wall: Integers  # what the clock showed, or UTC, in microseconds
    is_local: Mask  # the zone has yet to be taken off
    valid: Mask
    lengths: Integers  # where the file states them, and else 0


def _with_century(year: str) -> str:
    return str(with_century(int(year))) if year.isdecimal() and len(year) == 2 else year


def date_texts(time: TimeColumns, columns: Sequence[Cells]) -> list[str]:
    """Each row's time as one text, without the parts that are numbers of hours or less."""
    cells = {role: as_texts(column) for role, column in zip(time.roles, columns, strict=True)}
    if time.roles.count("both") > 1:
        return [" ".join(parts) for parts in zip(*map(as_texts, columns), strict=True)]
    if "%Y" in cells:
        parts = [[text.strip().removesuffix(".0") for text in cells[c]] for c in ("%Y", "%m", "%d", "%j") if c in cells]
        years = [_with_century(year) for year in parts[0]]
        rest = [[day.zfill(3) for day in parts[-1]]] if "%j" in cells else parts[1:]
        texts = ["-".join(date) for date in zip(years, *rest, strict=True)]
    else:
        texts = cells.get("date") or cells.get("both") or [""] * len(columns[0])
    if "time" in cells:  # a spreadsheet may have given the date a midnight of its own, and the time a date
        days = {text: split_stamp(text).date for text in set(texts)}
        clocks = [clock.split(" ")[-1] if clock.startswith(("1899-", "1900-")) else clock for clock in cells["time"]]
        texts = [f"{days[day]} {clock}" if clock.strip() else "" for day, clock in zip(texts, clocks, strict=True)]
    if "half" in cells:
        texts = [f"{text} {half}" for text, half in zip(texts, cells["half"], strict=True)]
    if "zone" in cells:
        texts = [
            f"{text if ':' in text else text + ' 0:0'} {zone}" for text, zone in zip(texts, cells["zone"], strict=True)
        ]
    return texts


def iso_times(cells: Cells) -> tuple[Integers, bool] | None:
    """The times and whether they are local, if all are plain ISO 8601. Arrow reads those much faster."""
    if isinstance(cells, np.ndarray) or cells[0][4:5] != "-" or (array := to_arrow(cells)).null_count:
        return None
    is_local = not split_stamp(cells[0]).zone
    try:
        wall = to_numpy(array.cast(pa.timestamp("us", None if is_local else "UTC")), np.int64, 0)
    except pa.ArrowInvalid:
        return None
    return (wall.copy(), is_local) if wall.min() >= 0 and wall.max() < _LATEST_US else None


def _stopwatch_us(text: str, last_unit_us: float) -> float:
    """`last_unit_us` is the unit of the second part, where there are only two."""
    if not (match := STOPWATCH.fullmatch(text.strip())) or int(match[3]) > 59 or int(match[4] or 0) > 59:
        return np.nan
    sixtieths = int(match[2]) * 60 + int(match[3])
    fraction = float(f"0.{match[5] or 0}")
    days_us = int(match[1] or 0) * DAY_US
    if match[4] is None:
        return days_us + (sixtieths + fraction) * last_unit_us
    return days_us + (sixtieths * 60 + int(match[4]) + fraction) * 1e6


class TimeReader:
    """Reads one pass over a file from the top, since a time without its year or day follows from the one before."""

    def __init__(
        self, where: str, time: TimeColumns, settings: ImportSettings, order: DateOrder | None, clock: LocalClock
    ) -> None:
        self._where = where
        self._time = time
        self._settings = settings
        self._clock = clock
        self._pattern = settings.time_format if "%" in (settings.time_format or "") and "%Y" not in time.roles else None
        self._parse: Callable[[str], Stamp | None] = (
            partial(parse_by_pattern, pattern=self._pattern) if self._pattern else partial(parse_stamp, order=order)
        )
        self._last: int | None = None  # of the times that lack a year or a day
        self._turns = 0  # how often they have begun again

    def read(self, columns: Sequence[Cells], lines: Sequence[int]) -> RowTimes:
        time = self._time
        if time.style not in ("text", "interval"):
            return _checked(self._counted(columns[0]), is_local=time.style in ("excel", "time of day"))
        if len(columns) == 1 and time.style == "text" and not self._pattern and (iso := iso_times(columns[0])):
            wall, is_local = iso
            return RowTimes(wall, np.full(len(lines), is_local), np.ones(len(lines), dtype=bool), np.zeros_like(wall))
        texts = date_texts(time, columns)
        if time.style == "interval":
            return self._intervals(texts, lines)
        times = self._stamps(texts, lines)
        added = self._small_parts(columns)
        valid = times.valid & np.isfinite(added)
        return times._replace(wall=times.wall + np.where(valid, added, 0).round().astype(np.int64), valid=valid)

    def _counted(self, cells: Cells) -> Array:
        time = self._time
        start = self._settings.start
        if start and time.style == "time of day":
            clocks = np.array([parse_time(split_stamp(text).time or "?") for text in as_texts(cells)], dtype=float)
            return np.asarray(wall_us(start) // DAY_US * DAY_US + clocks + DAY_US * self._count_turns(clocks, DAY_US))
        if time.style == "stopwatch":
            us = np.array([_stopwatch_us(text, time.unit_us) for text in as_texts(cells)])
            us += DAY_US * self._count_turns(us, DAY_US)
        else:
            numbers = parse_numbers(cells, number_mark(cells))[0]
            us = np.clip(numbers - (_EXCEL_EPOCH if time.style == "excel" else 0), -1e30, 1e30) * time.unit_us
        if time.style == "excel":  # a day number is seldom saved with enough digits for an exact second
            steps = np.abs(np.diff(us[np.isfinite(us)]))
            grain = 1e3 if len(steps) and np.median(steps) < 0.8e6 else 1e6
            return np.asarray(np.round(us / grain) * grain)
        if start is None or time.style == "unix":
            return us
        offset = start.utcoffset()
        wall = min(max(wall_us(start), 0), _LATEST_US)
        east = self._clock.offset_at(wall) if offset is None else offset // timedelta(microseconds=1)
        return np.asarray(us + (wall - east))

    def _count_turns(self, times: Array, period: int) -> Integers:
        """How many midnights or New Years lie between the first row and each. They count down in a reversed file."""
        rows = np.flatnonzero(np.isfinite(times))
        turns = np.full(len(times), self._turns)
        if len(rows):
            steps = np.diff(times[rows], prepend=times[rows[0]] if self._last is None else self._last)
            is_reversed = np.sign(steps[np.abs(steps) < period / 2]).sum() < 0
            wraps = -(steps > period / 2).astype(int) if is_reversed else steps < -period / 2
            turns[rows] += np.cumsum(wraps)
            self._last = int(times[rows[-1]])
            self._turns = int(turns[rows[-1]])
        return turns

    def _small_parts(self, columns: Sequence[Cells]) -> Array:
        """The microseconds in the columns of hours and less. NaN where one is unreadable."""
        total = np.zeros(len(columns[0]))
        for role, cells in zip(self._time.roles, columns, strict=True):
            if role in _PART_US or role == "%H%M":
                values = parse_numbers(cells, number_mark(cells))[0]
                parts = {"%H": values // 100, "%M": values % 100} if role == "%H%M" else {role: values}
                for code, part in parts.items():
                    size, most = _PART_US[code]
                    total += np.where((part >= 0) & (part < most + 1), part, np.nan) * size
        return total

    def _stamps(self, texts: Sequence[str], lines: Sequence[int]) -> RowTimes:
        stamps = list(map(self._parse, texts))
        valid = np.array([stamp is not None for stamp in stamps], dtype=bool)
        wall = np.array([stamp.wall if stamp else 0 for stamp in stamps], dtype=np.int64)
        if (no_year := wall < 0).any():
            if no_year.sum() > valid.sum() / 2:
                wall[no_year], valid[no_year] = self._with_years(wall[no_year], texts[int(no_year.argmax())])
            else:
                valid &= ~no_year
        is_local = np.ones(len(stamps), dtype=bool)
        zones = [stamp.zone if stamp else "" for stamp in stamps]
        for name in set(zones) - {""}:
            rows = np.array(zones) == name
            offset = parse_offset(name)
            if offset is None and (offset := self._clock.named_offset(name, int(wall[rows][0]))) is None:
                raise self._clock.unknown_name(name, f"{self._where}, line {lines[int(rows.argmax())]}")
            wall[rows] -= offset
            is_local[rows] = False
        return RowTimes(wall, is_local, valid, np.zeros_like(wall))

    def _with_years(self, wall: Integers, example: str) -> tuple[Integers, Mask]:
        """The times, and whether each day exists in its year."""
        first = self._settings.year or (self._settings.start.year if self._settings.start else None)
        if first is None:
            raise Question(
                f"{self._where}: times such as '{example}' have no year. Give that of the first row under [import], "
                "as in `year = 2025`.",
                "year",
                [2025],
            )
        years = first + self._count_turns(wall.astype(float), 366 * DAY_US)
        months = wall.astype("M8[us]").astype("M8[M]")
        moved = months + ((years - NO_YEAR) * 12).astype("m8[M]")
        times = moved.astype("M8[us]") + (wall.astype("M8[us]") - months)
        return times.astype(np.int64), (times.astype("M8[M]") == moved) & (years >= YEARS.start) & (years < YEARS.stop)

    def _intervals(self, texts: Sequence[str], lines: Sequence[int]) -> RowTimes:
        pairs = [split_interval(text) or ("", "") for text in texts]
        starts = []
        lengths = []
        for start, end in pairs:
            first = split_stamp(start)
            last = split_stamp(end)
            starts.append(start if first.zone or not last.zone else f"{start} {last.zone}")
            begins = self._parse(start)
            ends = self._parse(end if last.date else f"{first.date} {end}")
            length = parse_iso_duration(end) or 0
            if begins and ends:
                length = ends.wall - begins.wall
                if begins.zone and ends.zone:
                    length -= (parse_offset(ends.zone) or 0) - (parse_offset(begins.zone) or 0)
                length += DAY_US if length < 0 and not last.date else 0
            lengths.append(max(length, 0))
        return self._stamps(starts, lines)._replace(lengths=np.array(lengths, dtype=np.int64))


def _checked(us: Array, is_local: bool) -> RowTimes:
    valid = (us > DAY_US) & (us < _LATEST_US)
    wall = np.where(valid, us, 0).round().astype(np.int64)
    return RowTimes(wall, np.full(len(us), is_local), valid, np.zeros_like(wall))
