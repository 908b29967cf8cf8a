"""NI hardware in a stand file."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Self

from calibration.errors import InputError
from calibration.units import parse_unit
from daq.drivers.contract import Device, Driver, Input, require_thermocouple
from daq.drivers.nidaqmx.driver import NiDriver
from daq.drivers.nidaqmx.outputs import complete_output
from daq.drivers.nidaqmx.settings import NiSettings
from daq.drivers.outputs import Output


class NiDevice(Device[NiSettings]):
    settings_model = NiSettings
    twin = "daq.drivers.nidaqmx.twin:NiTwin"

    def complete(self, wanted: Input) -> Input:
        name = f"{self.settings.port}/{wanted.name}" if self.settings.port and "/" not in wanted.name else wanted.name
        match = re.fullmatch(r"/?[\w-]+/(ai|ctr)\d+", name)
        if not match:
            raise InputError(f"'{wanted.name}' is not an NI input. Write it like cDAQ1Mod1/ai0 or cDAQ1Mod3/ctr0.")
        quantity = parse_unit(wanted.unit).quantity if wanted.unit else None
        if match[1] == "ctr":
            if quantity != "pulses":
                raise InputError(
                    'An NI counter counts edges, so that a still turbine reads zero. Write unit = "pulses".'
                )
            return replace(wanted, name=name, counter=True, wraps_at=wanted.wraps_at or 2.0**32)
        if quantity not in ("temperature", "resistance", "voltage", "current"):
            raise InputError("An NI analog input needs the `unit` °C (a thermocouple), Ω, V, mV or mA.")
        require_thermocouple(wanted, "An NI input")
        return replace(wanted, name=name)

    def complete_output(self, wanted: Output) -> Output:
        return complete_output(wanted, self.settings.port)

    def connect(self, inputs: Sequence[Input]) -> Driver:
        return NiDriver(self.settings, inputs)

    def conflicts(self, other: Self) -> Iterator[str]:
        if self.settings.simulate != other.settings.simulate:
            yield "need the same `simulate`: NI devices are simulated all together or not at all."


DEVICE = NiDevice
