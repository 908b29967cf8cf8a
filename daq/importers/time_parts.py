"""Times that are spread over several columns, such as year, day of the year and hhmm."""

import re
from collections.abc import Sequence
from dataclasses import replace

from calibration.arrays import Array
from daq.importers.headings import fold
from daq.importers.local_time import ZONE_OF_NAME
from daq.importers.sheet import Sheet
from daq.importers.stamps import parse_offset, split_interval
from daq.importers.time_columns import TimeColumns, sampled_numbers

# The parts of a time that may each have a column of numbers, by their strptime codes.
PART_NAMES = {
    "%Y": "year|yr|yy|yyyy|jahr|yearrtm",
    "%m": "month|mon|mo|mm|monat",
    "%j": "doy|dayofyear|julianday|julian|jday|jd|dayrtm",
    "%d": "day|dd|dy|tag",
    "%H%M": "hhmm|hourminute|hourminutertm|hrmin|hrmn|hourmin|time",
    "%H": "hour|hr|hh|stunde|hourending",
    "%M": "minute|min|mi|mn|mm",
    "%S": "second|seconds|sec|ss|sekunde",
    "ms": "ms|msec|millisecond|milliseconds|millitm",
}
_FOLLOWERS = {
    "%Y": ("%m", "%j", "%d"),
    "%m": ("%d",),
    "%j": ("%H%M", "%H"),
    "%d": ("%H%M", "%H"),
    "date": ("%H%M", "%H"),
    "%H": ("%M",),
    "%M": ("%S",),
    "%H%M": ("%S",),
    "%S": ("ms",),
    "time": ("ms",),
    "both": ("ms",),
}
_ZONE_NAME = re.compile(r"tz|tzcd|timezone|zone|zeitzone|(utc|gmt)offset")
_RANGES = {"%m": (1, 12), "%d": (1, 31), "%H": (0, 24), "%M": (0, 59), "%S": (0, 59)}


def _are_whole(values: Array, low: int, high: int) -> bool:
    return bool(len(values) and values.min() >= low and values.max() <= high and (values % 1 == 0).all())


def _is_hhmm(values: Array) -> bool:
    return _are_whole(values, 0, 2400) and bool((values % 100 < 60).all())


def _role(sheet: Sheet, position: int, candidates: Sequence[str]) -> str | None:
    """The part of a time that this column's heading names, if its numbers fit."""
    name = re.sub(r"\(.*\)|\W", "", fold(sheet.headings[position].name)) if position < len(sheet.headings) else ""
    role = next((role for role in candidates if re.fullmatch(PART_NAMES[role], name)), None)
    if role is None or not len(values := sampled_numbers(sheet, position)):
        return None
    if role == "ms":
        return role if values.max() < 1000 else None
    if role in ("%H%M", "%H") and (values.max() > 24 or (role == "%H%M" and name != "time")):
        return "%H%M" if _is_hhmm(values) else None
    return None if role == "%H%M" else role  # small numbers under "time" could be hours, or hhmm


def _are_intervals(cells: Sequence[str]) -> bool:
    """In 10:00-05:00 the second part is an offset, but not if it changes from row to row."""
    ends = [interval[1] for cell in cells if (interval := split_interval(cell))]
    could_be_offsets = all(re.search(r"\d-\d\d:\d\d$", cell) for cell in cells[:3]) and "/" not in cells[0][10:]
    ends_change = len(set(ends)) > 2 or len(set(ends)) == len(ends) == 2
    return len(ends) > len(cells) / 2 and (ends_change or not could_be_offsets)


def _holds_a_zone(name: str, cell: str) -> bool:
    if not (cell and _ZONE_NAME.fullmatch(name)):
        return False
    if parse_offset(cell) is not None:
        return True
    if name == "zone":  # or a part of a building
        return cell in ZONE_OF_NAME and cell != "WEST"
    return bool(re.fullmatch("[A-Z]{3,5}", cell)) and cell != "LOCAL"


def completed(sheet: Sheet, found: TimeColumns) -> TimeColumns:
    """With the columns that refine it: AM and PM, hours or less right after it, and a zone anywhere."""
    roles = dict(zip(found.positions, found.roles, strict=True))
    last = found.roles[-1]
    while role := _role(sheet, max(roles) + 1, _FOLLOWERS.get(last, ())):
        roles[max(roles) + 1] = last = role
    for position, heading in enumerate(sheet.headings):
        cell = sheet.sample[position][0].strip()
        if position == max(found.positions) + 1 and cell.upper() in ("AM", "PM"):
            roles[position] = "half"
        elif _holds_a_zone(fold(heading.name), cell) and "zone" not in roles.values():
            roles.setdefault(position, "zone")
    clocks = [sheet.sample[position] for position, role in roles.items() if role in ("time", "both")]
    return TimeColumns(tuple(roles), tuple(roles.values()), "interval" if any(map(_are_intervals, clocks)) else "text")


def parts_by_names(sheet: Sheet, first: int) -> TimeColumns | None:
    """A time whose year or day stands in this column, and whose other parts follow."""
    if _role(sheet, first, ["%Y"]) and (second := _role(sheet, first + 1, _FOLLOWERS["%Y"])):
        found = TimeColumns((first, first + 1), ("%Y", "%m" if second == "%m" else "%j"))
    elif all(_role(sheet, first + step, [code]) for step, code in enumerate(("%d", "%m", "%Y"))):
        found = TimeColumns((first + 2, first + 1, first), ("%Y", "%m", "%d"))
    else:
        return None
    found = completed(sheet, found)
    if not {"%j", "%d"} & set(found.roles):
        return None
    if {"%H", "%H%M"} & set(found.roles) or "time" not in sheet.shapes:
        return found
    return replace(found, positions=(*found.positions, sheet.shapes.index("time")), roles=(*found.roles, "time"))


def parts_by_values(sheet: Sheet, first: int, count: int = 5) -> TimeColumns | None:
    """Where no heading helps: a year and then month, day and so on in `count` columns, or else day and hhmm."""
    if not _are_whole(sampled_numbers(sheet, first), 1970, 2099):
        return None
    codes = list(_RANGES)[: count - 1]
    following = [sampled_numbers(sheet, first + step) for step in range(1, 6)]
    if all(_are_whole(values, *_RANGES[code]) for values, code in zip(following, codes, strict=False)):
        roles = ("%Y", *codes)
    elif _are_whole(following[0], 1, 366) and _is_hhmm(following[1]):
        roles = ("%Y", "%j", "%H%M")
    else:
        return None
    return TimeColumns(tuple(range(first, first + len(roles))), roles)
