"""Finding each column's decimal mark. A mark that could be a thousands separator is never guessed."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from calibration.units import known_unit
from daq.importers.cells import distinct
from daq.importers.numbers import EITHER, GROUPED, OTHER_MARK, PLAIN, is_number, split_unit
from daq.importers.settings import Question
from daq.importers.sheet import Sheet

# In the working units: what no test stand reaches.
_BEYOND_A_STAND = {"temperature": 700.0, "temperature difference": 500.0, "pressure": 500.0, "irradiance": 3000.0}
_MAX_WITNESSES = 50  # columns at the front that are asked, beside the wanted ones


def max_size(unit: str) -> float:
    """The largest size that a value in this unit can have on a test stand. Most units set no bound."""
    known = known_unit(unit)
    return known.from_working(_BEYOND_A_STAND.get(known.quantity, math.inf)) if known else math.inf


class _Evidence:
    """What one column shows of its decimal mark."""

    def __init__(self) -> None:
        self.marks: set[str] = set()
        self.doubtful: dict[str, tuple[str, int]] = {}  # by mark: a cell such as 1.234, and its line
        self.has_small_integers = False
        self.largest_doubtful = 0  # in size, if its mark separates thousands

    def only_doubts(self, mark: str) -> bool:
        """Whether it has cells such as 1.234 with this mark, and no sign that they are thousands."""
        return set(self.doubtful) == {mark} and not self.has_small_integers

    def add(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        texts, back = distinct(cells)
        for place, cell in enumerate(texts):
            if cell.isdigit():
                text = cell
            elif is_number(cell):
                text = split_unit(cell)[0]
            else:
                text = ""
            if either := EITHER.fullmatch(text):
                mark = either[1]
                self.largest_doubtful = max(self.largest_doubtful, abs(int(text.replace(mark, ""))))
                if mark not in self.doubtful:
                    self.doubtful[mark] = text, lines[int(np.argmax(back == place))]
            elif PLAIN.fullmatch(text):
                self.marks.update(mark for mark in ".," if mark in text)
                self.has_small_integers |= text.lstrip("+-").isdigit() and 10 <= abs(int(text[:9])) < 1000
            elif grouped := GROUPED.fullmatch(text):
                self.marks.update(grouped[2] or OTHER_MARK.get(grouped[1], ""))
            if self.marks:
                return


def find_decimals(
    sheet: Sheet,
    columns: Sequence[int],
    stated: str | None,
    max_sizes: Mapping[int, float] | None = None,
    warn: Callable[[str], None] = lambda note: None,
) -> list[str]:
    """Each column's decimal mark: by its own cells, else by the rest of the file, else by the columns' `max_sizes`."""
    if mark := stated or sheet.decimal:
        return [mark] * len(columns)
    others = [column for column, cells in enumerate(sheet.sample[:_MAX_WITNESSES]) if any(map(is_number, cells[:5]))]
    found = {column: _Evidence() for column in [*columns, *others]}
    for chunk in sheet.chunks(list(found)):
        for evidence, cells in zip(found.values(), chunk.columns, strict=True):
            if not evidence.marks and not isinstance(cells, np.ndarray):
                evidence.add(cells, chunk.lines)
        if any(evidence.marks for evidence in found.values()):
            break
    shown = {mark for evidence in found.values() for mark in evidence.marks}
    # Semicolons are mostly used where the decimal mark is a comma, and 1.200 is then a thousand and more.
    usual = "," if sheet.separator == ";" else "."
    for column, size in (max_sizes or {}).items():
        own = found[column]
        if usual == "," and not shown and own.only_doubts(".") and own.largest_doubtful > size:
            usual = "."
            cell, line = own.doubtful["."]
            warn(
                f"{sheet.where}, line {line}: the point in '{cell}' was read as the decimal mark, since "
                f"'{sheet.headings[column].text}' cannot reach {own.largest_doubtful}. If that is right, say so with "
                '`decimal = "."` under [import].'
            )
    return [_decide(sheet, column, found[column], shown, usual) for column in columns]


def _decide(sheet: Sheet, column: int, own: _Evidence, shown: set[str], usual: str) -> str:
    if len(marks := own.marks or shown) == 1:
        (mark,) = marks
        # 1.234 among decimal commas is a thousand if its neighbours are hundreds. Alone, it may still be 1.2.
        if own.marks or OTHER_MARK[mark] not in own.doubtful or own.has_small_integers:
            return mark
    elif not own.doubtful:
        return "."
    elif not shown and own.only_doubts(usual):
        return usual
    cell, line = next(iter(own.doubtful.values()))
    raise Question(
        f"{sheet.where}, line {line}: '{cell}' in column '{sheet.headings[column].text}' could have a decimal mark or "
        'a thousands separator. State the decimal mark: `decimal = ","` or `decimal = "."` under [import].',
        "decimal",
        [".", ","],
    )
