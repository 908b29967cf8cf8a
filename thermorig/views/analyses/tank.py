"""A tank's losses and balance."""

import math
from collections.abc import Iterator

from analysis.tank.balance import TankResult
from thermorig.report.layout import Entry, Topic
from thermorig.report.outcomes import Outcomes
from thermorig.views.answers import answer
from thermorig.views.parameters import budget_table, parameter_table
from thermorig.views.symbols import UNITS
from thermorig.views.text import NONE, TextTable, plus_minus


def _summary(result: TankResult) -> list[TextTable]:
    loss = {"loss_coefficient": result.loss_coefficient} if result.loss_coefficient else {}
    rows = [
        (
            b.component,
            *(f"{x:,.1f}" for x in (b.in_kwh, b.out_kwh, b.stored_kwh, b.loss_kwh)),
            plus_minus(b.residual_kwh, b.uncertainty),
            {True: "yes", False: "NO", None: NONE}[b.closes],
        )
        for b in result.balances
    ]
    return [
        parameter_table(f"Tank, from {result.idle_hours:.0f} idle hours", loss, UNITS),
        TextTable(
            "Energy balances [kWh]",
            ("component", "in", "out", "stored", "lost", "residual", "closes"),
            rows,
            "The pipes' residual is their heat loss, so only a negative one counts against the sensors.",
        ),
    ]


def tables(result: TankResult) -> list[TextTable]:
    rows = [
        (
            str(d.date),
            *(
                NONE if math.isnan(x) else f"{x:.1f}"
                for x in (d.charge_kwh, d.discharge_kwh, d.stored_kwh, d.mean_stratification, d.most_stratification)
            ),
        )
        for d in result.days
    ]
    headings = ("date", "charge [kWh]", "discharge [kWh]", "stored [kWh]", "top − bottom, mean [K]", "most [K]")
    budget = budget_table({"loss_coefficient": result.loss_coefficient.budget if result.loss_coefficient else ()})
    return [TextTable("Days", headings, rows), *_summary(result), budget]


def report(outcomes: Outcomes) -> Iterator[Entry]:
    from thermorig.report.figures.campaign import tank

    for result in outcomes.of(TankResult):
        loss, balances = _summary(result)
        if result.loss_coefficient:
            yield Topic.OPENING, answer("loss_coefficient", result.loss_coefficient, "Of the tank.", result.trust)
        yield Topic.RESULTS, loss
        yield Topic.TANK, tank(result)
        yield Topic.TANK, balances
