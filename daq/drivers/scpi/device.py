"""A SCPI scanner in a stand file."""

import re
from collections.abc import Sequence
from dataclasses import replace

from calibration.errors import InputError
from daq.drivers.contract import Driver, Input, Inspection, Transport, require_thermocouple
from daq.drivers.scpi.driver import ScpiDriver
from daq.drivers.scpi.measurements import LABELS
from daq.drivers.scpi.settings import ScpiSettings
from daq.drivers.wired import WiredDevice


class ScpiDevice(WiredDevice[ScpiSettings]):
    settings_model = ScpiSettings
    twin = "daq.drivers.scpi.twin:ScpiTwin"
    line_keys = ("baudrate", "parity", "databits", "handshake")

    def complete(self, wanted: Input) -> Input:
        match = re.fullmatch(r"\(?@?([1-9]\d{2,3})\)?", wanted.name, re.ASCII)
        if not match:
            raise InputError(f"'{wanted.name}' is not a scanner's channel. Write 101 for the first one in slot 100.")
        if wanted.quantity not in LABELS:
            raise InputError("A scanner's channel needs the `unit` °C (a thermocouple), Ω, V, mV, mA or Hz.")
        require_thermocouple(wanted, "A scanner's channel")
        return replace(wanted, name=match[1])

    def connect_over(self, transport: Transport, inputs: Sequence[Input]) -> Driver:
        return ScpiDriver(self.settings, inputs, transport)

    def review(self, driver: Driver) -> Inspection:
        assert isinstance(driver, ScpiDriver)
        hints = [f"It is {driver.link.identity}."] if driver.link.identity else []
        if driver.complaint:
            hints.append(f"It did not take a part of the scan's set-up, and says {driver.complaint}.")
        return Inspection([*hints, *driver.link.pacer.hints()])


DEVICE = ScpiDevice
