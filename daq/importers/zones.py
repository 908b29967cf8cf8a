"""The zone that a file states: in the heading of its time, in a column of its own, or in its preamble."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta, timezone
from zoneinfo import ZoneInfo

from calibration.errors import InputError
from daq.importers.local_time import ZONE_OF_NAME, LocalClock
from daq.importers.settings import ImportSettings
from daq.importers.sheet import Sheet
from daq.importers.stamps import parse_offset, split_stamp
from daq.importers.time_columns import TimeColumns

_OFFSET = r"[+-]\s?\d\d?(?::?\d\d)?(?![\d.])"
_UNIVERSAL = re.compile(rf"(?:(?<![a-z])|(?<=time))(?:utc|gmt|zulu)(?![a-z]|.offset)[\s_]?({_OFFSET})?", re.IGNORECASE)
_BARE_OFFSET = re.compile(r"(?<![\w:])([+-]\d\d:?\d\d)(?!\d)")
_AREA = re.compile(r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US)(?:/[\w+-]+){1,2}")
_NAME = re.compile(rf"(?<![A-Za-z])({'|'.join(ZONE_OF_NAME)})(?![A-Za-z])")
_ABOUT_THE_ZONE = re.compile(r"time ?zone|zeitzone|\btz\b|utc offset|times? (are |is )?in\b", re.IGNORECASE)
_NUMERIC_ZONE = re.compile(r"(?:time.?zone|utc.offset)[^\d+-]{0,15}([+-]?\d{1,5}(?:\.\d+)?)(?: ?h[a-z]*)?$", re.I)
_WINDOWS_ZONE = re.compile(r"\((?:UTC|GMT)[+-]\d\d:\d\d\) [A-Z][a-z]")  # its winter offset, and then cities
_MAX_OFFSET = 14 * 3600  # s
_QUARTER_HOUR = 900  # s
_ANY_YEAR_US = 1_750_000_000 * 10**6


def _statements(sheet: Sheet, time: TimeColumns) -> Iterator[tuple[str, bool]]:
    """Each text that may name the zone, and whether it is a heading."""
    for position in time.positions:
        heading = sheet.headings[position]
        is_a_setting = _ABOUT_THE_ZONE.search(heading.alias)  # the preamble's last line may pass for a second heading
        yield f"{heading.text} {heading.unit} {heading.alias}", not is_a_setting
    for heading, cells in zip(sheet.headings, sheet.sample, strict=True):
        if _ABOUT_THE_ZONE.search(heading.text.replace("_", " ")) and len(set(cells)) == 1:
            yield cells[0], False
    yield from ((line, False) for line in sheet.preamble if _ABOUT_THE_ZONE.search(line.replace("_", " ")))


def _fixed(offset_us: int) -> timezone:
    return timezone(timedelta(microseconds=offset_us))


def _numeric_offset(text: str) -> int | None:
    """Microseconds, from a text such as "Time zone: -7" or "utc_offset_seconds: 7200"."""
    if not (match := _NUMERIC_ZONE.search(text.strip())):
        return None
    number = float(match[1])
    if "sec" in text.lower():
        seconds = number
    elif "min" in text.lower():
        seconds = 60 * number
    else:
        seconds = 3600 * number
    return round(seconds * 1e6) if abs(seconds) <= _MAX_OFFSET and seconds % _QUARTER_HOUR == 0 else None


def _stated_clock(text: str, is_heading: bool, site: LocalClock, where: str) -> LocalClock | None:
    """A logger that follows summer time may call itself CET all year, so only an offset in a heading is certain."""
    text = text.replace("−", "-")
    if area := _AREA.search(text):
        try:
            return site.moved_to(ZoneInfo(area[0]))
        except (KeyError, ValueError, OSError):
            raise site.unknown_name(area[0], where) from None
    stated = _UNIVERSAL.search(text) or _BARE_OFFSET.search(text)
    offset = parse_offset(stated[1] or "") if stated else _numeric_offset(text)
    if offset is not None:
        winter = replace(site, summer_time=False)
        if _WINDOWS_ZONE.search(text) and winter.keeps_the_time_of(LocalClock(_fixed(offset))):
            return site
        return site.moved_to(_fixed(offset), doubt=None if is_heading or not offset else site.zone)
    if not (names := set(_NAME.findall(text))):
        return None
    offsets = {name: site.named_offset(name, _ANY_YEAR_US) for name in sorted(names)}
    for name, offset in offsets.items():
        if offset is None:
            raise site.unknown_name(name, where)
    return site if len(names) > 1 else site.moved_to(_fixed(offsets[names.pop()] or 0), doubt=site.zone)


def _needs_no_zone(sheet: Sheet, time: TimeColumns) -> bool:
    zones = {split_stamp(cell).zone for cell in sheet.sample[time.positions[-1]]}
    return time.style == "unix" or all(zone and parse_offset(zone) is not None for zone in zones)


def find_clock(
    sheet: Sheet, time: TimeColumns, settings: ImportSettings, site_zone: ZoneInfo, notes: list[str]
) -> LocalClock:
    """`timezone` under [import] comes first, then what the file states, then the site's zone."""
    zone = ZoneInfo(settings.timezone) if settings.timezone else site_zone
    clock = LocalClock(zone, settings.summer_time, settings.stamp == "end" and time.style != "interval")
    for text, is_heading in _statements(sheet, time):
        if settings.timezone and _NAME.search(text):
            return clock
        try:
            stated = _stated_clock(text, is_heading, clock, sheet.where)
        except InputError:  # a zone that is not known
            if settings.timezone or _needs_no_zone(sheet, time):
                return clock
            raise
        if stated is None:
            continue
        if not settings.timezone:
            return stated
        if not stated.keeps_the_time_of(clock):
            notes.append(
                f"{sheet.where} says '{text.strip()}', but was read in {zone}, as `timezone` under [import] demands."
            )
        break
    return clock
