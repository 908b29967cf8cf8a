"""The collector fit: η0, k1 and k2, steady or dynamic, from a log or from a table of points."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from analysis.budget import FIT_SCATTER, combined, unrated_findings
from analysis.collector import models
from analysis.collector.advice import advise, describe_corrections
from analysis.collector.choice import choose_model, thermal_terms
from analysis.collector.datasheet import ISO_NAMES, WATER_CAPACITY, Datasheet
from analysis.collector.estimate import Estimate, is_negative
from analysis.collector.inlet_form import InletForm, inlet_form
from analysis.collector.light import Split
from analysis.collector.models import Method
from analysis.collector.rating import RATED_DELTA_T, Modifier, RatedPower, Rating
from analysis.collector.residuals import residual_findings
from analysis.collector.signals import Signals
from analysis.collector.sky import ESTIMATED_SHARE
from analysis.collector.solving import Problem, Solution, solved, with_longer_blocks
from analysis.collector.sources import choose_source
from analysis.collector.validation import Validation, held_out, validate, validate_hours
from analysis.findings import Finding, Judged, note
from analysis.heat import fluid_findings
from analysis.regression import NotIdentifiedError, Ratio
from analysis.results import NOT_IN_JSON, ONLY_IF_SET, Parameter
from analysis.times import DAY_US, Blocks, to_date
from calibration.arrays import Array, Integers
from calibration.errors import InputError, NotEnoughDataError, suggest
from calibration.settings import format_duration

_MIN_DRIFT_DAYS = 14


@dataclass(frozen=True)
class Points:
    """The means that were fitted. `rated` is the measured power brought to 1000 W/m² at normal incidence.

    `gain` is the light that the fit takes the collector to absorb [W/m²], and `drifted` what the drift adds to it.
    """

    us: Integers
    delta_t: Array
    inlet_delta_t: Array
    irradiance: Array
    incidence: Array
    measured: Array
    fitted: Array
    rated: Array
    gain: Array
    drifted: Array


@dataclass(frozen=True)
class CollectorFit(Judged):
    """A collector's efficiency curve. Powers are W/m² of `area`, and points without times have no `days`.

    `parameters` has eta0, k1 [W/(m²·K)] and k2 [W/(m²·K²)], which ISO 9806 calls η0, a1 and a2. A dynamic fit adds
    c_eff [J/(m²·K)], and b0 and kd where the data shows them. Read `trust` and `findings` before you use any of them.
    """

    method: str
    parameters: Mapping[str, Parameter]
    power_at_60k: float
    power_at_60k_range: Parameter
    loss_coefficient: Parameter  # W/(m²·K): k1 + k2·ΔT at `delta_t`
    delta_t: float  # K, the campaign's mean
    with_k2: Mapping[str, Parameter] | None = field(metadata=ONLY_IF_SET)  # eta0, k1 and k2, had k2 not been dropped
    covariance: Array = field(repr=False)  # of eta0, k1 and k2, from the fit and the sensors
    inlet_form: InletForm
    power_table: tuple[RatedPower, ...] = field(repr=False)
    incidence_model: str  # "datasheet" if none was fitted, else "b0", "table" or "biaxial"
    incidence_table: tuple[Modifier, ...] = field(repr=False)
    diffuse_share: Split
    drift_from: date | None = field(metadata=ONLY_IF_SET)  # the day on which the parameters hold
    area: float
    area_basis: str
    days: tuple[date, ...]
    errors_by: str  # "day" or "point"
    validation: Validation
    corrections: str
    intervals: int
    interval_seconds: float
    delta_t_range: tuple[float, float]
    removed: Mapping[str, int]
    of_points: bool  # the intervals are steady points, and not blocks of the clock
    curve: Mapping[float, Parameter] = field(metadata=NOT_IN_JSON, repr=False)  # rated power by ΔT
    points: Points = field(metadata=NOT_IN_JSON, repr=False)
    datasheet: Datasheet | None = field(metadata=NOT_IN_JSON, repr=False)


def fit_collector(
    signals: Signals,
    method: Method = "steady",
    fixed: Mapping[str, float] | None = None,
    named_days: Sequence[date] | None = None,
    drift: bool = False,
) -> CollectorFit:
    """`signals` are those of a log, or of a `PointTable`, all of whose points are fitted."""
    solution, findings = _solution(signals, method, fixed or {}, named_days, drift)
    solution, rating = _rated(solution)
    problem = solution.problem
    points = _points(solution)
    signals, selection = problem.signals, problem.selection
    spec, blocks = signals.spec, selection.blocks
    usual = float(points.delta_t.mean())
    fluid = signals.setup.fluid
    capacity = fluid.heat_capacity_at(signals.mean) if fluid else WATER_CAPACITY
    capacity_flow = blocks.mean(signals.flow * capacity) / 3600
    findings += advise(solution, rating, points.delta_t)
    findings += residual_findings(solution, capacity_flow)
    findings += fluid_findings(signals.table, spec, fluid) + unrated_findings(signals.table)
    return CollectorFit(
        method=method,
        parameters=rating.parameters,
        power_at_60k=rating.curve[RATED_DELTA_T].value,
        power_at_60k_range=rating.curve[RATED_DELTA_T],
        loss_coefficient=rating.loss_coefficient,
        delta_t=usual,
        with_k2=rating.with_k2,
        covariance=rating.covariance,
        inlet_form=inlet_form(
            rating.parameters["eta0"],
            rating.loss_coefficient,
            spec.efficiency_factor,
            usual,
            float(capacity_flow.mean()),
        ),
        power_table=rating.power_table,
        incidence_model=problem.model.incidence.name,
        incidence_table=rating.incidence_table,
        diffuse_share=signals.light.split,
        drift_from=to_date(problem.middle_us // DAY_US) if problem.drift else None,
        datasheet=spec.datasheet,
        area=spec.area,
        area_basis=spec.area_basis,
        days=tuple(to_date(day) for day in np.unique(blocks.day)) if signals.setup.timed else (),
        errors_by="day" if selection.by_day else "point",
        validation=_validation(solution, points),
        corrections=describe_corrections(problem),
        intervals=len(blocks),
        interval_seconds=selection.block_seconds,
        delta_t_range=(float(points.delta_t.min()), float(points.delta_t.max())),
        removed=selection.removed,
        of_points=selection.are_points,
        curve=rating.curve,
        points=points,
        findings=tuple(findings),
    )


def _solution(
    signals: Signals, method: Method, as_typed: Mapping[str, float], named_days: Sequence[date] | None, drift: bool
) -> tuple[Solution, list[Finding]]:
    fixed = _with_our_names(as_typed)
    signals, selection, findings = choose_source(
        signals, method, named_days, thermal_terms(signals.spec, method, fixed)
    )
    problem = Problem(signals, selection, choose_model(signals, method, selection, fixed), drift or "drift" in fixed)
    _check_fixed(as_typed, problem.parameters())
    if problem.drift and not (signals.setup.timed and np.ptp(selection.blocks.day) >= _MIN_DRIFT_DAYS):
        raise NotEnoughDataError(f"A drift needs dated intervals that span at least {_MIN_DRIFT_DAYS} days.")
    try:
        solution = solved(problem, fixed)
    except NotIdentifiedError:
        raise NotEnoughDataError(
            f"These {selection.units} cannot tell the parameters apart. Add {selection.units} at other temperatures, "
            "or hold eta0 at a known value."
        ) from None
    longer = with_longer_blocks(solution, fixed) if method == "dynamic" else None
    if longer is None:
        return solution, findings
    message = (
        f"Means over {format_duration(selection.block_seconds)} give a clearly lower eta0 than hourly ones, as they do "
        "when the fluid takes that long to pass through. Hourly means were fitted. `collector.rules.block` sets them."
    )
    return longer, [*findings, note("blocks_lengthened", message)]


def _rated(solution: Solution) -> tuple[Solution, Rating]:
    """Where the diffuse share is estimated, dull hours pin k2 down, and any offset weighs most in them.

    So there it takes more than a small scatter to keep k2: it must be more than the sensors could make it.
    """
    problem = solution.problem
    delta_t = problem.selection.blocks.mean(problem.signals.delta_t)
    _refuse_impossible(solution.estimate, delta_t, problem.selection.units)
    rating = Rating(solution, delta_t)
    k2 = rating.parameters["k2"]
    sensors = combined(share for share in k2.budget if share.source not in (FIT_SCATTER, ESTIMATED_SHARE))
    has_dull_hours = problem.model.fits_kd and problem.signals.light.split == "estimated"
    if has_dull_hours and k2.state == "fitted" and k2.value < sensors:
        return _rated(solved(replace(problem, unwanted=("k2",)), solution.estimate.fixed))
    return solution, rating


def _with_our_names(fixed: Mapping[str, float]) -> dict[str, float]:
    for printed, ours in ISO_NAMES.items():
        if printed in fixed and ours in fixed:
            raise InputError(f"A parameter is held under two names: {printed} is {ours}.")
    return {ISO_NAMES.get(name, name): value for name, value in fixed.items()}


def _check_fixed(fixed: Mapping[str, float], ratios: Mapping[str, Ratio]) -> None:
    """`fixed` has the names as they were typed."""
    for name, value in fixed.items():
        if ISO_NAMES.get(name, name) not in ratios:
            raise InputError(f"This method has no parameter '{name}' to hold. {suggest(name, ratios)}")
        is_allowed = 0 < value <= 1 if name.startswith("eta0") else value >= 0 or name in ("b0", "drift")
        if not (math.isfinite(value) and is_allowed):
            raise InputError(
                f"{name} cannot be held at {value:g}. An efficiency is a fraction, and no term is negative."
            )
    if {"eta0", "eta0_beam", "kd"} <= fixed.keys():
        raise InputError("eta0 follows from eta0_beam and kd. Hold two of the three at most.")


def _points(solution: Solution) -> Points:
    signals, blocks = solution.problem.signals, solution.problem.selection.blocks
    found, coefficients = solution.estimate, solution.coefficients
    measured, delta_t = blocks.mean(signals.power), blocks.mean(signals.delta_t)
    residuals = solution.residuals
    losses = sum(coefficients.get(name, 0.0) * delta_t**power for name, power in (("k1", 1), ("k2", 2), ("a8", 4)))
    return Points(
        us=blocks.starts,
        delta_t=delta_t,
        inlet_delta_t=blocks.mean(signals.inlet - signals.ambient),
        irradiance=blocks.mean(signals.irradiance),
        incidence=blocks.mean(signals.setup.incidence),
        measured=measured,
        fitted=measured - residuals,
        rated=found.final.value(models.rated_power(found.ratios, 0.0)) - losses + residuals,
        gain=solution.power_of(solution.optical),
        drifted=coefficients.get("drift", 0.0) * solution.terms.get("drift", 0 * measured),
    )


def _validation(solution: Solution, points: Points) -> Validation:
    signals, selection = solution.problem.signals, solution.problem.selection
    blocks, sheet = selection.blocks, signals.spec.datasheet
    stored = solution.target - points.measured
    predicted = held_out(solution.terms, solution.target, selection.folds, solution.estimate.held) - stored
    stated = blocks.mean(models.datasheet_power(signals, sheet)) if sheet else points.measured * np.nan
    if not isinstance(blocks, Blocks):
        return validate(points.measured, predicted, stated)
    hours = blocks.first(signals.times.block_starts(3600))
    return validate_hours(hours, blocks.seconds, points.irradiance, points.measured, predicted, stated)


def _refuse_impossible(found: Estimate, delta_t: Array, these: str) -> None:
    if found.parameter("eta0").value <= 0:
        raise NotEnoughDataError(
            "The collector's heat falls as the sun rises. Check that `inlet` and `outlet` are not swapped."
        )
    if is_negative(found.final, found.ratios["k1"]):
        held = "the values that are held, " if found.fixed else ""
        raise NotEnoughDataError(
            f"These {these} give a clearly negative heat loss, which is no result, and more of them will not mend it. "
            f"Check {held}the `ambient` channel, the incidence modifier, and that the inlet and outlet sensors match."
        )
    if found.parameter("k1").value < 0:
        raise NotEnoughDataError(
            f"These {these} give a negative heat loss, which is no result. ΔT covered {delta_t.min():.0f} to "
            f"{delta_t.max():.0f} K: add {these} at other temperatures, or hold eta0 at a known value. If that does "
            "not help, match the inlet and outlet sensors."
        )
