"""Few enough points for a chart, with the peaks kept and the gaps shown."""

import numpy as np

from calibration.arrays import Array

BUCKETS = 1000


def thinned(times: Array, seconds: Array, values: Array) -> tuple[Array, Array]:
    """At most three points for each bucket: its lowest, its highest, and a NaN if a gap follows."""
    valid = np.isfinite(values)
    times, seconds, values = times[valid], seconds[valid], values[valid]
    if not len(times):
        return times, values
    is_long = len(times) > BUCKETS
    width = (times[-1] - times[0]) / BUCKETS if is_long else 0.0
    if is_long:
        firsts = np.unique(np.searchsorted(times, times[0] + width * np.arange(BUCKETS)))
        ends = [*firsts[1:].tolist(), len(times)]
        rows = np.unique(
            [
                first + pick(values[first:end])
                for first, end in zip(firsts.tolist(), ends, strict=True)
                for pick in (np.argmin, np.argmax)
            ]
        )
    else:
        rows = np.arange(len(times))
    # A gap too short to see is not drawn, or the line would fall apart into dots.
    before_gap = np.flatnonzero(np.diff(times) > np.maximum(1.5 * seconds[:-1], width))
    x = np.concatenate([times[rows], (times[before_gap] + times[before_gap + 1]) / 2])
    y = np.concatenate([values[rows], np.full(len(before_gap), np.nan)])
    order = np.argsort(x)
    return x[order], y[order]
