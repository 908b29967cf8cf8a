"""Whether a device's registers make sense together. One plausible voltage proves nothing, so all are read."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress

from calibration.units import parse_unit
from daq.drivers.contract import DeviceError, Input, Inspection
from daq.drivers.modbus.driver import ModbusDriver
from daq.drivers.modbus.profile import Profile
from daq.drivers.modbus.settings import ModbusSettings
from daq.drivers.transports import open_transport

# Of a value that is not zero, in the working unit.
_PLAUSIBLE = {
    "voltage": (0.01, 1500),
    "current": (1e-4, 1e4),
    "power": (1e-3, 1e7),
    "frequency": (10, 500),
    "irradiance": (1e-3, 2500),
}
_ANY_QUANTITY = (0, 1e12)
_PHASES = ("power_l1", "power_l2", "power_l3")


def _read_all(settings: ModbusSettings, profile: Profile) -> dict[int, int]:
    inputs = [Input(name, name) for name in profile.inputs]
    with closing(ModbusDriver(settings, profile, inputs, open_transport(settings))) as driver:
        for _ in range(2):  # as in the logger, a miss lengthens the pauses of the second try
            with suppress(DeviceError):
                return driver.read_registers(10 * settings.timeout)[0]
    return {}


def _values(profile: Profile, registers: Mapping[int, int]) -> dict[str, float]:
    """Every input of the profile that has a value, in the working unit."""
    values = {}
    for name, register in profile.inputs.items():
        if registers.keys() >= set(register.addresses):
            sample = profile.decode(name, registers)
            if sample.quality.usable:
                values[name] = parse_unit(register.unit).to_working(sample.value)
    return values


def _absurd(profile: Profile, values: Mapping[str, float]) -> list[str]:
    absurd = []
    for name, value in values.items():
        low, high = _PLAUSIBLE.get(parse_unit(profile.inputs[name].unit).quantity, _ANY_QUANTITY)
        if value and not low <= abs(value) <= high:
            absurd.append(name)
    return absurd


def inspect_registers(settings: ModbusSettings, profile: Profile, inputs: Sequence[Input]) -> Inspection:
    registers = _read_all(settings, profile)
    values = _values(profile, registers)
    if absurd := _absurd(profile, values):
        seen = f"{absurd[0]} reads {values[absurd[0]]:.4g}."
        other = profile.model_copy(update={"word_order": "little" if profile.word_order == "big" else "big"})
        swapped = _values(other, registers)
        if swapped and not _absurd(other, swapped):
            return Inspection([f'{seen} With `word_order = "{other.word_order}"` all values are plausible.'], True)
        return Inspection([f"{seen} Check the `profile`."], any(wanted.name in absurd for wanted in inputs))
    phases = sum(values.get(phase, math.nan) for phase in _PHASES)
    total = values.get("power", math.nan)
    if abs(phases - total) > 0.1 * abs(total) + 30:
        advice = "Unless the load just changed, check the `profile`."
        return Inspection([f"The phases add up to {phases:.0f} W, but the total is {total:.0f} W. {advice}"])
    return Inspection()
