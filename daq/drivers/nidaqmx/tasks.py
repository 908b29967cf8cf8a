"""The two kinds of NI task that read. Each opens when it is first read, and again after `close`."""

import contextlib
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from calibration.quality import Quality
from daq.drivers.contract import DeviceError, Input, Sample, no_sample
from daq.drivers.nidaqmx.channels import (
    STATE_THE_SHUNT,
    USUAL_SHUNT,
    add_channel,
    lacks_shunt,
    set_if_supported,
    to_sample,
)
from daq.drivers.nidaqmx.errors import NEEDS_CLOCK, code_of, translate
from daq.drivers.nidaqmx.settings import NiSettings

_RATE = 2000.0  # Hz, for modules that need a sample clock. The slowest rate of many of them is above 1.6 kHz.
_SAMPLES = 200  # 0.1 s, which is a whole number of periods of both 50 and 60 Hz
_RETRY_AFTER = 60.0  # s, for an input that the task did not take
_SHUNT_ASSUMED = f"The module has no shunt of its own, and {USUAL_SHUNT:g} Ω is assumed. {STATE_THE_SHUNT}"


class Task:
    def __init__(self, inputs: Sequence[Input]) -> None:
        self.inputs = inputs
        self._task: Any = None

    def read(self, nidaqmx: Any, timeout: float) -> dict[str, Sample | DeviceError]:
        raise NotImplementedError

    def close(self) -> None:
        task, self._task = self._task, None
        if task is not None:
            with contextlib.suppress(Exception):  # a task on an unplugged device may fail to close in any way
                task.close()


class CounterTask(Task):
    """NI allows only one counter in a task. It counts from zero when the task starts."""

    def read(self, nidaqmx: Any, timeout: float) -> dict[str, Sample | DeviceError]:
        (wanted,) = self.inputs
        is_new = self._task is None
        if is_new:
            self._task = nidaqmx.Task()
            channel = self._task.ci_channels.add_ci_count_edges_chan(wanted.name)
            if wanted.terminal:
                channel.ci_count_edges_term = wanted.terminal
            self._task.start()
        count = float(self._task.read(timeout=timeout))
        return {wanted.channel: Sample(count, Quality.COUNTER_RESET if is_new else Quality.GOOD)}


class AnalogTask(Task):
    """All analog inputs share one task, because a chassis runs only a few at a time."""

    def __init__(self, inputs: Sequence[Input], settings: NiSettings) -> None:
        super().__init__(inputs)
        self._settings = settings
        self._is_clocked = False
        self._detects_open = False
        self._rejected: dict[str, DeviceError] = {}
        self._remarks: dict[str, str] = {}
        self._retry_at = 0.0

    @property
    def _taken(self) -> list[Input]:
        return [wanted for wanted in self.inputs if wanted.channel not in self._rejected]

    def read(self, nidaqmx: Any, timeout: float) -> dict[str, Sample | DeviceError]:
        try:
            return self._read(nidaqmx, timeout)
        except nidaqmx.errors.DaqError as error:
            if self._is_clocked or code_of(error) not in NEEDS_CLOCK:
                raise
        self.close()
        self._is_clocked = True
        return self._read(nidaqmx, timeout)

    def _read(self, nidaqmx: Any, timeout: float) -> dict[str, Sample | DeviceError]:
        if self._rejected and time.monotonic() >= self._retry_at:
            self.close()
        if self._task is None:
            self._open(nidaqmx)
        outcomes: dict[str, Sample | DeviceError] = dict(self._rejected)
        if not self._taken:
            self.close()
            return outcomes
        if self._is_clocked:
            self._task.start()
        numbers = self._task.read(_SAMPLES if self._is_clocked else 1, timeout=timeout)
        means = np.reshape(numbers, (len(self._taken), -1)).mean(axis=1)
        broken = self._open_thermocouples()
        if self._is_clocked:
            self._task.stop()
        for wanted, number in zip(self._taken, means, strict=True):
            if wanted.name in broken:
                outcomes[wanted.channel] = no_sample(Quality.SENSOR_BREAK, "the module finds the thermocouple open")
            else:
                sample = to_sample(wanted, float(number))
                outcomes[wanted.channel] = sample._replace(detail=self._remarks.get(wanted.channel, ""))
        return outcomes

    def _open_thermocouples(self) -> list[str]:
        stream = self._task.in_stream
        # The list is valid only after the first question has been asked.
        return list(stream.open_thrmcpl_chans) if self._detects_open and stream.open_thrmcpl_chans_exist else []

    def _open(self, nidaqmx: Any) -> None:
        self._rejected = {}
        self._retry_at = time.monotonic() + _RETRY_AFTER
        while not self._add_channels(nidaqmx):
            self.close()  # a channel cannot be taken out of a task
        if self._is_clocked and self._taken:
            finite = nidaqmx.constants.AcquisitionType.FINITE
            self._task.timing.cfg_samp_clk_timing(_RATE, sample_mode=finite, samps_per_chan=_SAMPLES)
        elif self._taken:
            self._task.start()

    def _add_channels(self, nidaqmx: Any) -> bool:
        """Make a new task, and say whether it took every input that was still wanted."""
        self._task = nidaqmx.Task()
        self._detects_open = False
        self._remarks = {}
        wanted_now = self._taken
        for wanted in wanted_now:
            try:
                channel = add_channel(nidaqmx.constants, self._task, wanted, self._settings)
                if wanted.quantity == "temperature":
                    self._detects_open |= set_if_supported(channel, "ai_open_thrmcpl_detect_enable", True)
                if lacks_shunt(nidaqmx.constants, channel, wanted, self._settings):
                    self._remarks[wanted.channel] = _SHUNT_ASSUMED
            except nidaqmx.errors.DaqError as error:
                if code_of(error) in NEEDS_CLOCK:
                    raise
                self._rejected[wanted.channel] = translate(error)
        return self._taken == wanted_now
