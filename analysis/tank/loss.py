"""A tank's loss coefficient [W/K], from the periods in which it only cools."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.findings import Finding, doubtful, note
from analysis.parts import Loop
from analysis.regression import NotIdentifiedError, Ratio, regress, solve
from analysis.results import Parameter
from analysis.tank.signals import Signals
from calibration.arrays import Array, Integers

_LEAST_EXCESS = 10.0  # K above ambient, for a loss that can be told from the sensors' offsets
_LEAST_DAYS = 3
_MATTERS = 0.1  # share of the loss coefficient
_DRAW_STEP = 0.5  # K by which a layer falls in one record, beyond its usual cooling, when water is drawn
_USUAL_COOLING = 1 / 3600  # K/s at most


class Idle(NamedTuple):
    """The rows in which the tank only cools, and the number of the period that each belongs to."""

    rows: Integers
    period: Integers


def find_idle(signals: Signals, collector: Loop | None) -> Idle:
    """Without a `charge` loop, the `collector` tells when the tank is heated."""
    spec = signals.spec
    times = signals.times
    quiet = np.isfinite(signals.excess)
    for loop in filter(None, (spec.charge or collector, spec.discharge)):
        quiet &= signals.is_still(loop)
    # A flow that is not metered, or that falls between two readings, still shows in the layers.
    steps = np.diff(signals.layers, axis=1, prepend=signals.layers[:, :1])
    quiet &= (np.abs(steps) <= _DRAW_STEP + _USUAL_COOLING * times.seconds).all(axis=0)
    idle = (times.lasted(quiet) >= spec.settling) & np.roll(quiet, -1)
    period = np.cumsum(idle & ~np.roll(idle, 1))
    seconds = np.bincount(period, times.seconds * idle)
    warm = np.bincount(period, np.nan_to_num(signals.excess) * times.seconds * idle) >= _LEAST_EXCESS * seconds
    rows = np.flatnonzero(idle & ((seconds >= spec.least_idle) & warm)[period])
    return Idle(rows, np.unique(period[rows], return_inverse=True)[1])


def _cooling(signals: Signals, idle: Idle) -> tuple[dict[str, Array], Array]:
    """Heat lost against kelvin-seconds of exposure, each counted from the middle of its own period."""

    def centred(values: Array) -> Array:
        return np.asarray(values - (np.bincount(idle.period, values) / np.bincount(idle.period))[idle.period])

    exposure = (signals.excess * signals.times.seconds)[idle.rows]
    return {"loss": centred(np.cumsum(exposure) - exposure / 2)}, -centred(signals.stored[idle.rows])


def loss_value(signals: Signals, idle: Idle) -> float:
    """The coefficient alone."""
    return float(solve(*_cooling(signals, idle))[0])


def fit_loss(signals: Signals, idle: Idle) -> Parameter | None:
    """With the fit's interval, in which the periods that begin on one day err alike. None if it cannot be had."""
    _, firsts = np.unique(idle.period, return_index=True)
    days = signals.times.day[idle.rows][firsts][idle.period]
    if len(np.unique(days)) < _LEAST_DAYS:
        return None
    try:
        fit = regress(*_cooling(signals, idle), days)
    except NotIdentifiedError:
        return None
    loss = Ratio({"loss": 1})
    low, high = fit.interval(loss)
    return Parameter(fit.value(loss), max(low, 0.0), high) if fit.value(loss) > 0 else None


def loss_findings(signals: Signals, idle: Idle, loss: Parameter | None) -> Iterator[Finding]:
    if loss is None:
        yield note(
            "no_loss_coefficient",
            f"No loss coefficient: that takes idle periods on {_LEAST_DAYS} days, in which the tank cools from at "
            f"least {_LEAST_EXCESS:g} K above ambient.",
        )
    elif len(signals.spec.layers) >= 3:
        yield from _profile_findings(signals, idle, loss)


def _profile_findings(signals: Signals, idle: Idle, loss: Parameter) -> Iterator[Finding]:
    """A few sensors give the stored heat only by a guess at what lies between them. Does another guess change it?"""
    spec = signals.spec
    # The top and the bottom cool unlike the rest, so the other guess gives them half the volume.
    volumes = np.array(spec.volumes)
    volumes[[0, -1]] /= 2
    other_spec = spec.model_copy(
        update={"layer_heights": None, "layer_volumes": tuple(volumes * spec.volume / volumes.sum())}
    )
    other = loss_value(Signals(signals.table, other_spec, signals.fluids), idle)
    is_stated = spec.layer_heights or spec.layer_volumes
    within_scatter = (loss.high - loss.value) * (1.0 if is_stated else 0.3)
    if abs(other - loss.value) > max(_MATTERS * loss.value, within_scatter):
        seen = f"With less weight on the ends, the loss coefficient is {other:.2g} W/K, not {loss.value:.2g}."
        advice = "The ends need more sensors." if is_stated else "Say where the sensors sit, with `tank.layer_heights`."
        yield doubtful("tank_profile_unresolved", f"{seen} {advice}", spec.layers)
