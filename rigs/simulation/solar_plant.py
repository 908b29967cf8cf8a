"""A collector in four nodes, with pipes, a pump controller, a tank and people who draw hot water.

It is richer than the fitted equations: beam and diffuse light differ, losses follow the wind, and the fluid takes
time to pass through.
"""

import random
from functools import lru_cache

from rigs.simulation.conditioning import Actuators
from rigs.simulation.liquids import Liquid
from rigs.simulation.optics import Light, Optics
from rigs.simulation.tank import WATER_CAPACITY, Tank
from rigs.simulation.weather import MEAN_WIND, STEP, Sky
from rigs.stand.config import StandConfig

_NODES = 4
_SWITCH_ON, _SWITCH_OFF = 8.0, 1.5  # K of the collector above the tank's bottom
_HOTTEST = 82.0  # °C, at which hot water is dumped
_DUMPED_TO = 79.0
_PIPE = 0.004  # the share of its temperature above ambient that the fluid loses in each pipe
_COLD = 12.0
_ROOM = 20.0
_DRAW = 1 / 30  # of the tank in a minute


class SolarPlant:
    def __init__(self, config: StandConfig, seed: int, actuators: Actuators) -> None:
        spec = config.file.collector
        tank = config.file.tank
        truth = config.file.simulation
        assert spec is not None
        self._spec = spec
        self._true = truth.collector
        self._seed = seed
        self._tank_spec = tank
        self._runs = config.runs()
        self._liquid = Liquid(config.fluid(spec.fluid))
        self._water = Liquid(config.fluid("water") if tank and tank.discharge else None)
        self._room = tank.ambient if tank and not isinstance(tank.ambient, str) else _ROOM
        self._tank = Tank(tank.volume if tank else 75 * spec.area, truth.tank.loss_coefficient, 30.0)
        self._solar_shift = (config.file.site.longitude or 0.0) * 240
        self._actuators = actuators
        self._nodes = [_ROOM] * _NODES
        self._inlet = self._coil_in = self._coil_out = _ROOM
        self._mass_flow = 0.0
        self._optics = Optics(config)
        self._light = Light(0.0, 0.0, 0.0, 90.0, 0.0, 1.0)
        self._drawing = self._dumping = False
        self._draws = lru_cache(maxsize=2)(self._plan_draws)

    def truth(self) -> dict[str, float]:
        found = self._true.model_dump(exclude={"flow", "wind_share", "transversal", "pump"})
        if not self._true.a4:
            del found["a4"]
        if self._tank_spec:
            found["loss_coefficient"] = self._tank.loss_coefficient
        return found

    def _plan_draws(self, day: int) -> set[int]:
        """The minutes of a day in which water is drawn. Some days keep the tank hot, and others cold."""
        chance = random.Random(f"{self._seed} draws {day}")
        draws = {1200: chance.choice((0, 5, 15, 30, 45)), 400: chance.choice((0, 0, 5, 10))}
        if chance.random() < 0.25:
            draws |= dict.fromkeys(range(550, 1000, 70), 5)
        starts = {start + chance.randrange(30): length for start, length in draws.items()}
        return {minute for start, length in starts.items() for minute in range(start, start + length)}

    def step(self, time: float, sky: Sky) -> None:
        spec = self._spec
        true = self._true
        run = next((run for run, start, end in self._runs if start <= time * 1e6 < end), None)
        self._light = self._optics.light(sky, spec.tilt if run is None or run.tilt is None else run.tilt)
        gain = true.eta0 / (0.85 + 0.15 * true.kd) * self._light.effective
        if true.a4:
            gain += true.a4 * sky.long_wave(self._light.sky_view)[1]

        lead = self._nodes[-1] - self._tank.layers[-1]
        needed_lead = _SWITCH_OFF if self._mass_flow else _SWITCH_ON
        self._mass_flow = 0.0 if lead < needed_lead else 1.0
        if thermostat := self._actuators.thermostat:  # it takes the place of the tank and its controller
            self._mass_flow = float(self._actuators.pump_runs)
            self._coil_out = thermostat.temperature
        flow_per_area = run.flow if run and run.flow else true.flow
        litres = flow_per_area * spec.area * (1 + 0.001 * (self._inlet - 40))  # thinner when warm
        self._mass_flow *= spec.pump_flow or litres / 3.6e6 * self._liquid.density(self._inlet)
        capacity_flow = self._mass_flow * self._liquid.capacity((self._inlet + self._nodes[-1]) / 2)
        if capacity_flow:
            self._inlet = self._coil_out - _PIPE * (self._coil_out - sky.temperature)
        self._heat_collector(gain, capacity_flow / spec.area, sky)
        if capacity_flow:
            self._coil_in = self._nodes[-1] - _PIPE * (self._nodes[-1] - sky.temperature)
        if thermostat:
            self._actuators.thermostat_load = capacity_flow * (self._coil_in - self._coil_out)
        elif capacity_flow:
            self._coil_out = self._tank.charge(self._coil_in, capacity_flow, STEP)
        else:
            self._inlet += 0.03 * (sky.temperature - self._inlet)
            self._coil_in += 0.03 * (self._room - self._coil_in)
            self._coil_out += 0.03 * (self._tank.layers[-1] - self._coil_out)
        if self._tank_spec or not thermostat:
            self._use_tank(time)

    def _heat_collector(self, gain: float, capacity_flow: float, sky: Sky) -> None:
        """One implicit step. With flow, a node loses heat at the middle of its own inlet and outlet."""
        true = self._true
        upstream = self._inlet
        storage = true.c_eff / STEP
        flow = capacity_flow * _NODES
        own = 0.5 if flow > 2 * true.k1 else 1.0
        for index, old in enumerate(self._nodes):
            delta_t = own * old + (1 - own) * upstream - sky.temperature
            loss = true.k1 * (1 + true.wind_share * (sky.wind - MEAN_WIND)) + true.k2 * delta_t
            known = storage * old + flow * upstream + gain - loss * ((1 - own) * upstream - sky.temperature)
            upstream = self._nodes[index] = known / (storage + flow + loss * own)

    def _use_tank(self, time: float) -> None:
        day, second = divmod(time + self._solar_shift, 86400)
        self._dumping = self._tank.layers[0] > (_DUMPED_TO if self._dumping else _HOTTEST)
        self._drawing = self._dumping or int(second // STEP) in self._draws(int(day))
        if self._drawing:
            self._tank.draw(_DRAW * self._tank.litres, _COLD)
        self._tank.rest(self._room, STEP)

    def signals(self, sky: Sky) -> dict[str, float | list[float]]:
        loop = self._liquid.loop(self._inlet, self._nodes[-1], self._mass_flow, self._spec.flow_meter_at)
        light = self._light
        loop |= {
            "ambient": sky.temperature,
            "wind": sky.wind,
            "humidity": sky.humidity,
            "shaded": 0.0,
            "irradiance": light.beam + light.diffuse,
            "beam": light.beam,
            "diffuse": light.diffuse,
            "incidence_angle": light.incidence,
            "tracking.angle": light.rotation,
            "global_horizontal": sky.global_horizontal,
            "diffuse_horizontal": sky.diffuse_horizontal,
            "direct_normal": sky.direct_normal,
        }
        if self._spec.long_wave:
            loop["long_wave"] = sky.long_wave(light.sky_view)[0]
        found: dict[str, float | list[float]] = {f"collector.{key}": value for key, value in loop.items()}
        if tank := self._tank_spec:
            found |= {"tank.layers": self._tank.sensors(tank.heights), "tank.ambient": self._room}
            litres_a_second = _DRAW * self._tank.litres / 60 if self._drawing else 0.0
            drawn = litres_a_second * WATER_CAPACITY / self._water.capacity(35.0)
            loops = {
                "charge": self._liquid.loop(
                    self._coil_in,
                    self._coil_out,
                    self._mass_flow,
                    tank.charge.flow_meter_at if tank.charge else "inlet",
                ),
                "discharge": self._water.loop(
                    _COLD, self._tank.layers[0], drawn, tank.discharge.flow_meter_at if tank.discharge else "inlet"
                ),
            }
            found |= {f"tank.{name}.{key}": value for name, signals in loops.items() for key, value in signals.items()}
        return found
