"""Fitted parameters and their uncertainty budgets, as tables."""

import math
from collections.abc import Iterable, Mapping, Sequence

from analysis.results import Parameter, Share
from thermorig.views.text import Key, TextTable, number, to_precision

_LOPSIDED = 1.25  # one side of a range over the other
_MAX_SOURCES = 8  # in a budget
_MIN_WEIGHT = 0.005  # of a result's uncertainty, below which a source is not listed


def interval(parameter: Parameter) -> str:
    half = (parameter.high - parameter.low) / 2
    if math.isinf(half):
        return "not known"
    if parameter.state == "fixed":
        return ""
    return f"{to_precision(parameter.low, half)} to {to_precision(parameter.high, half)}"


def _with_sensors(parameter: Parameter) -> str:
    below, above = parameter.value - parameter.lower, parameter.upper - parameter.value
    shown = f"± {to_precision(parameter.uncertainty, parameter.uncertainty)}"
    if max(below, above) > _LOPSIDED * min(below, above):
        shown = f"+{to_precision(above, above)} -{to_precision(below, below)}"
    return shown if parameter.all_sensors_rated else f"over {shown}"


def parameter_table(title: str, parameters: Mapping[str, Parameter], units: Mapping[str, str]) -> TextTable:
    rows = []
    for name, p in parameters.items():
        value = to_precision(p.value, (p.high - p.low) / 2) if p.state == "fitted" else f"{p.value:g}"
        spread = _with_sensors(p) if p.state == "fitted" else ""
        rows.append((Key(name), value, units.get(name, ""), interval(p), spread, p.state))
    return TextTable(title, ("", "value", "unit", "95 % interval of the fit", "with sensors (k = 2)", "state"), rows)


def _ranked_sources(budgets: Iterable[Sequence[Share]]) -> list[str]:
    """By the largest share that a source has in any result's variance."""
    weights: dict[str, float] = {}
    for shares in budgets:
        total = math.hypot(*(share.uncertainty for share in shares))
        for share in shares:
            weight = share.uncertainty / total if total < math.inf else 0.0
            weights[share.source] = max(weights.get(share.source, 0.0), weight)
    notable = [source for source, weight in weights.items() if weight > _MIN_WEIGHT]
    return sorted(notable, key=lambda source: -weights[source])[:_MAX_SOURCES]


def budget_table(budgets: Mapping[str, Sequence[Share]]) -> TextTable:
    budgets = {name: shares for name, shares in budgets.items() if shares}
    by_source = [{share.source: share.uncertainty for share in shares} for shares in budgets.values()]
    ranked = _ranked_sources(budgets.values())
    rows = [(source, *(number(own.get(source), 2) for own in by_source)) for source in ranked]
    return TextTable(
        "Uncertainty budget, largest first",
        ("source", *map(Key, budgets)),
        rows,
        "Each figure is expanded (k = 2). They add in squares.",
    )
