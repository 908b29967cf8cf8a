"""Running totals, freed of wraps, resets and glitches."""

from typing import NamedTuple

import numpy as np

from calibration.arrays import Array, Codes, Mask
from calibration.quality import Quality

CLEARLY_RISING = 12  # readings in a row that show a counter

_LOOK_AHEAD = 5  # a glitch may last this many readings
_LEAP = 1000  # times the usual step
_REPLACED = 20  # times the fastest that a counter otherwise runs
_BACKWARDS = 0.3  # of what it gains, up to which a signed meter may count back
_FALLS = 0.02  # share of its changes in which a column may fall and still pass for a counter
_MANY_RISES = 50  # over which an amount would fall as far as it rises
_FINE, _ENOUGH = 10, 20  # steps that a record must usually hold, or else a block
_BLOCKS = (300, 600, 900, 1800, 3600, 7200, 10_800, 14_400, 21_600, 43_200, 86_400)  # s


class Leaps(NamedTuple):
    seconds: Array  # the time of each reading
    least: float  # a smaller jump is never taken for a replacement


def unwind(
    raw: Array, wraps_at: float | None = None, restarts: Mask | None = None, leaps: Leaps | None = None
) -> tuple[Array, Codes]:
    """A total without its jumps, and the quality of each reading. NaN stays NaN.

    Readings that leave the track and return to it are a glitch. A fall that lasts is a wrap if `wraps_at` explains
    it, and otherwise a reset, across which nothing is counted because the amount is unknown. A fall at the very end
    is left out until later readings show which it was. `restarts` are readings that the driver knows to follow a reset.
    With `leaps`, a lasting jump upwards is a reset too: the meter was replaced by one that shows more. And small
    falls that keep coming count: the meter is signed, and runs backwards while a heat pump defrosts.
    """
    total = np.full(len(raw), np.nan)
    quality = np.zeros(len(raw), dtype=np.uint8)
    present = np.flatnonzero(np.isfinite(raw))
    values = raw[present]
    counted_back = np.zeros(len(raw))
    if leaps:
        counted_back[present[1:]] = np.cumsum(_backward_steps(values, np.diff(leaps.seconds[present])))
        values = values - counted_back[present]
    known = np.zeros(len(values), dtype=bool) if restarts is None else restarts[present]
    glitch = np.concatenate([_glitches(part, wraps_at) for part in np.split(values, np.flatnonzero(known))])
    quality[present[glitch]] = Quality.SPIKE
    present, values = present[~glitch], values[~glitch]
    if not len(values):
        return total, quality

    steps = _steps(values, wraps_at)
    reset = (steps < 0) | known[~glitch][1:]
    if leaps:
        reset |= _replacements(steps, np.diff(leaps.seconds[present]), leaps.least)
    steps[reset] = 0
    quality[present[1:][reset]] = Quality.COUNTER_RESET
    total[present] = values[0] + np.concatenate([[0.0], np.cumsum(steps)])
    return total + counted_back, quality


def _fastest(rates: Array) -> float:
    """The rate at which a counter runs at full load. NaN if it has hardly run."""
    rising = np.sort(rates[rates > 0])
    if len(rising) < 4:
        return np.nan
    return float(rising[-1 - min(len(rising) // 4, 5)])  # a few may be jumps


def _backward_steps(values: Array, seconds: Array) -> Array:
    """Each step in which a signed meter ran backwards, and 0 for any other. A reset falls faster, or to near 0."""
    steps = np.diff(values)
    rates = steps / seconds
    is_backward = (steps < 0) & (-rates <= 2 * _fastest(rates)) & (values[1:] > values[:-1] / 2)
    backward = np.where(is_backward, steps, 0.0)
    is_signed = np.count_nonzero(is_backward) > 2 and -backward.sum() < _BACKWARDS * steps[steps > 0].sum()
    return backward if is_signed else np.zeros(len(steps))


def _replacements(steps: Array, seconds: Array, least: float) -> Mask:
    rates = steps / seconds
    neighbours = np.maximum(np.append(rates[1:], 0), np.append(0, rates[:-1]))
    return np.asarray((steps > least) & (rates > _REPLACED * np.maximum(_fastest(rates), neighbours)))


def _steps(values: Array, wraps_at: float | None) -> Array:
    steps = np.diff(values)
    if wraps_at:
        steps[(values[:-1] > 0.75 * wraps_at) & (values[1:] < 0.25 * wraps_at)] += wraps_at
    return steps


def _glitches(values: Array, wraps_at: float | None) -> Mask:
    glitch = np.zeros(len(values), dtype=bool)
    steps = _steps(values, wraps_at)
    rises = steps[steps > 0]
    leap = _LEAP * float(np.median(rises)) if len(rises) > 2 else np.inf

    def follows(earlier: int, later: int) -> bool:
        return bool(0 <= _steps(values[[earlier, later]], wraps_at)[0] < leap * (later - earlier))

    for last in np.flatnonzero((steps < 0) | (steps >= leap)):
        first = int(last) + 1
        if glitch[last] or glitch[first]:
            continue
        ahead = range(first + 1, min(first + 1 + _LOOK_AHEAD, len(values)))
        back = next((i for i in ahead if follows(int(last), i)), None)
        if steps[last] < 0 and last > 0 and follows(int(last) - 1, first):
            glitch[last] = True  # the reading before the fall was too high
        elif back is not None:
            glitch[first:back] = True
        elif first == len(values) - 1:
            glitch[first] = True
    return glitch


def looks_like_a_counter(values: Array) -> bool:
    """It rises and hardly ever falls, or it never leaves 0. A value that stands still may be a steady amount."""
    values = values[np.isfinite(values)]
    changes = np.diff(values)
    rises, falls = changes[changes > 0], -changes[changes < 0]
    falls_seldom = len(rises) and len(falls) <= _FALLS * (len(rises) + len(falls))
    is_signed = len(rises) >= _MANY_RISES and falls.sum() < _BACKWARDS * rises.sum()
    return bool(falls_seldom or is_signed or not values.any())


def seconds_for_enough_steps(starts: Array, amounts: Array) -> float | None:
    """The shortest block in which a coarse counter usually makes enough steps. None if each record has enough.

    `starts` are in seconds, and `amounts` are what it gained in each record.
    """
    known = np.isfinite(amounts)
    starts = starts[known]
    amounts = np.abs(amounts[known])
    if not amounts.any():
        return None
    levels = np.unique(np.round(np.append(amounts, 0) / amounts.max(), 6)) * amounts.max()
    step = float(np.diff(levels).min())

    def usual(gains: Array) -> float:
        """Weighted by the energy, so that time at a standstill does not count."""
        return float(gains @ gains / gains.sum())

    if usual(amounts) >= _FINE * step:
        return None
    for seconds in _BLOCKS:
        block = (starts // seconds).astype(np.int64)
        if usual(np.bincount(block - block[0], amounts).astype(float)) >= _ENOUGH * step:
            return float(seconds)
    return float(_BLOCKS[-1])
