"""Delimited text, in whatever encoding and with whatever separator."""

import csv
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from calibration.errors import InputError
from daq.importers.cells import ArrowTexts, Cells
from daq.importers.grid import read_grid
from daq.importers.layout import MAX_PREAMBLE
from daq.importers.lines import Line, Row, count_matches, data_share
from daq.importers.settings import ImportSettings
from daq.importers.sheet import Sheet
from daq.toml_files import find_encoding

MAX_LINE = 1_000_000  # characters

_SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "spaces"}
_ALIGNED = "  "  # as spaces, but a heading may have single ones in it
_SPACES = re.compile(r"\s+(?![\s\[]|\([^\d])")  # but not before a unit in brackets
_CODE_PAGES = ("cp1252", "cp1250", "cp850", "mac_roman", "iso8859_16", "cp1251", "gbk", "cp932", "cp950", "cp949")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0e-\x19\x1b-\x1f]")
_PADDING = re.compile(r"(?<=[^\W\d])\x00+(?=[\t;,|\"]|$)")  # after a word; after a digit it may hide more digits
_LINES_IN_A_CELL = 10
_FIRST_CHARACTERS = 50_000  # most passes over a file need only its start
_BLOCK_CHARACTERS = 1_000_000
_MIN_LINES = 500  # in a block, however wide they are
_SAMPLE_LINES = 60
_HEAD_BYTES = 1 << 16  # which show the encoding
_TAIL_BYTES = 1 << 16
_LINES_COMPARED = 5  # with the last one


def _is_wide(encoding: str) -> bool:
    return encoding.lower().replace("_", "").replace("-", "").startswith(("utf16", "utf32"))


def _decoded(line: str, encoding: str) -> str:
    """A line that is valid UTF-8 is taken as that: one damaged line must not change how the others are read."""
    try:
        return (line if _is_wide(encoding) else line.encode("latin-1").decode()).lstrip("\ufeff")
    except UnicodeDecodeError:
        return line.encode("latin-1").decode(encoding, errors="replace")


def _pieces(path: Path, encoding: str, first: int) -> Iterator[tuple[range, str]]:
    """Whole lines from line `first` on, with their numbers. A piece does not end inside a quoted cell."""
    size = min(_FIRST_CHARACTERS, _BLOCK_CHARACTERS)
    with path.open(encoding=encoding if _is_wide(encoding) else "latin-1", errors="replace") as file:
        for _ in range(first - 1):
            file.readline(MAX_LINE + 1)
        while text := file.read(size):
            text += file.readline(MAX_LINE + 1)
            for _ in range(_LINES_IN_A_CELL):
                if '"' in text and text.count('"') % 2:
                    text += file.readline(MAX_LINE + 1)
            text = text.rstrip("\x1a").removesuffix("\n")
            lines = range(first, first + text.count("\n") + 1)
            _check_lengths(path, text, first)
            if not text.isascii():
                text = "\n".join(_decoded(line, encoding) for line in text.split("\n"))
            yield lines, text
            first = lines.stop
            line_length = min(len(text) // len(lines), _BLOCK_CHARACTERS // 50)
            size = max(min(4 * size, _BLOCK_CHARACTERS), line_length * _MIN_LINES)


def _check_lengths(path: Path, text: str, first: int) -> None:
    for at in range(0, len(text), MAX_LINE // 2):
        start = text.rfind("\n", 0, at) + 1
        end = text.find("\n", at)
        if (len(text) if end < 0 else end) - start > MAX_LINE:
            line = first + text.count("\n", 0, start)
            raise InputError(f"{path}, line {line}: it is longer than the limit of {MAX_LINE:,} characters.")


def read_lines(path: Path, encoding: str, first: int = 1) -> Iterator[str]:
    return (line for _, text in _pieces(path, encoding, first) for line in text.split("\n"))


def _is_binary(head: bytes) -> bool:
    """A power cut leaves a run of zeros among lines of text."""
    start = head[:2000].decode("latin-1")
    lines = re.findall(r"[^\r\n]+", start)
    is_mostly_text = sum(not _CONTROL.search(line) for line in lines) > max(0.7 * len(lines), 1)
    return len(_CONTROL.findall(start)) > 100 and not is_mostly_text


def choose_encoding(path: Path, settings: ImportSettings, wanted: Collection[str]) -> str:
    """Code pages cannot be told apart by their bytes. The one that spells the most expected names is taken."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    found = settings.encoding or find_encoding(head)
    if settings.encoding or _is_wide(found):
        return found
    if _is_binary(head):
        raise InputError(f"{path} is neither text nor a workbook, TDMS or Parquet file. Unpack or convert it first.")
    sought = [name.casefold() for name in (*wanted, "°C", "℃", "m²", "m³") if not name.isascii()]
    texts = {page: head.decode(page, "replace").casefold() for page in _CODE_PAGES}
    return max(texts, key=lambda page: sum(name in texts[page] for name in sought))


def _split(line: str, separator: str) -> list[str] | None:
    if not line.isprintable() and _CONTROL.search(line := _PADDING.sub("", line)):
        return None
    if separator == _ALIGNED:
        return re.split(r"\s+" if line.lstrip()[:1].isdigit() else r"\s\s+", line.strip())
    if '"' not in line:
        return _SPACES.split(line.strip()) if separator == " " else line.split(separator)
    try:
        return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    except (csv.Error, ValueError):
        return None


def _rows(lines: Iterable[str], separator: str, first: int = 1) -> Iterator[Row]:
    """A quoted cell may run over a few lines, but a stray quote never swallows a row."""
    held: list[tuple[int, str]] = []
    for number, line in enumerate(lines, first):
        if held:
            cells = _split(line, separator) or []
            is_row = len(cells) > 1 and data_share(cells[:1])
            if not (is_row and line.count('"') % 2 == 0):
                held.append((number, line))
                if line.count('"') % 2 and not (is_row and _opens_a_quote(line, separator)):
                    yield held[0][0], _split(" ".join(text for _, text in held), separator)
                    held = []
                if len(held) >= _LINES_IN_A_CELL:
                    yield from ((at, _split(text, separator)) for at, text in held)
                    held = []
                continue
            yield from ((at, _split(text, separator)) for at, text in held)
            held = []
        if '"' in line and _opens_a_quote(line, separator):
            held = [(number, line)]
        else:
            yield number, _split(line, separator)
    yield from ((at, _split(text, separator)) for at, text in held)


def _opens_a_quote(line: str, separator: str) -> bool:
    before = line[: line.rfind('"')].rstrip(" " if separator != " " else "")
    return line.count('"') % 2 == 1 and (not before or before.endswith(separator))


def _has_controls(data: bytes) -> bool:
    codes = np.frombuffer(data, np.uint8)
    return bool(_CONTROL.search(codes[codes < ord(" ")].tobytes().decode()))


@dataclass(frozen=True)
class _TextBlock:
    lines: range
    text: str
    separator: str

    def rows(self) -> Iterator[Row]:
        return _rows(self.text.split("\n"), self.separator, self.lines.start)

    def columns(self, positions: Sequence[int], width: int) -> Sequence[Cells] | None:
        data = self.text.encode(errors="replace")
        odd_quotes = b'"' in data and (data.count(b'"') % 2 or b' "' in data)
        if self.separator not in "\t;,|" or odd_quotes or _has_controls(data):
            return None
        names = [str(position) for position in dict.fromkeys(positions)]
        try:
            table = pyarrow.csv.read_csv(
                pa.py_buffer(data),
                pyarrow.csv.ReadOptions(
                    use_threads=False, block_size=len(data) + 1, column_names=[str(n) for n in range(width)]
                ),
                pyarrow.csv.ParseOptions(delimiter=self.separator),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False,
                    column_types=dict.fromkeys(names, pa.string()),
                    include_columns=names,
                    null_values=[""],
                    strings_can_be_null=True,
                ),
                pa.system_memory_pool(),  # Arrow's own pool would keep what it once took
            )
        except pa.ArrowInvalid:
            return None
        if len(table) != len(self.lines) or table.column(0).num_chunks != 1:
            return None
        found = {name: column.chunk(0) for name, column in zip(names, table.columns, strict=True)}
        return [ArrowTexts(found[str(position)]) for position in positions]


def _blocks(path: Path, encoding: str, separator: str, first: int) -> Iterator[_TextBlock]:
    return (_TextBlock(lines, text, separator) for lines, text in _pieces(path, encoding, first))


def _sample_lines(path: Path, encoding: str, first: int) -> list[str]:
    """Lines from the start, and from further down, where even a long preamble has ended."""
    lines: list[str] = []
    size = 0
    for line in islice(read_lines(path, encoding, first), MAX_PREAMBLE + _SAMPLE_LINES):
        lines.append(line[:2000])
        size += len(line)
        if size > MAX_LINE and len(lines) > _SAMPLE_LINES:
            break
    return lines[:_SAMPLE_LINES] + lines[_SAMPLE_LINES:][-2 * _SAMPLE_LINES :]


def _choose_separator(top: list[str], wanted: Collection[str]) -> str:
    if stated := next((match for line in top[:1] if (match := re.fullmatch(r'"?sep=(.)"?', line))), None):
        return stated[1]
    some_wanted = list(wanted)[:50]

    def rank(separator: str) -> tuple[bool, float, int]:
        rows = [cells for _, cells in _rows(top, separator) if cells and len(cells) > 1]
        fit_by_width: dict[int, float] = defaultdict(float)
        for cells in rows:
            fit_by_width[len(cells)] += data_share(cells) * (0.001 if Line(0, cells).is_a_setting else 1.0)
        width, fit = max(fit_by_width.items(), key=lambda item: item[1], default=(0, 0.0))
        words = [cells for cells in rows if data_share(cells) < 0.5 and len(cells) > width / 2]
        named = any(count_matches(cells, some_wanted) for cells in words)
        return named and fit > 0, fit * (0.3 if separator == " " else 1.0), len(rows)

    return max(_SEPARATORS, key=rank)


def _cut_off(path: Path, encoding: str, separator: str) -> Iterator[str]:
    """A file that is copied while it is written may end within a number, which is still a number."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TAIL_BYTES, 0) // 4 * 4)
        tail = file.read().decode(encoding, "replace")
    if not re.search(r"[\d.,]\Z", tail[-1:]):
        return
    *above, last = (line.rpartition(separator)[2].strip() for line in tail.splitlines()[-_LINES_COMPARED - 1 :])
    if len(above) == _LINES_COMPARED and 0 < len(last) < min(map(len, above)):
        yield (
            f"{path} ends in '{last}' with no line break, and the cells above that are longer. If the file was cut off "
            "there, that value is wrong: withdraw this import, and import the file without its last line."
        )


def _lacks_values(sheet: Sheet) -> bool:
    return len(sheet.sample[-1]) > 0 and not any(sheet.sample[-1])


def read_delimited(path: Path, settings: ImportSettings, wanted: Collection[str], encoding: str) -> Sheet:
    first = min(settings.heading_line or 1, MAX_PREAMBLE)
    separator = settings.separator or _choose_separator(_sample_lines(path, encoding, first), wanted)
    sheet = read_grid(partial(_blocks, path, encoding, separator), wanted, str(path), settings.heading_line, "text")
    if separator == " " and _lacks_values(sheet):
        sheet = read_grid(partial(_blocks, path, encoding, _ALIGNED), wanted, str(path), settings.heading_line, "text")
        if _lacks_values(sheet) or not sheet.heading_line:
            raise InputError(
                f"{path} has more headings than values, so it is not clear which "
                "belongs to which. Take the spaces out of the headings, or put two between them."
            )
    facts = {"separator": _SEPARATORS.get(separator, separator)} | sheet.facts
    with path.open("rb") as file:
        if find_encoding(file.read(_HEAD_BYTES)) == "cp1252":
            facts["encoding"] = encoding
    notes = [*sheet.notes, *_cut_off(path, encoding, separator)]
    return replace(sheet, separator=separator, facts=facts, notes=notes)
