"""The collector's equations, written as sums of terms with linear coefficients."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.collector import long_wave
from analysis.collector.assumptions import Assumption
from analysis.collector.datasheet import DIFFUSE_SHARE, RATED_WIND, Datasheet
from analysis.collector.incidence import GAIN, Form, secant_term, stated_in_plane, tube_angles
from analysis.collector.signals import USUAL_WIND, Signals
from analysis.collector.sun import Angles
from analysis.regression import Ratio
from calibration.arrays import Array

Method = Literal["steady", "dynamic"]

UNITS = {
    "k1": "W/(m²·K)",
    "k2": "W/(m²·K²)",
    "c_eff": "J/(m²·K)",
    "k_wind": "J/(m³·K)",
    "eta_wind": "s/m",
    "a7": "s/m",
    "a8": "W/(m²·K⁴)",
    "drift": "1/year",
}
THERMAL = ("k1", "k2", "c_eff", "k_wind", "eta_wind", "a4", "a7", "a8")  # the terms that are not optical
OF_WIND = frozenset({"k_wind", "eta_wind", "a7"})
OF_LONG_WAVE = frozenset({"a4", "a7"})
RATED_IRRADIANCE = 1000.0

# What is not fitted is the datasheet's, times these. Where it gives nothing, the term is left out.
_STATED_INCIDENCE = Assumption("datasheet's incidence modifier", 1.0, 0.3)
_STATED_CAPACITY = Assumption("datasheet's heat capacity", 1.0, 0.3)
_UNSTATED_B0 = Assumption("unknown incidence modifier", 0.0, 0.2)
_UNSTATED_CAPACITY = Assumption("unknown heat capacity", 0.0, 12_000.0)  # J/(m²·K)


def thermal_term(signals: Signals, name: str) -> Array:
    """What the coefficient of that name multiplies, with its sign."""
    match name:
        case "k1":
            return -signals.delta_t
        case "k2":
            return -(signals.delta_t**2)
        case "a8":
            return -(signals.delta_t**4)
        case "c_eff":
            return -signals.warming
        case "a4":
            return signals.long_wave
        case "k_wind":
            by_wind = signals.delta_t
        case "eta_wind":
            by_wind = signals.irradiance
        case _:
            by_wind = signals.long_wave
    return -(signals.wind - RATED_WIND) * by_wind


def weather_assumptions(signals: Signals, names: Collection[str]) -> tuple[Assumption, ...]:
    """Those about the light, and about the wind and the sky as far as these terms need them."""
    spec = signals.spec
    wind = (USUAL_WIND,) if OF_WIND.intersection(names) and not spec.wind else ()
    sky = long_wave.assumptions(spec) if OF_LONG_WAVE.intersection(names) else ()
    return (*signals.light.assumptions, *wind, *sky)


def _stated_modifier(signals: Signals, sheet: Datasheet) -> Array:
    if not sheet.incidence_transversal:
        return stated_in_plane(sheet, "any", signals.setup.incidence)
    transversal, longitudinal = tube_angles(signals.setup.angles, signals.spec.tubes)
    return stated_in_plane(sheet, "transversal", transversal) * stated_in_plane(sheet, "longitudinal", longitudinal)


def effective_irradiance(signals: Signals, sheet: Datasheet) -> Array:
    """The irradiance that would give the same gain at normal incidence, with 15 % of it diffuse."""
    return (_stated_modifier(signals, sheet) * signals.beam + (sheet.kd or 1.0) * signals.diffuse) / sheet.mix


def stated_terms(sheet: Datasheet) -> dict[str, float]:
    """The coefficients of `THERMAL` that a datasheet has."""
    return {name: value for name in THERMAL if (value := getattr(sheet, name))}


def datasheet_power(signals: Signals, sheet: Datasheet) -> Array:
    """W/m² by the datasheet's dynamic model."""
    thermal = sum(value * thermal_term(signals, name) for name, value in stated_terms(sheet).items())
    return sheet.peak * effective_irradiance(signals, sheet) + thermal


@dataclass(frozen=True)
class Model:
    """The terms of one fit: useful power + `stored` = Σ coefficient · term."""

    incidence: Form
    fits_kd: bool
    thermal: tuple[str, ...]

    def optical_terms(self, signals: Signals, angles: Angles, beam: Array, diffuse: Array) -> dict[str, Array]:
        """For a form that is fitted. Where kd is not, the datasheet's is part of "gain", whose coefficient is η0."""
        terms = self.incidence.terms(angles, beam)
        if self.fits_kd:
            return terms | {"diffuse": diffuse}
        sheet = signals.spec.datasheet
        kd, mix = (sheet.kd or 1.0, sheet.mix) if sheet else (1.0, 1.0)
        terms["gain"] = terms["gain"] + kd * diffuse
        return {name: values / mix for name, values in terms.items()}

    def terms(self, signals: Signals) -> dict[str, Array]:
        return self._optics(signals) | {name: thermal_term(signals, name) for name in self.thermal}

    def _optics(self, signals: Signals) -> dict[str, Array]:
        if self.fits_incidence:
            return self.optical_terms(signals, signals.setup.angles, signals.beam, signals.diffuse)
        sheet = signals.spec.datasheet
        table = signals.table
        light = signals.irradiance
        if sheet is None or not sheet.has_incidence:
            lost = _UNSTATED_B0.of(table) * secant_term(signals.setup.incidence) * signals.beam
        elif self.fits_kd:
            lost = _STATED_INCIDENCE.of(table) * (1 - _stated_modifier(signals, sheet)) * signals.beam
        else:
            lost = _STATED_INCIDENCE.of(table) * (light - effective_irradiance(signals, sheet))
        return {"gain": signals.beam - lost, "diffuse": signals.diffuse} if self.fits_kd else {"gain": light - lost}

    @property
    def fits_incidence(self) -> bool:
        return type(self.incidence) is not Form

    @property
    def fits_capacity(self) -> bool:
        return "c_eff" in self.thermal

    def stored(self, signals: Signals) -> Array | float:
        """W/m² that warm the collector, where its heat capacity is not fitted."""
        if self.fits_capacity:
            return 0.0
        stated = signals.spec.stated_capacity
        capacity = _STATED_CAPACITY.of(signals.table) * stated if stated else _UNSTATED_CAPACITY.of(signals.table)
        return capacity * signals.warming

    def assumptions(self, signals: Signals) -> list[Assumption]:
        spec = signals.spec
        found = list(weather_assumptions(signals, self.thermal))
        if not self.fits_incidence:
            found.append(_STATED_INCIDENCE if spec.states_incidence else _UNSTATED_B0)
        if not self.fits_capacity:
            found.append(_STATED_CAPACITY if spec.stated_capacity else _UNSTATED_CAPACITY)
        return found

    def parameters(self) -> dict[str, Ratio]:
        """η0, k1 and k2 come first."""
        eta0 = Ratio({"gain": 1 - DIFFUSE_SHARE, "diffuse": DIFFUSE_SHARE} if self.fits_kd else GAIN)
        thermal = {name: Ratio({name: 1}) for name in self.thermal}
        found = {"eta0": eta0, "k1": thermal["k1"], "k2": thermal["k2"]} | self.incidence.parameters() | thermal
        return found | ({"eta0_beam": Ratio(GAIN), "kd": Ratio({"diffuse": 1}, GAIN)} if self.fits_kd else {})


def rated_power(parameters: Mapping[str, Ratio], delta_t: float, irradiance: float = RATED_IRRADIANCE) -> Ratio:
    """W/m² at normal incidence, in a wind of 3 m/s and without long-wave exchange, with the fluid `delta_t` K up."""
    gain = {name: irradiance * weight for name, weight in parameters["eta0"].over.items()}
    return Ratio(gain | {"k1": -delta_t, "k2": -(delta_t**2), "a8": -(delta_t**4)})


def stated_power(sheet: Datasheet, delta_t: Array, irradiance: float = RATED_IRRADIANCE) -> Array:
    """The same by a datasheet."""
    losses = sheet.k1 * delta_t + sheet.k2 * delta_t**2 + (sheet.a8 or 0.0) * delta_t**4
    return np.asarray(sheet.peak * irradiance - losses)
