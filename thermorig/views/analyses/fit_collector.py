"""A collector's fit."""

from collections.abc import Iterator

import numpy as np

from analysis.collector.datasheet import RATED_WIND, Datasheet
from analysis.collector.fit import CollectorFit
from analysis.collector.incidence import stated_in_plane
from calibration.settings import format_duration
from rigs.analyses.groups import Comparison
from thermorig.report.layout import Answer, Entry, Item, Topic
from thermorig.report.outcomes import Outcomes
from thermorig.views import comparison
from thermorig.views.answers import answer
from thermorig.views.parameters import budget_table, parameter_table
from thermorig.views.symbols import UNITS
from thermorig.views.text import TextTable, day_span, facts, percent, plus_minus, removed

_DAYS_FOR_A_TREND = 10
_PLANES = {"any": "K", "transversal": "K across the tubes", "longitudinal": "K along the tubes"}


def _name(fit: CollectorFit) -> str:
    return f"{fit.method} fit{' with drift' if fit.drift_from else ''}"


def _held_out(fit: CollectorFit) -> dict[str, str]:
    check = fit.validation
    if not check.hours:
        return {}
    unit = "points" if fit.of_points else "hours"
    sheet = f"; the datasheet's is {percent(check.datasheet_nrmse)}" if check.datasheet_nrmse > 0 else ""
    label = f"Error on held-out {'days' if fit.errors_by == 'day' else unit}"
    return {label: f"{percent(check.nrmse)} over {check.hours} {unit}{sheet}"}


def _with_k2(fit: CollectorFit) -> str:
    figures = (f"{name} = {plus_minus(p.value, p.uncertainty)}" for name, p in (fit.with_k2 or {}).items())
    return ", ".join(figures)


def summary(fit: CollectorFit) -> list[TextTable]:
    line = fit.inlet_form
    low, high = fit.delta_t_range
    kind = "steady points" if fit.of_points else f"of {format_duration(fit.interval_seconds)}"
    about = {
        "Days": day_span(fit.days),
        "Intervals": f"{fit.intervals} {kind}, ΔT from {round(low)} to {round(high)} K",
        "Corrections": fit.corrections,
        "With k2 kept": _with_k2(fit),
        "The gain is that of": fit.drift_from,
        **_held_out(fit),
        "Against β": f"η = {line.intercept.value:.3f} − {line.slope.value:.2f}·β, with k_c = "
        f"{line.k_c.value:.2f} W/(m²·K) and F_R = {line.f_r:.3f} for F' = {line.efficiency_factor:g}",
    }
    title = f"Collector, {_name(fit)}, for {fit.area:g} m² of {fit.area_basis} area"
    loss = f"loss at {fit.delta_t:.0f} K"
    parameters = {**fit.parameters, loss: fit.loss_coefficient, "power_at_60k": fit.power_at_60k_range}
    units = UNITS | {loss: UNITS["k1"]}
    return [parameter_table(title, parameters, units), facts("", about)]


def _budget(fit: CollectorFit) -> TextTable:
    return budget_table(
        {
            "eta0": fit.parameters["eta0"].budget,
            "k1": fit.parameters["k1"].budget,
            "power_at_60k": fit.power_at_60k_range.budget,
        }
    )


def _power_table(fit: CollectorFit) -> TextTable:
    cells: dict[float, list[str]] = {}
    for rated in fit.power_table:
        cells.setdefault(rated.delta_t, []).append(plus_minus(rated.power.value, rated.power.uncertainty))
    irradiances = dict.fromkeys(f"{rated.irradiance:g} W/m²" for rated in fit.power_table)
    weather = (
        f" The wind is {RATED_WIND:g} m/s, and there is no long-wave exchange." if "k_wind" in fit.parameters else ""
    )
    return TextTable(
        f"Power in W/m² of {fit.area_basis} area, by the {_name(fit)}",
        ("ΔT [K]", *irradiances),
        [(f"{delta_t:g}", *row) for delta_t, row in cells.items()],
        f"At normal incidence, with 15 % diffuse light (k = 2). ΔT was measured up to {fit.delta_t_range[1]:.0f} K."
        + weather,
    )


def _incidence_table(fit: CollectorFit, sheet: Datasheet | None = None) -> TextTable:
    angles = sorted({entry.angle for entry in fit.incidence_table})
    columns: dict[str, list[str]] = {}
    for plane in dict.fromkeys(entry.plane for entry in fit.incidence_table):
        own = {entry.angle: entry.modifier for entry in fit.incidence_table if entry.plane == plane}
        columns[_PLANES[plane]] = [plus_minus(own[x].value, own[x].uncertainty) if x in own else "" for x in angles]
        if sheet and sheet.has_incidence:
            stated = stated_in_plane(sheet, plane, np.array(angles, dtype=float))
            columns[f"datasheet's {_PLANES[plane]}"] = [f"{modifier:.2f}" for modifier in stated]
    rows = list(zip((f"{angle:g}" for angle in angles), *columns.values(), strict=True))
    return TextTable(f"Incidence modifier of beam light, by the {_name(fit)}", ("angle [°]", *columns), rows)


def tables(fit: CollectorFit | Comparison) -> list[TextTable]:
    if isinstance(fit, Comparison):
        return comparison.tables(fit)
    incidence = [_incidence_table(fit)] if fit.incidence_model in ("table", "biaxial") else []
    return [*summary(fit), *incidence, _budget(fit), removed(dict(fit.removed), "Records")]


def _removed_by_each(fits: list[CollectorFit]) -> TextTable:
    rules = dict.fromkeys(rule for fit in fits for rule in fit.removed)
    rows = [(rule, *(f"{fit.removed[rule]:,}" if rule in fit.removed else "" for fit in fits)) for rule in rules]
    return TextTable("Records that each rule removed", ("rule", *(fit.method for fit in fits)), rows)


def _answers(fit: CollectorFit) -> Iterator[Answer]:
    meanings = {
        "eta0": f"The efficiency without heat loss, on {fit.area:g} m² of {fit.area_basis} area, by the {_name(fit)}.",
        "k1": "The heat loss for each kelvin above ambient.",
        "k2": "How that loss grows with temperature.",
    }
    for key, meaning in meanings.items():
        yield answer(key, fit.parameters[key], meaning, fit.trust)
    meaning = "At 1000 W/m², with the fluid 60 K above ambient."
    yield answer("power_at_60k", fit.power_at_60k_range, meaning, fit.trust, leads=True)


def _curves(best: CollectorFit, fits: list[CollectorFit]) -> Iterator[Item]:
    from thermorig.report.figures import collector

    sheet = best.datasheet
    yield collector.power_curves(best, sheet)
    yield _power_table(best)
    optics = max(fits, key=lambda fit: len(fit.incidence_table))
    if optics.incidence_table:
        yield collector.incidence(optics, sheet)
        yield _incidence_table(optics, sheet)
    yield collector.against_beta(best)
    yield from map(collector.residuals, fits)


def _over_time(fits: list[CollectorFit]) -> Iterator[Item]:
    from thermorig.report.figures.collector import trend

    longest = max(fits, key=lambda fit: (fit.drift_from is not None, len(fit.days)))
    if len(longest.days) >= _DAYS_FOR_A_TREND:
        yield trend(longest)
    if longest.drift_from:
        yield from summary(longest)


def _uncertainty(fit: CollectorFit) -> Iterator[Item]:
    from thermorig.report.figures.campaign import budget

    yield f"Of the {fit.method} collector fit."
    if free := {key: fit.parameters[key] for key in ("eta0", "k1") if len(fit.parameters[key].budget) > 1}:
        yield budget(free, "collector")
    yield _budget(fit)


def report(outcomes: Outcomes) -> Iterator[Entry]:
    from thermorig.report.figures.collector import efficiency

    every = outcomes.of(CollectorFit)
    fits = [fit for fit in every if not fit.drift_from] or every
    if fits:
        # The curve is that of the fit which knows the power best. With few reference days, that is the dynamic one.
        ranked = sorted(fits, key=lambda fit: fit.power_at_60k_range.high - fit.power_at_60k_range.low)
        best = ranked[0]
        yield from ((Topic.RESULTS, table) for fit in ranked for table in summary(fit))
        yield from ((Topic.OPENING, line) for line in _answers(best))
        yield Topic.OPENING, efficiency(ranked, best.datasheet)
        details = [*_curves(best, fits), *_over_time(every), _removed_by_each(fits)]
        yield from ((Topic.COLLECTOR, item) for item in details)
        yield from ((Topic.UNCERTAINTY, item) for item in _uncertainty(best))
    yield from ((Topic.COLLECTOR, item) for item in comparison.items(outcomes, "collector", ("eta0", "k1")))
