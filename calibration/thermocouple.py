"""Type K thermocouples on ITS-90. The coefficients are those of NIST Monograph 175."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from calibration.arrays import Array

LOWEST, HIGHEST = -270.0, 1372.0

_BELOW_ZERO = (
    0.0, 0.394501280250e-01, 0.236223735980e-04, -0.328589067840e-06, -0.499048287770e-08, -0.675090591730e-10,
    -0.574103274280e-12, -0.310888728940e-14, -0.104516093650e-16, -0.198892668780e-19, -0.163226974860e-22,
)  # fmt: skip
_ABOVE_ZERO = (
    -0.176004136860e-01, 0.389212049750e-01, 0.185587700320e-04, -0.994575928740e-07, 0.318409457190e-09,
    -0.560728448890e-12, 0.560750590590e-15, -0.320207200030e-18, 0.971511471520e-22, -0.121047212750e-25,
)  # fmt: skip
_A0, _A1, _A2 = 0.118597600000, -0.118343200000e-03, 0.126968600000e03
_TABLE_ROUNDING = 0.0005  # mV


def type_k_millivolts(celsius: ArrayLike) -> Array:
    """EMF [mV] of a junction at `celsius` against one at 0 °C. NaN outside −270 to 1372 °C."""
    t = np.asarray(celsius, dtype=float)
    above = np.polyval(_ABOVE_ZERO[::-1], t) + _A0 * np.exp(_A1 * (t - _A2) ** 2)
    emf = np.where(t < 0, np.polyval(_BELOW_ZERO[::-1], t), above)
    return np.where((t >= LOWEST) & (t <= HIGHEST), emf, np.nan)


@cache
def _grid() -> tuple[Array, Array]:
    celsius = np.linspace(LOWEST, HIGHEST, 16421)
    return type_k_millivolts(celsius), celsius


def type_k_celsius(millivolts: ArrayLike, cold_junction: ArrayLike = 0.0) -> Array:
    """Temperature [°C] from the measured EMF [mV] and the cold junction's temperature [°C].

    The junction is compensated in millivolts. The reference function itself is inverted, on a 0.1 K grid, because
    NIST's inverse polynomials err by up to 0.06 K, which is 1 % of a collector's temperature rise.
    NaN outside the table.
    """
    emf = np.asarray(millivolts, dtype=float) + type_k_millivolts(cold_junction)
    grid, celsius = _grid()
    inside = (emf >= grid[0] - _TABLE_ROUNDING) & (emf <= grid[-1] + _TABLE_ROUNDING)
    return np.where(inside, np.interp(emf, grid, celsius), np.nan)
