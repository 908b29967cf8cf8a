"""Platinum resistance thermometers, by the Callendar-Van Dusen equation with the usual α = 0.00385 coefficients."""

import numpy as np
from numpy.typing import ArrayLike

from calibration.arrays import Array

_A, _B, _C = 3.9083e-3, -5.775e-7, -4.183e-12
_GRID = np.linspace(-200.0, 850.0, 4201)


def platinum_ohms(celsius: ArrayLike, r0: float) -> Array:
    """Resistance [Ω] of a sensor that has `r0` Ω at 0 °C."""
    t = np.asarray(celsius, dtype=float)
    return np.asarray(r0 * (1 + _A * t + _B * t**2 + np.where(t < 0, _C * (t - 100) * t**3, 0.0)))


def platinum_celsius(ohms: ArrayLike, r0: float) -> Array:
    """Temperature [°C]; NaN outside −200 to 850 °C."""
    return np.asarray(np.interp(np.asarray(ohms, dtype=float), platinum_ohms(_GRID, r0), _GRID, np.nan, np.nan))
