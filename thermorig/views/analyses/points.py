"""Steady points."""

from collections.abc import Iterator

from analysis.collector.points import CollectorPoint
from analysis.points import SteadyPoints
from calibration.settings import format_duration
from thermorig.report.layout import Entry, Topic
from thermorig.report.outcomes import Outcomes
from thermorig.views import heat_pump_points
from thermorig.views.text import TextTable, moment, plus_minus


def _collector(result: SteadyPoints) -> TextTable:
    rows = [
        (
            moment(point.from_),
            format_duration(heat_pump_points.seconds_of(point)),
            f"{point.irradiance:.0f}",
            f"{point.incidence:.0f}",
            f"{point.inlet:.1f}",
            f"{point.delta_t:.1f}",
            plus_minus(point.efficiency, point.uncertainty),
        )
        for point in result.points
        if isinstance(point, CollectorPoint)
    ]
    headings = ("from", "length", "G [W/m²]", "θ [°]", "inlet [°C]", "ΔT [K]", "efficiency")
    is_rated = any("±" in row[-1] for row in rows)
    return TextTable(
        "The collector's steady points", headings, rows, "The ± is from the sensors (k = 2)." if is_rated else ""
    )


def tables(result: SteadyPoints) -> list[TextTable]:
    return [_collector(result)] if result.of == "collector" else heat_pump_points.tables(result)


def report(outcomes: Outcomes) -> Iterator[Entry]:
    for result in outcomes.of(SteadyPoints):
        if result.of == "collector":
            yield Topic.COLLECTOR, _collector(result)
        else:
            yield from heat_pump_points.report(result)
