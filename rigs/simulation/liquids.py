"""A fluid's properties for one temperature at a time, which arrays are too slow for."""

import numpy as np

from calibration.fluids import Fluid

_GRID = np.arange(-60.0, 300.0, 0.25)
_WATER = Fluid(density=((20, 998.2), (80, 971.8)), heat_capacity=((20, 4182.0), (80, 4197.0)))


class Liquid:
    def __init__(self, fluid: Fluid | None) -> None:
        fluid = fluid or _WATER
        self._density: list[float] = fluid.density_at(_GRID).tolist()
        self._capacity: list[float] = fluid.heat_capacity_at(_GRID).tolist()

    @staticmethod
    def _index(celsius: float) -> int:
        return min(max(round((celsius + 60) * 4), 0), len(_GRID) - 1)

    def density(self, celsius: float) -> float:
        return self._density[self._index(celsius)]

    def capacity(self, celsius: float) -> float:
        return self._capacity[self._index(celsius)]

    def loop(self, inlet: float, outlet: float, mass_flow: float, meter_at: str) -> dict[str, float]:
        """The signals of a loop, under the keys by which a stand file names its channels."""
        return {
            "inlet": inlet,
            "outlet": outlet,
            "flow": mass_flow / self.density(inlet if meter_at == "inlet" else outlet) * 60_000,
            "mass_flow": mass_flow,
            "heat": mass_flow * self.capacity((inlet + outlet) / 2) * (outlet - inlet),
            "pump": float(mass_flow > 0),
        }
