"""Finding a file's time, in one column or two, and how it is written."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calibration.errors import InputError, suggest
from daq.importers.headings import find_column
from daq.importers.numbers import parse_numbers
from daq.importers.settings import DateOrder, ImportSettings
from daq.importers.sheet import Cells, Sheet
from daq.importers.stamps import is_stamp, possible_orders, split_stamp

Style = Literal["text", "unix", "excel", "elapsed"]

_SAMPLE = 200
_TIME_NAME = re.compile(r"time|zeit|dat[eua]|epoch|unix|elapsed|timp|^(t|ts|s|sec|seconds|x_value)$", re.IGNORECASE)
_UNIX = (3e8, 4.2e9)  # 1979 to 2103
_EXCEL = (29_000, 73_000)


@dataclass(frozen=True)
class TimeColumns:
    positions: tuple[int, ...]
    style: Style
    unit_us: float = 1.0  # of a number

    def describe(self, sheet: Sheet) -> str:
        styles = {"text": "", "unix": ", Unix time", "excel": ", Excel day numbers", "elapsed": ", elapsed time"}
        return " and ".join(f"'{sheet.headings[p].text}'" for p in self.positions) + styles[self.style]


def texts_of(columns: Sequence[Cells]) -> Sequence[str]:
    """Date and time as one text. A spreadsheet may have given the date a midnight of its own."""
    cells = [[f"{x:.15g}" for x in column] if isinstance(column, np.ndarray) else column for column in columns]
    if len(cells) == 1:
        return cells[0]
    return [f"{split_stamp(day).date} {hour}" if hour.strip() else "" for day, hour in zip(*cells, strict=True)]


def _shape(cells: Cells) -> str | None:
    """Whether most cells hold a "date", a "time" or "both"."""
    filled = [cell for cell in texts_of([cells[:_SAMPLE]]) if cell.strip()]
    parts = [split_stamp(cell) for cell in filled if is_stamp(cell)]
    if len(parts) <= len(filled) / 2:
        return None
    if sum(bool(part.date) for part in parts) <= len(parts) / 2:
        return "time"
    return "both" if any(part.time.strip("0:.") or part.zone for part in parts) else "date"


def find_time_columns(sheet: Sheet, settings: ImportSettings, notes: list[str]) -> TimeColumns:
    everything = range(len(sheet.headings))
    sample = next((chunk.columns for chunk in sheet.chunks(everything) if len(chunk.lines)), None)
    if sample is None:
        raise InputError(f"{sheet.where} has headings but no rows of data.")
    shapes = [_shape(cells) for cells in sample]
    names = (settings.time,) if isinstance(settings.time, str) else settings.time or ()
    named = [find_column(name, sheet.headings, sheet.where) for name in names]
    positions = tuple(position for position in named if position is not None)
    if not names or len(positions) < len(names):
        positions = _search(sheet, shapes, sample, names)
        if names:
            notes.append(
                f"{sheet.where} has no column '{names[0]}'. Its time was taken from "
                f"'{sheet.headings[positions[0]].text}'."
            )
    if len(positions) == 1 and shapes[positions[0]] in ("date", "time"):
        positions = _pair(sheet, shapes, positions[0])
    if len(positions) == 2 or shapes[positions[0]] or "%" in (settings.time_format or ""):
        return TimeColumns(positions, "text")
    return _numeric(sheet, positions[0], sample[positions[0]], settings)


def _search(
    sheet: Sheet, shapes: Sequence[str | None], sample: Sequence[Cells], names: Sequence[str]
) -> tuple[int, ...]:
    whole = [position for position, shape in enumerate(shapes) if shape == "both"]
    if len({tuple(sample[position][:_SAMPLE]) for position in whole}) > 1:
        options = " and ".join(f"'{sheet.headings[position].text}'" for position in whole)
        raise InputError(f"{sheet.where} has times in {options}. Name the one to use: `time = ...` under [import].")
    by_name = [position for position, heading in enumerate(sheet.headings) if _TIME_NAME.search(heading.name)]
    dates = [position for position, shape in enumerate(shapes) if shape == "date"]
    if not (found := whole or dates or by_name):
        texts = [heading.text for heading in sheet.headings]
        hint = (
            f"It has no '{names[0]}'. {suggest(names[0], texts)}"
            if names
            else f"Its columns are: {', '.join(texts[:30])}."
        )
        raise InputError(f"{sheet.where}: no column holds the time. Name it with `time = ...` under [import]. {hint}")
    return (found[0],)


def _pair(sheet: Sheet, shapes: Sequence[str | None], position: int) -> tuple[int, ...]:
    sought = "time" if shapes[position] == "date" else "date"
    partners = sorted((p for p, shape in enumerate(shapes) if shape == sought), key=lambda p: (abs(p - position), -p))
    if partners:
        return (position, partners[0]) if sought == "time" else (partners[0], position)
    if sought == "date":
        raise InputError(
            f"{sheet.where}: column '{sheet.headings[position].text}' has times of day, but none has the date."
        )
    return (position,)


def _numeric(sheet: Sheet, position: int, cells: Cells, settings: ImportSettings) -> TimeColumns:
    heading = sheet.headings[position]
    values = parse_numbers(cells[:_SAMPLE], number_mark(cells))[0]
    values = values[np.isfinite(values)]
    if len(values) <= len(cells[:_SAMPLE]) / 2:
        raise InputError(
            f"{sheet.where}: '{str(cells[0])[:40]}' in column '{heading.text}' is not a time. "
            "Name the right column with "
            '`time`, or give a pattern such as `time_format = "%d.%m.%Y %H:%M"` under [import].'
        )
    usual, stated = float(np.median(values)), settings.time_format
    scale = next((scale for scale in (1, 1e3, 1e6, 1e9) if _UNIX[0] < usual / scale < _UNIX[1]), None)
    if stated == "unix" or (not stated and scale and usual / scale < time.time() + 86400):
        return TimeColumns((position,), "unix", 1e6 / (scale or 1))
    if settings.start and not stated:
        unit = heading.unit or re.split(r"[\W_]", heading.name)[-1].lower()
        return TimeColumns((position,), "elapsed", {"ms": 1e3, "min": 6e7, "h": 3.6e9}.get(unit, 1e6))
    counts_seconds = (
        heading.unit or re.search(r"elapsed|sec|_s$", heading.name, re.IGNORECASE) or (values % 0.5 == 0).all()
    )
    if stated == "excel" or (_EXCEL[0] < usual < _EXCEL[1] and not counts_seconds):
        return TimeColumns((position,), "excel", 86_400e6)
    raise InputError(
        f"{sheet.where}: column '{heading.text}' holds numbers such as {values[0]:.15g}. "
        "If they are elapsed seconds, give "
        'their zero under [import], as in `start = 2025-06-01T08:00:00`; otherwise `time_format = "unix"` or `"excel"`.'
    )


def number_mark(cells: Cells) -> str:
    """A time has no thousands separators, so a comma in it is the decimal mark."""
    return "," if not isinstance(cells, np.ndarray) and any("," in cell for cell in cells[:_SAMPLE]) else "."


def date_orders(sheet: Sheet, columns: TimeColumns) -> tuple[set[DateOrder] | None, str]:
    """The orders of day and month that fit the whole file, and a date to show. None if the order does not matter."""
    dates: dict[str, None] = {}
    for chunk in sheet.chunks(columns.positions):
        dates |= dict.fromkeys(split_stamp(text).date for text in texts_of(chunk.columns))
        if any(re.match(r"\d{4}", text) and is_stamp(text) for text in dates) and possible_orders(dates) is None:
            break  # the year comes first
    return possible_orders(dates), next(filter(is_stamp, dates), "")
