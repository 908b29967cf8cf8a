"""The array types that all packages pass around."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]
Codes = NDArray[np.uint8]


def microseconds(seconds: Array) -> Integers:
    return np.round(seconds * 1e6).astype(np.int64)
