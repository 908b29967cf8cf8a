"""All that a virtual stand's sensors touch: the weather, the plants and the mains."""

import math
import threading
from collections.abc import Mapping

from calibration.units import JOULES_PER_KWH
from daq.clock import Clock
from rigs.simulation.conditioning import Actuators
from rigs.simulation.heat_pump_plant import HeatPumpPlant
from rigs.simulation.mains import mains_signals
from rigs.simulation.sensor_errors import SimulatedSensor
from rigs.simulation.solar_plant import SolarPlant
from rigs.simulation.weather import STEP, Weather
from rigs.stand.channels import Channel
from rigs.stand.config import StandConfig

_WARM_UP = 86_400  # s before the first reading, and the furthest that the plants catch up
_STEADY = {"volume flow": 12.0, "mass flow": 0.2, "pressure": 2.0, "voltage": 1.0, "current": 0.012, "power": 1500.0}
# What a heat meter's inputs measure, under their keys in a [heat_pump] or [collector] table.
_HEAT_METER = {
    "energy": "heat",
    "volume": "flow",
    "flow": "flow",
    "flow_temperature": "outlet",
    "return_temperature": "inlet",
}


class World:
    def __init__(self, config: StandConfig, clock: Clock, seed: int) -> None:
        self.config = config
        self.clock = clock
        self.seed = seed
        self.started = clock.now()
        file = config.file
        self._weather = Weather(
            seed,
            45.0 if file.site.latitude is None else file.site.latitude,
            file.site.longitude or 0.0,
            file.simulation.sky,
        )
        self.actuators = Actuators(config)
        self.heat_pump = HeatPumpPlant(config, seed, self.actuators) if file.heat_pump else None
        solar = SolarPlant(config, seed, self.actuators) if file.collector else None
        self._plants = [plant for plant in (solar, self.heat_pump) if plant]
        self.sensors = {
            name: SimulatedSensor(channel, file.simulation, seed) for name, channel in config.channels.items()
        }
        self._positions = {name: position for position, name in enumerate(config.channels)}
        self._parts = self._find_parts()
        self._lock = threading.RLock()
        self._stepped = -math.inf
        self._signals: dict[str, float | list[float]] = {}
        self._totals: dict[str, tuple[float, float, float]] = {}  # of each counter: when last read, count, rate
        self.held: Mapping[str, float] = {}  # channels whose sensor is in a bath, with its value
        self._advance()  # now, so that the warm-up does not count against a driver's first timeout

    def _find_parts(self) -> dict[str, tuple[str, int]]:
        """Each channel's signal, and its place if the key names several."""
        file = self.config.file
        parts: dict[str, tuple[str, int]] = {}
        for section, table in (("collector", file.collector), ("heat_pump", file.heat_pump), ("tank", file.tank)):
            keys: list[str] = []
            for part in table.parts() if table else ():
                is_mass_flow = self.config.channels[part.channel].quantity == "mass flow"
                key = part.key.replace("flow", "mass_flow") if is_mass_flow else part.key
                parts.setdefault(part.channel, (f"{section}.{key}", keys.count(key)))
                keys.append(key)
        return parts

    def truth(self) -> dict[str, float]:
        return {key: value for plant in self._plants for key, value in plant.truth().items()}

    def set_output(self, device: str, output: str, value: float) -> None:
        """The time until now has passed under the old value."""
        with self._lock:
            self._advance()
            self.actuators.held[device, output] = value

    def _advance(self) -> float:
        now = self.clock.now()
        minute = (now + 1e-3) // STEP * STEP
        if minute > self._stepped:
            first = int(max(self._stepped + STEP, minute - _WARM_UP))
            if self._plants or self.config.outputs:
                for time in range(first, int(minute) + 1, STEP):
                    self._step(time)
            self._signals = mains_signals(self.config, self._electricity(minute))
            self._stepped = minute
            for plant in self._plants:
                self._signals |= plant.signals(self._weather.at(minute))
        return now

    def _step(self, time: int) -> None:
        self.actuators.step()
        sky = self._weather.at(time)
        for plant in self._plants:
            plant.step(time, sky)

    def _electricity(self, time: float) -> float:
        """W. Without a heat pump, a meter sees a load that wanders slowly."""
        return self.heat_pump.metered_power if self.heat_pump else 1500 + 300 * math.sin(time / 2000)

    def signal(self, name: str, quantity: str, index: int = 0) -> float:
        """The true value, in the working unit. What no plant provides gets a plausible one of its quantity."""
        with self._lock:
            now = self._advance()
            value = self._signals.get(name)
            if value is not None:
                return value[index % len(value)] if isinstance(value, list) else value
            if quantity == "irradiance":
                return sum(self._weather.at(now).on_plane(30, 180)[:2])
            wave = math.sin(self._stepped / 5000 + index)
            if quantity == "temperature":
                return 22.0 + 3 * (index % 20) + wave
            if quantity == "energy":
                return self.signal("power", "power")
            steady = _STEADY.get(quantity, 1.0)
            return steady if quantity == "number" else steady * (1 + 0.05 * wave)

    def _true_value(self, channel: Channel) -> float:
        own = self.config.file.simulation.channels.get(channel.name)
        if channel.name in self.held:
            return self.held[channel.name]
        if own and own.value is not None:
            return own.value
        if channel.name in self._parts:
            key, index = self._parts[channel.name]
            return self.signal(key, channel.quantity, index)
        if channel.quantity == "temperature" and (inside := self.actuators.temperature_in(channel.settings.device)):
            return inside
        if measured := _HEAT_METER.get(str(channel.settings.input)):
            loop = "heat_pump" if self.config.file.heat_pump else "collector"
            return self.signal(f"{loop}.{measured}", channel.quantity, self._positions[channel.name])
        name = channel.settings.input if channel.settings.input in self._signals else channel.name
        return self.signal(str(name), channel.quantity, self._positions[channel.name])

    def raw(self, name: str) -> float:
        """What the channel's instrument sends now, in the channel's `unit`."""
        with self._lock:
            now = self._advance()
            channel = self.config.channels[name]
            conversion = channel.definition.conversion()
            value = self._true_value(channel)
            junction = channel.definition.cold_junction
            wraps_at = channel.definition.wraps_at or math.inf
            if channel.quantity == "energy":  # the signal is the power
                return conversion.to_raw(self.count(name, value / JOULES_PER_KWH)) % wraps_at
            if channel.quantity == "volume" and channel.definition.counter:  # the signal is the flow
                return conversion.to_raw(self.count(name, value / 60)) % wraps_at
            value = self.sensors[name].read(value, now)
            if isinstance(junction, str):
                junction = self._true_value(self.config.channels[junction])
            raw = conversion.to_raw(value, junction or 0.0)
            if channel.definition.counter:
                return self.count(name, raw) // 1 % wraps_at
            if conversion.kind == "pulses":
                return float(round(raw * self.config.file.logging.interval))
            return raw

    def count(self, name: str, rate: float) -> float:
        """A running total that goes on at `rate` [1/s] until it is next read."""
        with self._lock:
            now = self.clock.now()
            then, total, pace = self._totals.get(name, (now, 1000.0, rate))
            total += pace * max(now - then, 0.0)
            self._totals[name] = now, total, rate
            return total
