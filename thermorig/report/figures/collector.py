"""A collector's figures."""

from collections.abc import Sequence

import numpy as np

from analysis.collector.datasheet import Datasheet
from analysis.collector.fit import CollectorFit
from analysis.collector.incidence import stated_in_plane
from analysis.collector.models import RATED_IRRADIANCE, stated_power
from analysis.collector.power_check import PowerCheck
from thermorig.report.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    Picture,
    colour_scale,
    diagonal,
    dots,
    drawing,
    limit_date_ticks,
    plain_drawing,
)

_BRIGHT = 500.0  # W/m²
_SUNNY_DAY = 0.2  # of the best day's gain


def efficiency(fits: Sequence[CollectorFit], sheet: Datasheet | None) -> Picture:
    fit = fits[0]
    delta_t = np.array(list(fit.curve))
    value, low, high, lower, upper = (
        np.array([getattr(p, key) for p in fit.curve.values()]) / RATED_IRRADIANCE
        for key in ("value", "low", "high", "lower", "upper")
    )
    with plain_drawing(height=3.9) as (figure, axes):
        if (upper - lower > 1.05 * (high - low)).any():
            axes.fill_between(
                delta_t,
                lower,
                upper,
                color=BLUE,
                alpha=0.1,
                linewidth=0,
                label="with the sensors (k = 2)",
            )
        axes.fill_between(delta_t, low, high, color=BLUE, alpha=0.28, linewidth=0, label="95 % interval of the fit")
        dots(axes, fit.points.delta_t, fit.points.rated / RATED_IRRADIANCE, color="#333333", label="measured")
        axes.plot(delta_t, value, color=BLUE, label=f"{fit.method} fit")
        for other in fits[1:]:
            axes.plot(
                list(other.curve),
                [p.value / RATED_IRRADIANCE for p in other.curve.values()],
                color=GREEN,
                linestyle="-.",
                label=f"{other.method} fit",
            )
        if sheet:
            stated = stated_power(sheet, delta_t) / RATED_IRRADIANCE
            axes.plot(delta_t, stated, color=ORANGE, linestyle="--", label="datasheet")
        axes.set(
            xlabel="mean fluid temperature above ambient [K]",
            ylabel=f"efficiency, on {fit.area_basis} area",
            xlim=(min(fit.points.delta_t.min() - 1, 0), delta_t[-1]),
            ylim=(0, 1),
        )
        axes.legend(loc="lower left", ncols=2)
    caption = (
        "Efficiency at 1000 W/m² and normal incidence. Each point is a measured interval, brought to those conditions."
    )
    return Picture("efficiency", caption, figure)


def power_curves(fit: CollectorFit, sheet: Datasheet | None) -> Picture:
    delta_t = np.array(list(fit.curve))
    at_rated = np.array([power.value for power in fit.curve.values()])
    irradiances = sorted({rated.irradiance for rated in fit.power_table}, reverse=True)
    with plain_drawing(height=3.2) as (figure, axes):
        axes.axvspan(*fit.delta_t_range, color=GREY, alpha=0.12, linewidth=0, label="measured range")
        for irradiance, colour in zip(irradiances, (BLUE, GREEN, ORANGE), strict=True):
            power = at_rated - fit.parameters["eta0"].value * (RATED_IRRADIANCE - irradiance)
            axes.plot(delta_t, power, color=colour, label=f"{irradiance:g} W/m²")
            if sheet:
                axes.plot(delta_t, stated_power(sheet, delta_t, irradiance), color=colour, linestyle="--", linewidth=1)
        axes.set(xlabel="mean fluid temperature above ambient [K]", ylabel="power [W/m²]", xlim=(0, delta_t[-1]))
        axes.set_ylim(bottom=0)
        axes.legend(loc="upper right", ncols=2)
    caption = f"Power at normal incidence, by the {fit.method} fit.{' The dashes are the datasheet.' if sheet else ''}"
    return Picture("power-curves", caption, figure)


def incidence(fit: CollectorFit, sheet: Datasheet | None) -> Picture:
    angles = np.arange(0.0, 91.0)
    with plain_drawing(height=3.0) as (figure, axes):
        for plane, colour in zip(dict.fromkeys(e.plane for e in fit.incidence_table), (BLUE, GREEN), strict=False):
            own = [entry for entry in fit.incidence_table if entry.plane == plane]
            axes.errorbar(
                [0, *(entry.angle for entry in own)],
                [1, *(entry.modifier.value for entry in own)],
                [0, *(entry.modifier.uncertainty for entry in own)],
                color=colour,
                marker="o",
                markersize=4,
                label="fitted" if plane == "any" else plane,
            )
            if sheet and sheet.has_incidence:
                stated = stated_in_plane(sheet, plane, angles)
                axes.plot(angles, stated, color=colour, linestyle="--", linewidth=1, label="datasheet")
        highest = max(1.0, *(entry.modifier.value for entry in fit.incidence_table))
        axes.set(xlabel="angle from the normal [°]", ylabel="K", xlim=(0, 90), ylim=(0, 1.15 * highest))
        axes.legend(loc="lower left")
    return Picture("incidence", "The incidence modifier of beam light, with its uncertainty (k = 2).", figure)


def trend(fit: CollectorFit) -> Picture:
    points = fit.points
    days, day = np.unique(points.us.astype("datetime64[us]").astype("datetime64[D]"), return_inverse=True)
    gain = np.bincount(day, points.gain)
    shown = gain > _SUNNY_DAY * gain.max()
    drifted, surplus = (
        np.bincount(day, x)[shown] / gain[shown] for x in (points.drifted, points.measured - points.fitted)
    )
    with plain_drawing(height=2.8) as (figure, axes):
        dots(axes, days[shown], 100 * (drifted + surplus), label="each day")
        axes.axhline(0, color=GREY, linewidth=0.8)
        if drift := fit.parameters.get("drift"):
            label = f"drift: {100 * drift.value:+.1f} ± {100 * drift.uncertainty:.1f} % a year"
            axes.plot(days[shown], 100 * drifted, color=ORANGE, label=label)
            axes.legend()
        axes.set_ylabel("gain, against the fit's [%]")
    caption = "The optical gain from day to day. A slope is soiling or ageing, of the collector or of the pyranometer."
    return Picture("gain-trend", caption, figure)


def against_beta(fit: CollectorFit) -> Picture:
    points = fit.points
    line = fit.inlet_form
    bright = points.irradiance >= np.clip(np.median(points.irradiance), 1.0, _BRIGHT)
    beta = points.inlet_delta_t[bright] / points.irradiance[bright]
    with drawing(height=3.2) as (figure, axes):
        shown = dots(
            axes, beta, (points.measured / points.irradiance)[bright], c=points.incidence[bright], cmap="viridis"
        )
        colour_scale(figure, shown, "incidence [°]")
        ends = np.array([min(beta.min(), 0), 1.1 * max(beta.max(), 0.01)])
        label = f"η = {line.intercept.value:.3f} − {line.slope.value:.2f}·β"
        axes.plot(ends, line.intercept.value - line.slope.value * ends, color=BLUE, label=label)
        axes.set(xlabel="β = (inlet − ambient) / irradiance [m²·K/W]", ylabel="efficiency", ylim=(0, 1))
        axes.legend()
    caption = (
        "The efficiency line against β. The points are as measured, so oblique light and warming up move them off it."
    )
    return Picture("efficiency-against-beta", caption, figure)


def residuals(fit: CollectorFit) -> Picture:
    points = fit.points
    against = {"time": points.us.astype("datetime64[us]"), "ΔT [K]": points.delta_t, "incidence [°]": points.incidence}
    with plain_drawing(3, height=2.6, sharey=True) as (figure, row):
        for axes, (label, x) in zip(row, against.items(), strict=True):
            dots(axes, x, points.measured - points.fitted)
            axes.axhline(0, color=GREY, linewidth=0.8)
            axes.set_xlabel(label if label != "time" else "")
        row[0].set_ylabel("measured − fitted [W/m²]")
        limit_date_ticks(row[0], 6)
    return Picture(
        f"residuals-{fit.method}",
        f"Residuals of the {fit.method} fit. A slope or a bend is something that the model lacks.",
        figure,
    )


def power_check(result: PowerCheck) -> Picture:
    with plain_drawing(2, height=3.0, gap=0.27) as (figure, (hours, months)):
        dots(hours, result.estimated, result.measured)
        diagonal(hours)
        hours.set(xlabel="by the datasheet [W/m²]", ylabel="measured [W/m²]")
        places = [12 * month.start.year + month.start.month for month in result.months]
        months.plot(places, [month.ratio for month in result.months], marker="o", color=BLUE)
        months.axhline(1, color=ORANGE, linestyle="--", label="datasheet")
        months.axhline(result.safety_factor, color=GREY, linestyle=":", label="safety factor")
        every = len(places) // 8 + 1
        months.set_xticks(places[::every], [f"{month.start:%b}\n{month.start:%Y}" for month in result.months[::every]])
        months.set_ylabel("measured / datasheet")
        months.margins(y=0.25)
        months.legend(loc="upper center", ncols=2)
    return Picture("power-check", "The power check: each hour of full sun, and the trend from month to month.", figure)
