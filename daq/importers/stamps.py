"""Dates and times as loggers and people write them."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

from daq.clock import DAY_US
from daq.importers.settings import DateOrder

EPOCH = datetime.fromisoformat("1970-01-01")
YEARS = range(1970, 2100)  # that a file may state
NO_YEAR = 1968  # dates without a year are first put into this leap year, which no file may state
STOPWATCH = re.compile(r"(?:(\d{1,5})\s?(?:d|days?)?[ ,.]+)?(\d{1,6}):(\d\d?)(?::(\d\d?))?(?:[.,](\d{1,9}))?")

Shape = Literal["date", "time", "both"]

_MONTHS = (
    "jan ian ene gen", "feb fév fev", "mar mär mrz mrt", "apr avr abr", "may mai mei mag", "jun iun juin giu",
    "jul iul juil lug", "aug aoû ago", "sep set", "oct okt ott", "nov noi", "dec dez déc dic",
)  # fmt: skip
_MONTH = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_AM = r"a\.?\s?m\.?|(?<=:\d\d)a$|(?<=:\d\d )a$|dop\.?|vorm\.?|π\.?μ\.?|上午|午前|오전"
_PM = r"p\.?\s?m\.?|(?<=:\d\d)p$|(?<=:\d\d )p$|odp\.?|nachm\.?|μ\.?μ\.?|下午|午後|오후"
_HALF_OF_DAY = re.compile(rf"(?<![^\W\d])(?:({_AM})|({_PM}))(?![^\W\d])", re.IGNORECASE)
_CLOCK = r"\d{1,2}:\d{1,2}(?::\d{1,2}(?:[.,]\d+|:\d{3})?)?"
_STAMP = re.compile(
    rf"(?P<date>.*?)[\sT_,-]*(?<![\d:])(?P<time>{_CLOCK})(?:\s?(?:h|Uhr)\b)?"
    r"\s*(?P<zone>[A-Z]{0,5}\s?(?:[+-]\d\d?(?::?\d\d)?)?)(?P<rest>(?:[\s,]+\d.*)?)"
)
_ZONE_REMARK = re.compile(r"(?:(?<=[+-]\d{4})|(?<=[+-]\d\d:\d\d))\s*(?:\(.*\)|\[.*\]|[A-Z]{3,5})$")
_COMPACT = re.compile(r"((?:19|20)\d{6})[T_ :-]?(\d\d)(?:(\d\d)(\d\d(?:\.\d+)?)?)?(Z|[+-]\d{4}|)")
_DOTTED_TIME = re.compile(r"(\S+[ T_]\d\d?)[.-](\d\d)[.-](\d\d)")
# As in 17.6.2025 8.00 and 22h00. After any other date, 12.50 may be a decimal hour.
_SHORT_TIME = re.compile(r"(\d\d?\.\d\d?\.\d{2,4} \d\d?(?=\.)|(?:.* )?\d\d?(?=h))[.h](\d\d)")
_TIME = re.compile(r"(\d+):(\d+)(?::(\d+)(?:[.,:](\d+))?)?([AP]?)")
_NUMERIC_DATE = re.compile(r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
_DAY_AND_MONTH = re.compile(r"(\d\d?)(?:[/-](\d\d?)|\. ?(\d\d?)\.)")
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|^(?:mo|di|mi|do|fr|sa|so)[.,]*\s+", re.IGNORECASE)
_INTERVAL = re.compile(rf"(.*\d:\d\d[^/]*?)(?:/|\s*[–~]\s*|\s+(?:-|to|bis)\s+|--|-(?={_CLOCK}$))(P.*|.*\d:\d\d.*)")
_DURATION = re.compile(r"P(?:(\d{1,4})D)?(?:T(?:(\d{1,4})H)?(?:(\d{1,5})M)?(?:(\d{1,6})S)?)?")
_LONGEST = 90  # characters


class Parts(NamedTuple):
    date: str
    time: str
    zone: str


class Stamp(NamedTuple):
    wall: int  # what the clock showed, in microseconds since 1970
    zone: str  # as written; empty for local time


def split_stamp(text: str) -> Parts:
    """Any part may be empty. Text that has no time is all taken as the date."""
    text = text.strip().lstrip("'")
    day, _, clock = text.partition(" ")
    if len(text) > _LONGEST or (parse_time(clock) is not None and readings_of(day)):
        return Parts(day, clock, "")
    if compact := _COMPACT.fullmatch(text):
        return Parts(compact[1], f"{compact[2]}:{compact[3] or 0}:{compact[4] or 0}", compact[5])
    if ":" not in text and (other := _DOTTED_TIME.fullmatch(text) or _SHORT_TIME.fullmatch(text)):
        text = ":".join(other.groups())
    half = _HALF_OF_DAY.search(text)
    bare = re.sub(r"\s*\(([A-Z]{3,5})\)$", r" \1", _ZONE_REMARK.sub("", _HALF_OF_DAY.sub(" ", text, count=1)))
    if not (match := _STAMP.fullmatch(bare.strip())):
        return Parts(text, "", "")
    letter = ""
    if half:
        letter = "A" if half[1] else "P"
    return Parts((match["date"] + match["rest"]).strip(" ,"), match["time"] + letter, match["zone"].strip())


def split_interval(text: str) -> tuple[str, str] | None:
    """The start, and the end or the duration, of a text such as 2025-06-17T10:00Z/PT15M."""
    match = _INTERVAL.fullmatch(text.strip()) if len(text) <= _LONGEST else None
    return (match[1], match[2]) if match else None


@lru_cache(maxsize=100_000)
def parse_time(text: str) -> int | None:
    """Microseconds since midnight. 24:00 is the end of the day. A or P after it says which half."""
    match = _TIME.fullmatch(text or "0:0") if len(text) <= _LONGEST else None
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[5]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if match[5] == "P" else 0)
    if minute > 59 or second > 60 or (hour, minute, second) > (24, 0, 0):
        return None
    return (hour * 3600 + minute * 60 + second) * 1_000_000 + round(float(f"0.{match[4] or 0}") * 1e6)


def parse_iso_duration(text: str) -> int | None:
    """Microseconds."""
    if not (match := _DURATION.fullmatch(text)):
        return None
    return sum(int(n or 0) * size for n, size in zip(match.groups(), (86_400, 3600, 60, 1), strict=True)) * 1_000_000


def with_century(year: int) -> int:
    if year >= 100:
        return year
    return year + (2000 if year < 70 else 1900)


def _day(year: int | None, month: int, day: int) -> int | None:
    if year is not None and (year := with_century(year)) not in YEARS:
        return None
    try:
        return (date(year or NO_YEAR, month, day) - EPOCH.date()).days
    except (ValueError, OverflowError):
        return None


def _numeric_readings(text: str) -> dict[DateOrder | None, int | None]:
    if re.fullmatch(r"(?:19|20)\d{6}", text):
        return {None: _day(int(text[:4]), int(text[4:6]), int(text[6:]))}
    if month := re.fullmatch(r"(\d{4})-(\d\d)", text):
        return {None: _day(int(month[1]), int(month[2]), 1)}
    if ordinal := re.fullmatch(r"(\d{4})-(\d{3})", text):
        first = _day(int(ordinal[1]), 1, 1)
        last = _day(int(ordinal[1]), 12, 31)
        day = (first or 0) + int(ordinal[2]) - 1
        return {None: day if first is not None and last is not None and first <= day <= last else None}
    if short := _DAY_AND_MONTH.fullmatch(text):
        a = int(short[1])
        b = int(short[2] or short[3])
        return {"day-first": _day(None, b, a), "month-first": _day(None, a, b)}
    if not (match := _NUMERIC_DATE.fullmatch(text)):
        return {}
    a, b, c = map(int, match.group(1, 3, 4))
    if len(match[1]) == 4:
        return {None: _day(a, b, c)}
    if len(match[4]) not in (2, 4):
        return {}
    year_first = _day(a, b, c) if len(match[1]) == len(match[4]) == 2 else None
    return {"day-first": _day(c, b, a), "month-first": _day(c, a, b), "year-first": year_first}


def _named_month_reading(text: str) -> int | None:
    words = re.findall(r"[^\W\d_]{3,}", text.lower())
    numbers = re.findall(r"\d+", text)
    if len(words) != 1 or len(numbers) not in (1, 2):
        return None
    month = _MONTH.get(words[0][:4]) or _MONTH.get(words[0][:3], 0)
    if len(numbers) == 1:
        return _day(None, month, int(numbers[0]))
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _day(int(year), month, int(day))


@lru_cache(maxsize=20_000)
def readings_of(text: str) -> dict[DateOrder | None, int]:
    """The day, counted from 1970, under each order that fits. The key is None if the text leaves no doubt.

    A date without a year gives a day before 1970.
    """
    text = re.sub(r"[年月년월] ?", "-", _WEEKDAY.sub("", text[:_LONGEST], count=1)).rstrip("日일")
    found = _numeric_readings(text) or {None: _named_month_reading(text)}
    return {order: day for order, day in found.items() if day is not None}


def is_stamp(text: str) -> bool:
    """Whether it is a date, a time of day, both, or an interval."""
    parts = split_stamp(text)
    days = readings_of(parts.date)
    if days and not parts.time and min(days.values()) < 0 and not re.fullmatch(r"\d\d[./-]\d\d\.?|\d\d?-\w{3}", text):
        return False  # without a year or a time, 1-2 and Mar 3 are more often names
    if (days or (parts.time and not parts.date)) and parse_time(parts.time) is not None:
        return True
    interval = split_interval(text)
    return interval is not None and is_stamp(interval[0])


def is_stopwatch(text: str) -> bool:
    """Whether it could be an elapsed time, such as 34:00:10."""
    return ":" in text[:7] and STOPWATCH.fullmatch(text) is not None


def shape_of(cells: Sequence[str]) -> Shape | None:
    """Whether most cells hold a date, a time of day, or both."""
    filled = [cell for cell in cells if cell.strip()]
    if not any(is_stamp(cell) or is_stopwatch(cell) for cell in filled[:3] + filled[-2:]):
        return None
    if sum(map(is_stopwatch, filled)) > len(filled) / 2:
        return "time"
    parts = [split_stamp((split_interval(cell) or [cell])[0]) for cell in filled if is_stamp(cell)]
    if not parts or len(parts) < len(filled) / 2:
        return None
    if sum(bool(part.date) for part in parts) <= len(parts) / 2:
        return "time"
    return "both" if any(parse_time(part.time) or part.zone for part in parts) else "date"


def parse_stamp(text: str, order: DateOrder | None) -> Stamp | None:
    date_text, time_text, zone = split_stamp(text)
    readings = readings_of(date_text)
    time = parse_time(time_text)
    day = readings.get(None, readings.get(order or "day-first"))
    return None if day is None or time is None else Stamp(day * DAY_US + time, zone)


def parse_by_pattern(text: str, pattern: str) -> Stamp | None:
    has_year = re.search("%[YyGcx]", pattern)
    text = text.strip()
    if not has_year:
        text = f"{NO_YEAR} {text}"
        pattern = f"%Y {pattern}"
    try:
        when = datetime.strptime(text, pattern)  # noqa: DTZ007
    except (ValueError, re.error):
        return None
    if has_year and when.year not in YEARS:
        return None
    return Stamp(wall_us(when), f"{when:%z}")


def wall_us(when: datetime) -> int:
    """What its clock shows, in microseconds since 1970."""
    return (when.replace(tzinfo=None) - EPOCH) // timedelta(microseconds=1)


@lru_cache(maxsize=200)
def parse_offset(text: str) -> int | None:
    """Microseconds east of UTC. None for a name such as CEST, which only a time zone can explain."""
    match = re.fullmatch(r"(?:Z|UTC|GMT)?\s?(?:([+-])\s?(\d\d?):?(\d\d)?)?", text)
    if not match or int(match[2] or 0) > 14 or int(match[3] or 0) > 59:
        return None
    return (-1 if match[1] == "-" else 1) * (int(match[2] or 0) * 60 + int(match[3] or 0)) * 60_000_000
