"""A table of text, and numbers with no more digits than they deserve."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

NONE = "–"

_NEGLIGIBLE = 1e-6  # of its spread, below which a value is shown as 0
_LONGEST_NUMBER = 23  # characters, beyond which a cell is a sentence that begins with one
_MAX_DAYS_LISTED = 6


class Key(str):
    """A parameter's name in the JSON. The terminal shows it as it is, and a page shows its symbol."""


@dataclass(frozen=True)
class TextTable:
    """Without headings, it is a list of labels and values."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""

    @property
    def numeric_columns(self) -> set[int]:
        """Those to be set to the right."""
        if not self.headings:
            return set()
        columns = list(zip(*self.rows, strict=True))
        return {index for index in range(1, len(columns)) if all(map(_is_number_or_blank, columns[index]))}


def _is_number_or_blank(cell: str) -> bool:
    if cell in ("", NONE):
        return True
    return cell.removeprefix("over").lstrip("+-± ")[:1].isdigit() and len(cell) <= _LONGEST_NUMBER


def printable(text: str) -> str:
    """A name from a file must not be able to steer the terminal."""
    return "".join(character if character.isprintable() or character == "\n" else " " for character in text)


def facts(title: str, content: Mapping[str, object], note: str = "") -> TextTable:
    return TextTable(
        title, (), [(label, str(value)) for label, value in content.items() if value not in (None, "")], note
    )


def number(value: float | None, digits: int = 4) -> str:
    """To `digits` significant figures, but never with an exponent unless it is tiny."""
    if value is None or not math.isfinite(value):
        return NONE
    if 0 < abs(value) < 1e-6:
        return f"{value:.{digits - 1}e}"
    places = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{max(places, 0)}f}"


def reading(value: float, unit: str) -> str:
    if math.isnan(value):
        return NONE
    digits = f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"  # a counter or a set of flags stays whole
    return f"{digits} {'' if unit == '1' else unit}".strip()


def to_precision(value: float, spread: float | None) -> str:
    """To the place of the second figure of `spread`. A spread that dwarfs the value does not round it away."""
    if spread is None or not 1e-9 < spread < math.inf or not math.isfinite(value):
        return number(value)
    places = 1 - math.floor(math.log10(spread))
    if _NEGLIGIBLE * spread < abs(value) < spread:
        own = math.floor(math.log10(abs(value)))
        places = max(places, -own, min(2 - own, 0))
    return f"{round(value, places) + 0.0:,.{max(places, 0)}f}"


def plus_minus(value: float | None, spread: float | None) -> str:
    if value is None or not math.isfinite(value) or not (spread and 1e-9 < spread < math.inf):
        return number(value)
    return f"{to_precision(value, spread)} ± {to_precision(spread, spread)}"


def counted(count: int, noun: str) -> str:
    """For a noun whose plural ends in s."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def percent(share: float | None) -> str:
    return NONE if share is None or not math.isfinite(share) else f"{100 * share:.1f} %"


def moment(when: datetime | None) -> str:
    if when is None:
        return NONE
    return f"{when:%Y-%m-%d %H:%M:%S}" if when.second else f"{when:%Y-%m-%d %H:%M}"


def period(start: datetime | None, end: datetime | None, end_word: str = "to") -> str:
    """With the ends that it has."""
    ends = {"from": start, end_word: end}
    return " ".join(f"{word} {moment(when)}" for word, when in ends.items() if when)


def day_span(days: tuple[object, ...]) -> str:
    return ", ".join(map(str, days)) if len(days) <= _MAX_DAYS_LISTED else f"{len(days)}, from {days[0]} to {days[-1]}"


def removed(counts: dict[str, int], what: str) -> TextTable:
    return TextTable(
        f"{what} that each rule removed", ("rule", what.lower()), [(rule, f"{n:,}") for rule, n in counts.items()]
    )
