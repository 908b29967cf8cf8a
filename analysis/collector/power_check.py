"""Measured against datasheet power in hours of full sun, in the manner of ISO 24194."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from analysis.budget import Budget, unrated_findings
from analysis.collector.assumptions import doubting
from analysis.collector.datasheet import Datasheet
from analysis.collector.days import judge_days
from analysis.collector.models import OF_LONG_WAVE, OF_WIND, datasheet_power, stated_terms, weather_assumptions
from analysis.collector.signals import Signals
from analysis.findings import Finding, Judged, doubtful, note
from analysis.heat import fluid_findings
from analysis.results import NOT_IN_JSON, Share
from analysis.table import Table
from analysis.times import Blocks, to_date
from calibration.arrays import Array, Mask
from calibration.errors import InputError, NotEnoughDataError
from calibration.settings import format_duration

_HOUR = 3600.0
_MIN_RATIO = 0.5  # a collector ages and soils
_MAX_RATIO = 1.1  # but it never gains


@dataclass(frozen=True)
class Month:
    start: date
    intervals: int
    ratio: float


@dataclass(frozen=True)
class PowerCheck(Judged):
    """`ratio` is measured over datasheet power, with no safety factor. `uncertainty` (k = 2) is the sensors' share."""

    intervals: int
    ratio: float
    uncertainty: float
    budget: tuple[Share, ...]
    safety_factor: float
    ratio_with_safety: float
    months: tuple[Month, ...]
    removed: dict[str, int]  # hours, by the first rule that each one broke
    measured: Array = field(metadata=NOT_IN_JSON, repr=False)
    estimated: Array = field(metadata=NOT_IN_JSON, repr=False)


def _choose(signals: Signals, sheet: Datasheet) -> tuple[Blocks, dict[str, int]]:
    spec = signals.spec
    rules = signals.spec.power_check
    times = signals.times
    rows = signals.complete & np.isfinite(signals.warming + datasheet_power(signals, sheet))
    hours = Blocks(times, rows, _HOUR, 1 - rules.most_missing)
    light, least = (signals.beam, rules.least_beam) if spec.splits_light else (signals.irradiance, rules.least_global)

    def always(state: Mask) -> Mask:
        return hours.mean(np.where(state, 0.0, 1.0)) <= 0

    tests = {
        f"under {least:g} W/m²": hours.mean(light) >= least,
        "pump off or flow too low": always(signals.running & signals.table.trusted),
        "shaded": always(signals.unshaded),
        f"incidence over {rules.most_incidence:g}°": always(signals.setup.incidence <= rules.most_incidence),
        f"ambient under {rules.least_ambient:g} °C": hours.mean(signals.ambient) >= rules.least_ambient,
        f"drift over {rules.most_drift:g} K/h": np.abs(hours.mean(signals.warming)) * _HOUR <= rules.most_drift,
    }
    if spec.wind:
        tests[f"wind over {rules.most_wind:g} m/s"] = ~(hours.mean(signals.wind) > rules.most_wind)
    kept = np.ones(len(hours), dtype=bool)
    removed = {"values missing": len(np.unique(times.block_starts(_HOUR))) - len(hours)}
    for rule, passes in tests.items():
        removed[rule] = int(np.count_nonzero(kept & ~passes))
        kept &= passes
    return Blocks(times, hours.rows_of(kept, len(times)), _HOUR, 0.0), removed


def _lacking(signals: Signals, sheet: Datasheet) -> Iterator[Finding]:
    spec = signals.spec
    terms = stated_terms(sheet)
    if not (sheet.has_incidence and sheet.c_eff):
        yield note(
            "datasheet_incomplete",
            "The datasheet lacks the incidence modifier or c_eff, so its power is estimated without them.",
        )
    if OF_WIND.intersection(terms) and not spec.wind:
        yield note("weather_assumed", "The datasheet has wind terms, and 3 m/s was assumed. Name a `wind` channel.")
    if OF_LONG_WAVE.intersection(terms) and not spec.has_long_wave:
        yield note(
            "weather_assumed",
            "The datasheet has long-wave terms, and a clear sky was assumed. Name a `long_wave` or `humidity` channel.",
        )


def check_power(signals: Signals) -> PowerCheck:
    spec = signals.spec
    sheet = signals.spec.datasheet
    rules = signals.spec.power_check
    if sheet is None:
        raise InputError("The power check needs the collector's figures in [collector.datasheet].")
    if signals.times.step > _HOUR:
        raise NotEnoughDataError(
            f"The power check needs hourly or finer records, not {format_duration(signals.times.step)}."
        )
    hours, removed = _choose(signals, sheet)
    if len(hours) < rules.least_hours:
        counts = "; ".join(f"{rule}: {count}" for rule, count in removed.items() if count)
        raise NotEnoughDataError(
            f"The power check needs {rules.least_hours} steady hours of full sun, and this period has {len(hours)}. "
            f"Hours removed: {counts}."
        )

    def powers(table: Table) -> tuple[Array, Array]:
        shifted = signals if table is signals.table else signals.on(table)
        return hours.mean(shifted.power), hours.mean(datasheet_power(shifted, sheet))

    measured, estimated = powers(signals.table)
    if estimated.sum() <= 0 < measured.sum():
        raise InputError(
            f"By [collector.datasheet] the collector would lose {-estimated.mean():.0f} W/m² in full sun, where it "
            f"gains {measured.mean():.0f}. Check the decimal points and the units of its figures."
        )
    ratio = float(measured.sum() / estimated.sum())
    doubted = doubting(signals.table, weather_assumptions(signals, stated_terms(sheet)))
    budget = Budget(doubted, lambda table: [np.divide(*np.sum(powers(table), axis=1))])
    month_of = np.array([to_date(day).replace(day=1) for day in hours.day])
    months = ((start, month_of == start) for start in sorted(set(month_of)))
    findings = [*judge_days(signals).findings, *fluid_findings(signals.table, spec, signals.setup.fluid)]
    findings += _lacking(signals, sheet)
    spread = np.nan_to_num(budget.expanded(0))
    if ratio - spread > _MAX_RATIO or ratio + spread < _MIN_RATIO:
        advice = "Check the datasheet's figures and its area, the flow's `unit`, the `fluid` and the pyranometer."
        findings.append(doubtful("unlike_datasheet", f"The power is {ratio:.2f} times the datasheet's. {advice}"))
    return PowerCheck(
        intervals=len(hours),
        ratio=ratio,
        uncertainty=budget.expanded(0),
        budget=budget.shares(0),
        safety_factor=rules.safety_factor,
        ratio_with_safety=ratio / rules.safety_factor,
        months=tuple(
            Month(start, int(own.sum()), float(measured[own].sum() / estimated[own].sum())) for start, own in months
        ),
        removed=removed,
        measured=measured,
        estimated=estimated,
        findings=(*findings, *unrated_findings(signals.table)),
    )
