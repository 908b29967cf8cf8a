"""A virtual 34970A with a 20-channel multiplexer in each of its three slots.

Set up wrongly, it reads as the real one would: another type of thermocouple or two wires give wrong numbers.
"""

import re
from collections.abc import Sequence
from typing import cast

from calibration.thermocouple import ThermocoupleType
from calibration.units import parse_unit
from daq.drivers.twin_wiring import LEADS, TERMINALS, misread_thermocouple
from daq.drivers.twins import SimulatedDevice, WiredTwin

_CONFIGURE = re.compile(r"CONF:(TEMP|FRES|RES|VOLT:DC|CURR:DC|FREQ) (?:TC,([EJKNT]),)?\(@(\d+)\)")
_ACCEPTED = re.compile(r"ABOR|TRIG:(SOUR IMM|COUN 1)|FORM:READ:(TIME|ALAR) OFF|UNIT:TEMP C,.*")
_LABELS = {"TEMP": "C", "FRES": "OHM", "RES": "OHM", "VOLT:DC": "VDC", "CURR:DC": "ADC", "FREQ": "HZ"}
_CHANNELS = {"FRES": range(1, 11), "CURR:DC": range(21, 23)}  # of a module; otherwise 1 to 20
_OVERLOAD = 9.9e37


class ScpiTwin(WiredTwin):
    def __init__(self, devices: Sequence[SimulatedDevice]) -> None:
        super().__init__(devices)
        (self._simulated,) = devices
        self._faults = self._simulated.faults
        self._inputs = {wanted.name: wanted for wanted in self._simulated.inputs}
        self.reset()

    def reset(self) -> None:
        """As *RST does."""
        self._functions: dict[str, tuple[str, str]] = {}  # of each channel, with the type of its thermocouple
        self._scan_list: list[str] = []
        self._checked: list[str] = []
        self._labels: set[str] = set()
        self._errors: list[str] = []

    def serve(self, buffer: bytearray) -> bytes:
        *commands, buffer[:] = buffer.split(b"\n")
        replies = (self._obey(command.decode("latin-1").strip().upper()) for command in commands)
        lines = (f"{reply}\r\n".encode() for reply in replies if reply)
        return b"".join(self._faults.on_the_wire(b"", line, has_checksum=False) for line in lines)

    def _obey(self, command: str) -> str | None:
        channels = re.findall(r"\d{3,4}", command.partition("@")[2])
        if command == "*IDN?":
            return "HEWLETT-PACKARD,34970A,0,13-2-2"
        if command == "SYST:ERR?":
            return self._errors.pop(0) if self._errors else '+0,"No error"'
        if command == "READ?":
            return ",".join(map(self._reading, self._scan_list))
        if command == "*CLS":
            self._errors.clear()
        elif match := _CONFIGURE.fullmatch(command):
            self._configure(match[1], match[2], match[3])
        elif command.startswith("ROUT:SCAN "):
            self._scan_list = sorted(channels)
        elif command.startswith("SENS:TEMP:TRAN:TC:CHEC ON,"):
            self._checked = channels
        elif match := re.fullmatch(r"FORM:READ:(UNIT|CHAN) ON", command):
            self._labels.add(match[1])
        elif not _ACCEPTED.fullmatch(command):
            self._errors.append('-113,"Undefined header"')
        return None

    def _configure(self, function: str, thermocouple: str, channel: str) -> None:
        slot, number = divmod(int(channel), 100)
        if slot > 3 or number not in _CHANNELS.get(function, range(1, 21)) or self._faults.strikes("refuse", channel):
            self._errors.append('+112,"Channel list: channel number out of range"')
            return
        self._functions[channel] = function, thermocouple
        self._scan_list = [channel]
        self._labels.clear()

    def _reading(self, channel: str) -> str:
        function, thermocouple = self._functions.get(channel, ("VOLT:DC", ""))
        text = f"{self._number(channel, function, thermocouple):+.8E}"
        if "UNIT" in self._labels:
            text += f" {_LABELS[function]}"
        return f"{text},{channel}" if "CHAN" in self._labels else text

    def _number(self, channel: str, function: str, thermocouple: str) -> float:
        if self._faults.strikes("no_value", channel) or self._faults.strikes("over_range", channel):
            is_unchecked = function == "TEMP" and channel not in self._checked
            return TERMINALS if is_unchecked else _OVERLOAD  # an open thermocouple seems as warm as its terminals
        wanted = self._inputs.get(channel)
        if wanted is None or self._faults.strikes("zero", channel):
            return 0.0
        number = parse_unit(wanted.unit or "1").to_working(self._simulated.raw(wanted))
        if function == "TEMP" and thermocouple != wanted.thermocouple:
            return misread_thermocouple(number, wanted.thermocouple, cast(ThermocoupleType, thermocouple))
        return number + LEADS if function == "RES" else number
