"""Cells to numbers, with either decimal mark."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calibration.arrays import Array, Integers, Mask
from calibration.errors import InputError
from calibration.units import known_unit, parse_unit
from daq.importers.cells import ArrowTexts, Cells, distinct, to_numpy
from daq.importers.settings import fold_state

BLANKS = frozenset(
    {"", "-", "--", "---", "----", "- - -", "–", "—", ".", "?", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "-nan"}
    | {"nat", "null", "none", "nil", "missing", "undefined", "unavailable", "unknown", "<na>", "\\n"}
    | {"1.#qnan", "-1.#ind"}
)
_WORDS = dict.fromkeys(("true", "on", "yes", "wahr", "ein"), 1.0) | dict.fromkeys(
    ("false", "off", "no", "falsch", "aus"), 0.0
)
PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)  # its mark may be a decimal or a thousands one
_WITH_UNIT = re.compile(r"([+-]?[\d.,][\d.,' ’]{0,30}(?:[eE][+-]?\d+)?)\s*((?!['’]\d)[^\d\s.,+-].{0,20})")
_ACCOUNTING = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_PADDED_SIGN = re.compile(r"^([+-])\s+(?=[.,]?\d)")
OTHER_MARK = {".": ",", ",": "."}


def split_unit(cell: str) -> tuple[str, str]:
    """A cell's text in plain characters, and apart from it whatever follows a number."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell.replace("º", "°")).replace("−", "-")
    text = _PADDED_SIGN.sub(r"\1", text.strip().removeprefix("=").strip("\"'"))
    if text.endswith((")", "-")) and (negative := _ACCOUNTING.fullmatch(text)):
        return f"-{negative[1] or negative[2]}", ""
    match = None if PLAIN.fullmatch(text) else _WITH_UNIT.fullmatch(text)
    return (match[1].strip(), match[2]) if match else (text, "")


def is_number(cell: str) -> bool:
    """With or without a unit after it."""
    text, unit = split_unit(cell)
    return bool(PLAIN.fullmatch(text) or GROUPED.fullmatch(text)) and (not unit or known_unit(unit) is not None)


def _converted(value: float, stated: str, unit: str) -> float | None:
    """From the unit that a cell states to its column's. None if they do not measure the same."""
    if stated == unicodedata.normalize("NFKC", unit):
        return value
    source = known_unit(stated)
    try:
        target = parse_unit(unit)
    except InputError:
        return None
    if source is None or source.agrees_with(target):
        return value if source else None
    source = source.read_as(target.quantity)
    if source.quantity != target.quantity or {source.reference, target.reference} == {"absolute", "gauge"}:
        return None
    return float(f"{target.from_working(source.to_working(value)):.14g}")


def parse_number(cell: str, decimal: str, unit: str = "", spellings: Mapping[str, str] | None = None) -> float | None:
    """In `unit`, whichever unit of that kind follows it. NaN for a blank, and None for text that is no number."""
    if cell.strip().lower() in BLANKS:
        return math.nan
    text, stated = split_unit(cell)
    if (grouped := GROUPED.fullmatch(text)) and not (grouped[1] == decimal and EITHER.fullmatch(text)):
        text = text.replace(grouped[1], "")
    if not PLAIN.fullmatch(text):
        return math.nan if text.lower() in BLANKS else _WORDS.get(text.lower())
    value = float(text.replace(",", "."))
    if not math.isfinite(value):
        return None
    if not stated:
        return value
    return _converted(value, (spellings or {}).get(stated, stated), unit) if unit else None


def _plain_numbers(cells: Cells, decimal: str) -> Array | None:
    """All at once, if no cell needs a closer look."""
    if isinstance(cells, np.ndarray):
        return cells
    try:
        if isinstance(cells, ArrowTexts):
            array = cells.array
            if decimal == ",":
                if pc.any(pc.match_substring(array, ".")).as_py():
                    return None
                array = pc.replace_substring(array, ",", ".")
            return to_numpy(array.cast(pa.float64()), np.float64, np.nan)
        joined = "\n".join(cells)
        if OTHER_MARK[decimal] in joined or "_" in joined:
            return None
        return np.array([float(cell.replace(",", ".") or "nan") for cell in cells])
    except ValueError:
        return None


def _spread(numbers: Sequence[float | None], back: Integers) -> tuple[Array, Mask]:
    return np.array(numbers, dtype=float)[back], np.array([number is None for number in numbers], dtype=bool)[back]


def parse_numbers(
    cells: Cells, decimal: str, unit: str = "", blanks: Collection[str] = (), spellings: Mapping[str, str] | None = None
) -> tuple[Array, Mask]:
    """The values in `unit`, and which cells were unreadable. `spellings` explains units that are not known."""
    if (values := _plain_numbers(cells, decimal)) is not None:
        return np.where(np.isinf(values), np.nan, values), np.isinf(values)
    texts, back = distinct(cells)
    return _spread([np.nan if x.strip() in blanks else parse_number(x, decimal, unit, spellings) for x in texts], back)


def parse_states(cells: Cells, states: Mapping[str, float], blanks: Collection[str] = ()) -> tuple[Array, Mask]:
    """The number of each state, and which cells hold a word that is not listed."""
    numbers = dict.fromkeys(map(fold_state, (*BLANKS, *blanks)), np.nan)
    numbers |= {fold_state(word): number for word, number in states.items()}
    words, back = distinct(cells)
    return _spread([numbers.get(fold_state(word)) for word in words], back)
