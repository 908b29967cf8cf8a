"""Naming the unit in which an absurd result would make sense."""

from collections.abc import Mapping

import numpy as np

from analysis.table import Table
from calibration.arrays import Array
from calibration.counters import CLEARLY_RISING, looks_like_a_counter
from calibration.units import parse_unit

_COMMON = {
    "power": ("W", "kW", "MW", "Btu/h", "kBtu/h", "ton"),
    "energy": ("Wh", "kWh", "MWh", "kJ", "MJ", "GJ"),
    "volume flow": ("l/min", "l/h", "l/s", "m³/h", "m³/s", "gpm"),
    "mass flow": ("kg/s", "kg/min", "kg/h", "g/s"),
    "irradiance": ("W/m²", "kW/m²"),
    "current": ("A", "mA"),
    "voltage": ("V", "kV"),
}


def _keeps_rising(values: Array) -> bool:
    return int(np.count_nonzero(np.diff(values) > 0)) >= CLEARLY_RISING and looks_like_a_counter(values)


def unit_advice(table: Table, exponents: Mapping[str | None, int], needed: tuple[float, float]) -> str:
    """`needed` bounds the factor that would make the result usual. It goes with each channel to this power."""
    fitting = []
    for name, exponent in exponents.items():
        if name is None or name not in table.units:
            continue
        if _keeps_rising(table.columns[name]):
            return (
                f"'{name}' keeps rising, as a meter's running total does. If it is one, give it that total's `unit`, "
                "such as kWh, and `counter = true`."
            )
        stated = parse_unit(table.units[name])
        for text in _COMMON.get(stated.quantity, ()):
            if needed[0] <= (parse_unit(text).scale / stated.scale) ** exponent <= needed[1]:
                fitting.append(f"'{name}' were in {text}, and not in {table.units[name]}")
    if not fitting:
        factor = (needed[0] * needed[1]) ** 0.5
        size = f"about {max(factor, 1 / factor):.2g} times too {'low' if factor > 1 else 'high'}"
        return f"That is {size}. Check each channel's `unit`, and each meter's scaling."
    return (
        f"It would fit if {', or if '.join(fitting)}. If that is so, correct the `unit`. Records that are already in "
        "a store then need `thermorig amend`."
    )
