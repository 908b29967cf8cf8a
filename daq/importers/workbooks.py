"""Excel and OpenDocument workbooks."""

import warnings
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from calibration.errors import InputError, suggest
from daq.importers.grid import Row, read_grid
from daq.importers.sheet import Sheet

LARGEST_WORKBOOK = 1_000_000_000  # bytes when unpacked: a million rows of about 25 columns

_LARGEST_IN_MEMORY = 200_000_000  # of a format or a part that cannot be read as a stream

Values = Callable[[str], Iterable[Iterable[object]]]


def _text(value: object) -> str:
    """A number is written with an exponent, so that it cannot be mistaken for one with a thousands separator."""
    if isinstance(value, float):
        return text if "e" in (text := repr(value)) else text.removesuffix(".0") if value.is_integer() else f"{text}e0"
    if isinstance(value, timedelta) and value <= timedelta(days=1):
        return "{:02.0f}:{:02.0f}:{:06.3f}".format(*divmod(value.total_seconds() // 60, 60), value.total_seconds() % 60)
    if isinstance(value, datetime):  # a day number is not exact, and gives times such as 09:59:59.999
        rounded = (value + timedelta(milliseconds=5)).replace(microsecond=0)
        value = rounded if abs(rounded - value) <= timedelta(milliseconds=5) else value
    return value.isoformat() if isinstance(value, date | time) else "" if value is None else str(value)


def _open_xlsx(path: Path) -> tuple[list[str], Values]:
    import openpyxl

    def load(file: BinaryIO) -> closing[openpyxl.Workbook]:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            return closing(openpyxl.load_workbook(file, read_only=True, data_only=True))

    def values(name: str) -> Iterator[Iterable[object]]:
        with path.open("rb") as file, load(file) as book:
            sheet: Any = book[name]
            sheet.reset_dimensions()  # many programs state a wrong size
            yield from sheet.iter_rows(values_only=True)

    with path.open("rb") as file, load(file) as book:
        return [sheet.title for sheet in book.worksheets], values


def _open_other(path: Path) -> tuple[list[str], Values]:
    from python_calamine import CalamineWorkbook

    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    return book.sheet_names, lambda name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)


def _open(path: Path) -> tuple[list[str], Values]:
    sizes = {"": path.stat().st_size}
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
    streams = "xl/workbook.xml" in sizes
    in_memory = sum(size for name, size in sizes.items() if not (streams and name.startswith("xl/worksheets/")))
    for size, limit in ((sum(sizes.values()), LARGEST_WORKBOOK), (in_memory, _LARGEST_IN_MEMORY)):
        if size > limit:
            raise InputError(f"{path} unpacks to {size // 10**6} MB; the limit is {limit // 10**6} MB. Save it as CSV.")
    return _open_xlsx(path) if streams else _open_other(path)


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} is not a workbook that can be read ({error}). Unpack it, or save it again.")


def read_workbook(path: Path, only: str | None, wanted: Collection[str]) -> list[Sheet]:
    """Every sheet that holds a table."""

    def rows(name: str) -> Iterator[Row]:
        try:
            for number, row in enumerate(values(name), 1):
                yield number, [_text(value) for value in row] or [""]
        except Exception as error:  # the readers raise a different type for each kind of damage
            raise _unreadable(path, error) from None

    try:
        names, values = _open(path)
    except InputError:
        raise
    except Exception as error:
        raise _unreadable(path, error) from None
    if only is not None and only not in names:
        raise InputError(f"{path} has no sheet '{only}'. {suggest(only, names)}")
    sheets, refusals = [], []
    for name in [only] if only else names:
        try:
            sheets.append(
                replace(read_grid(partial(rows, name), wanted, f"{path}, sheet '{name}'", True), kind="workbook")
            )
        except InputError as error:
            if "can be read" in str(error):
                raise
            refusals.append(error)
    if not sheets:
        raise refusals[0] if refusals else InputError(f"{path} has no sheets.")
    return sheets
