"""From a stand's devices to their drivers."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from calibration.errors import InputError
from daq.clock import Clock
from daq.drivers.contract import Device, Transport
from daq.drivers.transports import PortSettings, open_transport
from daq.drivers.wired import WiredDevice
from daq.logger.poller import PolledDevice
from rigs.simulation.emulated_ports import is_emulated
from rigs.stand.config import StandConfig

if TYPE_CHECKING:
    from rigs.simulation.world import World

LONGEST_POLL = 30.0  # s


def require_devices(config: StandConfig, simulate_all: bool) -> None:
    """Refuses a stand that cannot be polled, before anything is opened or stored."""
    if not any(channel.input for channel in config.channels.values()):
        raise InputError(
            f"{config.path} has no channel with a `device`, so there is nothing to poll. Use `thermorig import`."
        )
    config.require_twins(_virtual(config, simulate_all))


def _virtual(config: StandConfig, simulate_all: bool) -> list[str]:
    return [name for name, device in config.devices.items() if simulate_all or device.settings.simulate]


def simulated_devices(config: StandConfig, simulate_all: bool) -> set[str]:
    """Those that are virtual, and those whose port `emulate` serves."""
    virtual = set(_virtual(config, simulate_all))
    wired = {name: device.bus for name, device in config.devices.items() if isinstance(device, WiredDevice)}
    return virtual | {name for name, port in wired.items() if name not in virtual and is_emulated(port)}


def simulation_warnings(simulated: Collection[str]) -> list[str]:
    return [f"SIMULATED devices: {', '.join(sorted(simulated))}."] if simulated else []


def connect(
    config: StandConfig,
    devices: Mapping[str, Device[Any]],
    make_transport: Callable[[str, PortSettings], Transport] = lambda name, settings: open_transport(settings),
    with_outputs: bool = False,
) -> list[PolledDevice]:
    """A driver for each of `devices` that has channels, or outputs if those are wanted. Nothing is opened yet.

    Those on one port share it.
    """
    transports: dict[str, Transport] = {}
    polled = []
    for name, device in devices.items():
        inputs = config.inputs(name)
        if not (inputs or (with_outputs and config.outputs_of(name))):
            continue
        if isinstance(device, WiredDevice):
            if device.bus not in transports:
                transports[device.bus] = make_transport(name, device.settings)
            driver = device.connect_over(transports[device.bus], inputs)
        else:
            driver = device.connect(inputs)
        polled.append(PolledDevice(name, device.bus or name, driver, [wanted.channel for wanted in inputs]))
    return polled


@contextmanager
def reach(
    config: StandConfig, clock: Clock, simulate_all: bool, world: "World | None" = None
) -> Iterator[tuple[dict[str, Device[Any]], set[str]]]:
    """Each device as it is to be reached, and the names of those that are not real."""
    devices = dict(config.devices)
    virtual = _virtual(config, simulate_all)
    simulated = simulated_devices(config, simulate_all)
    if not virtual:
        yield devices, simulated
        return
    # Imported only now, so that a real logger does not carry the simulator.
    from rigs.simulation.virtual_stand import serve_virtual
    from rigs.simulation.world import World

    with serve_virtual(world or World(config, clock, config.file.simulation.seed), virtual) as stand:
        yield devices | stand.devices, simulated
