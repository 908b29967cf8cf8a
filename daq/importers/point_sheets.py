"""A short table in which every row counts, such as a test report's points. Nothing in it is passed over unsaid."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from calibration.arrays import Array
from calibration.errors import InputError, suggest
from calibration.units import known_unit, parse_unit, usual_spelling
from daq.importers.batches import OVERLOAD, USUAL_CODES
from daq.importers.cells import exact_texts
from daq.importers.decimal_marks import find_decimals, max_size
from daq.importers.formats import open_sheets
from daq.importers.numbers import is_number, parse_numbers, parse_states
from daq.importers.settings import ImportSettings
from daq.importers.stated_units import join_unit_columns, unit_in_cells

_MAX_POINTS = 5000


class PointSheet:
    """Of a workbook's sheets, the one with most of the `wanted` headings."""

    def __init__(self, path: Path, settings: ImportSettings, wanted: Sequence[str]) -> None:
        if not path.is_file():
            raise InputError(f"There is no file {path}.")
        # Where the stand's logs have their headings says nothing of this file.
        general = {key: getattr(settings, key) for key in ("decimal", "missing", "units", "files")}
        self._settings = ImportSettings().model_copy(update=general).for_file(path)
        sheets = open_sheets(path, self._settings, wanted)
        best = max(sheets, key=lambda sheet: sum(bool(sheet.index.matches(name)) for name in wanted))
        self._sheet = join_unit_columns(best)
        self.headings = [heading.text for heading in self._sheet.headings]
        self.notes = list(self._sheet.notes)
        needed = [position for name in wanted for position in self._sheet.index.matches(name)]
        self.where = self._sheet.where
        self._max_sizes: dict[int, float] = {}  # of the columns that were read so far
        self.lines: list[int] = []
        self._rows: list[tuple[str, ...]] = []
        for chunk in self._sheet.chunks(range(len(self._sheet.headings))):
            if chunk.damaged:
                raise InputError(f"{self.where}, line {chunk.damaged[0].line}: {chunk.damaged[0].reason}.")
            for line, row in zip(chunk.lines, zip(*map(exact_texts, chunk.columns), strict=True), strict=True):
                if not needed or any(row[position].strip() for position in needed):
                    self.lines.append(line)
                    self._rows.append(row)
            if len(self) > _MAX_POINTS:
                raise InputError(f"{self.where} has more than {_MAX_POINTS} rows. If it is a log, `import` it.")
        while self._rows and not any(map(is_number, self._rows[-1])):  # a remark below the table
            self._rows.pop()
            self.lines.pop()
        if not self._rows:
            raise InputError(f"{self.where} has headings but no points.")

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, heading: str) -> bool:
        return bool(self._sheet.index.matches(heading))

    def lacks(self, heading: str, needed_by: str) -> InputError:
        hint = suggest(heading, self.headings)
        return InputError(f"{self.where} has no column '{heading}', which {needed_by} needs. {hint}")

    def _note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _position(self, heading: str) -> int:
        position = self._sheet.index.find(heading, self.where)
        assert position is not None
        return position

    def _stated_unit(self, heading: str) -> str:
        own = self._sheet.headings[self._position(heading)]
        stated = own.unit if own.unit not in ("", "-") else unit_in_cells(self.texts(heading))
        return self._settings.units.get(stated, stated)

    def unit(self, heading: str, expected: str) -> str:
        """As the heading or the cells state it, or empty. One that is not known must be the `expected` text."""
        stated = self._stated_unit(heading)
        if not stated:
            hint = self._sheet.headings[self._position(heading)].hint
            if (hinted := known_unit(hint)) and hinted.quantity == parse_unit(expected).quantity:
                stated = hint
        if stated in ("", expected, *self._settings.units.values()):
            return stated
        if (usual := usual_spelling(stated)) is None and expected != "1":
            raise InputError(
                f"{self.where}: '{heading}' is in '{stated}', which is no known unit. Correct the heading, or say what "
                f'it means under [import], as in `units = {{ "{stated}" = "{expected}" }}`.'
            )
        return usual or ""

    def texts(self, heading: str) -> list[str]:
        position = self._position(heading)
        return [row[position] for row in self._rows]

    def numbers(self, heading: str, states: Mapping[str, float] | None = None, unit: str = "") -> Array:
        """Every row must have one, or one of the `states`. They are in the column's own unit, or else in `unit`."""
        cells = self.texts(heading)
        position = self._position(heading)
        unit = self._stated_unit(heading) or unit
        self._max_sizes[position] = max_size(unit)
        columns = [position, *self._max_sizes]
        decimal = find_decimals(self._sheet, columns, self._settings.decimal, self._max_sizes, self._note)[0]
        values = parse_numbers(cells, decimal, unit, (), self._settings.units)[0]
        if states:
            named = parse_states(cells, states)[0]
            values = np.where(np.isnan(named), values, named)
        codes = [code for code in self._settings.missing or USUAL_CODES if not isinstance(code, str)]
        lacking = ~(np.abs(values) < OVERLOAD) | np.isin(values, codes)
        if lacking.any():
            row = int(lacking.argmax())
            raise InputError(
                f"{self.where}, line {self.lines[row]}: a point needs a number in '{heading}', not '{cells[row]}'. "
                "Fill it in, or take the row out."
            )
        return values
