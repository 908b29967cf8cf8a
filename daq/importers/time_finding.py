"""Finding a sheet's time among its columns."""

import re
from collections.abc import Sequence

from calibration.errors import InputError, suggest
from daq.importers.counted_times import as_clock, as_number, unix_scale
from daq.importers.headings import names_a_time
from daq.importers.settings import ImportSettings, Question, listed
from daq.importers.sheet import Sheet
from daq.importers.stamps import Shape, split_stamp
from daq.importers.time_columns import END_NAME, TimeColumns, not_a_time, sampled_numbers
from daq.importers.time_parts import PART_NAMES, completed, parts_by_names, parts_by_values


def find_time_columns(sheet: Sheet, settings: ImportSettings, notes: list[str]) -> TimeColumns:
    if not sheet.sample or not sheet.sample[0]:
        raise InputError(f"{sheet.where} has headings but no rows of data.")
    names = listed(settings.time)
    positions = [position for name in names if (position := sheet.index.find(name, sheet.where)) is not None]
    if len(positions) == len(names) == 1:
        return _starting_at(sheet, positions[0], settings)
    if names and len(positions) == len(names):
        return _in_these_columns(sheet, positions, settings)
    found = _search(sheet, settings)
    if names:
        taken = sheet.headings[found.positions[0]].text
        notes.append(f"{sheet.where} has no column '{names[0]}'. Its time was taken from '{taken}'.")
    return found


def _with_shape(sheet: Sheet, wanted: Shape) -> list[int]:
    """A meter's reading may look like the date 20250617, so such digits count only in front or under a time's name."""
    found = []
    for position in (position for position, shape in enumerate(sheet.shapes) if shape == wanted):
        cell = sheet.sample[position][0].strip()
        if not cell.isdigit() or len(cell) > 10 or position < 2 or names_a_time(sheet.headings[position].text):
            found.append(position)
    return found


def _search(sheet: Sheet, settings: ImportSettings) -> TimeColumns:
    named = [position for position, heading in enumerate(sheet.headings) if names_a_time(heading.text)]
    if whole := _with_shape(sheet, "both"):
        return _starting_at(sheet, _the_one_among(sheet, whole), settings)
    if dates := _with_shape(sheet, "date"):
        best = min(dates, key=lambda position: (sheet.sample[position][0].isdigit(), position not in named))
        return _starting_at(sheet, best, settings)
    for position in range(len(sheet.headings)):
        by_values = parts_by_values(sheet, position) if sheet.heading_line == 0 else None
        if parts := parts_by_names(sheet, position) or by_values:
            return parts

    def unix_among(positions: Sequence[int]) -> list[int]:
        return [position for position in positions if unix_scale(sampled_numbers(sheet, position))]

    if found := unix_among(named) or _with_shape(sheet, "time") or unix_among(range(3)) or named:
        return _starting_at(sheet, found[0], settings)
    texts = [heading.text for heading in sheet.headings]
    hint = f"Its columns are: {', '.join(texts[:30])}."
    if names := listed(settings.time):
        hint = f"It has no '{names[0]}'. {suggest(names[0], texts)}"
    raise InputError(f"{sheet.where}: no column holds the time. Name it with `time = ...` under [import]. {hint}")


def _the_one_among(sheet: Sheet, whole: list[int]) -> int:
    """A column that never changes, such as the start of a query, is not the rows' time."""
    whole = [position for position in whole if len(set(sheet.sample[position])) > 1] or whole
    if len({tuple(sheet.sample[position]) for position in whole}) == 1:
        return whole[0]

    def drawbacks(position: int) -> tuple[bool, bool]:
        text = sheet.headings[position].text
        has_zone = bool(split_stamp(sheet.sample[position][0]).zone or re.search("(?i)utc|gmt", text))
        return bool(END_NAME.search(text)), not has_zone

    options = " and ".join(f"'{sheet.headings[position].text}'" for position in whole)
    raise Question(
        f"{sheet.where} has times in {options}. Name the one to use: `time = ...` under [import].",
        "time",
        [sheet.unique_name(position) for position in sorted(whole, key=drawbacks)],
    )


def _in_these_columns(sheet: Sheet, positions: Sequence[int], settings: ImportSettings) -> TimeColumns:
    codes = (settings.time_format or "").split()
    if len(codes) == len(positions) and all(code in PART_NAMES for code in codes):
        if "%Y" not in codes or not ("%j" in codes or {"%m", "%d"} <= set(codes)):
            raise InputError("For a time in several columns, `time_format` needs %Y with %j, or with %m and %d.")
        return TimeColumns(tuple(positions), tuple(codes))
    first, second = positions[:2]
    if "%" in "".join(codes):
        has_a_midnight = ":" in sheet.sample[first][0] and sheet.shapes[first] == "date"  # from a spreadsheet
        if has_a_midnight and len(positions) == 2:
            return TimeColumns((first, second), ("date", "time"))
        return TimeColumns(tuple(positions), ("both",) * len(positions))
    if len(positions) == 2 and sheet.shapes[first] and sheet.shapes[second]:
        pair = (second, first) if sheet.shapes[first] == "time" else (first, second)
        return completed(sheet, TimeColumns(pair, ("date", "time")))
    found = parts_by_names(sheet, min(positions)) or parts_by_values(sheet, first, max(len(positions), 3))
    found = found or _starting_at(sheet, first, settings)
    if unread := [position for position in positions if position not in found.positions]:
        raise not_a_time(sheet, unread[0])
    return found


def _starting_at(sheet: Sheet, position: int, settings: ImportSettings) -> TimeColumns:
    shape = sheet.shapes[position]
    stated = settings.time_format or ""
    is_counted = stated in ("unix", "excel") and len(sampled_numbers(sheet, position)) > 0
    if is_counted or (shape is None and "%" not in stated):
        found = parts_by_names(sheet, position) or as_number(sheet, position, settings)
        if found.style == "excel" and (sampled_numbers(sheet, position) % 1 == 0).all():
            _require_no_time_of_day(sheet, position)
        return found
    if shape in ("date", "time") and stated != "elapsed":
        partners = _with_shape(sheet, "time" if shape == "date" else "date")
        if partners:
            nearest = min(partners, key=lambda other: (abs(other - position), -other))
            pair = (position, nearest) if shape == "date" else (nearest, position)
            return completed(sheet, TimeColumns(pair, ("date", "time")))
    if shape == "time" and not re.search("%[dj]", stated):
        return as_clock(sheet, position, settings)
    found = completed(sheet, TimeColumns((position,), (shape or "both",)))
    if found.roles == ("date",):
        _require_no_time_of_day(sheet, position)
    return found


def _require_no_time_of_day(sheet: Sheet, position: int) -> None:
    """Else rows that share a date would all fall on its midnight."""
    dates_repeat = len(set(sheet.sample[position])) < len(sheet.sample[position])
    for other, cells in enumerate(sheet.sample):
        if other == position or sheet.shapes[other]:
            continue
        has_clock = any(re.search(r"\d:\d", cell) for cell in cells[:3])
        is_named = names_a_time(sheet.headings[other].text) and abs(other - position) == 1
        begins_with_clock = all(re.match(r"\W*\d\d?:\d\d\b", cell) for cell in cells[:3])
        if begins_with_clock or (has_clock and is_named) or (dates_repeat and (has_clock or is_named)):
            raise not_a_time(sheet, other)
