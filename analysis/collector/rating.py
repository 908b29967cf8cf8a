"""All that is stated of a fitted collector, each figure with its interval and its budget."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from analysis.budget import Budget, combined
from analysis.collector.estimate import held
from analysis.collector.incidence import Plane
from analysis.collector.light import Split
from analysis.collector.models import RATED_IRRADIANCE, rated_power
from analysis.collector.sky import ESTIMATED_SHARE
from analysis.collector.solving import Solution
from analysis.regression import Ratio
from analysis.results import Parameter, Share
from calibration.arrays import Array

RATED_DELTA_T = 60.0  # K

_CURVE_STEP = 5.0  # K
_IRRADIANCES = (400.0, 700.0, 1000.0)  # W/m² of a datasheet's table
_DELTA_TS = (0.0, 10.0, 30.0, 50.0, 70.0, 90.0, 120.0, 150.0, 200.0, 250.0, 300.0)  # K
_MAX_EXTRAPOLATION = 30.0  # K beyond the campaign, up to which that table goes
_ONE_NODE = 0.06  # of c_eff (k = 2)
_UNSEEN_SKY = 0.06  # in kd (k = 2)
_MAIN = ("eta0", "k1", "k2")


@dataclass(frozen=True)
class RatedPower:
    """W/m² at this irradiance [W/m²] and ΔT [K], at normal incidence."""

    irradiance: float
    delta_t: float
    power: Parameter


@dataclass(frozen=True)
class Modifier:
    """K of beam light at this angle [°], in one plane of the tubes or in "any"."""

    plane: Plane
    angle: float
    modifier: Parameter


def _with_estimated_share(parameter: Parameter) -> Parameter:
    """What the estimated diffuse share leaves open is part of the fit's own interval, since no calibration mends it."""
    share = next((own.uncertainty for own in parameter.budget if own.source == ESTIMATED_SHARE), 0.0)
    if not share:
        return parameter
    low = parameter.value - math.hypot(parameter.value - parameter.low, share)
    high = parameter.value + math.hypot(parameter.high - parameter.value, share)
    return replace(parameter, low=low, high=high)


def _from_zero(parameter: Parameter) -> Parameter:
    """A figure that cannot be negative. Only b0 can, and then it says so by its value."""
    return parameter if parameter.value < 0 else replace(parameter, low=max(parameter.low, 0.0))


def _with_share(parameter: Parameter, share: Share) -> Parameter:
    if parameter.state != "fitted":
        return parameter
    budget = tuple(sorted((*parameter.budget, share), key=lambda own: -own.uncertainty))
    return replace(parameter, uncertainty=combined(budget), budget=budget)


def _with_model_errors(parameters: dict[str, Parameter], split: Split) -> dict[str, Parameter]:
    """Two errors that no refit shows, at the size that they have on simulated collectors.

    The mean of inlet and outlet only stands in for the temperature of the whole collector. And where the estimated
    share misses a change of the sky, kd comes out too near to the beam's modifier.
    """
    shares = {}
    if "c_eff" in parameters:
        shares["c_eff"] = Share("one temperature for the whole collector", _ONE_NODE * parameters["c_eff"].value)
    if "kd" in parameters and split == "estimated":
        shares["kd"] = Share("changes of the sky that one pyranometer misses", _UNSEEN_SKY)
    return parameters | {name: _with_share(parameters[name], share) for name, share in shares.items()}


def _reaching(own: Parameter, kept: Parameter, lowers: bool) -> Parameter:
    """As far as the fit that keeps k2 does, on the side to which a positive k2 moves this figure."""
    if own.state == "fixed":
        return own
    if not lowers:
        return replace(own, high=max(own.high, kept.high))
    reach = max(kept.low, 0.0) if own.low >= 0 else kept.low  # what cannot be negative has no budget for that
    return replace(own, low=min(own.low, reach))


def _figures(solution: Solution, derived: Sequence[Ratio]) -> tuple[list[Parameter], list[Parameter], Budget]:
    """The parameters and then the `derived` figures. If k2 was dropped, also the same from the fit that keeps it."""
    found = solution.estimate
    ratios = [*found.ratios.values(), *derived]
    fuller = found.dropped.get("k2")
    figures = [*map(found.parameter, found.ratios), *map(found.bounded, derived)]
    dropped_earlier = takewhile(lambda name: name != "k2", found.dropped)
    fits = [found.held, held(found.ratios, found.fixed, dropped_earlier)] if fuller else [found.held]
    budget = solution.budget(fits, ratios)

    def budgeted(parameters: Iterable[Parameter], first: int) -> list[Parameter]:
        return [_with_estimated_share(budget.added_to(own, index)) for index, own in enumerate(parameters, first)]

    if fuller is None:
        return budgeted(figures, 0), [], budget
    free = [
        own if own.state == "fixed" else Parameter(fuller.value(ratio), *fuller.interval(ratio))
        for own, ratio in zip(figures, ratios, strict=True)
    ]
    kept = budgeted(free, len(ratios))
    if solution.problem.signals.light.split == "estimated":  # the estimate weighs far more where k2 is free
        lowers = [fuller.covariance(ratio, found.ratios["k2"]) < 0 for ratio in ratios]
        figures = list(map(_reaching, figures, kept, lowers))
    return budgeted(figures, 0), kept, budget


class Rating:
    """`delta_t` [K] is that of each fitted interval."""

    def __init__(self, solution: Solution, delta_t: Array) -> None:
        found = solution.estimate
        problem = solution.problem
        ratios = solution.estimate.ratios
        usual, hottest = float(delta_t.mean()), float(delta_t.max())
        curve = np.arange(0.0, max(100, hottest) + _CURVE_STEP, _CURVE_STEP).tolist()
        table = [(g, x) for g in _IRRADIANCES for x in _DELTA_TS if x <= max(hottest, 0) + _MAX_EXTRAPOLATION]
        entries = list(problem.model.incidence.entries(problem.selection.angles(problem.signals)))
        derived = [
            Ratio({"k1": 1, "k2": usual, "a8": usual**3}),
            *(rated_power(ratios, x, RATED_IRRADIANCE) for x in curve),
            *(rated_power(ratios, x, g) for g, x in table),
            *(entry.ratio for entry in entries),
        ]
        every, kept, budget = _figures(solution, derived)

        figures = iter(every)  # in the order in which they were listed
        parameters = {name: next(figures) if name == "drift" else _from_zero(next(figures)) for name in ratios}
        self.parameters = _with_model_errors(parameters, problem.signals.light.split)
        self.loss_coefficient = _from_zero(next(figures))
        self.curve = {x: next(figures) for x in curve}
        self.power_table = tuple(RatedPower(g, x, next(figures)) for g, x in table)
        self.incidence_table = tuple(Modifier(entry.plane, entry.angle, next(figures)) for entry in entries)
        self.with_k2 = dict(zip(_MAIN, kept, strict=False)) or None
        scatter = (found.dropped.get("k2") or found.final).joint_covariance([ratios[name] for name in _MAIN])
        self.covariance = np.asarray(scatter + budget.covariance([0, 1, 2]))
