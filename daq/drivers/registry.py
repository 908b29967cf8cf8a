"""The protocols that a stand file's `driver` can name."""

from collections.abc import Sequence
from pathlib import Path

from calibration.errors import InputError, suggest
from daq.drivers.almemo import AlmemoDevice
from daq.drivers.contract import DeviceKind, DeviceSettings
from daq.drivers.modbus import ModbusDevice
from daq.drivers.ni import NiDevice

_WIRED = {"port", "baudrate", "parity", "stopbits", "address"}
_KINDS: dict[str, tuple[type[DeviceKind], set[str]]] = {
    "almemo": (AlmemoDevice, {"port", "baudrate", "address"}),
    "modbus": (ModbusDevice, _WIRED | {"profile", "framing", "word_order", "max_registers"}),
    "nidaqmx": (NiDevice, {"port", "adc_timing", "wiring"}),
}


def describe_device(settings: DeviceSettings, profile_folders: Sequence[Path]) -> DeviceKind:
    if settings.driver not in _KINDS:
        raise InputError(f"There is no driver '{settings.driver}'. {suggest(settings.driver, _KINDS)}")
    kind, keys = _KINDS[settings.driver]
    for key in sorted(settings.model_fields_set - keys - {"driver", "timeout", "simulate"}):
        raise InputError(f"`{key}` means nothing to the {settings.driver} driver. Remove it.")
    return kind(settings, profile_folders)
