"""Unit text to a quantity and its conversion to the one unit that we work in."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from calibration.arrays import Array
from calibration.errors import InputError, suggest

Number = TypeVar("Number", float, Array)

WORKING_UNIT = {
    "temperature": "°C",
    "power": "W",
    "irradiance": "W/m²",
    "pressure": "bar",
    "volume flow": "l/min",
    "mass flow": "kg/s",
    "voltage": "V",
    "current": "A",
    "energy": "kWh",
    "frequency": "Hz",
    "resistance": "Ω",
    "speed": "m/s",
    "time": "s",
    "volume": "l",
    "pulses": "pulses",
    "number": "1",
}

# Loggers' spellings, many of which a general unit parser misreads: to it "C" is a coulomb and "mb" a millibarn.
_SCALES: dict[str, dict[str, float]] = {
    "power": {"W": 1, "kW": 1e3, "MW": 1e6, "mW": 1e-3},
    "irradiance": {"W/m2": 1, "Wm": 1, "Wm-2": 1, "kW/m2": 1e3},
    "pressure": {
        "bar": 1,
        "Bar": 1,
        "br": 1,
        "mbar": 1e-3,
        "mb": 1e-3,
        "Pa": 1e-5,
        "hPa": 1e-3,
        "kPa": 0.01,
        "MPa": 10,
    },
    "volume flow": {"l/min": 1, "lm": 1, "lpm": 1, "l/s": 60, "l/h": 1 / 60, "m3/h": 1000 / 60, "m3/s": 6e4},
    "mass flow": {"kg/s": 1, "kg/min": 1 / 60, "kg/h": 1 / 3600, "g/s": 1e-3},
    "voltage": {"V": 1, "Volts": 1, "kV": 1e3, "mV": 1e-3, "uV": 1e-6},
    "current": {"A": 1, "mA": 1e-3},
    "energy": {"kWh": 1, "Wh": 1e-3, "MWh": 1e3, "MJ": 1 / 3.6},
    "frequency": {"Hz": 1, "kHz": 1e3},
    "resistance": {"Ω": 1, "ohm": 1, "Ohm": 1, "kΩ": 1e3},
    "speed": {"m/s": 1, "km/h": 1 / 3.6},
    "time": {"s": 1, "min": 60, "h": 3600},
    "volume": {"l": 1, "ml": 1e-3, "m3": 1e3},
    "pulses": {"pulses": 1},
    "number": {"1": 1, "-": 1, "%": 0.01, "%H": 0.01},
}


@dataclass(frozen=True)
class Unit:
    """working value = value · scale + offset"""

    quantity: str
    scale: float = 1.0
    offset: float = 0.0

    def to_working(self, value: Number) -> Number:
        return value if (self.scale, self.offset) == (1, 0) else value * self.scale + self.offset

    def from_working(self, value: Number) -> Number:
        return (value - self.offset) / self.scale


KNOWN: dict[str, Unit] = {
    **{text: Unit(quantity, scale) for quantity, scales in _SCALES.items() for text, scale in scales.items()},
    **dict.fromkeys(("°C", "°c", "C", "degC", "DegC"), Unit("temperature")),
    **dict.fromkeys(("°F", "F", "degF", "DegF"), Unit("temperature", 5 / 9, -32 * 5 / 9)),
    "K": Unit("temperature", 1, -273.15),
}


def known_unit(text: str) -> Unit | None:
    """The unit, if it is one of the usual spellings."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("μ", "u")
    return KNOWN.get(re.sub(r"^L(?=/|$)", "l", re.sub(r"[\s^]", "", plain)))


@cache
def parse_unit(text: str) -> Unit:
    """The unit that `text` names. pint is loaded only for an unusual one."""
    unit = known_unit(text) or _ask_pint(text)
    if unit is None:
        raise InputError(f"'{text}' is not a unit of anything that a stand measures. {suggest(text, KNOWN)}")
    return unit


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _ask_pint(text: str) -> Unit | None:
    if not text.strip():
        return None
    try:
        unit = _registry().Unit(text)
    except Exception:  # pint's parser raises a different type for each kind of nonsense
        return None
    for quantity, working in WORKING_UNIT.items():
        if quantity not in ("pulses", "number") and unit.is_compatible_with(working):
            zero, one = (float(_registry().Quantity(x, unit).to(working).magnitude) for x in (0.0, 1.0))
            return Unit(quantity, one - zero, zero)
    return None
