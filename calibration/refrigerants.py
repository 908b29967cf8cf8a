"""Saturation temperature of a refrigerant from its pressure, and back."""

from collections.abc import Callable
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from calibration.arrays import Array
from calibration.errors import InputError

Line = Literal["dew", "bubble"]


def air_pressure(altitude: float) -> float:
    """Pressure [bar] of the standard atmosphere at `altitude` [m]: what a gauge sensor's reading lacks."""
    return float(1.01325 * (1 - 2.25577e-5 * altitude) ** 5.25588)


def saturation_temperature(refrigerant: str, bar: ArrayLike, line: Line = "dew") -> Array:
    """Temperature [°C] at an absolute pressure. NaN below −60 °C and near or above the critical point."""
    celsius, log_bar = _curve(refrigerant, line)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(np.interp(np.log(np.asarray(bar, dtype=float)), log_bar, celsius, np.nan, np.nan))


def saturation_pressure(refrigerant: str, celsius: ArrayLike, line: Line = "dew") -> Array:
    """Absolute pressure [bar] at a temperature, held at the ends of the curve."""
    grid, log_bar = _curve(refrigerant, line)
    return np.asarray(np.exp(np.interp(np.asarray(celsius, dtype=float), grid, log_bar)))


@cache
def _curve(refrigerant: str, line: Line) -> tuple[Array, Array]:
    """CoolProp is slow for each point, so it fills a grid once."""
    from CoolProp.CoolProp import PropsSI

    celsius = np.arange(-60.0, 120.0, 0.5)
    try:
        pascal = np.asarray(PropsSI("P", "T", celsius + 273.15, "Q", int(line == "dew"), refrigerant))
    except ValueError:
        raise InputError(
            f"CoolProp does not know the refrigerant '{refrigerant}'. Write it like R410A, R32, R290, R407C or R134a."
        ) from None
    known = np.isfinite(pascal) & (pascal > 0)
    return celsius[known], np.log(pascal[known] / 1e5)


def isentropic_eer(refrigerant: str, evaporating: Array, condensing: Array) -> Array:
    """Cooling effect over work, for saturated vapour compressed without loss and saturated liquid throttled.

    With an isentropic efficiency η_iz, the heating COP is 1 + η_iz times this. NaN outside the refrigerant's range.
    """
    lift = condensing - evaporating
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(_ideal_cycles(refrigerant)(np.column_stack([evaporating, lift])) / lift)


@cache
def _ideal_cycles(refrigerant: str) -> Callable[[Array], Array]:
    """EER · lift, which is nearly linear, over evaporating temperature and lift."""
    from CoolProp.CoolProp import PropsSI
    from scipy.interpolate import RegularGridInterpolator

    grid = np.arange(-40.0, 36.0, 5.0), np.array([2.0, *np.arange(5.0, 101.0, 5.0)])
    evaporating, lift = (axis.ravel() for axis in np.meshgrid(*grid, indexing="ij"))
    vapour, entropy = (PropsSI(key, "T", evaporating + 273.15, "Q", 1, refrigerant) for key in "HS")
    pascal = PropsSI("P", "T", evaporating + lift + 273.15, "Q", 1, refrigerant)
    liquid, compressed = (
        PropsSI("H", "P", pascal, "Q", 0, refrigerant),
        PropsSI("H", "P", pascal, "S", entropy, refrigerant),
    )
    with np.errstate(invalid="ignore"):
        product = np.where(np.isfinite(liquid + compressed), (vapour - liquid) / (compressed - vapour) * lift, np.nan)
    table: Callable[[Array], Array] = RegularGridInterpolator(
        grid, product.reshape(len(grid[0]), -1), bounds_error=False
    )
    return table
