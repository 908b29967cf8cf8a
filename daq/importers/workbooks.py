"""Excel and OpenDocument workbooks."""

import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import IO, Any

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook

from calibration.errors import InputError, suggest
from daq.importers.cells import Cells, exact_text
from daq.importers.grid import read_grid
from daq.importers.lines import Row
from daq.importers.percentages import percent_columns
from daq.importers.settings import ImportSettings
from daq.importers.sheet import Sheet, chunk_rows

LARGEST_WORKBOOK = 1_000_000_000  # bytes when unpacked: a million rows of about 25 columns
MAX_CELLS = 30_000_000  # from A1 to a sheet's last row and column. Each takes 32 bytes, filled or not.

_LARGEST_OTHER = 200_000_000  # bytes of a format that is not .xlsx, and of an .xlsx without its sheets
_FIRST_ROWS = 200  # most passes over a sheet need only its start
_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,8})"')


def _text(value: object) -> str:
    if isinstance(value, float):
        return exact_text(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return "{:02.0f}:{:02.0f}:{:06.3f}".format(*divmod(minutes, 60), seconds)
    if isinstance(value, datetime) and value.microsecond:  # a day number is not exact, and gives 09:59:59.999
        rounded = (value + timedelta(milliseconds=5)).replace(microsecond=0)
        value = rounded if abs(rounded - value) <= timedelta(milliseconds=5) else value
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return value.isoformat() if isinstance(value, date | time) else str(value)


@dataclass(frozen=True)
class _SheetBlock:
    lines: range
    values: list[list[Any]]

    def rows(self) -> Iterator[Row]:
        return ((line, list(map(_text, row)) or [""]) for line, row in zip(self.lines, self.values, strict=True))

    def columns(self, positions: Sequence[int], width: int) -> Sequence[Cells] | None:
        if set(map(len, self.values)) != {width}:
            return None
        found = {position: _cells(list(map(itemgetter(position), self.values))) for position in set(positions)}
        return [found[position] for position in positions]


def _cells(values: Sequence[Any]) -> Cells:
    kinds = set(map(type, values))
    if kinds <= {float, int}:
        return np.fromiter(values, float, len(values))
    if kinds <= {float, int, str} and not any(value for value in values if isinstance(value, str)):
        return np.array([np.nan if value == "" else value for value in values], dtype=float)
    if kinds == {datetime}:
        return [_text(value) if value.microsecond else value.isoformat(" ") for value in values]
    return list(map(_text, values))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # each kind of damage has its own type, and a panic in calamine is no Exception
        raise InputError(f"{path} is not a workbook that can be read ({error}). Unpack it, or save it again.") from None


def _show_per_cent(rows: list[list[Any]], positions: Collection[int]) -> None:
    for row in rows:
        for position in positions:
            if position < len(row) and type(row[position]) in (float, int):
                row[position] = f"{exact_text(float(f'{100 * row[position]:.15g}'))} %"


def _blocks(path: Path, sheet: CalamineSheet, in_per_cent: Collection[int], first: int) -> Iterator[_SheetBlock]:
    if sheet.start is None:
        return
    first_column = sheet.start[1]
    rows = islice(sheet.iter_rows(), first - 1, None)
    size = _FIRST_ROWS
    while True:
        with _reading(path):
            values = list(islice(rows, size))
        if not values:
            return
        _show_per_cent(values, [column - first_column for column in in_per_cent if column >= first_column])
        yield _SheetBlock(range(first, first + len(values)), values)
        first += len(values)
        size = chunk_rows(sheet.width)


def _scan(xml: IO[bytes]) -> tuple[str, int, int]:
    """The last column and row that hold a value, and how many cells hold an error.

    The size that a sheet states of itself is often wrong, and calamine gives an error as a blank.
    """
    errors = 0
    column = b"  A"  # padded, so that Z sorts before AA
    row = 1
    rest = b""
    while piece := xml.read(1 << 22):
        errors += piece.count(b' t="e"')
        *rows, rest = (rest + piece).split(b"row>")
        # In each row, the last cell with a value ends in </c>, or with a prefix in </x:c>.
        last = (_CELL.match(text, text.rfind(b' r="', 0, max(text.rfind(b"c>"), 0))) for text in rows)
        cells = [cell.groups() for cell in last if cell]
        column = max([column, *(letters.rjust(3) for letters, _ in cells)])
        row = max([row, *(int(number) for _, number in cells)])
        rest = rest[-(1 << 22) :]
    return column.decode().strip(), row, errors


def _inspect(path: Path) -> list[str]:
    """Checks the limits before anything is loaded, and gives notes. A sheet is held as one rectangle, filled or not."""
    if not zipfile.is_zipfile(path):
        _check_bytes(path, path.stat().st_size, _LARGEST_OTHER)
        return []
    with zipfile.ZipFile(path) as archive:
        entries = archive.infolist()
        sheets = [entry for entry in entries if re.fullmatch(r"xl/worksheets/[^/]+\.xml", entry.filename)]
        total = sum(entry.file_size for entry in entries)
        _check_bytes(path, total, LARGEST_WORKBOOK)
        _check_bytes(path, total - sum(entry.file_size for entry in sheets), _LARGEST_OTHER)
        cells = 0
        errors = 0
        for entry in sheets:
            with archive.open(entry) as xml:
                column, row, own_errors = _scan(xml)
            errors += own_errors
            cells += row * sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(column)))
            if cells > MAX_CELLS:
                raise InputError(
                    f"{path} has a sheet that reaches to the cell {column}{row}; the limit is {MAX_CELLS:,} cells in "
                    "all. Delete any stray cell far from the table, or save it as CSV."
                )
    return [f"{path}: {errors} cells hold an error such as #DIV/0!, and count as blank."] if errors else []


def _check_bytes(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{path} unpacks to {size // 10**6} MB; the limit is {limit // 10**6} MB. Save it as CSV.")


def read_workbook(path: Path, settings: ImportSettings, wanted: Collection[str]) -> list[Sheet]:
    """Every sheet that holds a table."""
    with _reading(path), path.open("rb") as file:
        notes = _inspect(path)
        book = CalamineWorkbook.from_filelike(file)
        in_per_cent = percent_columns(path)
    if settings.sheet is not None and settings.sheet not in book.sheet_names:
        raise InputError(f"{path} has no sheet '{settings.sheet}'. {suggest(settings.sheet, book.sheet_names)}")
    sheets = []
    refusals = []
    for name in [settings.sheet] if settings.sheet else book.sheet_names:
        with _reading(path):
            cells = book.get_sheet_by_name(name)
        try:
            blocks = partial(_blocks, path, cells, in_per_cent.get(name, ()))
            own = [column.removeprefix(f"{name}/") for column in wanted]
            sheet = read_grid(blocks, own, f"{path}, sheet '{name}'", settings.heading_line, "workbook")
            sheets.append(replace(sheet, title=name))
        except InputError as error:
            if cells.height > 1 or len(book.sheet_names) == 1:
                refusals.append(error)
    if not sheets:
        raise refusals[0] if refusals else InputError(f"{path} has no sheet with a table.")
    notes += [f"{error} The sheet was passed over." for error in refusals]
    return [replace(sheets[0], notes=[*sheets[0].notes, *notes]), *sheets[1:]]
