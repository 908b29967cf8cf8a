"""Reading an ALMEMO: its present values, its clock and its memory."""

import re
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from calibration.errors import InputError
from calibration.quality import Quality
from daq.drivers.almemo import replies
from daq.drivers.almemo.link import AlmemoLink
from daq.drivers.almemo.plug_units import judge_unit
from daq.drivers.almemo.replies import Value
from daq.drivers.almemo.settings import AlmemoSettings
from daq.drivers.contract import DeviceError, Input, Sample, Transport, no_sample

_INTERRUPTING_BAUDRATE = 57600  # from here on, reading the memory interrupts a running measurement
_LONGEST_READ_OUT = 6 * 3600.0


class AlmemoDriver:
    def __init__(self, settings: AlmemoSettings, inputs: Sequence[Input], transport: Transport) -> None:
        self._settings = settings
        self._inputs = inputs
        self._transport = transport
        self.link = AlmemoLink(transport, settings)
        self._layouts: dict[str, str] = {}

    def read(self, seconds: float) -> dict[str, Sample]:
        deadline = time.monotonic() + seconds
        self.link.begin(deadline)
        values = self._scan_v7(deadline) if self.link.generation >= 7 else self._checked_scan_v6(deadline)
        return {wanted.channel: self._sample(wanted, values) for wanted in self._inputs}

    def _checked_scan_v6(self, deadline: float) -> dict[str, Value]:
        """The link has no checksum. A value whose layout is new counts only if a second scan shows it again."""
        values = self._scan_v6(deadline)
        if self._layouts != self._layouts_of(values):
            first = self._layouts_of(values)
            values = self._scan_v6(deadline)
            for name, layout in self._layouts_of(values).items():
                if layout in (first[name], self._layouts.get(name)):
                    self._layouts[name] = layout
                elif name in values and values[name].quality.usable:
                    values[name] = replace(values[name], quality=Quality.BAD_REPLY)
        return values

    def _layouts_of(self, values: Mapping[str, Value]) -> dict[str, str]:
        return {wanted.name: values[wanted.name].layout if wanted.name in values else "" for wanted in self._inputs}

    def _scan_v6(self, deadline: float) -> dict[str, Value]:
        text = self.link.ask("s", lambda text: ";" in text or replies.list_values(text), deadline)
        if values := replies.list_values(text):
            return values
        # The logger is set to table format, whose cells name no channel. The setting is the user's, so it stays.
        for name in {wanted.name for wanted in self._inputs if "." not in wanted.name}:
            self.link.pacer.wait(deadline)  # were the logger deaf to this, `p` would give another channel
            self.link.send(f"M{name}")
            try:
                values |= replies.list_values(self.link.ask("p", replies.list_values, deadline))
            except DeviceError as error:
                if error.quality != Quality.REFUSED:
                    raise
                self.link.begin(deadline)
        return values

    def _scan_v7(self, deadline: float) -> dict[str, Value]:
        state = self.link.ask("s", lambda text: re.search(r";[SX](;|\s*$)", text), deadline)
        if re.search(r";X(;|\s*$)", state):  # a stopped V7 repeats its last values
            self.link.ask("f1s", lambda text: re.match(r"\s*f1\s*s", text), deadline)
        values = replies.v7_values(self._listing("P35", deadline))
        faults = replies.v7_faults(self._listing("P18", deadline))
        for name, value in values.items():
            if fault := faults.get(name, Quality.BAD_REPLY):
                values[name] = replace(value, quality=fault)
        return values

    def _listing(self, command: str, deadline: float) -> str:
        text = self.link.ask(f"f1{command}", lambda text: command in text and ";" in text, deadline)
        return text.partition(command)[2]

    def read_clock(self) -> datetime:
        """The logger's own time, which has no zone."""
        deadline = time.monotonic() + 10 * self._settings.timeout
        self.link.begin(deadline)
        day, hour, same_day = (
            self.link.ask(command, lambda text: re.search(r"\d\d[.:]\d\d[.:]\d\d", text), deadline)
            for command in ("P13", "P10", "P13")
        )
        if day != same_day:  # midnight came between the questions
            return self.read_clock()
        if (when := replies.clock_time(hour, day)) is None:
            raise DeviceError("the logger's clock is not set", Quality.BAD_REPLY)
        return when

    def read_memory(self) -> Iterator[tuple[datetime, dict[str, Sample]]]:
        """Everything that the logger has recorded itself, by its own clock."""
        if self._settings.baudrate >= _INTERRUPTING_BAUDRATE:
            raise InputError(
                f"At {_INTERRUPTING_BAUDRATE} baud or more, reading an ALMEMO's memory interrupts its own recording. "
                "Use a cable that is set to 9600 baud."
            )
        deadline = time.monotonic() + _LONGEST_READ_OUT
        self.link.begin(deadline)
        text = self.link.ask("P04", lambda text: re.search("SPEICHER|MEMORY", text), deadline, self._settings.timeout)
        for when, values in replies.memory_scans(text):
            yield (
                when,
                {wanted.channel: self._sample(wanted, values) for wanted in self._inputs if wanted.name in values},
            )

    def close(self) -> None:
        self._transport.close()

    def _sample(self, wanted: Input, values: Mapping[str, Value]) -> Sample:
        value = values.get(wanted.name)
        if value is None:
            active = ", ".join(f"M{name}" for name in sorted(values)) or "none"
            return no_sample(Quality.NO_VALUE, f"the logger reports no M{wanted.name}; its active inputs are {active}")
        if value.quality.usable:
            if value.unit == "!C":
                return Sample(value.number, Quality.NO_COLD_JUNCTION, "cold-junction compensation is off in the plug")
            if wanted.unit:
                verdict = judge_unit(value.unit, wanted.unit, self._settings.plug_units)
                return Sample(value.number, max(value.quality, verdict.quality), verdict.detail)
        return Sample(value.number, value.quality)
