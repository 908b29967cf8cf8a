"""Proposing a [collector] or [heat_pump] table from the names and units of a draft's channels."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rigs.files.surveying import Found, Key, mark_counter_or_amount


class Role(NamedTuple):
    """The patterns are matched against a name's words, in lower case and parted by spaces."""

    quantities: tuple[str, ...]
    words: str  # of which the name has one, unless no other channel has the quantity and `alone` is set
    without: str = "$^"
    alone: bool = False


_TEMPERATURE = r"\b(t|te|tt|ta|tin|tout|tamb|[elr]wt|oat)\b|temp"
_ELSEWHERE = r"brine|sole|source|room|tank|dhw|\bset|soll|target|\bair\b|amb|outside|outdoor|suction|discharge|\brow"
_ENERGY = ("power", "energy")
_INLET = r"\b(in|tin|rl|[er]wt|ret)\b|inlet|return|r(u|ue)cklauf|entering|eintritt"
_OUTLET = r"\b(out|tout|vl|lwt)\b|outlet|flow|supply|vorlauf|leaving|austritt"
_AMBIENT = r"\b(ta|air|ext|oat)\b|amb|outside|outdoor|auss?en|umgebung"
_FLOW = r"\b(vf|mdot|vdot)\b|flow|durchfluss|volumenstrom"
_OTHER_LIGHT = r"\b(ghi|dni|dhi|dti|bti|gd)\b|hor|diff|beam|direct"
_HEAT = r"heat\b|therm|w(a|ae)rme|output"
_ELECTRICITY = r"\b(el|pel)\b|elec|consum|input|strom"
_LONGEST_SUM = 60.0  # minutes of irradiation that can stand for an irradiance
_ROLES = {
    "inlet": Role(("temperature",), _INLET, _ELSEWHERE),
    "outlet": Role(("temperature",), _OUTLET, _ELSEWHERE),
    "brine": Role(("temperature",), r"brine|sole|source", r"\b(out|aus)\b|outlet|austritt"),
    "ambient": Role(("temperature",), _AMBIENT, r"room|indoor|\bset"),
    "flow": Role(("volume flow", "mass flow"), _FLOW, "brine|sole|air", alone=True),
    "irradiance": Role(("irradiance",), r"\b(g|gti|poa|gt)\b|irrad|strahlung|pyrano", _OTHER_LIGHT, alone=True),
    "diffuse": Role(("irradiance",), r"\b(dti|gd)\b|diffus", "hor"),
    "beam": Role(("irradiance",), r"\b(bti|gb)\b|beam", "hor|normal"),
    "wind": Role(("speed",), "wind", r"dir|gust|max"),
    "heat": Role(_ENERGY, rf"{_HEAT}|\b(q|qdot|th|pth)\b|heating|deliver|produc", rf"{_ELECTRICITY}|status"),
    "power": Role(
        _ENERGY,
        rf"{_ELECTRICITY}|^p p$|power|leistung|energy",
        rf"{_HEAT}|\bpump|backup|factor|\bpv\b|status",
        alone=True,
    ),
    "defrost": Role(("number",), "defrost|abtau", r"count|time|temp"),
    "hot_water": Role(("number",), r"\bdhw\b|hot ?water|warmwasser", r"count|time|temp|\bt\b|\bset"),
    "shaded": Role(("number",), "shad(ed|ow)"),
}


class Proposal(NamedTuple):
    table: str
    keys: dict[str, Key]

    @property
    def is_whole(self) -> bool:
        return all(key.active for key in self.keys.values())


def _words(key: str, found: Found) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", found.name).lower() + " " + key
    return re.sub(r"heat ?pump", "", re.sub(r"[\W_]+", " ", spaced))


def _may_measure(role: Role, found: Found, words: str) -> bool:
    if not found.unit_is_open:
        return found.quantity in role.quantities
    if "number" in role.quantities:
        return bool(np.isin(found.values, (0, 1)).all())
    is_switch = bool(np.isin(found.values, (0, 1)).all() and found.values.any())
    return not is_switch and ("temperature" in role.quantities) == bool(re.search(_TEMPERATURE, words))


def _cast(channels: Mapping[str, Found]) -> dict[str, str]:
    """The channel for each role. Of several that fit, one with a stated unit and a short name is taken."""
    words = {key: _words(key, found) for key, found in channels.items() if len(found.values)}

    def drawbacks(key: str) -> tuple[bool, bool, int]:
        return channels[key].unit_is_open, channels[key].quantity == "energy", len(key)

    cast: dict[str, str] = {}
    for name, role in _ROLES.items():
        able = [key for key in words if key not in cast.values() and _may_measure(role, channels[key], words[key])]
        able = [key for key in able if not re.search(role.without, words[key])]
        named = [key for key in able if re.search(role.words, words[key])]
        stated = [key for key in able if not channels[key].unit_is_open]
        if fitting := named or (stated if role.alone and len(stated) == 1 else []):
            cast[name] = min(fitting, key=drawbacks)
    return cast


def _likely_unit(role: Role, found: Found) -> str:
    high = float(np.percentile(np.abs(found.values), 99))
    match role.quantities[0]:
        case "temperature":
            return "K" if np.median(found.values) > 200 else "°C"
        case "volume flow" if re.search("(?i)mdot|mass", found.name):
            return "kg/s"
        case "volume flow" if high < 0.02:
            return "m³/s"
        case "volume flow":
            return "l/h" if high > 200 else "l/min"
        case "power" if re.search("(?i)energ", found.name):
            return "kWh"
        case "power":
            return "kW" if high < 100 else "W"
    return {"irradiance": "W/m²", "speed": "m/s", "number": "1"}[role.quantities[0]]


def _guess_units(channels: Mapping[str, Found], cast: Mapping[str, str], proposal: Proposal) -> None:
    used = {key.value for key in proposal.keys.values()}
    for name, key in cast.items():
        found = channels[key]
        if found.unit_is_open and key in used:
            found.keys["unit"] = _likely_unit(_ROLES[name], found)
            found.unit_is_open = False
            if found.keys["unit"] != "1":
                found.checks.insert(0, "the unit is a guess, since the file states none")
            if found.quantity == "energy":
                mark_counter_or_amount(found, found.values)


def _named(cast: Mapping[str, str], role: str, meaning: str) -> Key:
    return Key(cast[role], meaning) if role in cast else Key("", f"name the channel: {meaning}", active=False)


def _those_found(cast: Mapping[str, str], meanings: Mapping[str, str]) -> dict[str, Key]:
    return {role: Key(cast[role], meaning) for role, meaning in meanings.items() if role in cast}


def _collector(cast: Mapping[str, str]) -> Proposal:
    keys = {
        "area": Key("", "in m², without quotes", active=False),
        "area_basis": Key("gross", 'or "aperture"'),
        "tilt": Key("", "in degrees, without quotes", active=False),
        "azimuth": Key("", "in degrees clockwise from north, so that south is 180", active=False),
        "fluid": Key("water", 'or such as "propylene glycol 40%"'),
        "inlet": _named(cast, "inlet", "the cold side"),
        "outlet": _named(cast, "outlet", "the warm side"),
        "ambient": _named(cast, "ambient", "the air's temperature"),
        "flow": _named(cast, "flow", "through the collector"),
        "irradiance": _named(cast, "irradiance", "global, in the collector's plane"),
    }
    optional = {"beam": "in the plane", "diffuse": "in the plane", "wind": "its speed", "shaded": "1 in shade"}
    return Proposal("collector", keys | _those_found(cast, optional))


def _heat_pump(cast: Mapping[str, str]) -> Proposal:
    keys = {"power": _named(cast, "power", "the electricity")}
    if "heat" in cast:
        keys["heat"] = Key(cast["heat"], "the heat meter")
    else:
        keys["flow"] = _named(cast, "flow", "through the condenser; or name a heat meter as `heat`")
        keys["fluid"] = Key("water", 'or such as "propylene glycol 30%"')
    if "inlet" in cast or "heat" not in cast:
        keys["inlet"] = _named(cast, "inlet", "the water that returns to it")
    else:
        keys["sink"] = Key("outlet", "no return temperature was found")
    keys["outlet"] = _named(cast, "outlet", "the water that leaves it")
    keys["source"] = _named(cast, "brine" if "brine" in cast else "ambient", "the air or brine that enters it")
    optional = {"defrost": "1 while it defrosts", "hot_water": "1 while it heats tap water"}
    return Proposal("heat_pump", keys | _those_found(cast, optional))


def _add_switches(channels: dict[str, Found], cast: dict[str, str]) -> None:
    """A mode that is logged as a word gives a channel for each state that the analyses ask about."""
    for role in ("defrost", "hot_water"):
        for found in list(channels.values()):
            states = {
                word: int(bool(re.search(_ROLES[role].words, word.lower()))) for word in found.keys.get("states", ())
            }
            if any(states.values()) and role not in cast and role not in channels:
                channels[role] = replace(found, keys=found.keys | {"states": states}, checks=list(found.checks))
                cast[role] = role


def _add_irradiance(channels: dict[str, Found], cast: dict[str, str]) -> None:
    """Where the sunshine is logged only as a sum over each record."""
    sums = [key for key, found in channels.items() if found.quantity == "irradiation" and len(set(found.times)) > 1]
    if "irradiance" in cast or "irradiance" in channels or len(sums) != 1:
        return
    minutes = float(np.median(np.diff(np.unique(channels[sums[0]].times) / 60e6)))
    if minutes <= _LONGEST_SUM:
        keys = {"formula": f"`{sums[0]}` * {60_000 / minutes:.6g}", "unit": "W/m²"}
        channels["irradiance"] = Found("irradiance", keys, [f"the factor is for records of {minutes:g} min"])
        cast["irradiance"] = "irradiance"


def propose(channels: dict[str, Found]) -> Proposal | None:
    """It may add a channel, and gives a likely unit to each that it names and whose file states none."""
    cast = _cast(channels)
    if {"inlet", "outlet"} <= cast.keys():
        _add_irradiance(channels, cast)
    is_heat_pump = any(
        re.search(r"(?i)heat.?pump|compress|verdicht|\bhp\b|\bcop\b", found.name) for found in channels.values()
    )
    if "irradiance" in cast and not (is_heat_pump and "power" in cast):
        proposal = _collector(cast)
    elif "power" in cast and cast.keys() & {"heat", "inlet", "outlet"}:
        _add_switches(channels, cast)
        proposal = _heat_pump(cast)
    elif {"inlet", "outlet"} <= cast.keys():
        proposal = _heat_pump(cast) if is_heat_pump else _collector(cast)
    else:
        return None
    _guess_units(channels, cast, proposal)
    return proposal
