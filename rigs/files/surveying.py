"""What a logger file shows of itself, where there is no stand file yet: its columns, and the keys that it needs."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from calibration.arrays import Array, Integers
from calibration.counters import looks_like_a_counter
from calibration.errors import InputError
from calibration.quality import Quality
from calibration.units import COLDEST_KELVIN, known_unit, parse_unit, usual_spelling
from daq.importers.batches import Column, Reading, Tally, read_batches
from daq.importers.cells import distinct
from daq.importers.formats import open_sheets
from daq.importers.headings import Heading, fold, names_a_difference
from daq.importers.numbers import BLANKS, is_number
from daq.importers.settings import ImportSettings, Question, fold_state
from daq.importers.sheet import Sheet
from daq.importers.stamps import shape_of
from daq.importers.stated_units import UNIT_HEADING, unit_in_cells
from daq.importers.tables import Table, find_tables

# What loggers write for an absent sensor.
_CODE = re.compile(r"-?(8{3,}(\.8+)?|9{3,}(\.9+)?)|-88\.8|-99\.9|-127|-3276\.8|-32768|6553\.5|65535")
_ROW_NUMBER = re.compile(r"#|n[or]\.?|number|record|recno|scan|row|index|id|sample|column1|")
_MAX_STATES = 12
_HOLDS = {"1 h": 3600, "6 h": 21_600, "12 h": 43_200, "24 h": 86_400}


class Key(NamedTuple):
    """A line of a draft. One that is not `active` is a question which only the user can answer."""

    value: Any
    check: str = ""
    active: bool = True

    def agrees(self, other: "Key | None") -> bool:
        return other is not None and (self.value, self.active) == (other.value, other.active)


@dataclass
class Found:
    """One column, as the keys of its channel. It is left out if there is a reason to."""

    name: str
    keys: dict[str, Any]
    checks: list[str] = field(default_factory=list)
    sheet: str = ""  # of a workbook
    left_out: str = ""
    unit_is_open: bool = False  # the file states none
    times: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # of `values`
    values: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def quantity(self) -> str:
        return parse_unit(self.keys.get("unit", "1")).quantity


@dataclass
class Survey:
    path: Path
    tables: list[Table]
    columns: list[Found]
    keys: dict[str, Key]  # of [import]
    notes: list[str]


def survey(path: Path) -> Survey:
    """Where the file raises a question, it is read on with one of the possible answers."""
    asked: dict[str, Question] = {}
    while True:
        answers = {key: question.answers[0] for key, question in asked.items()}
        try:
            found = _survey(path, ImportSettings.model_validate(answers))
        except Question as question:
            if question.key in asked:
                raise
            asked[question.key] = question
        else:
            found.keys |= {key: _as_key(question) for key, question in asked.items()}
            return found


def _as_key(question: Question) -> Key:
    first, *others = question.answers
    instead = f"or {' or '.join(map(repr, others))}; " if others else ""
    reasons = {
        "time": "the file has several times",
        "timezone": "the file gives only the zone's abbreviation",
        "start": "the file has no dates, so it needs the zero of its times",
        "year": "the dates have none, so the first row's is needed",
    }
    reason = reasons.get(question.key, "the file does not show which")
    return Key(first, instead + reason, active=question.key in ("time", "timezone"))


def _survey(path: Path, settings: ImportSettings) -> Survey:
    found = Survey(path, [], [], {}, [])
    sheets = open_sheets(path, settings, ())
    refusals = []
    for sheet in sheets:
        found.notes += sheet.notes
        try:
            found.tables += find_tables(sheet, settings, ZoneInfo("UTC"), (), [])
        except InputError as error:
            refusals.append(error)
    questions = [error for error in refusals if isinstance(error, Question)]
    if not found.tables:
        raise (questions or refusals)[0]
    found.notes += [f"A sheet is left out. {error}" for error in refusals]
    spellings: dict[str, str] = {}
    for table in found.tables:
        found.columns += [replace(column, sheet=table.sheet.title) for column in _columns(table, spellings)]
        found.keys |= dict(_keys(table))
    times = {table.time.describe(table.sheet) for table in found.tables}
    if len(times) > 1 or "side by side" in found.tables[0].sheet.facts:
        del found.keys["time"]
    found.keys |= _layout_keys(path, settings, sheets[0], [column.keys["column"] for column in found.columns])
    if spellings:
        found.keys["units"] = Key(spellings, "these units in the cells are not known, and are read as plain numbers")
    return found


def _layout_keys(path: Path, settings: ImportSettings, sheet: Sheet, names: Sequence[str]) -> dict[str, Key]:
    """An import looks for the stand's columns. Where that would lead it to other headings, the draft fixes these."""
    if not sheet.separator:
        return {}
    wanted = [*names, *(heading.name for heading in sheet.headings)]
    with suppress(InputError):
        if open_sheets(path, settings, wanted)[0].headings == sheet.headings:
            return {}
    check = "the table was hard to find"
    return {"separator": Key(sheet.separator, check), "heading_line": Key(sheet.heading_line, check)}


def _keys(table: Table) -> Iterator[tuple[str, Key]]:
    sheet = table.sheet
    time = table.time
    # A zone, AM and PM, or milliseconds beside a written time are found again without being named.
    named = [role not in ("zone", "half") and (role != "ms" or "%Y" in time.roles) for role in time.roles]
    names = [sheet.unique_name(at) for at in compress(time.positions, named)]
    is_unnamed = sheet.heading_line == 0
    yield "time", Key(names[0] if len(names) == 1 else names, "the file has no headings" if is_unnamed else "")
    if "%Y" in time.roles and not {"time", "zone"} & set(time.roles):
        yield "time_format", Key(" ".join(time.roles), "the part of the time in each of these columns")
    if time.marks_the_end(sheet):
        is_certain = sheet.kind == "Campbell TOA5"
        yield "stamp", Key("end", "" if is_certain else "each time seems to be the end of its interval")
    if not all(heading.text.isascii() for heading in sheet.headings) and "encoding" in sheet.facts:
        check = "the file is not UTF-8; change this if the names below look wrong"
        yield "encoding", Key(sheet.facts["encoding"], check)


def _with_its_unit(sheet: Sheet, position: int, spellings: dict[str, str]) -> Found:
    """A column with its unit, as far as the heading or the first cells state it."""
    heading = sheet.headings[position]
    label = heading.alias if sheet.kind == "ALMEMO" else ""
    found = Found(label or heading.name, {"column": sheet.unique_name(position), "unit": "1"})
    in_cells = "" if sheet.shapes[position] else unit_in_cells(sheet.sample[position])
    stated = heading.unit if known_unit(heading.unit) and heading.unit != "-" else in_cells or heading.unit
    if usual := usual_spelling(stated):
        found.keys["unit"] = usual
    elif stated:
        found.checks.append(f"the unit '{stated}' is not known")
        if re.fullmatch(r"[^\W\d_][^\s\d:]{1,9}\d?", in_cells):
            spellings[in_cells] = "1"
    elif usual := usual_spelling(heading.hint):
        found.keys["unit"] = usual
        found.checks.append("the unit, taken from the name or the preamble")
    else:
        found.unit_is_open = True
    return found


def _columns(table: Table, spellings: dict[str, str]) -> list[Found]:
    sheet = table.sheet
    positions = [at for at in table.value_positions if sheet.headings[at].name != "simulated"]
    columns = [_with_its_unit(sheet, at, spellings) for at in positions]
    settings = table.settings.model_copy(update={"units": table.settings.units | spellings})
    wanted = [Column(at, found.keys["unit"]) for at, found in zip(positions, columns, strict=True)]
    tally = Tally()
    batches = list(read_batches(Reading(replace(table, settings=settings), wanted, 60.0), tally))
    if not batches:
        line, reason = tally.first_damage(1)[0]
        for found in columns:
            found.left_out = f"no row can be read. Line {line}: {reason}"
        return columns
    times = np.concatenate([batch.times for batch in batches])
    order = np.argsort(times, kind="stable")
    words = _words(table, [at for at in positions if sheet.headings[at].text in tally.unreadable])
    for index, (position, found) in enumerate(zip(positions, columns, strict=True)):
        heading = sheet.headings[position]
        quality = np.concatenate([batch.quality[:, index] for batch in batches])[order]
        good = order[quality == Quality.GOOD]
        found.times = times[good]
        found.values = np.concatenate([batch.values[:, index] for batch in batches])[good]
        unreadable = int(np.sum(quality == Quality.UNREADABLE))
        if unreadable and not any(map(is_number, words[position])) and not (len(good) and heading.unit):
            _judge_words(found, heading, words[position])
        elif unreadable > 10 * len(good):
            found.left_out = f"it holds text such as {tally.first_unreadable[heading.text]}"
        else:
            _judge_numbers(found, heading)
        if not found.left_out:
            _judge_hold(found, table, times[order][quality != Quality.MISSING], len(times))
    return columns


def _words(table: Table, positions: Sequence[int]) -> dict[int, list[str]]:
    """The first different texts in each of these columns, a few more than a state may have."""
    words: dict[int, dict[str, str]] = {position: {} for position in positions}
    for chunk in table.sheet.chunks(positions) if positions else ():
        for seen, cells in zip(words.values(), chunk.columns, strict=True):
            for text in distinct(cells)[0][:100] if len(seen) < 100 else ():
                if text.strip().lower() not in BLANKS:
                    seen.setdefault(fold_state(text), text.strip())
    return {position: list(seen.values()) for position, seen in words.items()}


def _judge_words(found: Found, heading: Heading, words: Sequence[str]) -> None:
    found.unit_is_open = False
    if UNIT_HEADING.fullmatch(fold(heading.name)) or all(map(known_unit, words)):
        found.left_out = "it holds units"
    elif shape_of(words):
        found.left_out = "it holds times"
    elif not 1 < len(words) <= _MAX_STATES or any(len(word) > 40 or re.search(r"\d[.,]\d", word) for word in words):
        found.left_out = f"it holds text such as '{words[0][:30]}'"
    else:
        resting = [word for word in words if fold_state(word) in ("off", "aus", "false", "no")]
        active = sorted(word for word in words if word not in resting)
        states = dict.fromkeys(resting, 0) | {word: number for number, word in enumerate(active, 1)}
        found.keys = {"column": found.keys["column"], "states": states}
        found.checks = ["the number for each state"]


def _judge_numbers(found: Found, heading: Heading) -> None:
    values = found.values
    if found.unit_is_open and not len(values):
        found.left_out = "it is empty"
        return
    if found.keys["unit"] == "1" and _ROW_NUMBER.fullmatch(fold(heading.name)) and (np.abs(np.diff(values)) == 1).all():
        found.left_out = "it numbers the rows"
        return
    numbers, counts = np.unique(values, return_counts=True)
    sizes = np.sort(np.abs(numbers))
    far_out = np.abs(numbers) > 2 * sizes[-2] if len(numbers) > 2 else False
    if codes := [x for x in numbers[(counts > 0.2 * len(values)) | far_out].tolist() if _CODE.fullmatch(f"{x:g}")]:
        found.keys["missing"] = codes
        found.checks.append("`missing` lists what looks like a code for no reading")
        values = values[~np.isin(values, codes)]
    if found.quantity == "temperature":
        is_small = found.keys["unit"] == "K" and len(values) > 0 and np.abs(values).max() < COLDEST_KELVIN
        if is_small or names_a_difference(heading.name):
            found.keys["unit"] = "Δ°F" if found.keys["unit"] == "°F" else "ΔK"
            found.checks.append("taken as a temperature difference")
    if found.quantity in ("energy", "volume") and len(values):
        mark_counter_or_amount(found, values)
    if found.quantity == "irradiation":
        found.keys["per_interval"] = True
        found.checks.append("each value is taken as the sum over its own interval")


def mark_counter_or_amount(found: Found, values: Array) -> None:
    falls = np.diff(values) < 0
    restarts_daily = re.search("(?i)today|daily|heute", found.name) and falls.sum() < len(values) / 10
    is_counter = looks_like_a_counter(values) or not falls.any() or restarts_daily
    key, other = ("counter", "per_interval") if is_counter else ("per_interval", "counter")
    meaning = "the amount in its own interval" if is_counter else "a running total"
    found.keys[key] = True
    found.checks.append(f"write {other} = true instead if each value is {meaning}")


def _judge_hold(found: Found, table: Table, times: Integers, rows: int) -> None:
    """Values that come at uneven times and never twice the same were logged on change."""
    spacings = np.diff(np.unique(times)) / 1e6
    if not table.is_on_change:
        if len(spacings) < 5 or not (table.is_long or len(times) < rows / 2) or "per_interval" in found.keys:
            return
        is_uneven = np.mean(np.abs(spacings / np.median(spacings) - 1) > 0.5) > 0.2
        if not is_uneven or (len(found.values) > 1 and np.mean(np.diff(found.values) == 0) > 0.05):
            return
    longest = max(spacings.max(initial=0), ((table.end_us or 0) - times.max(initial=0)) / 1e6 if len(times) else 0)
    is_a_state = "states" in found.keys or np.isin(found.values, (0, 1)).all()
    holds = _HOLDS | ({"7 d": 604_800} if is_a_state else {})
    found.keys["max_hold"] = next((text for text, seconds in holds.items() if seconds >= longest), list(holds)[-1])
    found.checks.append("logged on change; a longer silence than max_hold is a gap")
