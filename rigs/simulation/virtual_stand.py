"""A stand's devices as virtual instruments, each served on a real socket or pseudo-terminal."""

import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from daq.drivers.contract import TCP_PORT, DeviceSettings
from daq.drivers.modbus import ModbusDevice
from rigs.simulation import emulated_ports
from rigs.simulation.faults import Faults
from rigs.simulation.instruments.almemo import AlmemoLine, VirtualAlmemo
from rigs.simulation.instruments.lines import Line, Serve, SocketLine, TerminalLine
from rigs.simulation.instruments.modbus import ModbusBus, VirtualMeter
from rigs.simulation.world import World

_FAST = 921_600  # baud. A pseudo-terminal has no speed, and at this one the drivers need not pause between frames.


@dataclass
class VirtualStand:
    """`settings` lead the ordinary drivers to the virtual instruments. Everything is keyed by device."""

    world: World
    faults: dict[str, Faults]
    settings: dict[str, DeviceSettings] = field(default_factory=dict)
    loggers: dict[str, VirtualAlmemo] = field(default_factory=dict)


@contextmanager
def serve_virtual(world: World, devices: Collection[str], in_place: bool = False) -> Iterator[VirtualStand]:
    """With `in_place`, a device is served at the port that its stand file names, wherever that can be done."""
    rig = world.rig
    stand = VirtualStand(world, {name: Faults(world, name) for name in devices})
    by_port: dict[str, list[str]] = {}
    with ExitStack() as stack:
        for name in devices:
            stand.settings[name] = settings = rig.devices[name].settings
            if settings.driver != "nidaqmx":
                by_port.setdefault(str(settings.port), []).append(name)
        if ni := {name: stand.faults[name] for name in devices if stand.settings[name].driver == "nidaqmx"}:
            from rigs.simulation.instruments.ni import VirtualNi, installed

            stack.enter_context(installed(VirtualNi(world, ni)))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="thermorig-")))
        for number, (port, names) in enumerate(by_port.items()):
            line = stack.enter_context(
                closing(_open_line(_protocol(stand, names), port, folder / f"tty{number}", in_place))
            )
            if in_place:
                stack.enter_context(emulated_ports.mark(line.port))
            for name in names:
                stand.settings[name] = stand.settings[name].model_copy(
                    update={"port": line.port, "parity": "none"}
                    | ({"baudrate": _FAST} if stand.settings[name].driver == "modbus" else {})
                )
        yield stand


def _protocol(stand: VirtualStand, names: list[str]) -> Serve:
    world, meters = stand.world, {}
    for name in names:
        if isinstance(device := world.rig.devices[name], ModbusDevice):
            meters[device.settings.address or 0] = VirtualMeter(world, name, device, stand.faults[name])
        else:
            stand.loggers[name] = VirtualAlmemo(world, name, stand.faults[name])
    if meters:
        return ModbusBus(meters, str(stand.settings[names[0]].framing)).serve
    return AlmemoLine({stand.settings[name].address or 0: stand.loggers[name] for name in names}).serve


def _open_line(serve: Serve, port: str, spare: Path, in_place: bool) -> Line:
    if match := TCP_PORT.fullmatch(port):
        return SocketLine(serve, int(match[2]) if in_place and match[1] in emulated_ports.LOOPBACK else 0)
    if sys.platform == "win32":
        return SocketLine(serve)
    named = Path(port).absolute()
    is_free = "/" in port and named.parent.is_dir() and not named.exists() and not named.is_relative_to("/dev")
    return TerminalLine(serve, named if in_place and is_free else spare)
