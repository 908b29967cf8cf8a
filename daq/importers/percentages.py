"""The columns that an .xlsx workbook shows in per cent. It stores 30 % as 0.3, and calamine gives no formats."""

import re
import zipfile
from pathlib import Path

_SAMPLE_ROWS = 300
_PERCENT_STYLE = re.compile(rb'<(?:\w+:)?xf [^>]*numFmtId="(?:9|10)"|formatCode="[^"]*%')
_LITERAL = re.compile(r'"[^"]*"|\\.')  # in a format, where a % is only a letter


def _has_percent_style(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return "xl/styles.xml" in archive.namelist() and bool(_PERCENT_STYLE.search(archive.read("xl/styles.xml")))


def percent_columns(path: Path) -> dict[str, set[int]]:
    """For each sheet, the columns in which most of the first numbers are so formatted. Column A is 0."""
    if not _has_percent_style(path):
        return {}
    import openpyxl  # it is slow to load, and few workbooks need it

    found = {}
    with path.open("rb") as file:
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()
            votes: dict[int, int] = {}
            for row in sheet.iter_rows(max_row=_SAMPLE_ROWS):
                for column, cell in enumerate(row):
                    if isinstance(cell.value, int | float):
                        is_percent = "%" in _LITERAL.sub("", cell.number_format)
                        votes[column] = votes.get(column, 0) + (1 if is_percent else -1)
            found[sheet.title] = {column for column, vote in votes.items() if vote > 0}
    return found
