"""CSV, Excel and Parquet writers. A user's text in them is always text, never a formula."""

import csv
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from calibration.errors import InputError
from rigs.files.averaging import Field, Piece
from rigs.stand.periods import local_time

Written = tuple[int, Sequence[str]]  # the number of rows, and the headings after `time`
Writer = Callable[[Path, Iterable[Piece], ZoneInfo], Written]

_ROWS_IN_A_SHEET = 1_048_575


def _times(piece: Piece, zone: ZoneInfo) -> list[str]:
    return [local_time(us, zone).isoformat() for us in piece.times.tolist()]


def _cells(field: Field) -> list[Any]:
    values = field.shown.tolist()
    if field.labels:
        return [field.labels.get(x) for x in values]
    return [x if x == x else None for x in values]


def _texts(field: Field) -> list[str]:
    if field.labels:
        return [label or "" for label in _cells(field)]
    return ["" if x is None else f"{x:.15g}" for x in _cells(field)]


def _write_csv(path: Path, pieces: Iterable[Piece], zone: ZoneInfo, decimal_comma: bool) -> Written:
    rows = 0
    headings: list[str] = []
    separator = ";" if decimal_comma else ","
    # A spreadsheet that wants decimal commas also needs the byte-order mark, or it garbles the units.
    with path.open("w", encoding="utf-8-sig" if decimal_comma else "utf-8", newline="") as file:
        for piece in pieces:
            if not rows:
                headings = [field.heading for field in piece.fields]
                safe = [f"'{text}" if text.lstrip()[:1] in "=+-@" else text for text in headings]
                # Quoted, a heading stays one cell even if the file is opened with the other separator.
                every = any(mark in text for text in safe for mark in ",;")
                writer = csv.writer(
                    file,
                    delimiter=separator,
                    lineterminator="\n",
                    quoting=csv.QUOTE_ALL if every else csv.QUOTE_MINIMAL,
                )
                writer.writerow(["time", *safe])
            columns = [_texts(field) for field in piece.fields]
            lines = (separator.join(cells) for cells in zip(*columns, strict=True))
            for time, line in zip(_times(piece, zone), lines, strict=True):
                file.write(f"{time}{separator}{line.replace('.', ',') if decimal_comma else line}\n")
            rows += len(piece.times)
    return rows, headings


def _write_excel(path: Path, pieces: Iterable[Piece], zone: ZoneInfo) -> Written:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    rows = 0
    headings: list[str] = []
    for piece in pieces:
        headings = [field.heading for field in piece.fields]
        for row in zip(_times(piece, zone), *map(_cells, piece.fields), strict=True):
            if rows % _ROWS_IN_A_SHEET == 0:
                sheet = book.create_sheet(f"data {len(book.worksheets) + 1}" if rows else "data")
                sheet.column_dimensions["A"].width = 27
                sheet.freeze_panes = "B2"
                cells = [WriteOnlyCell(sheet, text) for text in ("time", *headings)]
                for cell in cells:
                    cell.data_type = "s"
                sheet.append(cells)
            sheet.append(row)
            rows += 1
    book.save(path)
    return rows, headings


def _write_parquet(path: Path, pieces: Iterable[Piece], zone: ZoneInfo) -> Written:
    import pyarrow as pa
    import pyarrow.parquet as pq

    rows = 0
    headings: list[str] = []
    with ExitStack() as stack:
        for piece in pieces:
            headings = [field.heading for field in piece.fields]
            columns = [
                pa.array(_cells(f), pa.string()) if f.labels else pa.array(f.shown, from_pandas=True)
                for f in piece.fields
            ]
            table = pa.table([pa.array(piece.times, pa.timestamp("us", zone.key)), *columns], names=["time", *headings])
            if not rows:
                writer = stack.enter_context(pq.ParquetWriter(path, table.schema))
            writer.write_table(table)
            rows += len(piece.times)
    return rows, headings


def writer_for(path: Path, decimal_comma: bool) -> Writer:
    writers: dict[str, Writer] = {
        ".csv": partial(_write_csv, decimal_comma=decimal_comma),
        ".xlsx": _write_excel,
        ".parquet": _write_parquet,
    }
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder does not exist.")
    if path.suffix.lower() not in writers:
        raise InputError(f"The format of {path} follows from its ending, which must be {', '.join(writers)}.")
    return writers[path.suffix.lower()]
