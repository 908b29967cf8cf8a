"""Hot-water sizing for a guest house, after Blaj-Brezeanu and Brătucu. It is for feasibility only."""

import math

import numpy as np

from analysis.design.numerics import WATER
from calibration.errors import InputError

COMFORT = {"average": 1.0, "high": 1.1, "luxury": 1.2}

_KCAL_PER_KWH = 860


def daily_litres(people: float, litres_each: float) -> float:
    """With a tenth to spare."""
    return 1.1 * people * litres_each


def daily_heat_kwh(people: float, litres_each: float, rise: float) -> float:
    return WATER * people * litres_each * rise / 1000


def collector_area(
    heat_kwh: float, irradiation_kwh_m2: float, collector_efficiency: float, system_efficiency: float
) -> float:
    return heat_kwh / (irradiation_kwh_m2 * collector_efficiency * system_efficiency)


def simultaneity(rooms: int) -> float:
    if rooms > 75:
        raise InputError(f"The simultaneity table ends at 75 rooms, and `rooms` is {rooms}.")
    return float(np.interp(rooms, (15, 16, 36, 37, 75), (1.0, 0.9, 0.7, 0.7, 0.6)))


def tank_litres(peak_kwh: float, heating_hours: float, peak_hours: float, rise: float, usable: float) -> float:
    """`peak_kwh` already allows for simultaneity and comfort."""
    return _KCAL_PER_KWH * peak_kwh * heating_hours / ((heating_hours + peak_hours) * rise * usable)


def warm_up_hours(stored_litres: float, sunshine_hours: float, litres_per_day: float) -> float:
    return stored_litres * sunshine_hours / litres_per_day


def warm_up_kw(litres: float, rise: float, hours: float) -> float:
    return litres * rise / (_KCAL_PER_KWH * hours)


def overall_coefficient(inner: float, wall_resistance: float, outer: float) -> float:
    return 1 / (1 / inner + wall_resistance + 1 / outer)


def log_mean_difference(one_end: float, other_end: float) -> float:
    if min(one_end, other_end) <= 0:
        raise InputError("The exchanger's primary side must be warmer than its secondary side at both ends.")
    return one_end if math.isclose(one_end, other_end) else (one_end - other_end) / math.log(one_end / other_end)


def exchanger_area(power: float, fouling: float, coefficient: float, difference: float) -> float:
    return power / (fouling * coefficient * difference)


def needed_efficiency(litres_per_m2: float, rise: float, insulation: float, irradiance: float, hours: float) -> float:
    """What a collector must reach to heat so much water in a day. The source rounds ρ·c to 1.16 here."""
    return litres_per_m2 * 1.16 * rise / (insulation * irradiance * hours)
