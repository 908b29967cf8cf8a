"""A heat pump on a house: it modulates, cycles in mild weather, and frosts and defrosts near 0 °C.

It is richer than the fitted equation: the approaches follow the load and the frost, heat lags behind a start, and
the factor wanders by the hour and the day. If its settings say so, it also makes hot water, cools, and has a back-up
heater.
"""

import math
import random
from enum import Enum, auto

from calibration.refrigerants import KELVIN
from rigs.simulation.conditioning import Actuators
from rigs.simulation.refrigerant_circuit import RefrigerantCircuit
from rigs.simulation.streams import make_stream
from rigs.simulation.weather import STEP, Sky
from rigs.stand.config import StandConfig

_ROOM = 20.0
_SUMMER_ROOM = 26.0
_CHILLED = 12.0  # °C of the water's mean while cooling
_EMITTER_RISE = 25.0  # K above the room at which the emitters give off the full capacity
_WATER_SECONDS = 90.0  # full capacity takes this long to warm the system's water by 1 K
_LEAST_LOAD = 0.35
_BAND = 2.0  # K around the set point
_SUPPLY_BAND = 3.0  # K around a set point of the supply
_SUPPLY_GAIN = 0.25  # the share of the supply's error that the controller takes up in a minute
_START_SECONDS = 100.0
_DEFROST_SECONDS = 360.0
_FROST_SECONDS = 5400.0
_SETTLED = 600.0

_CYLINDER = 300 * 4186.0  # J/K of the hot water
_REHEAT = (42.0, 50.0)  # °C in the cylinder at which its charge begins and ends
_CHARGING_LOAD = 0.6
_COIL = 3.0  # K by which the return lies above the cylinder


class _Duty(Enum):
    HEATING = auto()
    HOT_WATER = auto()
    COOLING = auto()


def _heating_curve(outdoor: float) -> float:
    """°C of the water's mean."""
    return min(max(37.0 - 0.8 * outdoor, 25.0), 44.0)


class HeatPumpPlant:
    """`heat` and `power` are the compressor's, and `heater` is the back-up heater's, all in W."""

    def __init__(self, config: StandConfig, seed: int, actuators: Actuators) -> None:
        spec = config.file.heat_pump
        assert spec is not None
        self._spec = spec
        self._true = true = config.file.simulation.heat_pump
        self._seed = seed
        self._actuators = actuators
        self._load = _LEAST_LOAD
        self._runs = config.runs()
        self._sink = make_stream(config, spec, true.mass_flow or true.capacity / 24_000)
        self._source = make_stream(config, spec.source_side, true.capacity / 18_000) if spec.source_side else None
        self._circuit = RefrigerantCircuit(config)

        self._duty = _Duty.HEATING
        self._emitters = self._return = self._supply = self._condensing = self._evaporating = 33.0
        self._cylinder = _REHEAT[1]
        self._running_for = self._defrost_left = self._frost = 0.0
        self.heat = self.heater = 0.0
        self.power = true.standby
        self.factor = true.eta_iz_f_cd
        self._hour = -1.0
        self._steady_heat = 0.0  # summed over the steps
        self._weighted_approaches = {"condenser_approach": 0.0, "evaporator_approach": 0.0}  # each times that heat

    def truth(self) -> dict[str, float]:
        """The approaches are their means so far, weighted by the heat."""
        found = self._true.model_dump(exclude={"capacity", "mass_flow", "supply"}, exclude_none=True)
        if self._steady_heat:
            found |= {key: total / self._steady_heat for key, total in self._weighted_approaches.items()}
        return found

    @property
    def metered_power(self) -> float:
        return self.power + (self.heater if self._spec.boundary in ("backup", "pumps") else 0.0)

    def _wander(self, time: float) -> None:
        if (hour := time // 3600) != self._hour:
            draws = (
                random.Random(f"{self._seed} factor {key}").gauss(0, 0.01) for key in (f"h{hour}", f"d{hour // 24}")
            )
            self._hour = hour
            self.factor = self._true.eta_iz_f_cd * (1 + sum(draws))

    def _source_temperature(self, sky: Sky) -> float:
        chamber = self._actuators.chamber
        held = chamber.temperature if chamber else self._true.source_temperature
        return sky.temperature if held is None else held

    def step(self, time: float, sky: Sky) -> None:
        true = self._true
        source = self._source_temperature(sky)
        outdoor = source if self._spec.medium == "air" else sky.temperature
        self._choose_duty(outdoor)
        self._defrost()
        load = self._control(time, outdoor)
        full = load * true.capacity
        delivered = full * -math.expm1(-self._running_for / _START_SECONDS)
        if self._defrost_left:
            self.heat = -0.4 * true.capacity
        else:
            self.heat = -delivered if self._duty is _Duty.COOLING else delivered
        self._warm_the_water()
        if load:
            self._wander(time)
            self._compress(source, load, full)
        else:
            self.power = 0.12 * true.capacity if self._defrost_left else true.standby
            self._condensing += 0.3 * (source + 5 - self._condensing)  # the pressures equalise
            self._evaporating += 0.3 * (source + 5 - self._evaporating)
        self._actuators.thermostat_load = self.heat + self.heater
        self._actuators.chamber_load = self.power - self.heat

    def _choose_duty(self, outdoor: float) -> None:
        above = self._true.cooling_above
        before = self._duty
        charge_begins, charge_ends = _REHEAT
        if self._cylinder < (charge_ends if before is _Duty.HOT_WATER else charge_begins):
            self._duty = _Duty.HOT_WATER
        elif above is not None and outdoor > above - (_BAND if before is _Duty.COOLING else 0.0):
            self._duty = _Duty.COOLING
        else:
            self._duty = _Duty.HEATING
        if _Duty.COOLING in (before, self._duty) and before is not self._duty:
            self._running_for = 0.0  # the valve reverses

    def _defrost(self) -> None:
        if self._defrost_left:
            self._defrost_left = max(self._defrost_left - STEP, 0.0)
        elif self._frost >= 1 and self._duty is _Duty.HEATING:
            self._defrost_left = _DEFROST_SECONDS
            self._frost = 0.0

    def _control(self, time: float, outdoor: float) -> float:
        """The compressor's share of its capacity, which is 0 while it is off. This also switches the heater."""
        run = next((run for run, start, end in self._runs if start <= time * 1e6 < end), None)
        set_point = run.set_point if run else None
        water = (self._supply + self._return) / 2
        band = _BAND
        if self._duty is _Duty.HOT_WATER:
            error = math.inf
            demand = _CHARGING_LOAD
        elif self._duty is _Duty.COOLING:
            wanted = set_point or _CHILLED
            error = water - wanted
            demand = (_SUMMER_ROOM - wanted) / _EMITTER_RISE + 0.08 * error
        elif (supply := self._actuators.supply) is not None:
            error = supply - self._supply
            demand = self._follow_supply(error)
            band = _SUPPLY_BAND
        else:
            wanted = set_point or _heating_curve(outdoor)
            error = wanted - water
            demand = (wanted - _ROOM) / _EMITTER_RISE + 0.08 * error
        on = not self._defrost_left and error > (-band if self._running_for else band)
        self._running_for = self._running_for + STEP if on else 0.0

        most = 1.0
        true = self._true
        has_backup = true.backup_heater and self._duty is _Duty.HEATING and outdoor < true.bivalent
        if has_backup:
            most = (_heating_curve(true.bivalent) - _ROOM) / _EMITTER_RISE
        heater_threshold = 0.0 if self.heater else 1.0
        self.heater = (true.backup_heater or 0.0) if has_backup and error > heater_threshold else 0.0
        return min(max(demand, _LEAST_LOAD), most) if on else 0.0

    def _follow_supply(self, error: float) -> float:
        """An integrating controller. It rests until the heat of a start has arrived."""
        if self._running_for > 2 * _START_SECONDS:
            full_rise = self._true.capacity / self._sink.capacity_rate(self._supply)
            self._load = min(max(self._load + _SUPPLY_GAIN * error / full_rise, _LEAST_LOAD), 1.0)
        return self._load

    def _warm_the_water(self) -> None:
        true = self._true
        is_charging = self._duty is _Duty.HOT_WATER
        water = self._emitters if is_charging else (self._supply + self._return) / 2
        room = _SUMMER_ROOM if self._duty is _Duty.COOLING else _ROOM
        given_off = true.capacity * (water - room) / _EMITTER_RISE
        to_emitters = 0.0 if is_charging else self.heat + self.heater
        self._emitters += (to_emitters - given_off) * STEP / (true.capacity * _WATER_SECONDS)
        drawn = (true.hot_water_kwh or 0.0) * 1000 / 24
        self._cylinder += ((self.heat if is_charging else 0.0) - drawn) * STEP / _CYLINDER

        if thermostat := self._actuators.thermostat:
            self._emitters = thermostat.temperature
        self._return = self._cylinder + _COIL if is_charging else self._emitters
        stream = self._sink.capacity_rate((self._supply + self._return) / 2)
        self._supply = self._return + self._heat_between_sensors() / stream

    def _heat_between_sensors(self) -> float:
        return self.heat + (self.heater if self._spec.backup_between_sensors else 0.0)

    def _compress(self, source: float, load: float, full: float) -> None:
        true = self._true
        is_cooling = self._duty is _Duty.COOLING
        if self._spec.medium == "air" and not is_cooling:
            self._frost += STEP / _FROST_SECONDS * math.exp(-(((source - 1) / 4) ** 2))
        condenser = true.condenser_approach * (0.8 + 0.4 * load)
        evaporator = true.evaporator_approach * (0.8 + 0.4 * load + 0.15 * (self._frost - 0.5))
        water = self._supply if self._spec.sink == "outlet" else (self._supply + self._return) / 2
        self._condensing = (source if is_cooling else water) + condenser
        self._evaporating = (water if is_cooling else source) - evaporator
        lift = max(self._condensing - self._evaporating, 6.0)
        useful_side = self._evaporating if is_cooling else self._condensing
        self.power = full * lift / (self.factor * (useful_side + KELVIN))
        if self._running_for > _SETTLED and self._duty is _Duty.HEATING:
            self._steady_heat += full
            self._weighted_approaches["condenser_approach"] += full * condenser
            self._weighted_approaches["evaporator_approach"] += full * evaporator

    def signals(self, sky: Sky) -> dict[str, float | list[float]]:
        true = self._true
        source = self._source_temperature(sky)
        is_running = bool(self._running_for)
        found = self._sink.between(self._return, self._supply, self._heat_between_sensors(), self._evaporating)
        found |= {
            "source": source,
            "defrost": float(self._defrost_left > 0),
            "hot_water": float(self._duty is _Duty.HOT_WATER),
            "cooling": float(self._duty is _Duty.COOLING),
            "source_power": 60.0 if is_running else 0.0,
            "backup_power": self.heater,
            "pumps_power": 40.0,
        }
        found |= self._circuit.signals(self._evaporating, self._condensing)
        if self._source:
            drawn = self.heat - true.eta_el * self.power if is_running else 0.0
            side = self._source.carrying(source, -drawn, self._evaporating)
            side["heat"] = drawn
            found |= {f"source_side.{key}": value for key, value in side.items()}
        return {
            **{f"heat_pump.{key}": value for key, value in found.items()},
            "t_discharge": found["discharge"],
            "t_condenser_out": self._condensing - 0.8 * true.subcooling,
            "t_air_out": source - 2.5 * (self.heat - self.power) / true.capacity if is_running else source,
        }
