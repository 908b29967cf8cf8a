"""A heat pump's COP, from a refrigerant's table or from a measured share of Carnot."""

from dataclasses import dataclass

import numpy as np

from analysis.design.numerics import Values
from calibration.arrays import Array
from calibration.refrigerants import KELVIN

REFRIGERANTS = {  # M* and N*
    "R410A": (0.958, 1.5321),
    "R134a": (0.9812, 1.2825),
    "R407C": (0.957, 1.3453),
    "R507": (0.9642, 1.8975),
    "R32": (0.9487, 1.2586),
}
EVAPORATING, CONDENSING = (-10.0, 10.0), (35.0, 55.0)  # °C, between which the table was checked

_LEAST_LIFT = 1e-3


@dataclass(frozen=True)
class Machine:
    """With a `factor` (η_iz·f_CD), the refrigerant and η_iz are not used."""

    refrigerant: str | None = "R410A"
    factor: float | None = None
    condenser_approach: float = 5.0
    evaporator_approach: float = 5.0
    eta_iz: float = 0.7
    eta_el: float = 0.9
    counts_from_outlet: bool = False  # the condenser's approach, and not from the water's mean

    def lift(self, source: Values, sink: Values) -> Array:
        return np.asarray(sink + self.condenser_approach - source + self.evaporator_approach)

    def cop(self, source: Values, sink: Values) -> Array:
        """It grows without bound as the lift vanishes. The caller refuses a month that runs there."""
        lift = np.maximum(self.lift(source, sink), _LEAST_LIFT)
        if self.factor is not None:
            return np.asarray(self.factor * (sink + self.condenser_approach + KELVIN) / lift)
        m, n = REFRIGERANTS[str(self.refrigerant)]
        return np.asarray(
            self.eta_el * (1 + self.eta_iz * (m * (source - self.evaporator_approach + KELVIN) / lift - n))
        )

    def eer(self, source: Values, sink: Values) -> Array:
        return self.cop(source, sink) - self.eta_el

    def sink(self, inlet: Values, heat: Values, stream: Values) -> Array:
        """θ_CD of a stream [W/K] that takes up `heat` [W]."""
        return np.asarray(inlet + heat / stream / (1 if self.counts_from_outlet else 2))
