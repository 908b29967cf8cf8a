"""Delimited text, in whatever encoding and with whatever separator."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from calibration.errors import InputError
from daq.importers.grid import TOP, Block, Row, count_matches, data_share, read_grid
from daq.importers.settings import ImportSettings
from daq.importers.sheet import Sheet
from daq.toml_files import find_encoding

LONGEST_LINE = 1_000_000  # characters

_SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "spaces"}
_CODE_PAGES = ("cp1252", "cp1250", "cp850", "mac_roman", "iso8859_16", "cp1251", "gbk")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0e-\x19\x1b-\x1f]")
_PADDING = re.compile(r"(?<=[^\W\d])\x00+(?=[\t;,|\"]|$)")  # after a word; after a digit it may hide more digits
_LINES_IN_A_CELL = 10
_BLOCK_CHARACTERS = 1_000_000


def read_lines(path: Path, encoding: str) -> Iterator[str]:
    return chain.from_iterable(_line_lists(path, encoding))


def _line_lists(path: Path, encoding: str) -> Iterator[list[str]]:
    wide = encoding.lower().replace("_", "-").startswith(("utf-16", "utf-32", "utf16", "utf32"))

    def decoded(line: str) -> str:
        """A line that is valid UTF-8 is taken as that: one damaged line must not change how the others are read."""
        try:
            return (line if wide else line.encode("latin-1").decode()).lstrip("\ufeff")
        except UnicodeDecodeError:
            return line.encode("latin-1").decode(encoding, errors="replace")

    rest, count = "", 0
    with path.open(encoding=encoding if wide else "latin-1", errors="replace") as file:
        while piece := file.read(LONGEST_LINE // 4):
            *lines, rest = (text := rest + piece).split("\n")
            if len(lines[0] if lines else rest) > LONGEST_LINE:
                raise InputError(
                    f"{path}, line {count + 1}: it is longer than the limit of {LONGEST_LINE:,} characters."
                )
            count += len(lines)
            yield lines if text.isascii() else list(map(decoded, lines))
    yield [decoded(rest)] if (rest := rest.rstrip("\x1a")) else []


def choose_encoding(path: Path, settings: ImportSettings, wanted: Collection[str]) -> str:
    """Code pages cannot be told apart by their bytes. The one that spells the most expected names is taken."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
    found = settings.encoding or find_encoding(head)
    if settings.encoding or found.startswith(("utf-16", "utf-32")):
        return found
    if len(_CONTROL.findall(head[:2000].decode("latin-1"))) > 100:
        raise InputError(f"{path} is neither text nor a workbook, TDMS or Parquet file. Unpack or convert it first.")
    sought = [name.casefold() for name in (*wanted, "°C", "m²", "m³") if not name.isascii()]
    return max(_CODE_PAGES, key=lambda page: sum(name in head.decode(page, "replace").casefold() for name in sought))


def _split(line: str, separator: str) -> list[str] | None:
    if not line.isprintable() and _CONTROL.search(line := _PADDING.sub("", line)):
        return None
    if '"' not in line:
        return (line.split() or [""]) if separator == " " else line.split(separator)
    try:
        return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return None


def _rows(lines: Iterable[str], separator: str, first: int = 1) -> Iterator[Row]:
    """A quoted cell may run over a few lines, but a stray quote never swallows a row."""
    held: list[tuple[int, str]] = []
    for number, line in enumerate(lines, first):
        if held:
            if not (len(cells := _split(line, separator) or []) > 1 and data_share(cells[:1]) and '"' not in line):
                held.append((number, line))
                if line.count('"') % 2:
                    whole = " ".join(text for _, text in held)
                    yield held[0][0], _split(whole, separator)
                    held = []
                if len(held) < _LINES_IN_A_CELL:
                    continue
                line = ""
            yield from ((at, _split(text, separator)) for at, text in held)
            held = []
        if '"' in line and line.count('"') % 2 and re.search(rf'(^|{re.escape(separator)}) *"[^"]*$', line):
            held = [(number, line)]
        else:
            yield number, _split(line, separator)
    yield from ((at, _split(text, separator)) for at, text in held)


def _blocks(lines: Iterator[str], separator: str) -> Iterator[Row | Block]:
    """A stretch of lines in which nothing is out of the ordinary is split in one go."""
    first, count = 1, TOP
    while batch := list(islice(lines, count)):
        text = separator.join(batch)
        while text.count('"') % 2 and len(batch) < count + _LINES_IN_A_CELL and (line := next(lines, None)) is not None:
            batch.append(line)
            text += separator + line
        marks = {line.count(separator) for line in batch}
        if len(marks) == 1 and separator != " " and '"' not in text and text.replace("\t", "").isprintable():
            yield Block(first, marks.pop() + 1, text.split(separator))
        else:
            yield from _rows(batch, separator, first)
        first, count = first + len(batch), max(_BLOCK_CHARACTERS * len(batch) // (len(text) + len(batch)), 1)


def _choose_separator(top: list[str], wanted: Collection[str]) -> str:
    if stated := next((match for line in top[:1] if (match := re.fullmatch(r'"?sep=(.)"?', line))), None):
        return stated[1]

    def rank(separator: str) -> tuple[bool, float, int]:
        rows = [cells for _, cells in _rows(top, separator) if cells and len(cells) > 1]
        shares = [data_share(cells) for cells in rows]
        usual = Counter(len(cells) for cells, share in zip(rows, shares, strict=True) if share).most_common(1)
        fits = sum(share for cells, share in zip(rows, shares, strict=True) if usual and len(cells) == usual[0][0])
        named = any(count_matches(cells, wanted) for cells, share in zip(rows, shares, strict=True) if share < 0.5)
        return named and fits > 0, fits * (0.3 if separator == " " else 1.0), len(rows)

    return max(_SEPARATORS, key=rank)


def read_delimited(path: Path, settings: ImportSettings, wanted: Collection[str], encoding: str) -> Sheet:
    top = list(islice(read_lines(path, encoding), TOP))
    separator = settings.separator or _choose_separator([line[:5000] for line in top], wanted)
    sheet = read_grid(lambda: _blocks(read_lines(path, encoding), separator), wanted, str(path))
    facts = {"separator": _SEPARATORS.get(separator, separator)} | sheet.facts
    return replace(sheet, kind="text" if sheet.kind == "table" else sheet.kind, separator=separator, facts=facts)
