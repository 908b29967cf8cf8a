"""Density and heat capacity of the liquid, or the air, in a loop."""

import re
from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from calibration.arrays import Array
from calibration.errors import InputError, suggest
from calibration.refrigerants import KELVIN, air_pressure
from calibration.settings import Settings

Points = tuple[tuple[float, float], ...]

_GLYCOL = re.compile(r"(propylene|ethylene)[ -]glycol (\d+(?:\.\d+)?) ?%(?: by (mass|volume))?")
_PLAUSIBLE = {"density": (500, 2500, "kg/m³"), "heat_capacity": (500, 6000, "J/(kg·K)")}
_FAR = 1e4  # K beyond a table's ends, up to which it is extended
_GAS_DENSITY = (0.2, 20.0)  # kg/m³
_MAX_GAS_CAPACITY = 1300.0  # J/(kg·K), which tells air from a liquid whose density was given in kg/l
_OILS = {
    "therminol 66": "T66",
    "therminol 72": "T72",
    "therminol d12": "TD12",
    "therminol vp1": "TVP1",
    "syltherm 800": "S800",
    "syltherm xlt": "XLT",
    "dowtherm j": "DowJ",
    "dowtherm q": "DowQ",
    "paratherm nf": "PNF",
}


class Fluid(Settings):
    """Two tables over temperature [°C]. Past their ends, the last segment is extended."""

    density: Points  # [°C, kg/m³] rising temperatures, each with its density
    heat_capacity: Points  # [°C, J/(kg·K)] rising temperatures, each with its specific heat capacity

    @field_validator("density", "heat_capacity")
    @classmethod
    def _is_a_table(cls, points: Points, info: ValidationInfo) -> Points:
        low, high, unit = _PLAUSIBLE[str(info.field_name)]
        if not points or any(a[0] >= b[0] for a, b in pairwise(points)):
            raise InputError("Give [°C, value] pairs with rising temperatures.")
        is_gas = info.field_name == "density" and _lies_within(points, *_GAS_DENSITY)
        if not (is_gas or _lies_within(points, low, high)):
            raise InputError(f"The values must be in {unit}, between {low} and {high}.")
        return points

    @model_validator(mode="after")
    def _is_liquid_or_gas(self) -> Self:
        if _lies_within(self.density, *_GAS_DENSITY) and not _lies_within(self.heat_capacity, 0, _MAX_GAS_CAPACITY):
            raise InputError("With a liquid's heat capacity, the `density` must be in kg/m³, between 500 and 2500.")
        return self

    def density_at(self, celsius: Array) -> Array:
        return _extend(self.density, celsius)

    def heat_capacity_at(self, celsius: Array) -> Array:
        return _extend(self.heat_capacity, celsius)

    @property
    def span(self) -> tuple[float, float]:
        """The temperatures that both tables cover."""
        return max(self.density[0][0], self.heat_capacity[0][0]), min(self.density[-1][0], self.heat_capacity[-1][0])


def _lies_within(points: Points, low: float, high: float) -> bool:
    return all(low <= value <= high for _, value in points)


def _extend(points: Points, celsius: Array) -> Array:
    """Linear between the points, and beyond both ends."""
    x, y = np.array(points).T
    if len(x) > 1:
        far_below = y[0] - _FAR * (y[1] - y[0]) / (x[1] - x[0])
        far_above = y[-1] + _FAR * (y[-1] - y[-2]) / (x[-1] - x[-2])
        x = np.array([x[0] - _FAR, *x, x[-1] + _FAR])
        y = np.array([far_below, *y, far_above])
    return np.asarray(np.interp(celsius, x, y))


def coolprop_name(name: str) -> str:
    """CoolProp's name for a built-in fluid. This checks the name without loading CoolProp."""
    plain = " ".join(name.lower().split())
    if plain in ("water", "air"):
        return plain.capitalize()
    oils = {known.replace(" ", ""): code for known, code in _OILS.items()}
    if oil := oils.get(re.sub("[ -]", "", plain)):
        return f"INCOMP::{oil}"
    match = _GLYCOL.fullmatch(plain)
    if not match:
        examples = ["water", "propylene glycol 40%", "ethylene glycol 30%", "air", *_OILS]
        raise InputError(f"'{name}' is neither a built-in fluid nor a [fluids.NAME] table. {suggest(name, examples)}")
    by_volume = match[3] == "volume"
    least = 10 if by_volume else 1
    if not least <= float(match[2]) <= 60:
        raise InputError(f"'{name}': glycol is tabulated from {least} to 60 %. Give a [fluids.NAME] table for others.")
    return f"INCOMP::{'A' if by_volume else 'M'}{match[1][0].upper()}G[{float(match[2]) / 100}]"


def find_fluid(name: str, own: Mapping[str, Fluid], altitude: float = 0.0) -> Fluid:
    """The user's table of that name, or a built-in fluid. Air is dry, and at the pressure of that altitude [m]."""
    if name in own:
        return own[name]
    known = coolprop_name(name)
    if known == "Air":
        return _tabulate(known, -40.0, 300.0, air_pressure(altitude) * 1e5)
    # The pressure only keeps a liquid from boiling, and hardly changes either property.
    if known == "Water":
        return _tabulate(known, 0.5, 150.0, 5e5)
    is_oil = known.removeprefix("INCOMP::") in _OILS.values()
    return _tabulate(known, -40.5, 400.0, 30e5) if is_oil else _tabulate(known, -40.5, 100.0, 5e5)


@cache
def _tabulate(name: str, coldest: float, hottest: float, pascal: float) -> Fluid:
    from CoolProp.CoolProp import PropsSI

    grid = np.arange(coldest, hottest, 2.0)
    density, capacity = (PropsSI(key, "T", grid + KELVIN, "P", pascal, name) for key in "DC")
    liquid = np.isfinite(density) & np.isfinite(capacity)  # CoolProp gives inf outside its range
    return Fluid(
        density=tuple(zip(grid[liquid], density[liquid], strict=True)),
        heat_capacity=tuple(zip(grid[liquid], capacity[liquid], strict=True)),
    )
