"""Parsing what an ALMEMO says: by tokens, never by column, in either language."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from calibration.quality import Quality

_FLAGS = {"!": Quality.LIMIT, ">": Quality.OVER_RANGE, "<": Quality.OVER_RANGE}
_V7_FLAGS = {"B": Quality.SENSOR_BREAK, "F": Quality.SENSOR_BREAK, "O": Quality.OVER_RANGE, "U": Quality.OVER_RANGE}
_V7_FLAG_CELL = 10

_LIST_VALUE = re.compile(
    r"(?<![\d:.])(?P<channel>\d\d): ?(?P<flag>[!<>]?) *"
    r"(?:(?P<number>[+-] ?\d+\.?\d*)|- ?- ?-)(?![\d.-])(?P<gap> *)(?!\d\d:)(?P<unit>[^\s\d]\S?)?"
)
_NUMBER = re.compile(r"[+-]?\d+(?:[.,]\d*)?")
_V7_CHANNEL = re.compile(r"M?(\d{1,3})\.(\d)")
_DATE = re.compile(r"(?<![\d.])(\d\d)\.(\d\d)\.(\d\d)(?![\d.])")
_LABELLED_DATE = re.compile(r"(?:DATUM|DATE)\W*(\d\d)[.:](\d\d)[.:](\d\d)")
_ANY_DATE = re.compile(r"(\d\d)[.:](\d\d)[.:](\d\d)")
_BLANK_UNIT = 4  # blanks between a number and its range code: two for the unit, and one on each side
_VERSION = re.compile(r"(?<![\d.,+-])([4-9])\.\d\d[\"; ]*\r?$", re.MULTILINE)
_TABLE = re.compile(r"^\W*;|^\W*\d+\.\d;|(?:;.*){3}|SPEICHER|MEMORY", re.MULTILINE)
_TIME = re.compile(r"(?<![\d:])(\d\d):(\d\d):(\d\d)")
_HEADING = re.compile(r"M(\d+(?:\.\d)?):? *(.*)")


@dataclass(frozen=True)
class Value:
    number: float
    quality: Quality
    unit: str = ""
    layout: str = ""  # the text with its digits masked; a lost character changes it


def decode(data: bytes) -> str:
    """Text, with any of the three degree signs, and without flow-control and printer characters."""
    data = data.replace(b"\xc2\xb0", b"\xb0").replace(b"\xf8", b"\xb0").replace(b"\x12", b"\r\n")
    data = data.replace(b"\xc2\xb2", b"2").replace(b"\xfd", b"2").replace(b"\xc2\xb3", b"3")  # as in W/m², m³/h
    return data.translate(None, b"\x0f\x11\x13").decode("latin-1")


def channel_name(text: str) -> str | None:
    """ "M03" or "3" as "03"; "M001.2" as "1.2"; None for anything else."""
    text = text.strip().upper()
    if match := _V7_CHANNEL.fullmatch(text):
        return f"{int(match[1])}.{match[2]}"
    return f"{int(match[1]):02d}" if (match := re.fullmatch(r"M?(\d{1,2})", text)) else None


def generation(text: str) -> int | None:
    """6 or 7, from the reply to `t0`. None for a reply with data, whose labels may end as a version does."""
    match = _VERSION.search(text)
    return int(match[1]) if match and not (list_values(text) or _TABLE.search(text)) else None


def list_values(text: str) -> dict[str, Value]:
    """The values of a V6 reply in list or column format, by channel."""
    values = {}
    for match in _LIST_VALUE.finditer(text):
        unit = match["unit"] if match["unit"] and len(match["gap"]) < _BLANK_UNIT else ""
        layout = re.sub(r"[\d+-]", "9", match[0])
        if match["number"] is None:
            values[match["channel"]] = Value(float("nan"), Quality.SENSOR_BREAK, unit, layout)
        else:
            number = float(match["number"].replace(" ", ""))
            values[match["channel"]] = Value(number, _FLAGS.get(match["flag"], Quality.GOOD), unit, layout)
    return values


def _cells(line: str) -> list[str]:
    return [cell.strip().strip('"').strip() for cell in line.split(";")]


def _cell_value(cell: str, flag: str = "", unit: str = "") -> Value:
    if _NUMBER.fullmatch(cell):
        return Value(float(cell.replace(",", ".")), _FLAGS.get(flag, Quality.GOOD), unit)
    return Value(float("nan"), Quality.SENSOR_BREAK if re.fullmatch(r"[- ]+", cell) else Quality.NO_VALUE, unit)


def _v7_rows(text: str, least_cells: int) -> Iterator[tuple[str, list[str]]]:
    for line in text.splitlines():
        cells = _cells(line)
        if len(cells) >= least_cells and _V7_CHANNEL.fullmatch(cells[0]):
            yield str(channel_name(cells[0])), cells


def v7_values(text: str) -> dict[str, Value]:
    """The reply to `f1 P35`: channel;flag;value;unit;range;label."""
    return {
        name: _cell_value(number, flag, unit)
        for name, (_, flag, number, unit, *_) in _v7_rows(text, 4)
        if flag in ("", *_FLAGS)
    }


def v7_faults(text: str) -> dict[str, Quality]:
    """The reply to `f1 P18`, whose optional eleventh field holds the only documented flag for a broken sensor."""
    faults = {}
    for name, cells in _v7_rows(text, 2):
        letters = cells[_V7_FLAG_CELL] if len(cells) > _V7_FLAG_CELL else ""
        faults[name] = next((quality for flag, quality in _V7_FLAGS.items() if flag in letters), Quality.GOOD)
    return faults


def clock_time(time_text: str, date_text: str) -> datetime | None:
    """The logger's own time, which has no zone. The date may come with colons."""
    day = re.search(r"(\d\d)[.:](\d\d)[.:](\d\d)\s*$", date_text)
    time = re.search(r"(\d\d):(\d\d):(\d\d)(?:\.\d+)?\s*$", time_text)
    return _moment(day, time) if day and time else None


def _moment(day: re.Match[str], time: re.Match[str]) -> datetime | None:
    try:
        return datetime.fromisoformat(f"20{day[3]}-{day[2]}-{day[1]}T{time[1]}:{time[2]}:{time[3]}")
    except ValueError:
        return None


def _find_date(stamp: str, in_table: bool) -> re.Match[str] | None:
    """With colons, a date differs from a time only by its keyword, or by standing before the time in a table."""
    if in_table and len(_ANY_DATE.findall(stamp)) > 1:
        return _ANY_DATE.search(stamp)
    return _LABELLED_DATE.search(stamp) or _DATE.search(stamp)


def memory_scans(text: str) -> Iterator[tuple[datetime, dict[str, Value]]]:
    """Each scan in a read-out of the memory, in list, column or table format. An unchanged date may be left out."""
    day: re.Match[str] | None = None
    when: datetime | None = None
    headings: dict[int, tuple[str, str]] = {}
    for line in text.splitlines():
        cells = _cells(line)
        if len(cells) > 2 and cells[0].upper().startswith(("DATUM", "DATE")):
            found = {index: _HEADING.fullmatch(cell) for index, cell in enumerate(cells)}
            headings = {i: (str(channel_name(match[1])), match[2]) for i, match in found.items() if match}
            continue
        in_table = bool(headings) and len(cells) > 2
        if in_table:
            stamp = ";".join(cells[:2])
        elif first_value := _LIST_VALUE.search(line):
            stamp = line[: first_value.start()]
        else:
            stamp = line
        if new_day := _find_date(stamp, in_table):
            day = new_day
            stamp = stamp.replace(new_day[0], "", 1)
        if time := _TIME.search(stamp):
            when = _moment(day, time) if day else None
        if in_table:
            row = {name: _cell_value(cells[i], unit=unit) for i, (name, unit) in headings.items() if i < len(cells)}
            values = row if time else {}
        else:
            values = list_values(line)
        if when and values:
            yield when, values
