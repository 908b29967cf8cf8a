"""A collector's efficiency line against β = (t_in − t_ambient)/G, as design methods use it."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.results import Parameter
from calibration.arrays import Array


def heat_removal_factor(loss: Array | float, efficiency_factor: float, capacity_flow: float) -> Array:
    """F_R for the loss coefficient k_c and the flow's a·ρ·c, both in W/(m²·K)."""
    return np.asarray(-capacity_flow / loss * np.expm1(-efficiency_factor * loss / capacity_flow))


def mean_temperature_form(intercept: float, slope: float, capacity_flow: float) -> tuple[float, float]:
    """η0 and k1 of the line F_R(τα) − F_R·U_L·β. Its `slope` must be below the `capacity_flow`, both in W/(m²·K)."""
    k1 = -capacity_flow * math.log1p(-slope / capacity_flow)
    return intercept * k1 / slope, k1


@dataclass(frozen=True)
class InletForm:
    """η = intercept − slope·β, at this ΔT and flow. F' splits `k_c` from `f_r`, but leaves the line alone."""

    efficiency_factor: float
    delta_t: float
    capacity_flow: float  # W/(m²·K)
    f_r: float
    k_c: Parameter
    intercept: Parameter  # F_R·ατ
    slope: Parameter  # F_R·k_c


def inlet_form(
    eta0: Parameter, loss: Parameter, efficiency_factor: float, delta_t: float, capacity_flow: float
) -> InletForm:
    """`loss` is k1 + k2·ΔT."""
    k_c = loss.times(1 / efficiency_factor)
    f_r = float(heat_removal_factor(k_c.value, efficiency_factor, capacity_flow)) if k_c.value else efficiency_factor
    return InletForm(
        efficiency_factor, delta_t, capacity_flow, f_r, k_c, eta0.times(f_r / efficiency_factor), k_c.times(f_r)
    )
