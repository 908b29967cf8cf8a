"""Drafting a stand file from a logger file's columns and units."""

import json
import re
import unicodedata
from pathlib import Path

import numpy as np

from calibration.errors import InputError
from calibration.units import known_unit
from daq.importers.formats import open_sheets
from daq.importers.numbers import find_decimals, parse_numbers
from daq.importers.settings import ImportSettings
from daq.importers.sheet import Sheet
from daq.importers.time_columns import date_orders, find_time_columns

_CODE = re.compile(r"-?(8{3,}(\.8+)?|9{3,}(\.9+)?|7999)|-88\.8|-99\.9")  # what loggers write for an absent sensor


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "")


def _comment(text: str) -> str:
    return "# " + "".join(character if character.isprintable() else " " for character in text)


def _key(name: str, taken: set[str]) -> str:
    plain = re.sub(r"[^a-z0-9]+", "_", unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower())
    stem = plain.strip("_") or "channel"
    taken.add(
        key := next(key for n in range(1, len(taken) + 2) if (key := stem if n == 1 else f"{stem}_{n}") not in taken)
    )
    return key


def _time_lines(sheet: Sheet) -> tuple[list[str], tuple[int, ...]]:
    lines = []
    try:
        time = find_time_columns(sheet, ImportSettings(), [])
    except InputError as error:
        try:
            time = find_time_columns(sheet, ImportSettings.model_validate({"start": "2000-01-01"}), [])
        except InputError:
            return [_comment(f"CHECK: {error}")], ()
        lines.append("# start = 2025-06-01T08:00:00 # CHECK: the time is elapsed, so its zero is needed")
    names = [_quoted(sheet.headings[position].text) for position in time.positions]
    lines.insert(0, f"time = {names[0] if len(names) == 1 else '[' + ', '.join(names) + ']'}")
    orders = date_orders(sheet, time)[0] if time.style == "text" and not sheet.date_order else None
    if orders and len(orders) == 1:
        lines.append(f'date_order = "{next(iter(orders))}"')
    elif orders:
        lines.append('# date_order = "day-first" # CHECK: or "month-first"; the file does not show which')
    return lines + (['stamp = "end"'] if sheet.kind == "Campbell TOA5" else []), time.positions


def draft_stand(path: Path) -> str:
    """Whatever the file does not say is marked CHECK."""
    sheet = max(open_sheets(path, ImportSettings(), ()), key=lambda sheet: len(sheet.headings))
    time_lines, clock = _time_lines(sheet)
    positions = [
        p for p, heading in enumerate(sheet.headings) if p not in clock and heading.text and heading.name != "simulated"
    ]
    sample = next((chunk for chunk in sheet.chunks(positions) if len(chunk.lines)), None)
    if sample is None:
        raise InputError(f"{path} has headings but no rows of data.")
    taken, channels, codes = {"time", "simulated"}, [], set[float]()
    for position, cells in zip(positions, sample.columns, strict=True):
        heading = sheet.headings[position]
        try:
            values, unreadable = parse_numbers(cells, find_decimals(sheet, [position], None)[0], heading.unit)
        except InputError:
            values, unreadable = parse_numbers(cells, ".")
        if unreadable.sum() > np.isfinite(values).sum():
            continue
        distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
        codes |= {float(x) for x in distinct[counts > 0.2 * len(values)] if _CODE.fullmatch(f"{x:g}")}
        is_known = known_unit(heading.unit) is not None
        is_unique = sum(other.name == heading.name for other in sheet.headings) == 1
        line = f"{_key(heading.alias or heading.name if sheet.kind == 'ALMEMO' else heading.name, taken)} = "
        column, unit = heading.name if is_unique else heading.text, heading.unit if is_known else "1"
        line += f"{{ column = {_quoted(column)}, unit = {_quoted(unit)} }}"
        channels.append(line if is_known else f"{line} {_comment(f'CHECK the unit {heading.unit}'.strip())}")
    if not channels:
        raise InputError(f"{path} has no column of numbers beside its time.")
    missing = (
        [f"missing = [{', '.join(f'{code:g}' for code in sorted(codes))}] # CHECK: these look like codes"]
        if codes
        else []
    )
    parts = [
        [_comment(f"Drafted from {path.name}. Go through each line that says CHECK."), f"name = {_quoted(path.stem)}"],
        ["[site]", 'timezone = "UTC" # CHECK: the site\'s zone, such as "Europe/Berlin"'],
        ["[import]", *time_lines, *missing, "# summer_time = false # if the logger keeps winter time all year"],
        ["[channels]", *channels],
        [
            "# For an analysis, add a [collector], [heat_pump] or [tank] table. "
            "`thermorig init solar` shows two of them."
        ],
    ]
    return "\n\n".join("\n".join(lines) for lines in parts) + "\n"
