"""Figures of a whole campaign: its calendar, its tank, its budget and its runs."""

import calendar
from collections.abc import Collection, Mapping, Sequence
from datetime import date

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from analysis.days import Days
from analysis.results import Parameter
from analysis.tank.balance import TankResult
from rigs.analyses.groups import Comparison
from thermorig.report.figures.canvas import BLUE, GREY, ORANGE, Picture, drawing, limit_date_ticks
from thermorig.views.symbols import symbol

_SHADES = {"no data": "#eeeeee", "under 50 %": "#f4c7a1", "50 to 98 %": "#cfe3f1", "complete": "#8fbfe0"}
_TILE = 0.45 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])  # the corners of a day
_WEEK_US = 7 * 86_400_000_000


def coverage_calendar(days: Days, used: Collection[date], name: str) -> Picture:
    months = sorted({day.date.replace(day=1) for day in days.days})
    rows = {month: row for row, month in enumerate(months)}
    shades = list(_SHADES.values())
    x, y = np.array([(day.date.day, rows[day.date.replace(day=1)]) for day in days.days]).T
    colours = [shades[int(np.searchsorted([0, 0.5, 0.98], day.coverage))] for day in days.days]
    reference, taken = np.array([(day.reference, day.date in used) for day in days.days]).T
    with drawing(height=0.85 + 0.22 * len(months)) as (figure, axes):
        axes.add_collection(PolyCollection(np.column_stack([x, y])[:, None] + _TILE, facecolors=colours))
        axes.scatter(x[reference], y[reference], s=60, facecolors="none", edgecolors="black", linewidths=0.8)
        axes.scatter(x[taken], y[taken], s=10, color="black")
        axes.set_yticks(range(len(months)), [f"{calendar.month_abbr[month.month]} {month.year}" for month in months])
        axes.set(xlim=(0.4, 31.6), ylim=(len(months) - 0.4, -0.6), xticks=[1, 5, 10, 15, 20, 25, 30])
        axes.grid(False)
        axes.spines[:].set_visible(False)
        marks = [Line2D([], [], linestyle="", marker="o", color="black", fillstyle="none", label="reference day")]
        marks.append(Line2D([], [], linestyle="", marker=".", color="black", label="used"))
        key = [*(Patch(color=colour, label=label) for label, colour in _SHADES.items()), *marks]
        figure.legend(handles=key, loc="outside lower center", ncols=6, handlelength=1, columnspacing=1.2)
    return Picture(
        f"calendar-{name}", "Data coverage, the reference days, and the days that the first fit used.", figure
    )


def budget(parameters: Mapping[str, Parameter], name: str) -> Picture:
    with drawing(len(parameters), height=2.1, squeeze=False) as (figure, grid):
        for axes, (key, parameter) in zip(grid[0], parameters.items(), strict=True):
            shares = [share for share in parameter.budget[:6] if np.isfinite(share.uncertainty)][::-1]
            axes.barh(
                range(len(shares)), [100 * share.uncertainty / abs(parameter.value) for share in shares], color=BLUE
            )
            axes.set_yticks(range(len(shares)), [share.source[:34] for share in shares])
            axes.set_xlabel(f"% of {symbol(key)} (k = 2)")
            axes.grid(False, axis="y")
    return Picture(f"budget-{name}", "Where the uncertainty comes from. Improve the top one first.", figure)


def comparison(result: Comparison, keys: Sequence[str], name: str) -> Picture:
    groups = [(group.name, group.fit) for group in result.groups if group.fit]
    with drawing(len(keys), height=0.8 + 0.24 * len(groups), sharey=True, squeeze=False) as (figure, grid):
        for axes, key in zip(grid[0], keys, strict=True):
            parameters = [fit.parameters[key] for _, fit in groups]
            value, low, high = np.array([(own.value, own.low, own.high) for own in parameters]).T
            axes.errorbar(
                value,
                range(len(groups)),
                xerr=np.maximum([value - low, high - value], 0),
                fmt="o",
                color=BLUE,
                capsize=2,
            )
            axes.set(xlabel=symbol(key), ylim=(len(groups) - 0.5, -0.5))
        grid[0][0].set_yticks(range(len(groups)), [label[:30] for label, _ in groups])
    return Picture(f"{name}-by-{result.by}", f"Each {result.by} fitted alone, with its 95 % interval.", figure)


def tank(result: TankResult) -> Picture:
    recent = result.times.us > result.times.us[-1] - _WEEK_US
    times = result.times.index[recent].tz_localize(None)
    gap = np.where(result.times.follows, 0.0, np.nan)[recent]
    days = [day.date for day in result.days]
    with drawing(2, height=2.9, width_ratios=(3, 2)) as (figure, (layers, energy)):
        for label, values in result.layers.items():
            layers.plot(times, values[recent] + gap, linewidth=1, label=f" {label}", rasterized=len(times) > 5000)
        layers.set_ylabel("°C")
        layers.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, handlelength=1, columnspacing=1)
        energy.bar(
            days, [day.charge_kwh for day in result.days], 1.0, color=ORANGE, label="charge", rasterized=len(days) > 100
        )
        energy.bar(
            days,
            [-day.discharge_kwh for day in result.days],
            1.0,
            color=BLUE,
            label="discharge",
            rasterized=len(days) > 100,
        )
        energy.axhline(0, color=GREY, linewidth=0.8)
        energy.set_ylabel("kWh a day")
        energy.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, handlelength=1)
        limit_date_ticks(energy, 7)
    return Picture("tank", "The tank's layers in the last week, and each day's charge and discharge.", figure)
