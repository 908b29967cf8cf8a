"""A unit by the points that were measured on it. They share their sensors, so their errors do not average out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np

from analysis.design.scop import NO_LOAD, USUAL_CDH, Performance, Source
from analysis.findings import Finding, doubtful
from analysis.heat_pump.conditions import Condition
from calibration.arrays import Array
from calibration.errors import InputError, suggest
from calibration.uncertainty import COVERAGE_FACTOR, Effect
from rigs.design.saved_results import Saved, read_saved, unrated_note
from rigs.design.scop.table import Point, Scop
from rigs.design.scop.unit import Unit

_TO_METHOD_UNITS = {"heat": 1e-3, "cop": 1.0}
_SOURCES: Mapping[str, Source] = {"A": "air", "B": "brine", "W": "water"}
_MAX_SPREAD = {"heat": 0.2, "cop": 0.1}  # from the lowest to the highest of a condition's repeats
_WARMER = 2.0  # K by which the water may rise from one point to that of milder weather


class _Deviation(Saved):
    quantity: str
    within: bool


class MeasuredPoint(Saved):
    """As in `analysis.heat_pump.rating.RatedPoint`."""

    condition: str
    duty: str
    kind: str
    source: float
    heat: float  # W
    cop: float
    uncertainty: dict[str, float | None]
    sensitivities: dict[str, tuple[float, ...]]
    all_sensors_rated: bool
    deviations: tuple[_Deviation, ...] = ()

    def shared_errors(self, name: str) -> Array:
        return np.array(self.sensitivities[name])

    def own_error(self, name: str) -> float:
        """The standard uncertainty that the sensors do not account for."""
        total = (self.uncertainty[name] or 0.0) / COVERAGE_FACTOR
        return float(np.sqrt(max(total**2 - np.sum(self.shared_errors(name) ** 2), 0.0)))


class _CoolingPoint(Saved):
    """It has an EER and no COP."""

    duty: Literal["cooling"]


class _SavedPoints(Saved):
    points: tuple[MeasuredPoint | _CoolingPoint, ...]


Repeats = Sequence[MeasuredPoint]  # the measurements of one condition


def measured_unit(scop: Scop, path: Path) -> Unit:
    saved, findings = read_saved(path, _SavedPoints, "points", "heat pump")
    with_cop = [point for point in saved.points if isinstance(point, MeasuredPoint)]
    try:
        unit = unit_from_points(scop.points, with_cop)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    return replace(unit, origin=f"the points in {path.name}", findings=findings + unit.findings)


def unit_from_points(wanted: Sequence[Point], measured: Sequence[MeasuredPoint]) -> Unit:
    """`wanted` gives each outdoor temperature its condition. Without any, an air source is the outdoor temperature."""
    by_condition: dict[str, list[MeasuredPoint]] = defaultdict(list)
    for point in measured:
        if point.duty == "heating":
            by_condition[point.condition].append(point)
    chosen = sorted(wanted or _by_outdoor_air(by_condition), key=lambda point: point.outdoor)
    groups = [_repeats(by_condition, str(point.condition)) for point in chosen]
    performance = Performance(
        outdoor=np.array([point.outdoor for point in chosen], dtype=float),
        heat=_means(groups, "heat"),
        cop=_means(groups, "cop"),
        cdh=np.array([point.cdh or _usual_cdh(group) for point, group in zip(chosen, groups, strict=True)]),
    )
    conditions = [Condition.parse(str(point.condition)) for point in chosen]
    findings = [*_findings(groups), *_heating_curve(conditions)]
    source = _SOURCES[conditions[0].source_letter] if conditions else None
    return Unit("measured points", performance, list(_errors(groups)), findings, source)


def _by_outdoor_air(by_condition: Mapping[str, Repeats]) -> list[Point]:
    example = '`points = [{ outdoor = -7, condition = "..." }, ...]`'
    chosen: dict[str, Point] = {}
    for condition, repeats in by_condition.items():
        source = condition.partition("/")[0]
        if not source.startswith("A"):
            raise InputError(f"The source of {condition} is not air. Give each its outdoor temperature: {example}.")
        if source in chosen:
            raise InputError(
                f"{chosen[source].condition} and {condition} share an outdoor temperature. "
                f"Choose the points on your heating curve: {example}."
            )
        outdoor = float(np.mean([point.source for point in repeats]))
        if outdoor < NO_LOAD:
            chosen[source] = Point(outdoor=outdoor, condition=condition)
    return list(chosen.values())


def _repeats(by_condition: Mapping[str, Repeats], condition: str) -> Repeats:
    if condition not in by_condition:
        raise InputError(f"No point of heating has the condition '{condition}'. {suggest(condition, by_condition)}")
    return by_condition[condition]


def _usual_cdh(repeats: Repeats) -> float:
    """A mean over whole on-off cycles has paid for its cycling already."""
    return 1.0 if all(point.kind == "on-off cycles" for point in repeats) else USUAL_CDH


def _means(groups: Sequence[Repeats], name: str) -> Array:
    means = [np.mean([getattr(point, name) for point in group]) for group in groups]
    return np.asarray(_TO_METHOD_UNITS[name] * np.array(means))


def _errors(groups: Sequence[Repeats]) -> Iterator[Effect]:
    shared = {
        name: factor * np.array([np.mean([point.shared_errors(name) for point in group], axis=0) for group in groups])
        for name, factor in _TO_METHOD_UNITS.items()
    }
    for index in range(shared["heat"].shape[-1]):
        yield Effect("a sensor", {name: shifts[:, index] for name, shifts in shared.items()})
    for group, alone in zip(groups, np.eye(len(groups)), strict=True):
        for name, factor in _TO_METHOD_UNITS.items():
            yield Effect("scatter", {name: alone * factor * _error_of_mean(group, name)})


def _error_of_mean(repeats: Repeats, name: str) -> float:
    """From each point's own scatter, or from that between the repeats where it is larger."""
    within = np.mean([point.own_error(name) ** 2 for point in repeats])
    between = np.var([getattr(point, name) for point in repeats], ddof=1) if len(repeats) > 1 else 0.0
    return float(np.sqrt(max(within, between) / len(repeats)))


def _heating_curve(conditions: Sequence[Condition]) -> Iterator[Finding]:
    for colder, milder in pairwise(conditions):
        if milder.sink > colder.sink + _WARMER:
            yield doubtful(
                "points_inconsistent",
                f"{milder} has warmer water than {colder}, in milder weather. Choose points on one heating curve.",
            )


def _findings(groups: Sequence[Repeats]) -> Iterator[Finding]:
    points = [point for group in groups for point in group]
    if not all(point.all_sensors_rated for point in points):
        yield unrated_note("the points")
    for group in groups:
        for name, limit in _MAX_SPREAD.items():
            values = [getattr(point, name) for point in group]
            if (spread := float(np.ptp(values) / np.mean(values))) > limit:
                yield doubtful(
                    "repeats_disagree",
                    f"The {len(group)} points at {group[0].condition} differ by {spread:.0%} in their {name}, and were "
                    "averaged. Save only the period that you mean, with --from and --to or an [[exclude]] table.",
                )
    missed = [f"{own.quantity} at {point.condition}" for point in points for own in point.deviations if not own.within]
    if missed:
        yield doubtful("off_condition", f"Some points miss their tolerances: {', '.join(dict.fromkeys(missed))}.")
    if any("/A" in point.condition for point in points):
        yield doubtful(
            "season_for_water",
            "These points heat air, and the seasons' hours and Cdh are those of units that heat water. "
            "The SCOP is not comparable with an air-to-air unit's label.",
        )
