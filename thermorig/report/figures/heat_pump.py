"""A heat pump's figures."""

import numpy as np

from analysis.heat_pump.fit import HeatPumpFit
from analysis.heat_pump.points_fit import HeatPumpPointsFit
from thermorig.report.figures.canvas import BLUE, GREY, ORANGE, Picture, colour_scale, diagonal, dots, drawing

_MOST_POINTS = 20_000


def against_carnot(fit: HeatPumpFit | HeatPumpPointsFit) -> Picture:
    rows = fit.points.running
    factor = fit.parameters["eta_iz_f_cd"]
    name = "EER" if fit.duty == "cooling" else "COP"
    shown = slice(None, None, len(rows.power) // _MOST_POINTS + 1)
    cop = rows.useful / rows.power
    ends = np.percentile(rows.carnot, [0.2, 99.5]) * [0.95, 1.05]
    with drawing(height=3.7) as (figure, axes):
        band = ((factor.value + side * factor.uncertainty) * ends for side in (-1, 1))
        axes.fill_between(ends, *band, color=ORANGE, alpha=0.2, linewidth=0, label="uncertainty (k = 2)")
        points = dots(axes, rows.carnot[shown], cop[shown], c=rows.source[shown], cmap="viridis")
        colour_scale(figure, points, "source [°C]")
        axes.plot(ends, factor.value * ends, color=ORANGE, label=f"{factor.value:.3f} × Carnot")
        axes.set(xlabel=f"Carnot {name} between the refrigerant's temperatures", ylabel=f"measured {name}", xlim=ends)
        axes.set_ylim(0, 1.15 * max(float(np.percentile(cop, 99.5)), factor.value * ends[1]))
        axes.legend(loc="upper left")
    caption = (
        f"{name} against Carnot in steady running, with approaches of {fit.approach.condenser:.1f} and "
        f"{fit.approach.evaporator:.1f} K."
    )
    return Picture("cop-against-carnot", caption, figure)


def electricity(fit: HeatPumpFit) -> Picture:
    points = fit.points
    rows = points.running
    shown = slice(None, None, len(rows.power) // _MOST_POINTS + 1)
    modelled = points.factor_map.electricity(rows)[shown] / 1000
    with drawing(3, height=2.6) as (figure, (records, residuals, days)):
        dots(records, modelled, rows.power[shown] / 1000)
        records.set(xlabel="modelled [kW]", ylabel="measured [kW]")
        dots(residuals, rows.source[shown], rows.power[shown] / 1000 - modelled)
        residuals.axhline(0, color=GREY, linewidth=0.8)
        residuals.set(xlabel="source [°C]", ylabel="measured − modelled [kW]")
        dots(days, points.predicted_days, points.measured_days, color=BLUE)
        days.set(xlabel="predicted [kWh a day]", ylabel="measured [kWh a day]")
        for axes in (records, days):
            diagonal(axes)
    caption = f"Electricity by the {fit.model} model: each record, the residuals, and each day when it is held out."
    return Picture(f"electricity-{fit.model}", caption, figure)


def factor_map(fit: HeatPumpFit) -> Picture:
    rows = fit.points.running
    model = fit.points.factor_map
    edges = [
        np.linspace(spread[0] - 0.1, spread[2] + 0.1, 25)
        for spread in (model.domain.evaporating, model.domain.condensing)
    ]
    count = np.histogram2d(rows.evaporating, rows.condensing, edges)[0]
    factors = model.factor(rows.condensing, rows.evaporating, rows.useful, rows.source)
    total = np.histogram2d(rows.evaporating, rows.condensing, edges, weights=factors)[0]
    with drawing(height=3.4) as (figure, axes):
        cells = axes.pcolormesh(
            *edges, (total / np.where(count >= 2, count, np.nan)).T, cmap="viridis", rasterized=True
        )
        figure.colorbar(cells, label="η_iz·f_CD")
        axes.set(xlabel="evaporating temperature [°C]", ylabel="condensing temperature [°C]")
    return Picture(
        "factor-map",
        "The fitted map, where the unit has run and at the loads that it had there. Standby is left out.",
        figure,
    )
