"""From a stand's channels to the quantities in a collector's equations, record by record."""

from functools import cached_property

import numpy as np

from analysis.collector.assumptions import Assumption, doubting
from analysis.collector.datasheet import RATED_WIND
from analysis.collector.light import Light
from analysis.collector.long_wave import net_long_wave
from analysis.collector.mounting import Setup
from analysis.collector.spec import Collector
from analysis.heat import heat_flow, mass_flow, mean_temperature
from analysis.points import PointTable
from analysis.site import Site
from analysis.table import Table
from calibration.arrays import Array, Mask
from calibration.fluids import Fluid

WARMING = "warming [K/h]"  # the column of a table of points that says how fast the mean temperature rose
USUAL_WIND = Assumption("assumed wind", RATED_WIND, 2.5)  # m/s, where none is measured

_HIDES_A_STOP = 120.0  # s of a record
_NEAR = (1, 2, 3)  # records


class _Loop:
    """The signals of the liquid. Most errors in a budget leave them as they are, so they are kept apart."""

    def __init__(self, table: Table, setup: Setup) -> None:
        self._table = table
        self._spec = setup.spec
        self._fluid = setup.fluid

    def is_same_in(self, other: Table) -> bool:
        spec = self._spec
        names = filter(None, (spec.heat, spec.flow, spec.pump, spec.inlet, spec.outlet))
        return other.times is self._table.times and all(other[name] is self._table[name] for name in names)

    @cached_property
    def power(self) -> Array:
        return heat_flow(self._table, self._spec, self._fluid) / self._spec.area

    @cached_property
    def flow(self) -> Array:
        return mass_flow(self._table, self._spec, self._fluid) * 3600 / self._spec.area

    @cached_property
    def mean(self) -> Array:
        return mean_temperature(self._table, self._spec)

    @cached_property
    def warming(self) -> Array:
        times = self._table.times
        if isinstance(self._table, PointTable):
            return self._table.extras.get(WARMING, np.zeros(len(times))) / 3600
        return times.slope(self.mean)


class Signals:
    """Powers are W/m² of the stated area, and temperatures °C. Each is worked out when it is first asked for."""

    def __init__(self, table: Table, setup: Setup, origin: "Signals | None" = None) -> None:
        self.table = table
        self.setup = setup
        self.spec = setup.spec
        self.times = table.times
        self.light: Light = Light(table, setup, origin.light if origin else None)
        self._loop: _Loop = origin._loop if origin and origin._loop.is_same_in(table) else _Loop(table, setup)

    @classmethod
    def of(cls, table: Table, spec: Collector, site: Site, fluid: Fluid | None, tilt: Array | None = None) -> "Signals":
        """`tilt` [°] in each record replaces a fixed collector's own."""
        angle = table[spec.angle_channel] if spec.angle_channel else None
        timed = not isinstance(table, PointTable) or table.timed
        return cls(table, Setup(spec, site, fluid, table.times, tilt, angle, timed))

    def on(self, table: Table) -> "Signals":
        """The same test object, with other values in the same records."""
        return Signals(table, self.setup, origin=self)

    def with_light_doubted(self) -> "Signals":
        """For a budget of totals. A transposed irradiance rests on assumptions, which then count as errors."""
        return self.on(doubting(self.table, self.light.assumptions)) if self.spec.is_transposed else self

    @property
    def power(self) -> Array:
        return self._loop.power

    @property
    def flow(self) -> Array:
        """kg/(m²·h)"""
        return self._loop.flow

    @cached_property
    def inlet(self) -> Array:
        return self.table[str(self.spec.inlet)]

    @cached_property
    def outlet(self) -> Array:
        return self.table[str(self.spec.outlet)]

    @property
    def mean(self) -> Array:
        return self._loop.mean

    @cached_property
    def ambient(self) -> Array:
        return self.table[self.spec.ambient]

    @cached_property
    def delta_t(self) -> Array:
        """ΔT, the fluid's mean temperature above ambient."""
        return self.mean - self.ambient

    @property
    def warming(self) -> Array:
        """K/s. A point that does not state it is steady."""
        return self._loop.warming

    @property
    def irradiance(self) -> Array:
        """In the collector's plane, like `beam` and `diffuse`."""
        return self.light.total

    @property
    def beam(self) -> Array:
        """An estimate, unless `spec.splits_light`."""
        return self.light.beam

    @property
    def diffuse(self) -> Array:
        return self.light.diffuse

    @cached_property
    def wind(self) -> Array:
        return self.table[self.spec.wind] if self.spec.wind else np.full(len(self.times), USUAL_WIND.of(self.table))

    @cached_property
    def long_wave(self) -> Array:
        """Net: negative under a clear sky."""
        return net_long_wave(self.table, self.setup)

    @cached_property
    def complete(self) -> Mask:
        spec = self.spec
        needed = [self.power, self.delta_t, self.irradiance]
        needed += [self.beam, self.diffuse] if spec.splits_light else []
        needed += [self.wind] if spec.unglazed else []
        needed += [self.table[spec.angle_channel]] if spec.angle_channel else []
        return np.asarray(np.isfinite(sum(needed)))

    @cached_property
    def running(self) -> Mask:
        return self.flow >= self.spec.rules.least_flow

    @cached_property
    def settled(self) -> Mask:
        """The pump has run long enough, and does not stop in the next record, whose slope this one shares."""
        goes_on = self.running & ~self._stopping()
        return (self.times.lasted(self.running) >= self.spec.rules.settling) & goes_on & np.roll(goes_on, -1)

    def _stopping(self) -> Mask:
        """A mean over minutes can hide a stop. Its flow is then short of that before it, and a full stop is near."""
        if self.times.step < _HIDES_A_STOP:
            return np.zeros(len(self.times), dtype=bool)
        before = np.max([np.roll(self.flow, shift) for shift in _NEAR], axis=0)
        stops_soon = np.any([~np.roll(self.running, -shift) for shift in _NEAR], axis=0)
        return np.asarray(stops_soon & (self.flow < 0.9 * before))

    @cached_property
    def unshaded(self) -> Mask:
        in_the_open = ~(self.setup.in_row_shade | self.setup.sun_is_low)
        return in_the_open & (self.table[self.spec.shaded] <= 0) if self.spec.shaded else in_the_open

    def flows(self) -> dict[str, Array]:
        """For the energy totals. What a pyranometer reads below zero at night is its own offset, not lost sunshine."""
        light = np.maximum(self.irradiance, 0)
        return {"heat": self.power * self.spec.area, "irradiance": light, "sun": light * self.spec.area}
