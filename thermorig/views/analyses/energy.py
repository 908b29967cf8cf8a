"""Totals of energy."""

import math
from collections.abc import Iterator

from analysis.energy import Energy
from thermorig.report.layout import Answer, Entry, Topic
from thermorig.report.outcomes import Outcomes
from thermorig.views.parameters import budget_table
from thermorig.views.text import TextTable, facts, percent, plus_minus

_ENERGY = {
    "heat_kwh": "heat [kWh]",
    "electricity_kwh": "electricity [kWh]",
    "irradiation_kwh_m2": "irradiation [kWh/m²]",
    "cop": "COP",
    "cooling_kwh": "cooling [kWh]",
    "eer": "EER",
    "efficiency": "efficiency",
}


def _subject(result: Energy) -> str:
    return result.of.replace("-", " ")


def _applying(result: Energy) -> list[str]:
    return [key for key in _ENERGY if getattr(result.total, key) is not None]


def tables(result: Energy) -> list[TextTable]:
    keys = _applying(result)
    rows = [
        (
            str(row.start or "total"),
            *(plus_minus(getattr(row, key), row.uncertainty[key]) for key in keys),
            percent(row.coverage),
        )
        for row in (*result.periods, result.total)
    ]
    note = f"System boundary: {result.boundary}." if result.boundary else ""
    table = TextTable(
        f"Energy of the {_subject(result)}",
        ("from", *(_ENERGY[key] for key in keys), "coverage"),
        rows,
        note,
    )
    return [table, budget_table({_ENERGY[key]: result.budget[key] for key in keys})]


def summary(result: Energy) -> TextTable:
    total = result.total
    figures = {_ENERGY[key]: plus_minus(getattr(total, key), total.uncertainty[key]) for key in _applying(result)}
    return facts(
        f"Energy of the {_subject(result)}",
        figures | {"data coverage": percent(total.coverage), "system boundary": result.boundary},
    )


def _answers(result: Energy) -> Iterator[Answer]:
    total = result.total
    covered = f"in the {percent(total.coverage)} of the period that has data"
    lines = {
        "heat_kwh": ("Heat", " kWh", f"From the {_subject(result)}, {covered}."),
        "cooling_kwh": ("Cooling", " kWh", f"By the heat pump, {covered}."),
        "cop": (
            "Overall COP",
            "",
            "Of the whole period, with starts, defrost and standby. Over a season it is the SPF.",
        ),
    }
    for key, (name, unit, meaning) in lines.items():
        if (value := getattr(total, key)) and math.isfinite(value):
            yield Answer(name, plus_minus(value, total.uncertainty[key]) + unit, meaning, result.trust)


def report(outcomes: Outcomes) -> Iterator[Entry]:
    for result in outcomes.of(Energy):
        yield from ((Topic.OPENING, line) for line in _answers(result))
        yield Topic.RESULTS, summary(result)
        yield Topic.DATA, tables(result)[0]
