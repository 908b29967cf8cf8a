"""Whether a collector's gain changes with the date, or with the time of day."""

from collections.abc import Iterator

import numpy as np

from analysis.checks import limits
from analysis.checks.changes import Performance, find_change
from analysis.checks.periods import moment
from analysis.collector.signals import Signals
from analysis.findings import Finding, doubtful
from analysis.statistics import median
from calibration.arrays import Mask

# Shares of the gain, from which each is a finding.
_STEP = 0.05
_TREND = 0.04
_NOTCH = 0.08

_STEEPEST = 60.0  # degrees of incidence, up to which any collector's modifier is smooth
_SLOT = 1800.0  # s
_USUAL_LOSS = 3.0  # W/(m²·K)


def implied_eta0(signals: Signals, rows: Mask, loss: float) -> float:
    """The optical efficiency that these rows imply, with this loss coefficient."""
    return median((signals.power + loss * signals.delta_t)[rows] / signals.irradiance[rows])


def _performance(signals: Signals, steady: Mask) -> Performance | None:
    """A loose model that suits any collector. What it leaves over is no property of the collector."""
    light = signals.irradiance
    delta_t = signals.delta_t
    angle = signals.setup.incidence / _STEEPEST
    terms = {
        "offset": np.ones(len(light)),  # of two thermometers that do not match
        "gain": light,
        "angle²": light * angle**2,
        "angle⁴": light * angle**4,
        "loss": delta_t,
        "loss²": delta_t**2,
        "capacity": signals.warming * 600,
        "delay": signals.times.slope(light) * 600,
    }
    if signals.light.split != "assumed":
        terms["diffuse"] = signals.diffuse
    if signals.spec.wind and np.isfinite(signals.wind[steady]).all():
        terms["wind"] = signals.wind * delta_t
    is_lit = (light > 250) | (signals.power > 200)
    rows = steady & (angle < 1) & is_lit & np.isfinite(sum(terms.values()))
    if np.count_nonzero(rows) < 5 * len(terms):
        return None
    eta0 = np.clip(implied_eta0(signals, rows, _USUAL_LOSS), *limits.ETA0.usual)
    return Performance(signals.times, terms, signals.power, eta0 * np.maximum(light, 100)).take(rows)


def _changes(performance: Performance, channels: list[str]) -> Iterator[Finding]:
    change = find_change(performance.merged(3600), _STEP, _TREND)
    if change is None:
        return
    way = "rises" if change.size > 0 else "falls"
    seen = f"For the same sunshine, the collector's gain {way} by {abs(change.size):.1%}"
    suspect = "A pyranometer that soils" if change.size > 0 else "A collector that soils"
    if change.kind == "trend":
        cause = f"{suspect} does that, and so does a drifting sensor. Clean and calibrate, or fit with --drift."
        yield doubtful("performance_trend", f"{seen} over the period. {cause}", channels)
    else:
        cause = "Something was cleaned, moved or replaced. Analyse the two sides apart with --from and --to."
        when = moment(performance.times, change.row)
        yield doubtful("performance_step", f"{seen} at {when:%Y-%m-%d %H:%M}. {cause}", channels)


def _notch(performance: Performance, channels: list[str]) -> Iterator[Finding]:
    """A shadow comes back at the same hour each day. Each time of day is judged by a model of the others."""
    times = performance.times
    slots = (times.centre % 86_400 // _SLOT).astype(np.int64)
    worst = 0.0
    worst_row = 0
    for slot in np.unique(slots):
        own = slots == slot
        if len(np.unique(times.day[own])) < 4:
            continue
        near = np.abs(slots - slot) <= 2
        shares = performance.residuals_of(~near)[own] / performance.scale[own]
        size = median(shares)
        is_consistent = np.mean(shares * np.sign(size) > abs(size) / 2) >= 0.7
        # At the ends of the day the model reaches beyond what it has seen, and misses more.
        is_between = (slots < slot - 2).any() and (slots > slot + 2).any()
        if is_consistent and abs(size) > max(abs(worst), _NOTCH if is_between else 2 * _NOTCH):
            worst = size
            worst_row = int(np.flatnonzero(own)[0])
    if worst:
        shaded = "pyranometer" if worst > 0 else "collector"
        yield doubtful(
            "daily_shadow",
            f"Each day near {moment(times, worst_row):%H:%M}, the collector gains {abs(worst):.0%} "
            f"{'more' if worst > 0 else 'less'} than its sunshine explains. A shadow falls on the {shaded}. Mark "
            "those hours with a `shaded` channel, or leave them out with [[exclude]] tables. If the irradiance has "
            "a logger of its own, check its clock too.",
            channels,
        )


def check_gain(signals: Signals, steady: Mask) -> Iterator[Finding]:
    """`signals` are means over some minutes, in the hours of daylight."""
    if performance := _performance(signals, steady):
        yield from _changes(performance, signals.spec.energy_channels)
        yield from _notch(performance.merged(_SLOT), signals.spec.energy_channels)
