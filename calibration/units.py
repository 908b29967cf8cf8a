"""Unit text to a quantity and its conversion to the one unit that we work in."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, Literal, TypeVar

from calibration.arrays import Array
from calibration.errors import InputError, suggest

Number = TypeVar("Number", float, Array)

JOULES_PER_KWH = 3.6e6

WORKING_UNIT = {
    "temperature": "°C",
    "temperature difference": "K",
    "power": "W",
    "irradiance": "W/m²",
    "irradiation": "kWh/m²",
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
    "angle": "°",
    "pulses": "pulses",
    "number": "1",
}

COLDEST_KELVIN = 150  # a column in K that stays below this holds differences

_GALLON = 3.785411784  # l, the US liquid gallon
_CUBIC_FOOT = 28.316846592  # l
_PSI = 0.06894757293168  # bar
_BTU = 1055.056  # J, as in ISO 31-4

# Loggers' spellings, many of which a general unit parser misreads: to it "C" is a coulomb and "mb" a millibarn.
# Each key lists the spellings of one unit, with the usual one first.
_SCALES: dict[str, dict[str, float]] = {
    "temperature difference": {"ΔK deltaK Δ°C delta°C delta_degC": 1, "Δ°F delta°F delta_degF": 5 / 9},
    "power": {
        "W watt watts Wth Wel": 1,
        "kW kilowatt kilowatts kWth kWel": 1e3,
        "MW": 1e6,
        "mW": 1e-3,
        "Btu/h Btuh": _BTU / 3600,
        "kBtu/h MBH": _BTU / 3.6,
        "ton tons": 12_000 * _BTU / 3600,  # of refrigeration
    },
    "irradiance": {"W/m² Wm W/qm W/sqm watts/m2": 1, "kW/m²": 1e3},
    "irradiation": {"kWh/m²": 1, "Wh/m²": 1e-3, "MJ/m²": 1 / 3.6, "kJ/m²": 1 / 3600, "J/m²": 1 / JOULES_PER_KWH},
    "pressure": {
        "bar br": 1,
        "mbar mb millibar millibars": 1e-3,
        "Pa": 1e-5,
        "hPa": 1e-3,
        "kPa": 0.01,
        "MPa": 10,
        "psi": _PSI,
        "inHg": 0.03386388640341,
        "mmHg": 0.00133322387415,
    },
    "volume flow": {
        "l/min lm lpm l/m": 1,
        "l/s lps": 60,
        "l/h lph": 1 / 60,
        "ml/min": 1e-3,
        "m³/h cbm/h": 1000 / 60,
        "m³/min": 1000,
        "m³/s": 6e4,
        "gpm gal/min": _GALLON,
        "gph gal/h": _GALLON / 60,
        "cfm ft3/min": _CUBIC_FOOT,
    },
    "mass flow": {"kg/s": 1, "kg/min": 1 / 60, "kg/h": 1 / 3600, "g/s": 1e-3, "t/h": 1 / 3.6},
    "voltage": {"V volt volts VDC VAC Vrms": 1, "kV": 1e3, "mV mVDC millivolts": 1e-3, "µV": 1e-6},
    "current": {"A amp amps ampere ADC AAC Arms": 1, "mA mADC": 1e-3},
    "energy": {
        "kWh": 1,
        "Wh": 1e-3,
        "MWh": 1e3,
        "J": 1 / JOULES_PER_KWH,
        "kJ": 1 / 3600,
        "MJ": 1 / 3.6,
        "GJ": 1000 / 3.6,
        "Btu": _BTU / JOULES_PER_KWH,
        "kBtu": _BTU / 3600,
    },
    "frequency": {"Hz hertz rps": 1, "kHz": 1e3, "rpm 1/min U/min r/min": 1 / 60},
    "resistance": {"Ω ohm ohms": 1, "kΩ kohm kohms": 1e3},
    "speed": {"m/s meters/second metres/second": 1, "km/h kph kmh": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600},
    "time": {
        "s sec sec. secs second seconds Sek Sek. Sekunden": 1,
        "ms msec milliseconds": 1e-3,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": 86_400,
    },
    "volume": {"l litre litres liter liters": 1, "ml": 1e-3, "m³ cbm": 1e3, "gal gallons": _GALLON},
    "angle": {"° deg degree degrees": 1},
    "pulses": {"pulses": 1},
    "number": {"1 - unitless": 1, "% %H %RH %rF percent": 0.01},
}
_ONLY_AS_WRITTEN = {"oF", "mb", "br", "lm"}  # as is a single letter. Else they would match "of" or "MB".
_MILLI_OR_MEGA = {"mw", "mwh", "mj", "mpa", "mj/m2"}  # here the case of the first letter decides


@dataclass(frozen=True)
class Unit:
    """working value = value · scale + offset"""

    quantity: str
    scale: float = 1.0
    offset: float = 0.0
    reference: Literal["absolute", "gauge"] | None = None  # of a pressure, if its unit says so

    def to_working(self, value: Number) -> Number:
        return value if (self.scale, self.offset) == (1, 0) else value * self.scale + self.offset

    def from_working(self, value: Number) -> Number:
        return (value - self.offset) / self.scale

    def read_as(self, quantity: str) -> "Unit":
        """What this unit means where `quantity` is expected: K, °C and °F also measure a difference."""
        if (self.quantity, quantity) == ("temperature", "temperature difference"):
            return Unit(quantity, self.scale)
        return self

    def agrees_with(self, other: "Unit") -> bool:
        """Whether a number that is stated in this unit may be taken to be in `other`."""
        stated = self.read_as(other.quantity)
        return (
            stated.quantity == other.quantity
            and math.isclose(stated.scale, other.scale, rel_tol=1e-6)
            and math.isclose(stated.offset, other.offset, abs_tol=1e-6)
            and {stated.reference, other.reference} != {"absolute", "gauge"}
        )


def _spellings() -> dict[str, Unit]:
    units = {texts: Unit(quantity, scale) for quantity, scales in _SCALES.items() for texts, scale in scales.items()}
    units["°C C degC degreeC degreesC celsius degreesCelsius °Celsius oC gradC"] = Unit("temperature")
    units["°F F degF degreeF degreesF fahrenheit degreesFahrenheit oF"] = Unit("temperature", 5 / 9, -32 * 5 / 9)
    units["K kelvin °K degK"] = Unit("temperature", 1, -273.15)
    for name, scale in {"bar": 1, "psi": _PSI, "kPa": 0.01, "MPa": 10}.items():
        units[f"{name}g {name}(g)"] = Unit("pressure", scale, reference="gauge")
        units[f"{name}a {name}(a) {name}abs"] = Unit("pressure", scale, reference="absolute")
    return units


def _plain(text: str) -> str:
    """The same for m³/hr, m^3 h-1 and m3/h."""
    plain = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text)).replace("μ", "u").replace("∆", "Δ")
    plain = re.sub(r"[\s^*·]", "", plain.replace("−", "-").replace(" per ", "/"))
    plain = re.sub(r"(?<=\w)\.?(m)-2$", r"/m2", plain)
    plain = re.sub(r"(?<=\w)\.?(s|h|min)-1$", r"/\1", plain)
    plain = re.sub(r"^(?:lit(?:re|er)s?|ltr|L)(?=/|$)", "l", plain, flags=re.IGNORECASE)
    return re.sub(r"/(?:(h)(?:r|our)|(s)ec|(min)ute)$", r"/\1\2\3", plain, flags=re.IGNORECASE)


def _caseless(plain: str) -> str:
    folded = plain.casefold()
    return plain[0] + folded[1:] if folded in _MILLI_OR_MEGA else folded


KNOWN = {texts.split()[0]: unit for texts, unit in _spellings().items()}  # by the usual spelling
_EXACT = {_plain(text): texts.split()[0] for texts in _spellings() for text in texts.split()} | {"°c": "°C"}
_ANY_CASE = {_caseless(x): usual for x, usual in _EXACT.items() if x not in _ONLY_AS_WRITTEN and (x[1:] or x in "WV")}


@lru_cache(maxsize=4096)
def usual_spelling(text: str) -> str | None:
    """Such as kW for KW. None if the text is no spelling of a known unit."""
    plain = _plain(text) if len(text) < 30 else ""
    return _EXACT.get(plain) or _ANY_CASE.get(_caseless(plain))


def known_unit(text: str) -> Unit | None:
    """The unit that a file or an instrument states, if it is known. The unit library is never asked."""
    return KNOWN.get(usual_spelling(text) or "")


@cache
def parse_unit(text: str) -> Unit:
    """The unit that a user's own file names. pint is loaded only for an unusual one."""
    unit = KNOWN.get(_EXACT.get(_plain(text), "")) or _ask_pint(text) or known_unit(text)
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
        for quantity, working in WORKING_UNIT.items():
            if quantity not in ("angle", "pulses", "number") and unit.is_compatible_with(working):
                zero, one = (float(_registry().Quantity(x, unit).to(working).magnitude) for x in (0.0, 1.0))
                turns = "radian" in str(_registry().get_root_units(unit)[1])  # to pint a turn is 2π, and to us 1
                return Unit(quantity, (one - zero) / (2 * math.pi if turns else 1), zero)
    except Exception:  # pint's parser raises a different type for each kind of nonsense
        return None
    return None
