"""Column headings: their names and units, and finding the one that a stand file means."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from calibration.errors import InputError
from calibration.units import known_unit, usual_spelling

_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([ag]\))*)\)|\{([^{}]*)\}|<([^<>]*)>")
_ALMEMO = re.compile(r"(M\d{1,3}(?:\.\d)?)(?:[: ]\s*(\S*))?")
_AFTER_NAME = re.compile(r",\s*|\s+in\s+|\s+/\s*|:\s+|\s+-\s+")  # what follows these is meant as a unit
_SYMBOLS = re.compile(r"[°º℃℉/²³%Ω]")  # a word with one of these is no abbreviation of something else
_STATISTIC = re.compile(r"avg|ave|average|mean|max|sum|tot|total|smp|std|last|raw|L?\d+|[^\W\d_]", re.IGNORECASE)
_NUMBERED = re.compile(r"(.+) #([1-9]\d{0,4})")
_BY_POSITION = re.compile(r"column([1-9]\d{0,4})")
_TIME_NAME = re.compile(
    r"time|zeit|dat[eu]|epoch|unix|elapsed|timp|fecha|heure|czas|tijd|^(data|ora|hora|t|ts|s|sec|seconds|x_value)$"
    r"|^(hours?|minutes)$|^last_(changed|updated)$",
    re.IGNORECASE,
)
_DIFFERENCE = re.compile(r"Δ|(?i:delta|diff|spreiz|superheat|subcool)|(?<![A-Za-z])d_?T")
_LONGEST = 300  # characters in which a unit is sought


@dataclass(frozen=True)
class Heading:
    text: str  # as written
    name: str  # without its unit
    unit: str = ""  # as stated, whether or not it is known
    alias: str = ""  # from a second heading row
    hint: str = ""  # a word of the name that may be its unit, as in P_kW, or may not, as in T_KW


@lru_cache(maxsize=100_000)
def fold(name: str) -> str:
    """The same for names that differ only in case, spacing or the way an accent is encoded."""
    return re.sub(r"[\s_\-\u200b\ufeff]+", "", unicodedata.normalize("NFKC", name).casefold())


def unbracketed(text: str) -> str:
    text = text.strip()
    return match[match.lastindex or 0].strip() if (match := _BRACKETS.fullmatch(text)) else text


def is_unit(text: str) -> bool:
    return known_unit(unbracketed(text)) is not None


def names_a_time(text: str) -> bool:
    return bool(_TIME_NAME.search(parse_heading(text).name))


def names_a_difference(text: str) -> bool:
    return bool(_DIFFERENCE.search(text))


def _last_word_unit(name: str) -> tuple[str, str]:
    """The rest of a name and the unit in which it ends, as in flow_m3_h or T deg C. Else the name and nothing."""
    words = re.split(r"([\s_]+)", name)
    for count in (5, 3, 1):
        if len(words) > count:
            last = words[-count::2]
            per = re.sub(r"(?i)^(m3|l|kg)(h|s|min)$|^(k?W)(m2)$", r"\1\3/\2\4", "".join(last))
            spellings = ["".join(last), " ".join(last), "/".join(last), per]
            if len(last) > 1 and not re.fullmatch(r"(?i)deg(rees?)?|grad|°|per|m[23²³]?|h|s|min", last[-2]):
                spellings = spellings[1 : 3 if re.fullmatch(r"(?i)m[2²]|h|s|min", last[-1]) else 1]
            if unit := next((text for text in spellings if known_unit(text) and text not in ("1", "-")), ""):
                return "".join(words[: -count - 1]), unit
    return name, ""


def _in_brackets(text: str) -> tuple[str, str]:
    """The name without the brackets that hold its unit, and that unit."""
    groups = [(match, match[match.lastindex or 0].strip()) for match in _BRACKETS.finditer(text)]
    for match, inside in sorted(groups, key=lambda group: (group[0][1] is None, len(group[1]) == 1)):
        rest = f"{text[: match.start()].rstrip()} {text[match.end() :].lstrip()}".strip()
        inside = inside.removeprefix("in ")
        if not rest:
            continue
        if known_unit(inside) and (match[1] is not None or inside.lower() not in ("min", "1", "d")):
            return rest, inside
        parts = [part for part in re.split(r"[,;]\s*|\s+", inside) if known_unit(part) and not part.isdigit()]
        if len(parts) == 1 and (_SYMBOLS.search(parts[0]) or re.fullmatch(r"[kM]?Wh?", parts[0])):
            return (text if match[1] is None else rest), parts[0]  # as in (kW, mean) and [°C avg]
    square = [(match, inside) for match, inside in groups if match[1] is not None and match.end() == len(text)]
    return (text[: square[0][0].start()].strip(), square[0][1]) if square and square[0][0].start() else (text, "")


def _outside_brackets(text: str) -> Heading:
    bare = _BRACKETS.sub("", text).strip()
    for mark in reversed(list(_AFTER_NAME.finditer(bare))):
        unit = bare[mark.end() :].strip()
        if mark.start() and known_unit(unit) and (len(unit) > 1 or unit in "KWV%") and unit.lower() != "min":
            return Heading(text, bare[: mark.start()], unit)
    if inner := [part for part in map(str.strip, bare.split(",")[1:]) if known_unit(part) and len(part) > 1]:
        return Heading(text, text, inner[0]) if inner[0].lower() != "min" else Heading(text, text)
    name, unit = _last_word_unit(bare)
    if _SYMBOLS.search(unit):
        return Heading(text, name if bare == text else text, unit)
    if glued := re.fullmatch(r"(.+?)[\s_/]*([°º][CF]|[℃℉])(?:[\s_].*)?", bare):
        return Heading(text, glued[1] if bare.endswith(glued[2]) else text, glued[2])
    if (slashed := re.fullmatch(r"([^/]+)/(.+)", bare)) and known_unit(slashed[2]):  # the SI's way: P/kW
        unit = slashed[2]
    if not unit and (stem := re.fullmatch(r"(?i)(.+)[\s_](avg|ave|mean|max|tot|total|sum)\.?", bare)):
        unit = _last_word_unit(stem[1])[1]
    return Heading(text, text, hint=unit)


@lru_cache(maxsize=50_000)
def parse_heading(text: str, unit: str = "", alias: str = "") -> Heading:
    """`unit` and `alias` are from further rows of headings."""
    text = text.strip()
    text = text.lstrip("#").strip() or text
    heading = Heading(text, text)
    if almemo := _ALMEMO.fullmatch(text):
        heading = Heading(text, almemo[1], almemo[2] or "")
    elif len(text) < _LONGEST:
        name, stated = _in_brackets(text)
        heading = _outside_brackets(text)
        other = heading.unit or heading.hint
        if stated in ("A", "B", "C") and other == usual_spelling(other) and other not in ("A", "K", "s", "h", "d"):
            heading = Heading(text, text, other)  # as in Energy Wh (C), where the letter names a phase
        elif known_unit(stated) or (stated and not heading.unit and not _STATISTIC.fullmatch(stated)):
            heading = Heading(text, name, stated)
        elif name != text:
            heading = replace(heading, name=name)
    unit = unbracketed(unit) or (parse_heading(alias).unit if alias else "")
    if unit and not known_unit(heading.unit):
        heading = replace(heading, unit=unit, hint="")
    return replace(heading, alias=alias.strip())


def without_phase_letters(headings: Sequence[Heading]) -> list[Heading]:
    """In Power (A), Power (B) and Power (C), no letter is a unit."""
    letters = defaultdict(set)
    stems = [re.fullmatch(r"(.+?)[\s_]*[(\[]?([A-F])[)\]]?", heading.text) for heading in headings]
    for stem in filter(None, stems):
        letters[stem[1]].add(stem[2])
    return [
        Heading(heading.text, heading.text, alias=heading.alias)
        if stem
        and stem[2] in (heading.unit, heading.hint)
        and len(letters[stem[1]]) > 1
        and letters[stem[1]] != {*"CF"}
        else heading
        for heading, stem in zip(headings, stems, strict=True)
    ]


class HeadingIndex:
    """Finds a column by its heading; by "Power #2" among several of one heading; as "column 3"; or as "June/Power"."""

    def __init__(self, headings: Sequence[Heading], title: str = "") -> None:
        """`title` is the name of a workbook's sheet."""
        self._title = title
        self._count = len(headings)
        self._places: dict[tuple[str, str], list[int]] = defaultdict(list)
        for position, heading in enumerate(headings):
            self._places["exact", heading.text].append(position)
            self._places["text", fold(heading.text)].append(position)
            if heading.text.endswith(("]", ")")):  # so "P" means P [W], and not P in %
                self._places["bracketed", fold(heading.name)].append(position)
            self._places["name", fold(heading.name)].append(position)
            self._places["alias", fold(heading.alias)].append(position)
            if not heading.unit or is_unit(heading.unit):
                self._places["bare", fold(heading.name)].append(position)

    def matches(self, wanted: str) -> list[int]:
        """The positions of the columns that fit best."""
        folded = fold(wanted)
        keys = [("exact", wanted), ("text", folded), ("bracketed", folded), ("name", folded), ("alias", folded)]
        for key in [*keys, ("bare", fold(parse_heading(wanted).name))]:
            if key[1] and key in self._places:
                return self._places[key]
        if self._title and wanted.startswith(f"{self._title}/"):
            return self.matches(wanted.removeprefix(f"{self._title}/"))
        if numbered := _NUMBERED.fullmatch(wanted):
            return self.matches(numbered[1])[int(numbered[2]) - 1 : int(numbered[2])]
        by_position = _BY_POSITION.fullmatch(folded)
        return [int(by_position[1]) - 1] if by_position and int(by_position[1]) <= self._count else []

    def find(self, wanted: str, where: str) -> int | None:
        found = self.matches(wanted)
        if len(found) > 1:
            places = " and ".join(str(index + 1) for index in found[:5])
            raise InputError(
                f"{where}: columns {places} are all headed '{wanted}'. "
                f"Write the whole heading, or '{wanted} #2' for the second of them."
            )
        return found[0] if found else None
