"""A stand's devices, by name."""

from collections.abc import Mapping
from typing import Any

from calibration.errors import InputError, suggest
from daq.drivers.contract import Device


def find_device(name: str, devices: Mapping[str, Device[Any]]) -> Device[Any]:
    if name not in devices:
        raise InputError(f"There is no device '{name}'. {suggest(name, devices)}")
    return devices[name]
