"""A collector field as the design methods see it, converted from a test's mean-temperature form."""

from dataclasses import dataclass

from analysis.collector.inlet_form import heat_removal_factor
from analysis.design.numerics import Values
from calibration.arrays import Array


@dataclass(frozen=True)
class Field:
    """`loss` is k_c [W/(m²·K)], `efficiency_factor` is F', and `absorptance` is ατ."""

    area: Values
    loss: Values
    efficiency_factor: float
    absorptance: float

    @property
    def eta0(self) -> float:
        return self.efficiency_factor * self.absorptance

    def removal_factor(self, capacity_flow: float) -> Array:
        """F_R, which turns the mean-temperature form into that of the inlet. `capacity_flow` is in W/(m²·K)."""
        return heat_removal_factor(self.loss, self.efficiency_factor, capacity_flow)


def from_test(eta0: float, k1: float, k2: float, delta_t: float, efficiency_factor: float) -> tuple[float, float]:
    """k_c at `delta_t` above ambient, and ατ."""
    return (k1 + k2 * delta_t) / efficiency_factor, eta0 / efficiency_factor
