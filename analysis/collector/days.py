"""A collector's reference days: complete, bright and smooth."""

from weakref import WeakKeyDictionary

import numpy as np

from analysis.collector.clock import clock_findings
from analysis.collector.signals import Signals
from analysis.days import Day, Days, no_data_reasons
from analysis.findings import note
from analysis.table import Table
from analysis.times import Blocks, to_date
from calibration.arrays import Array, Integers
from calibration.settings import format_duration
from calibration.units import JOULES_PER_KWH

_SMOOTHING = 300.0  # s
_COARSEST = 900.0  # s: longer means hide passing clouds
_GRID = 120.0  # s between the moments at which the daytime's coverage is sampled
_MAX_INCIDENCE = 60.0  # degrees, in the daytime
_MIN_HEIGHT = 0.25  # the sine of the sun's elevation, in the daytime
_VERDICTS: WeakKeyDictionary[Table, tuple[object, Days]] = WeakKeyDictionary()


def steps_and_peaks(signals: Signals) -> tuple[Array, Array]:
    """Each day's summed steps of irradiance, and its peak. A perfect arc has steps of twice its peak."""
    times = signals.times
    light = np.maximum(signals.irradiance, 0)
    blocks = Blocks(times, np.isfinite(light), max(_SMOOTHING, times.step), share=0.0)
    means = blocks.mean(light)
    day = blocks.day - times.day.min()
    days = len(times.all_days())
    peak = np.zeros(days)
    np.maximum.at(peak, day, means)
    steps = np.bincount(day[1:], np.abs(np.diff(means)) * (np.diff(day) == 0), minlength=days)
    return np.asarray(steps, dtype=float), peak


def daytime_coverage(signals: Signals, days: Integers, until: float = np.inf) -> Array:
    """For each day, the share of the hours that matter which has all values. What comes after `until` [s] counts.

    In the field those are the hours with the sun high on the collector. In a laboratory they are the hours of its log.
    """
    times, setup = signals.times, signals.setup
    starts = times.us / 1e6
    midnights = np.array([times.midnight(day).timestamp() for day in days])
    moments = midnights[:, None] + np.arange(_GRID / 2, 86_400, _GRID)
    rows = np.searchsorted(starts, moments, side="right") - 1
    logged = (rows >= 0) & (moments < starts[rows] + times.seconds[rows])
    if setup.uses_sun and signals.spec.rules.preset == "field":
        then = setup.at(moments.ravel())
        matters = ((then.incidence <= _MAX_INCIDENCE) & (then.sun[2] >= _MIN_HEIGHT)).reshape(moments.shape)
    else:
        matters = (np.cumsum(logged, axis=1) > 0) & (np.cumsum(logged[:, ::-1], axis=1)[:, ::-1] > 0)
    covered = (logged & signals.complete[rows]) | (moments >= until)
    return np.asarray((covered & matters).sum(axis=1) / np.maximum(matters.sum(axis=1), 1))


def judge_days(signals: Signals) -> Days:
    """The verdict is kept for as long as its table lives, since every analysis of a report asks for it."""
    setup = signals.setup
    if setup.fixed_tilt is not None:
        return _judged(signals)
    circumstances = (setup.spec, setup.site, setup.fluid)
    if signals.table not in _VERDICTS or _VERDICTS[signals.table][0] != circumstances:
        _VERDICTS[signals.table] = circumstances, _judged(signals)
    return _VERDICTS[signals.table][1]


def _judged(signals: Signals) -> Days:
    times, rules = signals.times, signals.spec.rules
    numbers = times.all_days()
    coverage = times.daily_coverage(signals.complete)
    complete = coverage >= rules.least_coverage
    partial = ~complete & (coverage > 0)
    if partial.any():
        complete[partial] = daytime_coverage(signals, numbers[partial]) >= rules.least_coverage
    light = times.by_day(np.maximum(signals.irradiance, 0))
    measured = times.by_day(np.isfinite(signals.irradiance)) > 0
    diffuse = times.by_day(signals.diffuse) / np.maximum(light, 1.0) if signals.spec.splits_light else 0 * light
    running = times.by_day(signals.complete & signals.settled & signals.unshaded & signals.table.trusted)
    steps, peaks = steps_and_peaks(signals)
    roughness = steps / (2 * np.maximum(peaks, 1.0))
    kwh = light / JOULES_PER_KWH
    no_data = no_data_reasons(signals.table)

    days = []
    for i, number in enumerate(numbers):
        reasons = []
        if not complete[i]:
            reasons.append(f"incomplete: {coverage[i]:.1%} has all values, under {rules.least_coverage:.0%}")
        if kwh[i] < rules.least_irradiation:
            reasons.append(f"too little sun: {kwh[i]:.2f} kWh/m², under {rules.least_irradiation:g}")
        if roughness[i] > rules.most_roughness:
            reasons.append(f"passing clouds: roughness {roughness[i]:.2f}, over {rules.most_roughness:g}")
        if diffuse[i] > rules.most_diffuse_share:
            reasons.append(f"too diffuse: {diffuse[i]:.0%} of the light, over {rules.most_diffuse_share:.0%}")
        if running[i] < rules.least_running:
            reasons.append(
                f"too little running: {running[i] / 3600:.1f} h settled and unshaded, "
                f"under {format_duration(rules.least_running)}"
            )
        if not coverage[i]:
            reasons = [no_data[i]]
        irradiation = float(kwh[i]) if measured[i] else np.nan
        hours = float(running[i]) / 3600
        days.append(
            Day(to_date(number), not reasons, tuple(reasons), float(coverage[i]), irradiation, hours, hours > 0)
        )
    clear = complete & (kwh >= rules.least_irradiation) & (roughness <= rules.most_roughness)
    findings = clock_findings(signals, numbers[clear & (diffuse <= rules.most_diffuse_share)].tolist())
    if times.step > _COARSEST:
        message = f"Records of {format_duration(times.step)} hide passing clouds, so a reference day may have had some."
        findings.append(note("coarse_records", message))
    return Days(tuple(days), findings=tuple(findings))
