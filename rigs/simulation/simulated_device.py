"""The simulated world, as one virtual instrument sees it."""

from calibration.units import JOULES_PER_KWH, parse_unit
from daq.drivers.contract import Input
from rigs.simulation.faults import Faults
from rigs.simulation.world import World


class Simulated:
    """It meets `daq.drivers.twins.SimulatedDevice`, where the methods are explained."""

    def __init__(self, world: World, name: str) -> None:
        self._world = world
        self.name = name
        self.device = world.config.devices[name]
        self.inputs = world.config.inputs(name)
        self.outputs = world.config.outputs_of(name)
        self.faults = Faults(world, name)
        self.zone = world.config.zone

    def now(self) -> float:
        return self._world.clock.now()

    def raw(self, wanted: Input) -> float:
        return self._world.raw(wanted.channel)

    def resolution(self, wanted: Input) -> float:
        if self._world.config.channels[wanted.channel].definition.conversion().kind != "unit":
            return 0.0  # the sensor's resolution is that of the quantity, and says nothing of its electrical signal
        return self._world.sensors[wanted.channel].resolution / parse_unit(wanted.unit or "1").scale

    def output(self, name: str) -> float | None:
        return self._world.actuators.held.get((self.name, name))

    def set_output(self, name: str, value: float) -> None:
        if not self.faults.strikes("local", name):
            self._world.set_output(self.name, name, value)

    def unlogged(self, input_name: str, unit: str, counter: bool) -> float:
        parsed = parse_unit(unit)
        value = self._world.signal(input_name, parsed.quantity)
        return parsed.from_working(
            self._world.count(f"{self.name} {input_name}", value / JOULES_PER_KWH) if counter else value
        )
