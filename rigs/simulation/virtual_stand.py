"""A stand's devices as virtual instruments. Those with a port are served on a real socket or pseudo-terminal."""

import pkgutil
import sys
import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from daq.drivers.contract import Device, DeviceSettings, Driver, Input
from daq.drivers.transports import tcp_endpoint
from daq.drivers.twins import Twin, WiredTwin
from daq.drivers.wired import WiredDevice
from rigs.simulation import emulated_ports
from rigs.simulation.faults import Connection
from rigs.simulation.lines import Accept, Line, SocketLine, TerminalLine
from rigs.simulation.simulated_device import Simulated
from rigs.simulation.world import World


@dataclass
class VirtualStand:
    """`devices` lead to the virtual instruments, and to nothing else. Everything is keyed by the device's name."""

    world: World
    simulated: dict[str, Simulated]
    devices: dict[str, Device[Any]] = field(default_factory=dict)
    twins: dict[str, Twin | WiredTwin] = field(default_factory=dict)


class _ThroughTwin(Device[DeviceSettings]):
    """Takes the place of a device without a port, so that none of its own methods can reach hardware."""

    def __init__(self, twin: Twin, simulated: Simulated) -> None:
        super().__init__(simulated.device.settings, ())
        self._twin = twin
        self._simulated = simulated

    def connect(self, inputs: Sequence[Input]) -> Driver:
        return self._twin.connect(self._simulated)


@contextmanager
def serve_virtual(world: World, names: Collection[str], in_place: bool = False) -> Iterator[VirtualStand]:
    """With `in_place`, a device is served at the port that its stand file names, wherever that can be done."""
    world.config.require_twins(names)
    stand = VirtualStand(world, {name: Simulated(world, name) for name in names})
    groups: dict[tuple[str, str | None], list[Simulated]] = defaultdict(list)
    for simulated in stand.simulated.values():
        device = simulated.device
        groups[str(device.twin), device.bus if isinstance(device, WiredDevice) else None].append(simulated)

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="thermorig-")))
        for number, ((reference, port), group) in enumerate(groups.items()):
            twin = pkgutil.resolve_name(reference)(group)
            stand.twins |= {simulated.name: twin for simulated in group}
            if port is None:
                stack.callback(twin.close)
                stand.devices |= {simulated.name: _ThroughTwin(twin, simulated) for simulated in group}
                continue
            faults = [simulated.faults for simulated in group]
            accept = partial(Connection, twin.serve, faults)
            line = stack.enter_context(closing(_open_line(accept, port, folder / f"tty{number}", in_place)))
            if in_place:
                stack.enter_context(emulated_ports.mark(line.port))
            needs_rest = any(own.needs_rest for own in faults)
            for simulated in group:
                assert isinstance(simulated.device, WiredDevice)
                stand.devices[simulated.name] = simulated.device.on_virtual_port(line.port, needs_rest)
                stand.devices[simulated.name].clock = world.clock
        yield stand


def _open_line(accept: Accept, port: str, spare: Path, in_place: bool) -> Line:
    if endpoint := tcp_endpoint(port):
        return SocketLine(accept, endpoint.number if in_place and endpoint.host in emulated_ports.LOOPBACK else 0)
    if sys.platform == "win32":
        return SocketLine(accept)
    named = Path(port).absolute()
    is_free = "/" in port and named.parent.is_dir() and not named.exists() and not named.is_relative_to("/dev")
    return TerminalLine(accept, named if in_place and is_free else spare)
