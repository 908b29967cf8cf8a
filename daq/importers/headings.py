"""Column headings: their names and units, and finding the one that a stand file means."""

import re
import unicodedata
from collections.abc import Sequence

from calibration.errors import InputError
from calibration.units import known_unit
from daq.importers.sheet import Heading

_BRACKETED = re.compile(r"(.+?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")
_ALMEMO = re.compile(r"(M\d{1,3}(?:\.\d)?):?\s*(\S*)")


def fold(name: str) -> str:
    """The same for names that differ only in case, spacing or the way an accent is encoded."""
    return re.sub(r"[\s_\-\u200b\ufeff]+", "", unicodedata.normalize("NFKC", name).casefold())


def is_unit(text: str) -> bool:
    return known_unit(text.strip("[]() ")) is not None


def parse_heading(text: str, unit: str = "", alias: str = "") -> Heading:
    text = text.strip().lstrip("#").strip()
    name = text
    if (match := _BRACKETED.fullmatch(text)) and (match[2] is not None or is_unit(match[3])):
        name, unit = match[1], match[2] or match[3] or unit
    elif (match := _ALMEMO.fullmatch(text)) and (not match[2] or text[len(match[1])] in ": "):
        name, unit = match[1], match[2] or unit
    return Heading(text, name, unit.strip("[]() "), alias.strip())


def matches(wanted: str, headings: Sequence[Heading]) -> list[int]:
    """The positions of the columns that fit best."""
    folded, bare = fold(wanted), fold(parse_heading(wanted).name)
    tests = (
        (wanted, [h.text for h in headings]),
        (folded, [fold(h.text) for h in headings]),
        (folded, [fold(h.name) for h in headings]),
        (folded, [fold(h.alias) for h in headings]),
        (bare, [fold(h.name) if not h.unit or is_unit(h.unit) else "" for h in headings]),
    )
    for sought, names in tests:
        if sought and (found := [index for index, name in enumerate(names) if name == sought]):
            return found
    return []


def find_column(wanted: str, headings: Sequence[Heading], where: str) -> int | None:
    found = matches(wanted, headings)
    if len(found) > 1:
        places = " and ".join(str(index + 1) for index in found[:5])
        raise InputError(f"{where}: columns {places} are all headed '{wanted}'. Give them different names.")
    return found[0] if found else None
