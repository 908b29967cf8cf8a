"""The array types that all packages pass around, and the small steps on them that several share."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]
Codes = NDArray[np.uint8]


def microseconds(seconds: Array) -> Integers:
    return np.round(seconds * 1e6).astype(np.int64)


def ratio(values: Array, per: Array | None, least_per: float) -> Array:
    """`values` divided by `per`, and NaN where that is not above `least_per`. Without `per`, they stay as they are."""
    return values if per is None else values / np.where(per > least_per, per, np.nan)
