"""The monthly solar-loop method in the manner of MC001, for heating and for hot water."""

from dataclasses import dataclass

import numpy as np

from analysis.design.climate import Climate
from analysis.design.collectors import Field
from analysis.design.loads import Load
from analysis.design.numerics import WATER, Values, share
from calibration.arrays import Array


@dataclass(frozen=True)
class Circuit:
    flow: float  # l/(m²·h)
    exchanger: float  # k_S·S_S/S_c [W/(m²·K)]
    storage: float  # l/m²
    concentration: Values = 1.0  # f_s: 24 h over the sunshine hours, or 1 in the base method


@dataclass(frozen=True)
class SolarLoop:
    e_c: Array
    e_s: float
    e_cs: Array
    f_r_b: Array
    f_r_bc: Array
    f_u: float
    beta_ref: Array
    eta_bc: Array
    solar: Array  # W


def storage_factor(litres_per_m2: float) -> float:
    """f_u"""
    return float(0.35 + 0.71836 * np.exp(-0.1 / (litres_per_m2 / 75)))


def solar_loop(climate: Climate, load: Load, field: Field, circuit: Circuit) -> SolarLoop:
    w = WATER * circuit.flow
    e_c = np.exp(-field.efficiency_factor * np.asarray(field.loss) / w)
    e_s = float(np.exp(-circuit.exchanger / w))
    e_cs = (e_c * (1 - e_s) + e_s * (1 - e_c)) / (1 - e_c * e_s)
    f_r_b = w / field.loss * (1 - e_cs)
    f_r_bc = 1 / (1 / f_r_b + field.loss * field.area / (2 * load.stream))
    beta = share(load.reference - climate.temperature, climate.irradiance * circuit.concentration)
    eta = np.maximum(f_r_bc * (field.absorptance - field.loss * load.f_inc * beta), 0.0) * (climate.irradiance > 0)
    f_u = storage_factor(circuit.storage)
    solar = np.minimum(load.power, field.area * climate.irradiance * eta * f_u)
    return SolarLoop(e_c, e_s, e_cs, f_r_b, f_r_bc, f_u, beta, eta, solar)
