"""A table of text, and numbers with no more digits than they deserve."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from analysis.results import Parameter, Share

NONE = "–"

_NEGLIGIBLE = 1e-6  # of its spread, below which a value is shown as 0
_LOPSIDED = 1.25  # one side of a range over the other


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
        columns = ([cell for cell in column if cell not in ("", NONE)] for column in zip(*self.rows, strict=True))
        numeric = (
            all(cell.removeprefix("over").lstrip("+-± ")[:1].isdigit() and len(cell) < 24 for cell in cells)
            for cells in columns
        )
        return {index for index, is_numeric in enumerate(numeric) if is_numeric and index and self.headings}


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
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0}f}"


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


def interval(parameter: Parameter) -> str:
    half = (parameter.high - parameter.low) / 2
    if math.isinf(half):
        return "not known"
    return (
        ""
        if parameter.state == "fixed"
        else f"{to_precision(parameter.low, half)} to {to_precision(parameter.high, half)}"
    )


def _with_sensors(parameter: Parameter) -> str:
    below, above = parameter.value - parameter.lower, parameter.upper - parameter.value
    shown = f"± {to_precision(parameter.uncertainty, parameter.uncertainty)}"
    if max(below, above) > _LOPSIDED * min(below, above):
        shown = f"+{to_precision(above, above)} -{to_precision(below, below)}"
    return shown if parameter.all_sensors_rated else f"over {shown}"


def parameter_table(
    title: str, parameters: Mapping[str, Parameter], units: Mapping[str, str], note: str = ""
) -> TextTable:
    rows = []
    for name, p in parameters.items():
        value = to_precision(p.value, (p.high - p.low) / 2) if p.state == "fitted" else f"{p.value:g}"
        spread = _with_sensors(p) if p.state == "fitted" else ""
        rows.append((Key(name), value, units.get(name, ""), interval(p), spread, p.state))
    return TextTable(
        title, ("", "value", "unit", "95 % interval of the fit", "with sensors (k = 2)", "state"), rows, note
    )


def budget_table(budgets: Mapping[str, Sequence[Share]], most: int = 8) -> TextTable:
    """Ranked by the largest share that a source has in any result's variance."""
    budgets = {name: shares for name, shares in budgets.items() if shares}
    weight: dict[str, float] = {}
    for shares in budgets.values():
        total = math.hypot(*(share.uncertainty for share in shares))
        for share in shares:
            weight[share.source] = max(
                weight.get(share.source, 0.0), share.uncertainty / total if total < math.inf else 0.0
            )
    by_source = [{share.source: share.uncertainty for share in shares} for shares in budgets.values()]
    ranked = sorted((source for source in weight if weight[source] > 0.005), key=lambda source: -weight[source])[:most]
    rows = [(source, *(number(own.get(source), 2) for own in by_source)) for source in ranked]
    return TextTable(
        "Uncertainty budget, largest first",
        ("source", *map(Key, budgets)),
        rows,
        "Each figure is expanded (k = 2). They add in squares.",
    )


def day_span(days: tuple[object, ...]) -> str:
    return ", ".join(map(str, days)) if len(days) <= 6 else f"{len(days)}, from {days[0]} to {days[-1]}"


def removed(counts: dict[str, int], what: str) -> TextTable:
    return TextTable(
        f"{what} that each rule removed", ("rule", what.lower()), [(rule, f"{n:,}") for rule, n in counts.items()]
    )
