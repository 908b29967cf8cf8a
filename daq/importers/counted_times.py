"""Times without a date: numbers that count from some zero, and the readings of a stopwatch."""

import re
import time

import numpy as np

from calibration.arrays import Array
from calibration.units import known_unit, parse_unit
from daq.clock import DAY_US
from daq.importers.lengths import HOUR_US, MINUTE_US
from daq.importers.settings import ImportSettings, Question
from daq.importers.sheet import Sheet
from daq.importers.stamps import is_stamp, parse_time, split_stamp
from daq.importers.time_columns import TimeColumns, not_a_time, sampled_numbers

_UNIX = (3e8, 4.2e9)  # 1979 to 2103
_EXCEL = (29_000, 73_000)
_EXAMPLE_START = "2025-06-01T08:00:00"
_NO_UNIT = re.compile(r"(?i)rel\.?|relati[fv]e?|abs\.?|absolute?|elapsed|total|local|utc|gmt")


def unix_scale(values: Array, may_be_future: bool = False) -> float | None:
    """How many of these numbers make a second, if they can be Unix times."""
    latest = _UNIX[1] if may_be_future else time.time() + 86_400
    usual = np.median(values) if len(values) else 0
    return next((scale for scale in (1, 1e3, 1e6, 1e9) if _UNIX[0] < usual / scale < latest), None)


def as_number(sheet: Sheet, position: int, settings: ImportSettings) -> TimeColumns:
    heading = sheet.headings[position]
    stated = settings.time_format
    values = sampled_numbers(sheet, position)
    if not len(values):
        raise not_a_time(sheet, position)
    scale = unix_scale(values, may_be_future=stated == "unix")
    if stated == "unix" or (not stated and scale):
        return TimeColumns((position,), ("both",), "unix", 1e6 / (scale or 1))
    if settings.start and stated != "excel":
        return TimeColumns((position,), ("both",), "elapsed", 1e6 * _seconds_in_unit(sheet, position, settings))
    seems_elapsed = heading.unit or re.search(r"(?i)elapsed|sec|_s$", heading.name) or (values % 0.5 == 0).all()
    if stated == "excel" or (not stated and _EXCEL[0] < np.median(values) < _EXCEL[1] and not seems_elapsed):
        return TimeColumns((position,), ("both",), "excel", DAY_US)
    raise Question(
        f"{sheet.where}: column '{heading.text}' holds numbers such as {values[0]:.15g}. If they are elapsed, give "
        f'their zero under [import], as in `start = {_EXAMPLE_START}`; otherwise `time_format = "unix"` or `"excel"`.',
        "start",
        [_EXAMPLE_START],
    )


def _seconds_in_unit(sheet: Sheet, position: int, settings: ImportSettings) -> float:
    """One, where the heading states no unit."""
    heading = sheet.headings[position]
    bracketed = re.findall(r"\(([^()]{1,12})\)$", heading.text)
    for text in (heading.unit, *bracketed):
        if not text or _NO_UNIT.fullmatch(text):
            continue
        unit = parse_unit(settings.units[text]) if text in settings.units else known_unit(text)
        if unit is None or unit.quantity not in ("time", "number"):
            raise Question(
                f"{sheet.where}: '{text}' in the heading '{heading.text}' is not a known unit of time. Say what it "
                f'means under [import], as in `units = {{ "{text}" = "min" }}`.',
                "units",
                [{text: "min"}],
            )
        if unit.quantity == "time":
            return unit.scale
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", re.sub(r"(?i)of[\s_]?day", "", heading.text))
    units = [known_unit(word.lower()) for word in words]
    return next((unit.scale for unit in reversed(units) if unit and unit.quantity == "time"), 1.0)


def as_clock(sheet: Sheet, position: int, settings: ImportSettings) -> TimeColumns:
    """Times such as 00:10:00 are elapsed since `start`, unless they begin at its time of day."""
    cell = sheet.sample[position][0].strip()
    stated = settings.time_format
    seen = f"{sheet.where}: column '{sheet.headings[position].text}' has times such as {cell}"
    if settings.start is None:
        raise Question(
            f"{seen}, but none has the date. Under [import], give their zero if they are elapsed, or else the first "
            f"row's date and time, as in `start = {_EXAMPLE_START}`.",
            "start",
            [_EXAMPLE_START],
        )
    clock = (parse_time(split_stamp(cell).time) or 0) if is_stamp(cell) else 0
    start_clock = parse_time(f"{settings.start:%H:%M:%S}") or 0
    may_be_of_the_day = clock >= HOUR_US and stated != "elapsed"
    if may_be_of_the_day and (not start_clock or abs(clock - start_clock) < MINUTE_US):
        return TimeColumns((position,), ("time",), "time of day")
    if cell.count(":") == 1 and stated not in ("%H:%M", "%M:%S") and not re.search(r"[.,]\d", cell):
        raise Question(
            f"{seen}, which could be hours and minutes, or minutes and seconds. "
            'Set `time_format = "%H:%M"` or `"%M:%S"` under [import].',
            "time_format",
            ["%H:%M", "%M:%S"],
        )
    if may_be_of_the_day and not stated:
        raise Question(
            f'{seen}. If they are elapsed since `start`, set `time_format = "elapsed"` under [import]. If they are '
            "times of day, make `start` the first row's date and time.",
            "time_format",
            ["elapsed"],
        )
    return TimeColumns((position,), ("time",), "stopwatch", MINUTE_US if stated == "%H:%M" else 1e6)
