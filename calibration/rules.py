"""Tests that find doubtful values. They only point: the caller marks, and nothing is erased."""

import numpy as np

from calibration.arrays import Array, Mask

_STOPPED_SHARE = 0.1  # of a flow meter's minimum; a still meter seldom reads exactly zero


def stuck(values: Array, times: Array, seconds: float) -> Mask:
    """Every value in a run of identical ones that lasts `seconds` or more. Zero may rest as long as it likes."""
    found = np.zeros(len(values), dtype=bool)
    present = np.flatnonzero(np.isfinite(values))
    if len(present) < 3:
        return found
    kept = values[present]
    when = times[present]
    firsts = np.flatnonzero(np.diff(kept, prepend=np.nan) != 0)
    lasts = np.append(firsts[1:], len(kept)) - 1
    may_be_stuck = (lasts - firsts >= 2) & (kept[firsts] != 0) & (when[lasts] - when[firsts] >= seconds)
    if not may_be_stuck.any():
        return found
    # Time in a gap is no evidence, so a step counts for no more than twice the usual one.
    steps = np.minimum(np.diff(when), 2 * np.median(np.diff(when)))
    elapsed = np.concatenate([[0.0], np.cumsum(steps)])
    is_stuck = may_be_stuck & (elapsed[lasts] - elapsed[firsts] >= seconds)
    found[present] = np.repeat(is_stuck, lasts - firsts + 1)
    return found


def spikes(values: Array, height: float) -> Mask:
    """Single values that stand more than `height` above both neighbours, or below both. A step is no spike."""
    found = np.zeros(len(values), dtype=bool)
    before, after = values[1:-1] - values[:-2], values[1:-1] - values[2:]
    found[1:-1] = (np.minimum(before, after) > height) | (np.maximum(before, after) < -height)
    # A sound value between two spikes stands out from both. Spikes on either side of it give it away.
    between = np.zeros(len(values), dtype=bool)
    for index in np.flatnonzero(found[1:-1] & found[:-2] & found[2:]) + 1:
        between[index] = not between[index - 1]
    return found & ~between


def stopped(flow: Array, minimum: float) -> Mask:
    """Where a flow meter stands still, as opposed to turning too slowly to be trusted."""
    return np.abs(flow) < _STOPPED_SHARE * minimum
