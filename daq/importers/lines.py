"""What one line of a table looks like: data, headings, units or a setting."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from daq.importers.headings import fold, is_unit, names_a_time, parse_heading
from daq.importers.numbers import BLANKS, is_number
from daq.importers.stamps import is_stamp, is_stopwatch

Row = tuple[int, list[str] | None]  # a line's number and cells; None if it is not text at all

_JUDGED = 40  # cells at the start of a row
_TIME_WORD = re.compile(r"(date|datum)?\W?(time|timestamp|zeit|uhrzeit)?(?<=\w)")


@lru_cache(maxsize=20_000)
def _kind(cell: str) -> Literal["blank", "number", "stamp", "word"]:
    if cell.strip().lower() in BLANKS:
        return "blank"
    if len(cell) > 100 or not any(map(str.isdigit, cell)):
        return "word"
    may_be_compact = re.fullmatch(r"\d{8}(\d\d){0,3}", cell.strip())
    if is_number(cell):
        return "stamp" if may_be_compact and is_stamp(cell) else "number"
    return "stamp" if is_stamp(cell) or is_stopwatch(cell) else "word"


def data_share(cells: Sequence[str]) -> float:
    """The share of a row's filled cells that are numbers or times."""
    kinds = [kind for cell in cells[:_JUDGED] if (kind := _kind(cell)) != "blank"]
    return 1 - kinds.count("word") / len(kinds) if kinds else 0.0


def count_matches(cells: Sequence[str], wanted: Collection[str]) -> int:
    if not wanted:
        return 0
    names = {fold(text) for heading in map(parse_heading, cells) for text in (heading.text, heading.name)}
    return sum(fold(name) in names or fold(parse_heading(name).name) in names for name in wanted)


class RowShape(NamedTuple):
    cells: int
    stamp_at: int | None  # where the time stands


@dataclass
class Line:
    number: int
    cells: list[str]

    @cached_property
    def width(self) -> int:
        """Up to the last filled cell."""
        return next((at for at in range(len(self.cells), 0, -1) if self.cells[at - 1].strip()), 0)

    @cached_property
    def kinds(self) -> list[str]:
        return [_kind(cell) for cell in self.cells[:_JUDGED]]

    def cell(self, position: int) -> str:
        return self.cells[position].strip() if position < len(self.cells) else ""

    def of_kind(self, *kinds: str) -> list[str]:
        return [cell.strip() for cell, kind in zip(self.cells, self.kinds, strict=False) if kind in kinds]

    @property
    def stamp_at(self) -> int | None:
        return self.kinds.index("stamp") if "stamp" in self.kinds else None

    @property
    def shape(self) -> RowShape:
        return RowShape(len(self.cells), self.stamp_at)

    @property
    def is_labelled(self) -> bool:
        return self.kinds[0] == "word" and not self.cells[0][:1].isdigit()

    @property
    def is_a_setting(self) -> bool:
        """A label with values but no time, as in a preamble."""
        return self.is_labelled and self.stamp_at is None

    @cached_property
    def is_unit_row(self) -> bool:
        if set(self.of_kind("number", "stamp")) - {"1"}:
            return False
        filled = [cell for cell in map(str.strip, self.cells[:_JUDGED]) if cell and cell != "1"]
        units = sum(is_unit(cell) or (cell[0], cell[-1]) == ("[", "]") for cell in filled)
        return units >= max(1, len(filled) / 3)

    @cached_property
    def names_a_time(self) -> bool:
        return any(map(names_a_time, self.of_kind("word")))

    @cached_property
    def is_data(self) -> bool:
        if self.kinds.count("stamp") > 2 and self.begins_with_time:
            return False  # a column for each time of day
        if len(self.cells) < 2 or self.stamp_at is not None:
            return len(self.cells) > 1
        return data_share(self.cells) > 0.5 and not (self.is_unit_row or self.begins_with_time)

    @property
    def begins_with_time(self) -> bool:
        """As headings do that are otherwise numbers: Time, 101, 102."""
        return any(_TIME_WORD.fullmatch(fold(parse_heading(cell).name)) for cell in self.cells[:3])

    @property
    def may_be_headings(self) -> bool:
        """They may be small whole numbers, but no others."""
        has_measurements = any(not (cell.isdigit() and len(cell) < 4) for cell in self.of_kind("number"))
        return self.width > 1 and (self.begins_with_time or not has_measurements)


def filled_lines(rows: Sequence[Row]) -> list[Line]:
    lines = (Line(number, cells) for number, cells in rows if cells)
    return [line for line in lines if line.width]
