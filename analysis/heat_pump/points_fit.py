"""The factor and its map from a table of points: a laboratory's, or the maker's."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from analysis.budget import unrated_findings
from analysis.checks.air import check_air
from analysis.checks.balance import check_balance
from analysis.findings import Finding, doubtful, note
from analysis.heat import fluid_findings
from analysis.heat_pump.advice import assumptions, judge_parameters, transcritical_message
from analysis.heat_pump.averages import averages
from analysis.heat_pump.factor_fit import FactorFit, Model, Points, fit_model, rows_of
from analysis.heat_pump.factor_map import Domain, Rows
from analysis.heat_pump.operation import boundary_name
from analysis.heat_pump.points import CYCLES
from analysis.heat_pump.prediction import Approach, against_datasheet
from analysis.heat_pump.signals import Signals
from analysis.heat_pump.states import Duty, State, duties
from analysis.heat_pump.validation import Campaign, Validation, validate
from analysis.points import PointTable
from calibration.arrays import Mask
from calibration.errors import NotEnoughDataError

_MIN_POINTS = {"constant": 2, "map": 6}
_OF_ONE_CONDITION = ("cop", "eer", "evaporator_power", "source_heat")  # their mean over a table says nothing
_OUTLIER = 1.7  # times the median factor, or so many times less
_WORST_ERROR = 0.15


@dataclass(frozen=True)
class PointErrors:
    """Mean absolute relative error of a point's electricity, given its heat, when it is held out."""

    error: float
    constant_cop_error: float
    constant_factor_error: float
    points: int


@dataclass(frozen=True)
class HeatPumpPointsFit(FactorFit):
    """Like a `HeatPumpFit`, with each point in the place of a day. `intervals` counts the points that were fitted."""

    validation: PointErrors
    domain: Domain


def fit_points(signals: Signals, model: Model, duty: Duty) -> HeatPumpPointsFit:
    signals, findings = _prepared(signals)
    used, left_out = _usable(signals, duty)
    if used.sum() < _MIN_POINTS[model]:
        needed = f"The {model} model needs {_MIN_POINTS[model]} points of {duty}, and the table has {used.sum()}."
        reasons = (needed, *left_out, transcritical_message(signals, signals.power > 0))
        raise NotEnoughDataError(" ".join(filter(None, reasons)))
    rows = rows_of(signals).take(used)
    rows = replace(rows, starts=np.zeros(len(rows.power)))
    # Numbered by their lift, so that each fold spans the table however its rows are sorted.
    numbers = np.argsort(np.lexsort((rows.useful, rows.condensing, rows.condensing - rows.evaporating)))
    every = np.ones(len(numbers), dtype=bool)
    campaign = Campaign(
        rows, numbers, running=every, modelled=every, standing_by=~every, scored=every, has_calendar=False
    )

    means = averages(signals, used, numbers, duty)
    parameters = {name: own for name, own in means.items() if name not in _OF_ONE_CONDITION}
    factor_map, terms = fit_model(model, campaign, signals, used, numbers)
    parameters |= terms
    checked, predicted = validate(campaign, model == "map")
    findings += _misfits(rows, used, checked, has_terms=len(factor_map.coefficients) > 1)
    findings += [note("points_left_out", reason) for reason in left_out]
    findings += [*assumptions(signals, signals.power > 0), *judge_parameters(signals.spec, parameters)]
    findings += [replace(finding, from_=None, to=None) for finding in check_balance(signals)]
    findings += check_air(signals)
    findings += fluid_findings(signals.table, signals.spec, signals.setup.fluid) + unrated_findings(signals.table)
    return HeatPumpPointsFit(
        model=model,
        duty=duty,
        boundary=boundary_name(signals.spec.boundary),
        parameters=parameters,
        approach=Approach.of(parameters),
        validation=PointErrors(
            checked.daily_error, checked.constant_cop_daily_error, checked.constant_factor_daily_error, checked.days
        ),
        intervals=len(numbers),
        domain=factor_map.domain,
        datasheet=against_datasheet(signals.spec, duty, factor_map, parameters),
        points=Points(rows, rows.power / 1000, predicted / 1000, factor_map),
        findings=tuple(findings),
    )


def _misfits(rows: Rows, used: Mask, checked: Validation, has_terms: bool) -> Iterator[Finding]:
    factors = rows.useful / rows.carnot / rows.power
    is_odd = np.abs(np.log(factors / np.median(factors))) > np.log(_OUTLIER)
    if is_odd.any():
        odd = zip(np.flatnonzero(used)[is_odd] + 1, factors[is_odd], strict=True)
        listed = ", ".join(f"{factor:.2f} in point {number}" for number, factor in islice(odd, 5))
        yield doubtful(
            "point_outlier",
            f"The factor is {listed}, and {np.median(factors):.2f} in the median. Correct or remove such rows.",
        )
    elif checked.daily_error > _WORST_ERROR:
        yield doubtful(
            "model_misfit",
            f"The fit misses the electricity of points that it has not seen by {checked.daily_error:.0%}. Check which "
            "column each channel reads, and its unit. If those are right, try --model map.",
        )
    if has_terms and checked.daily_error >= checked.constant_factor_daily_error:
        yield note("map_no_better", "On held-out points the map is no better than the constant factor.")


def _prepared(signals: Signals) -> tuple[Signals, list[Finding]]:
    """Each point counts alike, however long it was measured. A maker prints a cooling capacity without a sign."""
    table = signals.table
    heat = signals.spec.heat
    table = replace(table, times=replace(table.times, seconds=np.full(len(table.times), 3600.0)))
    if not (heat and signals.cooling.any() and (table[heat][signals.cooling] > 0).all()):
        return signals.on(table), []
    table = replace(table, columns={**table.columns, heat: np.where(signals.cooling, -table[heat], table[heat])})
    message = f"'{heat}' is positive in every point of cooling, so it was read as the cooling capacity."
    return signals.on(table), [note("cooling_capacity", message, [heat])]


def _usable(signals: Signals, duty: Duty) -> tuple[Mask, list[str]]:
    """Also gives a sentence for each reason to leave points out."""
    spec, table = signals.spec, signals.table
    nothing = np.zeros(len(table.times))
    cycles = table.extras.get(CYCLES, nothing) if isinstance(table, PointTable) else nothing
    heater = table.watts(spec.backup_power) if spec.backup_power else nothing
    reasons = [
        (duties(signals) != State.of(duty), "are of another duty, which --duty chooses"),
        (cycles > 0, "are means over whole cycles, which only the fit of the log can part from their pauses"),
        (heater > spec.rules.least_power, "had the back-up heater on"),
        ((signals.useful <= 0) | (signals.power <= 0), "have no useful heat or no electricity"),
        (~signals.complete, "lack a value, or a saturation temperature"),
        (signals.lift <= spec.rules.least_lift, f"have a lift under {spec.rules.least_lift:g} K"),
    ]
    used = np.ones(len(table.times), dtype=bool)
    sentences = []
    for applies, reason in reasons:
        if count := int((used & applies).sum()):
            sentences.append(f"Left out: {count} of {len(used)} points, which {reason}.")
        used &= ~applies
    return used, sentences
