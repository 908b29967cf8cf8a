"""A heat pump's test points."""

import math
from collections.abc import Iterator, Sequence

from analysis.heat_pump.rating import RatedPoint
from analysis.points import Point, SteadyPoints
from calibration.settings import format_duration
from thermorig.report.layout import Entry, Topic
from thermorig.views.parameters import budget_table
from thermorig.views.text import NONE, TextTable, moment, number, percent, plus_minus

_MAX_IN_REPORT = 30


def _rated(result: SteadyPoints) -> list[RatedPoint]:
    return [point for point in result.points if isinstance(point, RatedPoint)]


def seconds_of(point: Point) -> float:
    return point.to.timestamp() - point.from_.timestamp()


def _figure(point: RatedPoint, name: str, scale: float = 1.0) -> str:
    value = getattr(point, name)
    return NONE if value is None else plus_minus(scale * value, scale * point.uncertainty.get(name, math.nan))


def _without_empty_columns(title: str, headings: Sequence[str], rows: list[tuple[str, ...]], note: str) -> TextTable:
    """The first two columns name the point. If there is no other, the table has no rows."""
    kept = [index for index in range(len(headings)) if any(row[index] != NONE for row in rows)]
    cells = [[row[index] for index in kept] for row in rows] if len(kept) > 2 else []
    return TextTable(title, [headings[index] for index in kept], cells, note)


def _results(points: Sequence[RatedPoint]) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (
            moment(point.from_),
            point.condition,
            _figure(point, "heat", 1e-3),
            _figure(point, "power", 1e-3),
            _figure(point, "cop"),
            _figure(point, "eer"),
            _figure(point, "eta_iz_f_cd"),
        )
        for point in points
    ]
    headings = ("from", "condition", "heat [kW]", "power [kW]", "COP", "EER", "η_iz·f_CD")
    note = "± is expanded (k = 2). η_iz·f_CD is of steady running, also in a point of whole cycles."
    if not points[0].all_sensors_rated:
        note += " Each ± is only a lower bound, since some sensors have no stated accuracy."
    return _without_empty_columns("The heat pump's test points", headings, rows, note)


def _steadiness(points: Sequence[RatedPoint]) -> TextTable:
    def nearest_to_limit(point: RatedPoint) -> str:
        worst = max(point.deviations, key=lambda deviation: deviation.share)
        quantity = worst.quantity.removeprefix("the ")
        return f"{quantity}: {worst.deviation:.2g} {worst.unit}, where {worst.limit:g} is allowed"

    rows = [
        (
            moment(point.from_),
            point.condition,
            format_duration(seconds_of(point)),
            f"{point.cycles} {point.kind}" if point.cycles else point.kind,
            nearest_to_limit(point),
            "yes" if point.within_tolerances else "NO",
        )
        for point in points
    ]
    headings = ("from", "condition", "length", "kind", "largest deviation", "within")
    return TextTable("Deviations", headings, rows, "--json has every deviation.")


def _inside(points: Sequence[RatedPoint]) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (
            moment(point.from_),
            point.condition,
            _figure(point, "source_heat", 1e-3),
            _figure(point, "imbalance", 100),
            _figure(point, "isentropic_efficiency"),
            number(point.superheat, 2),
            number(point.subcooling, 2),
        )
        for point in points
    ]
    headings = ("from", "condition", "source [kW]", "imbalance [%]", "isentropic", "superheat [K]", "subcooling [K]")
    return _without_empty_columns("Source and refrigerant", headings, rows, "")


def _datasheet(points: Sequence[RatedPoint]) -> TextTable:
    rows = [
        (
            moment(point.from_),
            point.condition,
            percent(sheet.heat_ratio),
            number(sheet.cop, 3),
            plus_minus(sheet.cop_ratio, sheet.cop_ratio_uncertainty),
        )
        for point in points
        if (sheet := point.datasheet)
    ]
    headings = ("from", "condition", "of the declared heat", "declared COP or EER", "measured over declared")
    return TextTable("Against the datasheet", headings, rows)


def _longest(points: Sequence[RatedPoint]) -> RatedPoint:
    """A steady one, if there is any."""
    return max(points, key=lambda point: (point.kind == "steady", seconds_of(point)))


def _tables(points: Sequence[RatedPoint]) -> list[TextTable]:
    return [_results(points), _steadiness(points), _inside(points), _datasheet(points)]


def tables(result: SteadyPoints) -> list[TextTable]:
    points = _rated(result)
    longest = _longest(points)
    return [*_tables(points), budget_table({f"COP or EER at {longest.condition}": longest.budget})]


def report(result: SteadyPoints) -> Iterator[Entry]:
    from thermorig.report.figures.refrigerant import pressure_enthalpy

    points = _rated(result)
    longest = sorted(points, key=seconds_of)[-_MAX_IN_REPORT:]
    shown = sorted(longest, key=lambda point: point.from_)
    if len(shown) < len(points):
        yield (
            Topic.HEAT_PUMP,
            f"The tables of points have the {len(shown)} longest of {len(points)}. `thermorig points` lists all.",
        )
    yield from ((Topic.HEAT_PUMP, table) for table in _tables(shown) if table.rows)
    drawn = [point for point in points if point.refrigerant_states]
    if drawn and (picture := pressure_enthalpy(_longest(drawn))):
        yield Topic.HEAT_PUMP, picture
