"""Sarbu and Adam's balance of one day: a collector at the tank's temperature, a radiator, and a building."""

from dataclasses import dataclass

import numpy as np

from analysis.design.numerics import last_passing
from calibration.arrays import Array, Mask

POOL_SHARE = (0.5, 0.7)  # m² of collector for each m² of water
CHILLERS = {  # COP, the driving heat's temperature [°C], and the collector that gives it
    "single": (0.7, 85.0, "flat plate"),
    "double": (1.2, 130.0, "flat plate or compound parabolic"),
    "triple": (1.7, 220.0, "evacuated tube or concentrating"),
}

_ARC = np.sin(np.pi * (np.arange(4000) + 0.5) / 4000)


@dataclass(frozen=True)
class SolarDay:
    """Irradiance follows half a sine over `hours`, with these peaks [W/m²]."""

    eta0: float
    loss: float  # k_c
    outdoor: float
    hours: float
    peak: float
    diffuse_peak: float
    sunny_share: float

    def threshold(self, tank: float) -> float:
        """The irradiance above which the pump should run."""
        return self.loss * (tank - self.outdoor) / self.eta0

    def stagnation(self, irradiance: float) -> float:
        """°C. A constant k_c overestimates it."""
        return self.outdoor + self.eta0 * irradiance / self.loss

    def collected(self, tank: float, peak: float) -> float:
        """Wh/m² in a day."""
        return float(np.maximum(self.eta0 * peak * _ARC - self.loss * (tank - self.outdoor), 0).mean()) * self.hours

    def effective(self, tank: float) -> float:
        clear, overcast = self.collected(tank, self.peak), self.collected(tank, self.diffuse_peak)
        return self.sunny_share * clear + (1 - self.sunny_share) * overcast


def radiator_conductance(stream: float, radiator: float) -> float:
    """k' [W/K], from the tank's temperature to the room's."""
    return 2 * stream * radiator / (radiator + 2 * stream)


def radiator_mean(stream: float, radiator: float, tank: float, indoor: float) -> float:
    return (2 * stream * tank + radiator * indoor) / (radiator + 2 * stream)


def tank_temperature(day: SolarDay, area: float, conductance: float, indoor: float) -> float:
    """At which the field collects as much as the radiator gives off."""

    def has_surplus(tank: Array) -> Mask:
        return np.asarray(area * day.effective(float(tank)) >= 24 * conductance * (tank - indoor))

    return float(last_passing(has_surplus, indoor, max(day.stagnation(day.peak), indoor), 40))
