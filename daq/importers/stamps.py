"""Dates and times as loggers and people write them."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from calibration.arrays import Integers
from daq.importers.settings import DateOrder

DAY_US = 86_400_000_000

_EPOCH = date(1970, 1, 1)
_MONTHS = (
    "jan ian", "feb", "mar mär mrz", "apr", "may mai", "jun iun", "jul iul", "aug",
    "sep", "oct okt", "nov noi", "dec dez",
)  # fmt: skip
_MONTH = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_STAMP = re.compile(
    r"(?P<date>.*?)[\sT_,-]*(?<![\d:])(?P<time>\d{1,2}:\d{1,2}(?::\d{1,2}(?:[.,]\d+)?)?(?:\s*[AaPp]\.?[Mm]\.?)?)"
    r"\s*(?P<zone>[A-Z]{0,5}\s?(?:[+-]\d\d?(?::?\d\d)?)?)(?P<rest>(?:[\s,]+\d.*)?)"
)
_COMPACT = re.compile(r"((?:19|20)\d{6})[T_ -]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)?(Z|[+-]\d{4}|)")
_DOTTED_TIME = re.compile(r"(\S+[ T_]\d\d?)[.-](\d\d)[.-](\d\d)")
_TIME = re.compile(r"(\d+):(\d+)(?::(\d+)(?:[.,](\d+))?)?\s*(?:([AaPp])\.?[Mm]\.?)?")
_NUMERIC_DATE = re.compile(r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
_ALL_PLAIN = re.compile(r"(?:20\d\d-\d\d-\d\d[ T]\d\d:\d\d:\d\d\n)++", re.ASCII)
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)


class Parts(NamedTuple):
    date: str
    time: str
    zone: str


def split_stamp(text: str) -> Parts:
    """Any part may be empty. Text that has no time is all taken as the date."""
    text = text.strip().lstrip("'")
    if len(text) == 19 and text[13] == text[16] == ":" and text[10] in " T":
        return Parts(text[:10], text[11:], "")
    if compact := _COMPACT.fullmatch(text):
        return Parts(compact[1], f"{compact[2]}:{compact[3]}:{compact[4] or 0}", compact[5])
    if ":" not in text and (dotted := _DOTTED_TIME.fullmatch(text)):
        text = ":".join(dotted.groups())
    match = _STAMP.fullmatch(text) if len(text) < 80 else None
    if not match:
        return Parts(text, "", "")
    return Parts((match["date"] + match["rest"]).strip(" ,"), match["time"], match["zone"].strip())


@lru_cache(maxsize=100_000)
def parse_time(text: str) -> int | None:
    """Microseconds since midnight. 24:00 is the end of the day."""
    match = _TIME.fullmatch(text or "0:0")
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[5]:
        hour = hour % 12 + (12 if match[5] in "Pp" else 0) if hour <= 12 else 99
    if minute > 59 or second > 60 or (hour, minute, second) > (24, 0, 0):
        return None
    return (hour * 3600 + minute * 60 + second) * 1_000_000 + round(float(f"0.{match[4] or 0}") * 1e6)


def _day(year: int, month: int, day: int) -> int | None:
    year += 0 if year > 99 else 2000 if year < 70 else 1900
    try:
        return (date(year, month, day) - _EPOCH).days if 1970 <= year < 2100 else None
    except (ValueError, OverflowError):
        return None


@lru_cache(maxsize=20_000)
def readings_of(text: str) -> dict[DateOrder | None, int]:
    """The day, counted from 1970, under each order that fits. The key is None if the text leaves no doubt."""
    text = _WEEKDAY.sub("", text[:80], count=1)
    found: dict[DateOrder | None, int | None] = {}
    if re.fullmatch(r"(?:19|20)\d{6}", text):
        found[None] = _day(int(text[:4]), int(text[4:6]), int(text[6:]))
    elif match := _NUMERIC_DATE.fullmatch(text):
        a, b, c = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4:
            found[None] = _day(a, b, c)
        elif len(match[4]) in (2, 4):
            found = {"day-first": _day(c, b, a), "month-first": _day(c, a, b)}
            found["year-first"] = _day(a, b, c) if len(match[1]) == len(match[4]) == 2 else None
    elif len(words := re.findall(r"[^\W\d_]{3,}", text)) == 1 and len(numbers := re.findall(r"\d+", text)) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        found[None] = _day(int(year), _MONTH.get(words[0][:3].lower(), 0), int(day))
    return {order: day for order, day in found.items() if day is not None}


def possible_orders(dates: Iterable[str]) -> set[DateOrder] | None:
    """The orders that read the most of these dates. None if no date depends on the order."""
    counts: dict[DateOrder, int] = {}
    differ = False
    for text in dates:
        # Outside East Asia, only a date with dashes is ever written with a short year first.
        readings = {
            k: day for k, day in readings_of(text).items() if k is not None and (k != "year-first" or "-" in text)
        }
        differ |= 0 < len(readings) < 2 or len(set(readings.values())) > 1
        for order in readings:
            counts[order] = counts.get(order, 0) + 1
    return {order for order, count in counts.items() if count == max(counts.values())} if differ else None


def is_stamp(text: str) -> bool:
    parts = split_stamp(text)
    return bool(readings_of(parts.date) or (parts.time and not parts.date)) and parse_time(parts.time) is not None


@lru_cache(maxsize=200)
def parse_offset(text: str) -> int | None:
    """Microseconds east of UTC. None for a name such as CEST, which only a time zone can explain."""
    match = re.fullmatch(r"(?:Z|UTC|GMT)?\s?(?:([+-])(\d\d?):?(\d\d)?)?", text)
    if not match or int(match[2] or 0) > 14:
        return None
    return (-1 if match[1] == "-" else 1) * (int(match[2] or 0) * 60 + int(match[3] or 0)) * 60_000_000


def plain_iso(texts: Sequence[str]) -> Integers | None:
    """Microseconds, if every text is like 2025-06-01 14:30:00. numpy reads those much faster."""
    if not _ALL_PLAIN.fullmatch("\n".join(texts) + "\n"):
        return None
    try:
        return np.array(texts, dtype="datetime64[us]").astype(np.int64)
    except ValueError:
        return None


def stamp_parser(order: DateOrder | None, pattern: str | None) -> Callable[[str], tuple[int, str] | None]:
    """From text to the microseconds that its clock shows, and the zone that it names."""

    def by_pattern(text: str) -> tuple[int, str] | None:
        try:
            when = datetime.strptime(text.strip(), pattern or "")  # noqa: DTZ007
        except (ValueError, re.error):
            return None
        return (when.replace(tzinfo=None) - datetime.combine(_EPOCH, datetime.min.time())) // timedelta(
            microseconds=1
        ), f"{when:%z}"

    def by_shape(text: str) -> tuple[int, str] | None:
        date_text, time_text, zone = split_stamp(text)
        readings, time = readings_of(date_text), parse_time(time_text)
        day = readings.get(None, readings.get(order or "day-first"))
        return None if day is None or time is None else (day * DAY_US + time, zone)

    return by_pattern if pattern else by_shape
