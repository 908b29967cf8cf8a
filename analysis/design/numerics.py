"""What the design methods share: their number type, safe ratios, and bisection over whole arrays."""

from collections.abc import Callable

import numpy as np

from calibration.arrays import Array, Mask

Values = Array | float

WATER = 1.163  # Wh/(l·K)


def share(part: Values, whole: Values) -> Array:
    """0 where the whole is."""
    return np.asarray(np.asarray(part) / np.where(np.asarray(whole) != 0, whole, np.inf))


def last_passing(passes: Callable[[Array], Mask], low: Values, high: Values, steps: int = 28) -> Array:
    """The highest value up to which `passes` holds; `low` if it fails even there."""
    good, bad = np.asarray(low, dtype=float), np.asarray(high, dtype=float)
    whole = passes(bad)
    for _ in range(0 if whole.all() else steps):
        middle = (good + bad) / 2
        holds = passes(middle)
        good, bad = np.where(holds, middle, good), np.where(holds, bad, middle)
    return np.asarray(np.where(whole, high, good), dtype=float)
