"""From a stand's devices to drivers on their ports."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from typing import TYPE_CHECKING

from calibration.errors import InputError
from daq.clock import Clock
from daq.drivers.contract import DeviceSettings, Transport
from daq.drivers.transports import open_transport
from daq.logger.poller import Device
from rigs.rig import Rig
from rigs.simulation.emulated_ports import is_emulated

if TYPE_CHECKING:
    from rigs.simulation.world import World


def require_devices(rig: Rig) -> None:
    if not any(channel.input for channel in rig.channels.values()):
        raise InputError(
            f"{rig.path} has no channel with a `device`, so there is nothing to poll. Use `thermorig import`."
        )


def connect(
    rig: Rig,
    settings: Mapping[str, DeviceSettings],
    make_transport: Callable[[str, DeviceSettings], Transport] | None = None,
) -> list[Device]:
    """A driver for each device in `settings` that has channels. Those on one port share it. Nothing is opened yet."""
    transports: dict[str, Transport] = {}
    devices = []
    for name, own in settings.items():
        if inputs := rig.inputs(name):
            bus = name if own.driver == "nidaqmx" else str(own.port)
            if bus not in transports:
                transports[bus] = make_transport(name, own) if make_transport else open_transport(own)
            kind = copy(rig.devices[name])
            kind.settings = own
            devices.append(
                Device(name, bus, kind.connect(inputs, transports[bus]), [wanted.channel for wanted in inputs])
            )
    return devices


@contextmanager
def reach(
    rig: Rig, clock: Clock, simulate_all: bool, world: "World | None" = None
) -> Iterator[tuple[dict[str, DeviceSettings], set[str]]]:
    """The settings that lead to each device, and the names of those that are not real."""
    settings = {name: device.settings for name, device in rig.devices.items()}
    virtual = [name for name, own in settings.items() if simulate_all or own.simulate]
    emulated = {name for name, own in settings.items() if name not in virtual and own.port and is_emulated(own.port)}
    if not virtual:
        yield settings, emulated
        return
    # Imported only now, so that a real logger does not carry the simulator.
    from rigs.simulation.virtual_stand import serve_virtual
    from rigs.simulation.world import World

    with serve_virtual(world or World(rig, clock, rig.file.simulation.seed), virtual) as stand:
        yield settings | stand.settings, emulated | set(virtual)
