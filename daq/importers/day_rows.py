"""Recognising a table that has a row for each day and a column for each time of day. Such a table is not read."""

import re
from collections.abc import Sequence
from itertools import pairwise

from calibration.errors import InputError
from daq.importers.lines import Line
from daq.importers.stamps import parse_time, split_stamp

_CLOCK = re.compile(r"(?<![\d:])(\d\d?):(\d\d)")
_PERIOD = re.compile(r"(?i)(?:h|hh|hr|he|hour|stunde|sp|period|interval)?[ _]?(\d{1,3})")
_PERIODS_IN_A_DAY = (24, 25, 48, 50, 96, 100, 144, 288)  # with those of the day on which the clocks go back
_MIN_CLOCKS = 12


def _has_clocks(row: Line) -> bool:
    """Whether it goes through the day in even steps."""
    clocks = filter(None, map(_CLOCK.search, row.cells))
    minutes = [60 * int(clock[1]) + int(clock[2]) for clock in clocks][:_MIN_CLOCKS]
    steps = {later - earlier for earlier, later in pairwise(minutes)}
    return len(minutes) == _MIN_CLOCKS and len(steps) == 1 and min(steps) > 0


def _numbers_periods(row: Line) -> bool:
    numbers = [int(period[1]) for cell in row.cells if (period := _PERIOD.fullmatch(cell.strip()))]
    counts_up = all(later == earlier + 1 for earlier, later in pairwise(numbers))
    return len(numbers) in _PERIODS_IN_A_DAY and numbers[0] <= 1 and counts_up


def _is_of_a_day(row: Line) -> bool:
    """Whether it has a date, and no time but midnight."""
    stamps = [split_stamp(cell) for cell in row.of_kind("stamp")]
    return bool(stamps) and all(stamp.date and not parse_time(stamp.time) for stamp in stamps)


def refuse_day_rows(candidates: Sequence[Line], body: Sequence[Line], where: str) -> None:
    """`candidates` may be the headings. Times of day can pass for data, so one may also be the first of `body`."""
    for heading in candidates:
        below = [row for row in body[:3] if row.number > heading.number]
        has_times = heading.kinds.count("stamp") > 2 and not _is_of_a_day(heading) and heading.begins_with_time
        if below and all(map(_is_of_a_day, below)) and (has_times or _has_clocks(heading) or _numbers_periods(heading)):
            raise InputError(
                f"{where} has a row for each day and, on line {heading.number}, a column for each time of day. Such a "
                "table is not read. Export one with a row for each time, or turn it into one with Unpivot in Excel's "
                "Power Query or `melt` in pandas."
            )
