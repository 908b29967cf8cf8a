"""From a stand's channels to the heat in a tank and in its loops, record by record."""

from collections.abc import Callable

import numpy as np

from analysis.heat import heat_flow, mass_flow
from analysis.parts import Loop
from analysis.table import Table
from analysis.tank.spec import Tank
from calibration.arrays import Array, Mask
from calibration.fluids import Fluid

Fluids = Callable[[str | None], Fluid | None]  # gives a fluid by its name

_STILL = 0.02  # of the highest flow
_GRID = np.arange(-30.0, 151.0)  # °C, over which the heat of a litre is summed


class Signals:
    """Powers are W, and `stored` is J. Each record's `storing` lasts until the next record."""

    def __init__(self, table: Table, spec: Tank, fluids: Fluids) -> None:
        self.table = table
        self.times = table.times
        self.spec = spec
        self.fluids = fluids
        self.layers = np.array([table[name] for name in spec.layers])
        ambient = table[spec.ambient] if isinstance(spec.ambient, str) else spec.ambient
        self.excess = np.average(self.layers, axis=0, weights=spec.volumes) - ambient
        fluid = fluids(spec.fluid)
        assert fluid is not None
        per_litre = np.cumsum(fluid.density_at(_GRID - 0.5) * fluid.heat_capacity_at(_GRID - 0.5)) / 1000
        self.stored = np.array(spec.volumes) @ np.interp(self.layers, _GRID, per_litre)
        gained = np.diff(self.stored) / (np.diff(table.times.us) / 1e6)
        self.storing = np.append(np.where(table.times.follows[1:], gained, np.nan), np.nan)
        self.charge = -self.heat(spec.charge)
        self.discharge = self.heat(spec.discharge)

    def on(self, table: Table) -> "Signals":
        """The same test object, with other values in the same records."""
        return Signals(table, self.spec, self.fluids)

    def heat(self, loop: Loop | None) -> Array:
        return heat_flow(self.table, loop, self.fluids(loop.fluid)) if loop else np.full(len(self.times), np.nan)

    def is_still(self, loop: Loop) -> Mask:
        flow = np.abs(mass_flow(self.table, loop, None) if loop.flow or loop.pump_flow else self.heat(loop))
        return np.asarray(flow <= _STILL * np.max(flow, where=np.isfinite(flow), initial=0.0))
