"""A building's heating load and heating curve, the GN check, and the hot-water load."""

from dataclasses import dataclass

import numpy as np

from analysis.design.climate import Climate
from analysis.design.numerics import WATER, Values
from calibration.arrays import Array
from calibration.errors import InputError

HEATING_LIMIT = 12.0  # °C: a month that is warmer needs no heating
DRAW_OFFS = {"S": 37.0, "M": 102.0, "L": 203.0, "XL": 337.0, "XXL": 427.0}  # l/day at a rise of 50 K

_GN = {  # by storeys: A/V [1/m], and GN [W/(m³·K)]
    1: ((0.80, 0.85, 0.90, 0.95, 1.00, 1.05, 1.10), (0.55, 0.58, 0.61, 0.63, 0.66, 0.67, 0.68)),
    2: ((0.45, 0.50, 0.55, 0.60, 0.65, 0.70, 0.75), (0.41, 0.44, 0.48, 0.50, 0.52, 0.53, 0.54)),
}


@dataclass(frozen=True)
class Load:
    """A stream of `stream` [W/K] that returns at `inlet` and needs `power` [W]. `rate` is H, or H_acm."""

    is_heating: bool
    rate: float
    stream: Values
    power: Array
    inlet: Values
    supply: Values
    reference: float  # t_ref
    f_inc: Values


def ventilation_loss(volume: float, air_changes: float) -> float:
    """H_V [W/K]"""
    return 0.34 * air_changes * volume


def standard_loss(storeys: int, compactness: float) -> float:
    """GN [W/(m³·K)], which a dwelling's H/V must not exceed. `compactness` is its envelope over its volume."""
    ratios, limits = _GN[storeys]
    if compactness < ratios[0] - 1e-9:
        raise InputError(
            f"The GN table for {storeys} storey(s) begins at an envelope/volume of {ratios[0]}, not {compactness:.2f}."
        )
    return float(np.interp(compactness, ratios, limits))


def heating_curve(outdoor: Values, indoor: float, design_outdoor: Values, design_water: Values) -> Array:
    """The supply or return temperature, for linear emitters."""
    return np.asarray(indoor + (design_water - indoor) * (indoor - outdoor) / (indoor - design_outdoor))


def heating_load(climate: Climate, rate: float, indoor: float, supply: Values, return_: Values) -> Load:
    """`supply` and `return_` are the design temperatures. Free gains are ignored."""
    outdoor, design = climate.temperature, climate.design_temperature
    return Load(
        is_heating=True,
        rate=rate,
        stream=rate * (indoor - design) / (supply - return_),
        power=np.where(outdoor < min(HEATING_LIMIT, indoor), rate * (indoor - outdoor), 0.0),
        inlet=heating_curve(outdoor, indoor, design, return_),
        supply=heating_curve(outdoor, indoor, design, supply),
        reference=indoor,
        f_inc=(return_ - design) / (indoor - design),
    )


def hot_water_rate(litres_per_day: float) -> float:
    """H_acm [W/K]"""
    return WATER * litres_per_day / 24


def hot_water_load(climate: Climate, rate: float, hot: float, cold: float) -> Load:
    power = np.full_like(climate.temperature, rate * (hot - cold))
    return Load(
        is_heating=False, rate=rate, stream=rate, power=power, inlet=cold, supply=hot, reference=cold, f_inc=1.0
    )
