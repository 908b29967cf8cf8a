"""A design's charts."""

import calendar
from collections.abc import Iterator, Sequence

import numpy as np

from analysis.design.climate import DAYS
from calibration.arrays import Array
from rigs.design.running import Design
from rigs.design.sweeps import Row
from thermorig.report.figures.canvas import BLUE, GREEN, GREY, ORANGE, Picture, dots, drawing
from thermorig.views.design import label

_MOST_SITES = 4
_MOST_LINES = 14


def _month_names(rows: Sequence[Row]) -> list[str]:
    return [calendar.month_abbr[row["month"]] for row in rows]


def _shares(rows: Sequence[Row]) -> Picture:
    with drawing(height=3.1) as (figure, axes):
        for method in list(rows[0])[1:]:
            axes.plot(_month_names(rows), [100 * row.get(method, 0.0) for row in rows], marker="o", label=method)
        axes.set(ylabel="solar share [%]", ylim=(0, 105))
        axes.grid(False, axis="x")
        figure.legend(loc="outside upper center", ncols=4)
    return Picture("months", "The solar share by each method.", figure)


def _supplies(rows: Sequence[Row], rest: str) -> dict[str, Array]:
    """kWh of each month's load, by what meets it. `rest` names what is left."""

    def column(key: str) -> Array:
        return np.array([row.get(key, 0.0) for row in rows])

    hours = 24 * DAYS[[row["month"] - 1 for row in rows]]
    supplies = {
        "direct solar": column("direct_solar_kw") * hours if "cop" in rows[0] else column("solar_kwh"),
        "drawn by the heat pump": column("evaporator_kw") * hours,
        "from its electricity": (column("condenser_kw") - column("evaporator_kw")) * hours,
    }
    return supplies | {rest: column("load_kwh") - sum(supplies.values())}


def _months(design: Design, rows: Sequence[Row]) -> Picture:
    supplies = _supplies(rows, "load" if design.method == "building" else "back-up")
    below = np.zeros(len(rows))
    with drawing(height=3.1) as (figure, axes):
        for (name, kwh), colour in zip(supplies.items(), (ORANGE, GREEN, BLUE, GREY), strict=True):
            if (kwh > 1e-6).any():
                axes.bar(_month_names(rows), kwh, bottom=below, color=colour, label=name)
                below += kwh
        axes.set_ylabel("kWh")
        axes.grid(False, axis="x")
        if below.any():
            figure.legend(loc="outside upper center", ncols=4)
    return Picture("months", "How each month's load is met.", figure)


def _by_size(site: str, rows: Sequence[Row], best: Sequence[Row]) -> Picture:
    keys = [key for key in ("solar_share", "net_present_value") if key in rows[0]]
    lines: dict[str, list[Row]] = {}
    for row in rows:
        lines.setdefault(f"k_c {row['k_c']:.3g} {row.get('temperatures', '')}", []).append(row)
    with drawing(len(keys), height=3.2, squeeze=False) as (figure, grid):
        for axes, key in zip(grid[0], keys, strict=True):
            for index, (name, own) in enumerate(lines.items()):
                x, y = zip(*sorted((row["area_m2"], row[key]) for row in own), strict=True)
                axes.plot(
                    x, y, marker=".", linestyle="-" if index < 7 else "--", label=name if axes is grid[0][0] else None
                )
            axes.scatter(
                [row["area_m2"] for row in best],
                [row[key] for row in best],
                s=70,
                facecolors="none",
                edgecolors="black",
                zorder=3,
            )
            axes.set(xlabel=label("area_m2"), ylabel=label(key))
        if len(lines) <= _MOST_LINES:
            figure.legend(loc="outside upper center", ncols=min(len(lines), 4))
    caption = f"{site or 'The sweep'}, against the size of the field."
    if best:
        caption += " A ring marks the best."
    return Picture("sweep", caption, figure)


def _by_site(rows: Sequence[Row], sites: Sequence[str]) -> Picture:
    key = next(key for key in ("solar_share", "cop", "load_kwh") if key in rows[0])
    order = sorted(sites, key=lambda site: float(np.nanmean([row[key] for row in _at_site(rows, site)])))
    with drawing(height=1.0 + 0.16 * len(sites)) as (figure, axes):
        dots(axes, [row[key] for row in rows], [order.index(row["site"]) for row in rows])
        axes.set_yticks(range(len(order)), [site[:30] for site in order])
        axes.set(xlabel=label(key), ylim=(-0.6, len(order) - 0.4))
    return Picture("sites", "Every configuration at each site.", figure)


def _season(bins: Sequence[Row], points: Sequence[Row]) -> Picture:
    def column(key: str, rows: Sequence[Row] = bins) -> Array:
        return np.array([row[key] for row in rows])

    outdoor = column("outdoor_c")
    compressor = column("hours") * column("heat_kw")
    with drawing(2, height=3.1) as (figure, (heat, cop)):
        heat.bar(outdoor, compressor, color=BLUE, label="heat pump")
        heat.bar(outdoor, column("hours") * column("backup_kw"), bottom=compressor, color=ORANGE, label="back-up")
        heat.set(xlabel="outdoor [°C]", ylabel="heat [kWh]")
        cop.plot(outdoor, column("cop"), color=GREEN, label="COP at the load")
        if points:
            cop.scatter(column("outdoor_c", points), column("cop", points), color=GREY, label="COP at the points")
        cop.set(xlabel="outdoor [°C]", ylabel="COP")
        cop.set_ylim(bottom=0)
        figure.legend(loc="outside upper center", ncols=4)
    return Picture("season", "The heat of each 1 K bin of the season, and the COP at which it is made.", figure)


def _at_site(rows: Sequence[Row], site: str) -> list[Row]:
    return [row for row in rows if row["site"] == site]


def pictures(design: Design) -> Iterator[Picture]:
    if design.bins:
        yield _season(design.bins, design.points or ())
    if design.months and len(design.months) > 1:
        yield _shares(design.months) if design.method == "compare" else _months(design, design.months)
    if rows := design.sweep:
        sites = list(dict.fromkeys(row["site"] for row in rows))
        if "area_m2" in rows[0]:
            for site in sites[:_MOST_SITES]:
                yield _by_size(site, _at_site(rows, site), _at_site(design.best or (), site))
        yield _by_site(rows, sites)
