"""Density and heat capacity of the liquid in a loop."""

import re
from collections.abc import Mapping
from functools import cache
from itertools import pairwise

import numpy as np
from pydantic import ValidationInfo, field_validator

from calibration.arrays import Array
from calibration.errors import InputError, suggest
from calibration.settings import Settings

Points = tuple[tuple[float, float], ...]

_GLYCOL = re.compile(r"(propylene|ethylene)[ -]glycol (\d+(?:\.\d+)?) ?%(?: by (mass|volume))?")
_PLAUSIBLE = {"density": (500, 2500, "kg/m³"), "heat_capacity": (500, 6000, "J/(kg·K)")}


class Fluid(Settings):
    """Two tables over temperature [°C]. Past their ends, the last segment is extended."""

    density: Points  # kg/m³
    heat_capacity: Points  # J/(kg·K)

    @field_validator("density", "heat_capacity")
    @classmethod
    def _is_a_table(cls, points: Points, info: ValidationInfo) -> Points:
        low, high, unit = _PLAUSIBLE[str(info.field_name)]
        if not points or any(a[0] >= b[0] for a, b in pairwise(points)):
            raise InputError("Give [°C, value] pairs with rising temperatures.")
        if not all(low <= value <= high for _, value in points):
            raise InputError(f"The values must be in {unit}, between {low} and {high}.")
        return points

    def density_at(self, celsius: Array) -> Array:
        return _extend(self.density, celsius)

    def heat_capacity_at(self, celsius: Array) -> Array:
        return _extend(self.heat_capacity, celsius)

    @property
    def span(self) -> tuple[float, float]:
        """The temperatures that both tables cover."""
        return max(self.density[0][0], self.heat_capacity[0][0]), min(self.density[-1][0], self.heat_capacity[-1][0])


def _extend(points: Points, celsius: Array) -> Array:
    x, y = np.array(points).T
    value = np.interp(celsius, x, y)
    if len(x) > 1:
        value = value + np.minimum(celsius - x[0], 0) * (y[1] - y[0]) / (x[1] - x[0])
        value = value + np.maximum(celsius - x[-1], 0) * (y[-1] - y[-2]) / (x[-1] - x[-2])
    return np.asarray(value)


def coolprop_name(name: str) -> str:
    """CoolProp's name for a built-in fluid. This checks the name without loading CoolProp."""
    plain = " ".join(name.lower().split())
    if plain == "water":
        return "Water"
    match = _GLYCOL.fullmatch(plain)
    if not match:
        examples = ["water", "propylene glycol 40%", "ethylene glycol 30%"]
        raise InputError(f"'{name}' is neither a built-in fluid nor a [fluids.NAME] table. {suggest(name, examples)}")
    by_volume = match[3] == "volume"
    least = 10 if by_volume else 1
    if not least <= float(match[2]) <= 60:
        raise InputError(f"'{name}': glycol is tabulated from {least} to 60 %. Give a [fluids.NAME] table for others.")
    return f"INCOMP::{'A' if by_volume else 'M'}{match[1][0].upper()}G[{float(match[2]) / 100}]"


def find_fluid(name: str, own: Mapping[str, Fluid]) -> Fluid:
    """The user's table of that name, or a built-in fluid."""
    return own[name] if name in own else _tabulate(coolprop_name(name))


@cache
def _tabulate(name: str) -> Fluid:
    from CoolProp.CoolProp import PropsSI

    grid = np.arange(0.5, 150, 2.0) if name == "Water" else np.arange(-40.5, 100, 2.0)
    # Water is taken at 5 bar so that it stays liquid; pressure hardly changes either property.
    density, capacity = (PropsSI(key, "T", grid + 273.15, "P", 5e5, name) for key in "DC")
    liquid = np.isfinite(density) & np.isfinite(capacity)  # CoolProp gives inf below the freezing point
    return Fluid(
        density=tuple(zip(grid[liquid], density[liquid], strict=True)),
        heat_capacity=tuple(zip(grid[liquid], capacity[liquid], strict=True)),
    )
