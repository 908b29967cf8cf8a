"""What the value information field (VIF) of an M-Bus record says: the quantity, and the size of one step."""

from collections.abc import Iterator
from typing import NamedTuple

UNITS = {
    "energy": "kWh",
    "volume": "m³",
    "power": "W",
    "flow": "m³/h",
    "mass_flow": "kg/h",
    "flow_temperature": "°C",
    "return_temperature": "°C",
    "temperature_difference": "ΔK",
    "external_temperature": "°C",
    "pressure": "bar",
    "humidity": "%",
    "voltage": "V",
    "current": "A",
    "frequency": "Hz",
    "on_time": "h",
    "operating_time": "h",
    "number": "1",
    "error_flags": "1",
    "status": "1",  # of the reply's header
}
EXTENSION_TABLES = (0xFB, 0xFD)  # the next byte is a code of that table

_KWH_PER_MJ = 1 / 3.6
_KWH_PER_MCAL = 1.163
_CUBIC_FOOT = 0.028316846592  # m³
_GALLON = 0.003785411784  # m³, in the US


class Meaning(NamedTuple):
    """value in the quantity's unit = number · step + offset"""

    quantity: str
    step: float = 1.0
    offset: float = 0.0


def _decades(first: int, count: int, quantity: str, step: float, offset: float = 0.0) -> Iterator[tuple[int, Meaning]]:
    """Codes in a row, each with ten times the step of the one before."""
    return ((first + n, Meaning(quantity, step * 10**n, offset)) for n in range(count))


def _fahrenheit(first: int, quantity: str) -> Iterator[tuple[int, Meaning]]:
    return _decades(first, 4, quantity, 1e-3 / 1.8, 0.0 if quantity == "temperature_difference" else -32 / 1.8)


def _durations(first: int, quantity: str) -> Iterator[tuple[int, Meaning]]:
    return ((first + n, Meaning(quantity, hours)) for n, hours in enumerate((1 / 3600, 1 / 60, 1, 24)))


# A code of an extension table has that table's byte before it.
MEANINGS: dict[int, Meaning] = dict(
    [
        *_decades(0x00, 8, "energy", 1e-6),
        *_decades(0x08, 8, "energy", 1e-6 * _KWH_PER_MJ),
        *_decades(0x10, 8, "volume", 1e-6),
        *_durations(0x20, "on_time"),
        *_durations(0x24, "operating_time"),
        *_decades(0x28, 8, "power", 1e-3),
        *_decades(0x30, 8, "power", 1 / 3600),  # J/h
        *_decades(0x38, 8, "flow", 1e-6),
        *_decades(0x40, 8, "flow", 1e-7 * 60),  # m³/min
        *_decades(0x48, 8, "flow", 1e-9 * 3600),  # m³/s
        *_decades(0x50, 8, "mass_flow", 1e-3),
        *_decades(0x58, 4, "flow_temperature", 1e-3),
        *_decades(0x5C, 4, "return_temperature", 1e-3),
        *_decades(0x60, 4, "temperature_difference", 1e-3),
        *_decades(0x64, 4, "external_temperature", 1e-3),
        *_decades(0x68, 4, "pressure", 1e-3),
        *_decades(0xFB00, 2, "energy", 100),
        *_decades(0xFB08, 2, "energy", 100 * _KWH_PER_MJ),
        *_decades(0xFB0C, 4, "energy", 0.1 * _KWH_PER_MCAL),
        *_decades(0xFB10, 2, "volume", 100),
        *_decades(0xFB1A, 2, "humidity", 0.1),
        (0xFB21, Meaning("volume", 0.1 * _CUBIC_FOOT)),
        *_decades(0xFB22, 2, "volume", 0.1 * _GALLON),
        (0xFB24, Meaning("flow", 1e-3 * _GALLON * 60)),
        (0xFB25, Meaning("flow", _GALLON * 60)),
        (0xFB26, Meaning("flow", _GALLON)),
        *_decades(0xFB28, 2, "power", 1e5),
        *_decades(0xFB2C, 4, "frequency", 1e-3),
        *_decades(0xFB30, 2, "power", 1e8 / 3600),  # GJ/h
        *_fahrenheit(0xFB58, "flow_temperature"),
        *_fahrenheit(0xFB5C, "return_temperature"),
        *_fahrenheit(0xFB60, "temperature_difference"),
        *_fahrenheit(0xFB64, "external_temperature"),
        (0xFD17, Meaning("error_flags")),
        (0xFD3A, Meaning("number")),
        *_decades(0xFD40, 16, "voltage", 1e-9),
        *_decades(0xFD50, 16, "current", 1e-12),
    ]
)

# A unit that a record spells out.
TEXT_MEANINGS = {"%RH": Meaning("humidity")}

# The two counters of the older, fixed data structure have codes of their own.
FIXED_MEANINGS: dict[int, Meaning] = dict(
    [
        *_decades(0x02, 9, "energy", 1e-3),
        *_decades(0x0B, 9, "energy", 1e-3 * _KWH_PER_MJ),
        *_decades(0x14, 9, "power", 1),
        *_decades(0x1D, 9, "power", 1 / 3.6),  # kJ/h
        *_decades(0x26, 9, "volume", 1e-6),
        *_decades(0x2F, 9, "flow", 1e-6),
    ]
)
