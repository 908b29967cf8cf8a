"""From a stand's channels to the quantities in a heat pump's equations, record by record."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.heat import mean_temperature, stream_heat
from analysis.heat_pump.spec import USUAL_CONDENSER_APPROACH, USUAL_EVAPORATOR_APPROACH, HeatPump
from analysis.site import Site
from analysis.table import Table
from calibration.arrays import Array, Mask
from calibration.compression import compression_work
from calibration.errors import InputError
from calibration.fluids import Fluid
from calibration.refrigerants import (
    KELVIN,
    Line,
    air_pressure,
    condensing_pressure,
    highest_saturation,
    middle_of_glide,
    saturation_pressure,
    saturation_temperature,
)


def carnot_cop(condensing: Array, evaporating: Array) -> Array:
    """Heating COP of a Carnot cycle between two temperatures [°C]. NaN where the lift is not positive."""
    lift = condensing - evaporating
    return np.asarray((condensing + KELVIN) / np.where(lift > 0, lift, np.nan))


@dataclass(frozen=True)
class Setup:
    spec: HeatPump
    site: Site
    fluid: Fluid | None
    source_fluid: Fluid | None = None

    @property
    def air_pressure(self) -> float:
        """Bar."""
        return air_pressure(self.site.altitude)


class Signals:
    """Powers are W, and temperatures °C. Each is worked out when it is first asked for."""

    def __init__(self, table: Table, setup: Setup) -> None:
        self.table = table
        self.setup = setup
        self.spec = setup.spec
        self.times = table.times

    def on(self, table: Table) -> "Signals":
        """The same test object, with other values in the same records."""
        return Signals(table, self.setup)

    @cached_property
    def metered_heat(self) -> Array:
        """Between the inlet and the outlet."""
        return stream_heat(self.table, self.spec, self.setup.fluid, self.setup.air_pressure)

    @cached_property
    def heat(self) -> Array:
        """At the boundary of `power`: a back-up heater's heat counts if, and only if, its electricity does."""
        spec = self.spec
        share = int(spec.boundary in ("backup", "pumps")) - int(spec.backup_between_sensors)
        if spec.backup_power and share:
            return self.metered_heat + share * self.table.watts(spec.backup_power)
        return self.metered_heat

    @cached_property
    def power(self) -> Array:
        spec, table = self.spec, self.table
        if spec.power:
            return table.watts(spec.power)
        apparent = sum(table[u] * np.abs(table[i]) for u, i in zip(spec.voltages, spec.currents, strict=True))
        factor = np.abs(table[spec.power_factor]) if isinstance(spec.power_factor, str) else spec.power_factor or 1.0
        active = apparent * factor * (math.sqrt(3) / len(spec.voltages) if spec.line_voltage else 1.0)
        return np.where(apparent == 0, 0.0, active)  # without a load, a meter has no power factor to give

    @cached_property
    def cooling(self) -> Mask:
        cooling = self.spec.cooling
        return self.table.is_on(cooling) if isinstance(cooling, str) else np.full(len(self.times), cooling)

    @cached_property
    def useful(self) -> Array:
        """The heat given to the water, or taken from it while cooling."""
        return np.where(self.cooling, -self.heat, self.heat)

    @cached_property
    def water(self) -> Array:
        return (
            self.table[str(self.spec.outlet)] if self.spec.sink == "outlet" else mean_temperature(self.table, self.spec)
        )

    @cached_property
    def rise(self) -> Array:
        """K from the inlet to the outlet. NaN without an inlet."""
        inlet = self.table[self.spec.inlet] if self.spec.inlet else np.nan
        return self.table[str(self.spec.outlet)] - inlet

    @cached_property
    def source(self) -> Array:
        return self.table[self.spec.source]

    @property
    def warm_side(self) -> Array:
        return np.where(self.cooling, self.source, self.water)

    @property
    def cold_side(self) -> Array:
        return np.where(self.cooling, self.water, self.source)

    @cached_property
    def source_heat(self) -> Array:
        """From the source into the unit, so negative while cooling. It needs `source_side`."""
        side = self.spec.source_side
        assert side is not None
        heat = stream_heat(self.table, side, self.setup.source_fluid, self.setup.air_pressure)
        return heat if side.heat else -heat

    @property
    def imbalance(self) -> Array:
        """What the source and the electricity give, less what the sink takes."""
        return self.source_heat + self.spec.eta_el * self.power - self.heat

    def _absolute(self, channel: str) -> Array:
        stated = None if self.spec.pressures is None else self.spec.pressures == "gauge"
        gauge = self.table.gauge.get(channel, stated)
        if gauge is None or stated not in (None, gauge):
            raise InputError(
                f"It is not clear whether '{channel}' is a gauge or an absolute pressure, which shifts the "
                "refrigerant's temperature by several kelvin. "
                'State it once: by its sensor, or by `heat_pump.pressures = "gauge"`.'
            )
        return self.table[channel] + (self.setup.air_pressure if gauge else 0.0)

    def saturation(self, channel: str, line: Line) -> Array:
        return saturation_temperature(str(self.spec.refrigerant), self._absolute(channel), line)

    @cached_property
    def low_pressure(self) -> Array:
        """Bar absolute. It needs `has_pressures`, as does `high_pressure`."""
        if channel := self.spec.evaporating_pressure:
            return self._absolute(channel)
        return saturation_pressure(str(self.spec.refrigerant), self.evaporating)

    @cached_property
    def high_pressure(self) -> Array:
        if channel := self.spec.discharge_pressure or self.spec.condensing_pressure:
            return self._absolute(channel)
        refrigerant = str(self.spec.refrigerant)
        line = self.spec.condensing_as
        logged = np.where(self.transcritical, np.nan, self.table[str(self.spec.condensing_temperature)])
        if line in ("dew", "bubble"):
            return saturation_pressure(refrigerant, logged, line)
        return condensing_pressure(refrigerant, logged)

    @cached_property
    def transcritical(self) -> Mask:
        """Where the condensing temperature is to be measured, and the refrigerant is past the end of condensing."""
        spec = self.spec
        if not (spec.refrigerant and spec.condensing_channel):
            return np.zeros(len(self.times), dtype=bool)
        celsius, bar = highest_saturation(spec.refrigerant)
        if spec.condensing_pressure:
            return self._absolute(spec.condensing_pressure) > bar
        return self.table[spec.condensing_channel] > celsius

    @cached_property
    def condensing(self) -> Array:
        """A blend condenses over a range, whose middle is taken."""
        if channel := self.spec.condensing_pressure:
            return middle_of_glide(str(self.spec.refrigerant), self._absolute(channel))
        if channel := self.spec.condensing_temperature:
            if self.spec.refrigerant and self.spec.condensing_as in ("dew", "bubble"):
                return middle_of_glide(self.spec.refrigerant, self.high_pressure)
            return np.where(self.transcritical, np.nan, self.table[channel])
        approach = self.spec.condenser_approach
        return self.warm_side + (USUAL_CONDENSER_APPROACH if approach is None else approach)

    @cached_property
    def evaporating(self) -> Array:
        if channel := self.spec.evaporating_pressure:
            return self.saturation(channel, "dew")
        if channel := self.spec.evaporating_temperature:
            return self.table[channel]
        approach = self.spec.evaporator_approach
        return self.cold_side - (USUAL_EVAPORATOR_APPROACH if approach is None else approach)

    @property
    def superheat(self) -> Array:
        """K. It needs `suction`."""
        return self.table[str(self.spec.suction)] - self.evaporating

    @property
    def subcooling(self) -> Array:
        """K. It needs `liquid`."""
        spec = self.spec
        if spec.condensing_pressure:
            bubble = self.saturation(spec.condensing_pressure, "bubble")
        elif spec.refrigerant:
            bubble = saturation_temperature(spec.refrigerant, self.high_pressure, "bubble")
        else:
            bubble = self.condensing
        return bubble - self.table[str(spec.liquid)]

    @cached_property
    def compression(self) -> tuple[Array, Array]:
        """The compressor's rise in enthalpy [J/kg] without loss, and as measured. It needs `discharge`."""
        spec = self.spec
        suction, discharge = self.table[str(spec.suction)], self.table[str(spec.discharge)]
        ideal, real = compression_work(str(spec.refrigerant), self.low_pressure, suction, self.high_pressure, discharge)
        is_compressed = (ideal > 0) & (real > 0)
        return np.where(is_compressed, ideal, np.nan), np.where(is_compressed, real, np.nan)

    @cached_property
    def lift(self) -> Array:
        return self.condensing - self.evaporating

    @cached_property
    def carnot(self) -> Array:
        """COP, or EER while cooling. A lift below the rules' least is taken as that, so a still unit has a value."""
        evaporating = np.minimum(self.evaporating, self.condensing - self.spec.rules.least_lift)
        return carnot_cop(self.condensing, evaporating) - self.cooling

    @cached_property
    def complete(self) -> Mask:
        return np.isfinite(self.heat + self.power + self.lift)

    def flows(self) -> dict[str, Array]:
        """For the energy totals."""
        flows = {"heat": self.heat * ~self.cooling, "electricity": self.power}
        if self.spec.cooling:
            flows |= {"cold": -self.heat * self.cooling, "cooling electricity": self.power * self.cooling}
        return flows
