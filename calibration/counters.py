"""Running totals, freed of wraps, resets and glitches."""

import numpy as np

from calibration.arrays import Array, Codes, Mask
from calibration.quality import Quality

_LOOK_AHEAD = 5  # a glitch may last this many readings
_LEAP = 1000  # times the usual step


def unwind(raw: Array, wraps_at: float | None = None, restarts: Mask | None = None) -> tuple[Array, Codes]:
    """A total that never falls, and the quality of each reading. NaN stays NaN.

    Readings that leave the track and return to it are a glitch. A fall that lasts is a wrap if `wraps_at` explains
    it, and otherwise a reset, across which nothing is counted because the amount is unknown. A fall at the very end
    is left out until later readings show which it was. `restarts` are readings that the driver knows to follow a reset.
    """
    total, quality = np.full(len(raw), np.nan), np.zeros(len(raw), dtype=np.uint8)
    present = np.flatnonzero(np.isfinite(raw))
    values = raw[present]
    known = np.zeros(len(values), dtype=bool) if restarts is None else restarts[present]
    glitch = np.concatenate([_glitches(part, wraps_at) for part in np.split(values, np.flatnonzero(known))])
    quality[present[glitch]] = Quality.SPIKE
    present, values = present[~glitch], values[~glitch]
    if not len(values):
        return total, quality

    steps = _steps(values, wraps_at)
    reset = (steps < 0) | known[~glitch][1:]
    steps[reset] = 0
    quality[present[1:][reset]] = Quality.COUNTER_RESET
    total[present] = values[0] + np.concatenate([[0.0], np.cumsum(steps)])
    return total, quality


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
