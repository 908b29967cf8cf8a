"""What a collector fit could not establish, and the experiment that would."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from analysis.collector.estimate import LEAST_SIGNIFICANCE, Estimate
from analysis.collector.incidence import Biaxial, Tabulated
from analysis.collector.models import UNITS
from analysis.collector.rating import RATED_DELTA_T, Rating
from analysis.collector.solving import Problem, Solution
from analysis.findings import Finding, doubtful, note
from analysis.results import Parameter
from calibration.arrays import Array

_USUAL_K2 = 0.01  # W/(m²·K²), of a flat plate
_CHANCE = 0.9  # that an advised experiment resolves k2
_MAX_ADVISED = {"days": 365, "points": 200}
_MAX_ADVISED_RANGE = 120.0  # K
_FEW_DAYS = 5
_FEW_POINTS = 6
_EXPERIMENTS = {
    "b0": "Keep the pump running early and late on clear days, when the sun is more than 50° off the normal.",
    "c_eff": "It takes records of 5 min or less while the temperature changes: passing clouds, or steps at the inlet.",
    "k_wind": "It takes both calm and windy hours with the fluid well above ambient.",
    "eta_wind": "It takes both calm and windy hours in full sun.",
    "a4": "It takes hours with little light, or nights, under both dry and humid skies.",
    "a7": "It takes both calm and windy hours with little light, under a clear sky.",
    "a8": "It takes a range of ΔT of well over 100 K.",
}
_CAUSES = {
    "k2": "Look for a loss that falls as the fluid warms: a flow meter or fluid table that errs when hot, or wind.",
    "c_eff": "Check that the temperatures and the irradiance have the same clock.",
    "a4": "Check the `long_wave` or `humidity` channel.",
}
_FITTED_AS = {"b0": "fitted", "table": "fitted as a table", "biaxial": "fitted across and along the tubes"}
_OF_LIGHT = {
    "measured": "",
    "estimated": " The diffuse share is estimated.",
    "assumed": " 15 % of the light is taken as diffuse.",
}


def _incidence_correction(problem: Problem) -> str:
    if problem.model.fits_incidence:
        return _FITTED_AS[problem.model.incidence.name]
    if problem.signals.spec.states_incidence:
        return "corrected by the datasheet"
    if problem.selection.are_points or problem.model.fits_capacity:
        return "not corrected"
    return f"filtered to {problem.selection.most_incidence:g}°"


def _capacity_correction(problem: Problem) -> str:
    spec = problem.signals.spec
    if problem.model.fits_capacity:
        return "fitted"
    if spec.stated_capacity:
        return "corrected by the datasheet"
    return "not corrected" if problem.selection.are_points else f"filtered to {spec.rules.most_drift:g} K/h"


def describe_corrections(problem: Problem) -> str:
    """How incidence and heat capacity were kept out of η0 and k1."""
    incidence = _incidence_correction(problem)
    capacity = _capacity_correction(problem)
    of_light = _OF_LIGHT[problem.signals.light.split] if problem.model.fits_capacity else ""
    if incidence == capacity == "fitted":
        return f"Incidence losses and heat capacity are fitted.{of_light}"
    return f"Incidence is {incidence}, and heat capacity is {capacity}.{of_light}"


def k2_shortfall(error: float, degrees: float, sought: float) -> float:
    """By what factor k2's standard error must shrink, for a k2 of `sought` to be resolved nine times in ten.

    The error is itself an estimate with these degrees of freedom, so the upper quartile of what it may be is taken.
    """
    from scipy.special import chdtri, ndtri

    cautious = error * math.sqrt(degrees / chdtri(degrees, 0.75))
    return float((LEAST_SIGNIFICANCE + ndtri(_CHANCE)) * cautious / sought)


def _k2_experiment(solution: Solution, low: float, high: float) -> str:
    selection = solution.problem.selection
    sheet = solution.problem.signals.spec.datasheet
    fuller = solution.estimate.dropped["k2"]
    sought = (sheet.k2 if sheet else 0.0) or _USUAL_K2
    these = selection.units
    seen = f"ΔT covered {round(low)} to {round(high)} K."
    if fuller is None:
        return f"{seen} Add {these} at a clearly higher and a clearly lower temperature."
    if "k2" in solution.problem.unwanted:
        return f"{seen} The scatter would allow it, but the sensors' errors do not. Match inlet and outlet."
    aim = f"a k2 of {sought:g} ({'the datasheet' if sheet and sheet.k2 else 'a usual flat plate'}'s)"
    shortfall = k2_shortfall(fuller.error(solution.estimate.ratios["k2"]), fuller.degrees, sought)
    if shortfall <= 1:
        return f"{seen} That would have shown {aim}; a smaller one needs a wider range."
    # The error of a curvature falls with the square of the range, and with the root of the number of days.
    width = (high - low) * math.sqrt(shortfall)
    count = len(selection.blocks) if selection.are_points else len(np.unique(selection.blocks.day))
    needed = math.ceil(shortfall**2 * count)
    ways = [f"a range about {width:.0f} K wide"] if high - low > 5 and width <= _MAX_ADVISED_RANGE else []
    ways += [f"about {needed} {these} like these"] if needed <= _MAX_ADVISED[these] else []
    if not ways and selection.are_points:
        return f"{seen} These points scatter too much to show {aim}. Hold k2 with --fix k2={sought:g}."
    if not ways:
        return (
            f"{seen} More {these} like these will not show {aim}. Hold the inlet at four levels up to 80 K above "
            f"ambient, each of them on every clear day, or hold k2 with --fix k2={sought:g}."
        )
    return f"{seen} A {_CHANCE * 100:.0f} % chance of showing {aim} would take {', or '.join(ways)}."


def _wrong_sign(found: Estimate, rating: Rating, name: str) -> Finding:
    fuller, ratio = found.dropped[name], found.ratios[name]
    assert fuller
    value = f"{fuller.value(ratio):.2g} {UNITS.get(name, '')}".strip()
    cause = _CAUSES.get(name, "Check the channels behind it.")
    is_in_budget = name == "k2" and rating.with_k2 is not None and rating.with_k2["k2"].upper > 0
    if is_in_budget:
        cause = "The sensors' stated errors are enough to do that. Calibrate them, and match inlet and outlet."
    return (note if is_in_budget else doubtful)(
        "term_has_wrong_sign",
        f"{name} comes out at {value}, which is clearly below zero, so it was dropped. More data will not mend that: "
        f"the model or a sensor is at fault. {cause}",
    )


def _about_dropped(solution: Solution, rating: Rating, low: float, high: float) -> Iterator[Finding]:
    found = solution.estimate
    for name in found.dropped:
        if found.has_wrong_sign(name):
            yield _wrong_sign(found, rating, name)
            continue
        experiment = _k2_experiment(solution, low, high) if name == "k2" else _EXPERIMENTS[name]
        absorbed = ", so k1 includes its effect" if name == "k2" else ""
        yield note("term_dropped", f"This campaign cannot resolve {name}. It was dropped{absorbed}. {experiment}")


def _about_model(problem: Problem, parameters: Mapping[str, Parameter]) -> Iterator[Finding]:
    spec = problem.signals.spec
    model = problem.model
    form = model.incidence
    if isinstance(form, Tabulated) and not spec.tubes and spec.incidence_model == "auto":
        key = f'tubes = "{form.tubes}"' if isinstance(form, Biaxial) else 'incidence_model = "table"'
        yield note(
            "incidence_model_chosen",
            f"The incidence modifier is not a flat plate's. It was fitted as with `{key}`, which predicts clearly "
            "better. State that under [collector] if it is right. If not, check the mounting, and `rows` for shade.",
        )
    elif isinstance(form, Biaxial) and parameters["b0"].upper < 0:
        yield doubtful(
            "term_has_wrong_sign",
            f'Along the tubes the modifier rises above 1, which it does only across them. `tubes = "{form.tubes}"` '
            "may be the wrong way round.",
        )
    elif form.name == "b0" and parameters["b0"].high < 0:
        yield note(
            "modifier_above_one",
            "b0 is negative: the collector gains from oblique light, as tubes do. State `tubes` or "
            '`incidence_model = "table"` under [collector].',
        )
    knows_incidence = model.fits_incidence or spec.states_incidence
    is_filtered = not (model.fits_capacity or problem.selection.are_points)
    if is_filtered and not (knows_incidence and spec.stated_capacity):
        yield note(
            "datasheet_incomplete",
            "The datasheet lacks the incidence modifier or c_eff, so filters stood in for corrections. What passes "
            "them still shifts eta0 and k1, and the budget allows for a flat plate's. The dynamic method fits both.",
        )
    if problem.drift:
        yield note(
            "drift_fitted", "The drift holds for this period only. It cannot tell soiling from a sensor's drift."
        )


def advise(solution: Solution, rating: Rating, delta_t: Array) -> Iterator[Finding]:
    selection = solution.problem.selection
    parameters = rating.parameters
    low, high = (float(x) for x in np.percentile(delta_t, [2, 98]))
    these = selection.units
    yield from _about_dropped(solution, rating, low, high)
    eta0, k1 = parameters["eta0"], parameters["k1"]
    if selection.are_points and len(delta_t) < _FEW_POINTS:
        yield note(
            "few_points", f"Only {len(delta_t)} points were used, so the intervals are wide. Take four at each level."
        )
    elif eta0.state == k1.state == "fitted" and k1.high - k1.low > k1.value:
        yield note(
            "parameters_not_separated",
            f"These {these} hardly separate eta0 from k1. They fix the power near ΔT = {np.median(delta_t):.0f} K; "
            f"add {these} at other temperatures, or hold eta0 at a known value.",
        )
    days = len(np.unique(selection.blocks.day))
    if selection.by_day and days < _FEW_DAYS:
        yield note("few_days", f"Only {days} days were used, so the intervals are wide and themselves uncertain.")
    if days == 1 and solution.problem.signals.setup.uses_sun:
        yield note(
            "single_day",
            "One day was used, so errors are taken point by point. The result holds for that day's wind and sky.",
        )
    if not low - 10 <= RATED_DELTA_T <= high + 10:
        yield note(
            "extrapolated",
            f"The power at {RATED_DELTA_T:g} K is extrapolated from ΔT between {round(low)} and {round(high)} K.",
        )
    yield from _about_model(solution.problem, parameters)
