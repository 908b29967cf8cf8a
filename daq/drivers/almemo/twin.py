"""Virtual ALMEMO loggers on one line. A logger is a V7 if its inputs are named like M0.1, and otherwise a V6."""

import math
import re
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from calibration.units import parse_unit
from daq.drivers.almemo.plug_units import USUAL_TEXTS
from daq.drivers.twins import SimulatedDevice, WiredTwin

_COMMAND = re.compile(rb"([^\r\n]*)[\r\n]+")
_XON = b"\x11"
_LABEL = "Pipe 5.12"  # it ends as the reply to `t0` does
_V7_FLAGS = {" ": "", "!": "H", ">": "O", "-": "B"}


class _Cells(NamedTuple):
    flag: str
    number: str
    unit: str


class VirtualAlmemo:
    """The attributes that do not begin with an underscore are the logger's settings, and may be changed."""

    def __init__(self, simulated: SimulatedDevice) -> None:
        self._simulated = simulated
        self.faults = simulated.faults
        self._inputs = {wanted.name: wanted for wanted in sorted(simulated.inputs, key=lambda wanted: wanted.name)}
        self._v7 = any("." in name for name in self._inputs)
        self._selected = next(iter(self._inputs), "00")
        self._mute = False
        self.german = True
        self.degree = b"\xf8"
        self.table_format = False
        self.measuring = False
        self._units = {name: self._plug_text(wanted.unit or "1") for name, wanted in self._inputs.items()}
        self.date_format = "%d.%m.%y"
        self.clock_error = 0.0  # s
        self.commands: set[str] = set()
        self._memory: list[str] = []

    def _reading(self, name: str) -> tuple[str, float, int, str]:
        """Flag, value, decimals and unit. The flag of a broken sensor is a dash."""
        wanted = self._inputs[name]
        step = self._simulated.resolution(wanted)
        decimals = min(max(math.ceil(-math.log10(step) - 1e-9), 0), 7) if step else 4
        names = (name, f"M{name}")
        flags = {
            "-": self.faults.strikes("no_value", *names),
            ">": self.faults.strikes("over_range", *names),
            "!": self.faults.strikes("limit", *names),
        }
        flag = next((flag for flag, hit in flags.items() if hit), " ")
        if flag == ">":
            value = 1370.0
        elif self.faults.strikes("zero", *names):
            value = 0.0
        else:
            value = self._simulated.raw(wanted)
        return flag, value, decimals, self._units[name]

    def _plug_text(self, unit: str) -> str:
        """Blank if the plug cannot hold the unit."""
        abbreviations = (USUAL_TEXTS | self._simulated.device.settings.plug_units).items()
        texts = [unit, *(text for text, meaning in abbreviations if parse_unit(meaning) == parse_unit(unit))]
        fitting = (text for text in texts if len(text) <= (6 if self._v7 else 2) and max(text) <= "\xff")
        return "" if unit == "1" else next(fitting, "")

    def _listed(self, name: str) -> str:
        flag, value, decimals, unit = self._reading(name)
        number = f"{value:+07.{decimals}f}" if decimals else f"{value:+06.0f}."
        return f"{name}: - - - {unit}" if flag == "-" else f"{name}:{flag}{number} {unit}"

    def _cells(self, name: str) -> _Cells:
        flag, value, decimals, unit = self._reading(name)
        number = f"{value:.{decimals}f}".replace(".", ",").rstrip("0") if decimals else f"{value:.0f},"
        return _Cells(flag, '"- - -"' if flag == "-" else number, unit)

    def _now(self) -> datetime:
        return datetime.fromtimestamp(self._simulated.now() + self.clock_error, self._simulated.zone)

    def remember(self) -> None:
        """Put a scan into the logger's own memory."""
        now = self._now()
        if self._v7 or self.table_format:
            self._memory.append(
                f'"{now:%d.%m.%y}";"{now:%H:%M:%S}";' + ";".join(self._cells(name).number for name in self._inputs)
            )
        else:
            day = now.strftime(self.date_format)
            listing = "\r\n         ".join(map(self._listed, self._inputs))
            self._memory.append(f"{'DATUM' if self.german else 'DATE'}: {day}\r\n{now:%H:%M:%S} {listing}")

    def _read_out(self) -> list[str]:
        lines = ["SPEICHER:" if self.german else "MEMORY:"]
        if self._v7 or self.table_format:
            colon = "" if self._v7 else ":"
            headings = [f'"M{name}{colon} {self._units[name]}"' for name in self._inputs]
            lines.append(";".join(['"DATUM";"ZEIT"' if self.german else '"DATE";"TIME"', *headings]))
        return [*lines, *self._memory]

    def _reply_v6(self, command: str) -> list[str] | None:
        if command == "s" and self.table_format:
            return [";;" + ";".join(self._cells(name).number for name in self._inputs)]
        if command == "s":
            return [self._listed(name) for name in self._inputs]
        if re.fullmatch(r"M\d\d", command):
            self._selected = command[1:]
            return []
        return [self._listed(self._selected)] if command == "p" and self._selected in self._inputs else None

    def _reply_v7(self, command: str) -> list[str] | None:
        if command not in ("s", "f1s", "f1P35", "f1P18"):
            return None
        self.measuring |= command == "f1s"
        cells = {name: self._cells(name) for name in self._inputs}
        if command == "f1P35":
            return [
                f"{name};{flag.strip(' -')};{number};{unit};DIGI;{_LABEL}"
                for name, (flag, number, unit) in cells.items()
            ]
        if command == "f1P18":
            return [
                f"{name};{x};{x};{x};-;0;00:00;01.01;00:00;01.01;{_V7_FLAGS[flag]}"
                for name, (flag, x, _) in cells.items()
            ]
        return [f";{'S' if self.measuring else 'X'};" + ";".join(number for _, number, _ in cells.values())]

    def wake(self) -> None:
        self._mute = False

    def answer(self, command: str) -> bytes:
        self.commands.add(command)
        self._mute |= self.faults.strikes("xoff")
        if self._mute:
            return b""
        if command == "t0":
            lines: list[str] | None = ["A710 7.15" if self._v7 else "A5690-2 6.52"]
        elif command == "P10":
            lines = [f"{'ZEIT' if self.german else 'TIME'}: {self._now():%H:%M:%S}"]
        elif command == "P13":
            lines = [f"{'DATUM' if self.german else 'DATE'}: {self._now():%d.%m.%y}"]
        elif command == "P04":
            lines = self._read_out()
        elif self.faults.strikes("refuse"):
            lines = None
        else:
            lines = self._reply_v7(command) if self._v7 else self._reply_v6(command)
        text = "".join(f"{line}\r\n" for line in (command, *(["ERROR"] if lines is None else lines))) + "\x03"
        reply = text.encode("latin-1", "replace").replace(b"\xb0", self.degree)
        return self.faults.on_the_wire(b"", reply, has_checksum=False)


class AlmemoTwin(WiredTwin):
    def __init__(self, devices: Sequence[SimulatedDevice]) -> None:
        super().__init__(devices)
        self.loggers = {own.device.settings.address or 0: VirtualAlmemo(own) for own in devices}
        self._address = 0

    def serve(self, buffer: bytearray) -> bytes:
        sent = b""
        while match := _COMMAND.match(bytes(buffer)):
            del buffer[: match.end()]
            command = match[1].replace(_XON, b"").decode("latin-1").replace(" ", "")
            if re.fullmatch(r"G\d\d", command):
                self._address = int(command[1:])
                sent += f"{command}\r\n\x03".encode() if self._address in self.loggers else b""
            elif command and (logger := self.loggers.get(self._address)):
                if _XON in match[1]:
                    logger.wake()
                sent += logger.answer(command)
        return sent
