"""The analyses' results as tables."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from analysis.collector import models
from analysis.collector.fit import CollectorFit
from analysis.collector.power_check import PowerCheck
from analysis.days import Days
from analysis.energy import Energy
from analysis.heat_pump import averages, factor_map
from analysis.heat_pump import fit as heat_pump
from analysis.results import Result
from analysis.tank.balance import TankResult
from calibration.settings import format_duration
from rigs.groups import Comparison
from rigs.reproducing import Reproduction
from thermorig.views.text import (
    NONE,
    TextTable,
    budget_table,
    facts,
    interval,
    number,
    parameter_table,
    percent,
    plus_minus,
)

_ENERGY = {
    "heat_kwh": "heat [kWh]",
    "electricity_kwh": "electricity [kWh]",
    "irradiation_kwh_m2": "irradiation [kWh/m²]",
    "cop": "COP",
    "cooling_kwh": "cooling [kWh]",
    "eer": "EER",
    "efficiency": "efficiency",
}


def _span(days: tuple[object, ...]) -> str:
    return ", ".join(map(str, days)) if len(days) <= 6 else f"{len(days)}, from {days[0]} to {days[-1]}"


def days(result: Days) -> list[TextTable]:
    rows = [
        (str(day.date), "yes" if day.reference else "no", percent(day.coverage), "; ".join(day.reasons))
        for day in result.days
    ]
    title = f"{sum(day.reference for day in result.days)} of {len(rows)} days are reference days"
    return [TextTable(title, ("date", "reference", "coverage", "why not"), rows)]


def energy(result: Energy) -> list[TextTable]:
    keys = [key for key in _ENERGY if getattr(result.total, key) is not None]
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
        f"Energy of the {result.of.replace('-', ' ')}",
        ("from", *(_ENERGY[key] for key in keys), "coverage"),
        rows,
        note,
    )
    return [table, budget_table({_ENERGY[key]: result.budget[key] for key in keys})]


def energy_summary(result: Energy) -> TextTable:
    total = result.total
    figures = {
        label: plus_minus(x, total.uncertainty[key])
        for key, label in _ENERGY.items()
        if (x := getattr(total, key)) is not None
    }
    return facts(
        f"Energy of the {result.of.replace('-', ' ')}",
        figures | {"data coverage": percent(total.coverage), "system boundary": result.boundary},
    )


def collector_summary(fit: CollectorFit) -> list[TextTable]:
    line, check = fit.inlet_form, fit.validation
    sheet = f"; the datasheet's is {percent(check.datasheet_nrmse)}" if check.datasheet_nrmse > 0 else ""
    about = {
        "Days": _span(fit.days),
        "Intervals": f"{fit.intervals} of {format_duration(fit.interval_seconds)}, ΔT from "
        f"{fit.delta_t_range[0]:.0f} to "
        f"{fit.delta_t_range[1]:.0f} K",
        "Corrections": fit.corrections,
        "Error on held-out days": f"{percent(check.nrmse)} over {check.hours} hours{sheet}",
        "Against β": f"η = {line.intercept.value:.3f} − {line.slope.value:.2f}·β, with k_c = "
        f"{line.k_c.value:.2f} W/(m²·K) "
        f"and F_R = {line.f_r:.3f} for F' = {line.efficiency_factor:g}",
    }
    title = f"Collector, {fit.method} fit, for {fit.area:g} m² of {fit.area_basis} area"
    parameters = {**fit.parameters, "power_at_60k": fit.power_at_60k_range}
    return [parameter_table(title, parameters, models.UNITS | {"power_at_60k": "W/m²"}), facts("", about)]


def collector_budget(fit: CollectorFit) -> TextTable:
    return budget_table(
        {
            "eta0": fit.parameters["eta0"].budget,
            "k1": fit.parameters["k1"].budget,
            "power_at_60k": fit.power_at_60k_range.budget,
        }
    )


def removed(counts: dict[str, int], what: str) -> TextTable:
    return TextTable(
        f"{what} that each rule removed", ("rule", what.lower()), [(rule, f"{n:,}") for rule, n in counts.items()]
    )


def collector(fit: CollectorFit) -> list[TextTable]:
    return [*collector_summary(fit), collector_budget(fit), removed(dict(fit.removed), "Records")]


def heat_pump_summary(fit: heat_pump.HeatPumpFit) -> list[TextTable]:
    check = fit.validation
    others = f"constant COP {percent(check.constant_cop_daily_error)}"
    others += f", constant factor {percent(check.constant_factor_daily_error)}" if fit.model == "map" else ""
    about = {
        "Approaches": f"{fit.approach.condenser:.1f} K at the condenser, {fit.approach.evaporator:.1f} K at "
        "the evaporator",
        "System boundary": fit.boundary,
        "Days": f"{_span(fit.days)}; {fit.intervals:,} records of steady running",
        f"Daily error on held-out {check.held_out}": f"{percent(check.daily_error)} over {check.days} days ({others})",
    }
    if fit.domain:
        about["Centre of the map"] = f"T_CD {fit.domain.condensing[1]:.2f} °C, T_VP {fit.domain.evaporating[1]:.2f} °C"
    title = f"Heat pump, {fit.duty}, {'constant factor' if fit.model == 'constant' else 'map'}"
    return [parameter_table(title, fit.parameters, averages.UNITS | factor_map.UNITS), facts("", about)]


def map_summary(fit: heat_pump.HeatPumpFit) -> list[TextTable]:
    """Only what the map adds to the constant factor."""
    own = {name: p for name, p in fit.parameters.items() if name in fit.points.factor_map.coefficients}
    about = heat_pump_summary(fit)[1]
    return [parameter_table("The map", own, factor_map.UNITS), replace(about, rows=about.rows[3:])]


def operation(fit: heat_pump.HeatPumpFit) -> list[TextTable]:
    states = [
        (s.state, f"{s.hours:,.1f}", f"{s.heat_kwh:,.1f}", f"{s.electricity_kwh:,.1f}", number(s.cop, 3))
        for s in fit.states
        if s.state != "unknown"
    ]
    name = "EER" if fit.duty == "cooling" else "COP"
    return [
        TextTable("Operation", ("state", "hours", "heat [kWh]", "electricity [kWh]", "COP or EER"), states),
        TextTable(
            f"{name} of the whole period",
            ("system boundary", name),
            [(b.boundary, plus_minus(b.cop, b.uncertainty)) for b in fit.cop_by_boundary],
        ),
    ]


def heat_pump_budget(fit: heat_pump.HeatPumpFit) -> TextTable:
    return budget_table(
        {name: fit.parameters[name].budget for name in ("eta_iz_f_cd", "cop", "eer") if name in fit.parameters}
    )


def heat_pump_fit(fit: heat_pump.HeatPumpFit) -> list[TextTable]:
    return [*heat_pump_summary(fit), *operation(fit), heat_pump_budget(fit)]


def comparison(result: Comparison) -> list[TextTable]:
    first = next(group.fit for group in result.groups if group.fit)
    keys = [key for key in ("eta0", "k1", "k2", "eta_iz_f_cd", "cop", "eer") if key in first.parameters]
    rows, notes = [], {}
    for group in result.groups:
        found = [group.fit.parameters[key] if group.fit else None for key in keys]
        cells = [
            NONE if p is None else f"{number(p.value, 3)} ({interval(p)})" if p.state == "fitted" else p.state
            for p in found
        ]
        settings = ", ".join(f"{key} {value}" for key, value in group.settings.items())
        rows.append((group.name, settings, str(len(group.fit.days)) if group.fit else NONE, *cells))
        notes[group.name] = group.problem
    differing = "; ".join(f"{d.parameter} of {d.groups[0]} and {d.groups[1]}" for d in result.differences[:12])
    note = (
        f"The intervals do not overlap for {differing}."
        if differing
        else "All the intervals overlap: no difference is shown."
    )
    return [
        TextTable(
            f"Fits by {result.by}, with their 95 % intervals", (result.by, "settings", "days", *keys), rows, note
        ),
        facts("No fit", notes),
    ]


def power_check_summary(result: PowerCheck) -> TextTable:
    ratio = plus_minus(result.ratio, result.uncertainty) if result.uncertainty > 0 else number(result.ratio, 3)
    about = {
        "Measured over datasheet power": f"{ratio} in {result.intervals} hours",
        f"With the safety factor of {result.safety_factor:g}": number(result.ratio_with_safety, 3),
    }
    return facts("Power check", about)


def power_check(result: PowerCheck) -> list[TextTable]:
    months = TextTable(
        "By month",
        ("month", "hours", "ratio"),
        [(f"{m.start:%Y-%m}", str(m.intervals), f"{m.ratio:.3f}") for m in result.months],
    )
    return [
        power_check_summary(result),
        months,
        removed(result.removed, "Hours"),
        budget_table({"ratio": result.budget}),
    ]


def tank_summary(result: TankResult) -> list[TextTable]:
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
        parameter_table(f"Tank, from {result.idle_hours:.0f} idle hours", loss, {"loss_coefficient": "W/K"}),
        TextTable(
            "Energy balances [kWh]",
            ("component", "in", "out", "stored", "lost", "residual", "closes"),
            rows,
            "The pipes' residual is their heat loss, so only a negative one counts against the sensors.",
        ),
    ]


def tank(result: TankResult) -> list[TextTable]:
    rows = [
        (
            str(d.date),
            *(
                NONE if x != x else f"{x:.1f}"
                for x in (d.charge_kwh, d.discharge_kwh, d.stored_kwh, d.mean_stratification, d.most_stratification)
            ),
        )
        for d in result.days
    ]
    headings = ("date", "charge [kWh]", "discharge [kWh]", "stored [kWh]", "top − bottom, mean [K]", "most [K]")
    budget = budget_table({"loss_coefficient": result.loss_coefficient.budget if result.loss_coefficient else ()})
    return [TextTable("Days", headings, rows), *tank_summary(result), budget]


def reproduction(result: Reproduction) -> list[TextTable]:
    verdict = {
        "Records": "the same" if result.same_data else "DIFFERENT",
        "Numbers": "the same" if result.same_numbers else "DIFFERENT",
    }
    return [
        facts("Worked out again", verdict),
        TextTable("Differences", ("",), [(line,) for line in result.differences]),
    ]


_VIEWS: dict[type, Callable[[Any], list[TextTable]]] = {
    Days: days,
    Energy: energy,
    CollectorFit: collector,
    heat_pump.HeatPumpFit: heat_pump_fit,
    Comparison: comparison,
    PowerCheck: power_check,
    TankResult: tank,
    Reproduction: reproduction,
}


def tables_of(result: Result) -> list[TextTable]:
    return _VIEWS[type(result)](result)
