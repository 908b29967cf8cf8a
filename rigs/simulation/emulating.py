"""Serving a stand's virtual instruments in real time, to any client."""

from collections.abc import Iterator
from contextlib import contextmanager

from calibration.errors import InputError
from daq.clock import SystemClock
from rigs.rig import Rig
from rigs.simulation.virtual_stand import serve_virtual
from rigs.simulation.world import World


@contextmanager
def emulate(rig: Rig, seed: int | None) -> Iterator[dict[str, str]]:
    """Gives each device's port. NI hardware has no wire, so only `log --simulate` can stand in for it."""
    wired = [name for name, device in rig.devices.items() if device.settings.driver != "nidaqmx"]
    if not wired:
        raise InputError(f"{rig.path} has no Modbus or ALMEMO device to serve.")
    with serve_virtual(
        World(rig, SystemClock(), rig.file.simulation.seed if seed is None else seed), wired, in_place=True
    ) as stand:
        yield {name: str(settings.port) for name, settings in stand.settings.items()}
