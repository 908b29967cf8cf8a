"""Fits of several runs or months, side by side."""

from collections.abc import Collection, Iterator

from analysis.results import Parameter
from rigs.analyses.groups import Comparison
from thermorig.report.layout import Item
from thermorig.report.outcomes import Outcomes
from thermorig.views.parameters import interval
from thermorig.views.text import NONE, Key, TextTable, facts, number

_MAX_DIFFERENCES = 12


def _fitted(result: Comparison) -> Collection[str]:
    """The names of the parameters, as the first fit has them."""
    return next(group.fit.parameters for group in result.groups if group.fit)


def _cell(parameter: Parameter) -> str:
    if parameter.state != "fitted":
        return parameter.state
    return f"{number(parameter.value, 3)} ({interval(parameter)})"


def tables(result: Comparison) -> list[TextTable]:
    keys = [key for key in ("eta0", "k1", "k2", "eta_iz_f_cd", "cop", "eer") if key in _fitted(result)]
    rows = []
    notes = {}
    for group in result.groups:
        cells = [_cell(group.fit.parameters[key]) if group.fit else NONE for key in keys]
        settings = ", ".join(f"{key} {value}" for key, value in group.settings.items())
        rows.append((group.name, settings, str(len(group.fit.days)) if group.fit else NONE, *cells))
        notes[group.name] = group.problem
    differing = "; ".join(f"{d.parameter} of {' and '.join(d.groups)}" for d in result.differences[:_MAX_DIFFERENCES])
    note = (
        f"The intervals do not overlap for {differing}."
        if differing
        else "All the intervals overlap: no difference is shown."
    )
    return [
        TextTable(
            f"Fits by {result.by}, with their 95 % intervals",
            (result.by, "settings", "days", *map(Key, keys)),
            rows,
            note,
        ),
        facts("No fit", notes),
    ]


def items(outcomes: Outcomes, name: str, keys: tuple[str, ...]) -> Iterator[Item]:
    """For the report: the comparisons whose fits have the first of `keys`."""
    from thermorig.report.figures.campaign import comparison

    for result in outcomes.of(Comparison):
        fitted = _fitted(result)
        if keys[0] in fitted:
            yield comparison(result, [key for key in keys if key in fitted], name)
            yield tables(result)[0]
