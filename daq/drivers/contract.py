"""All that the logger knows of a driver, and all that a driver is told."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

from pydantic import Field, field_validator

from calibration.errors import InputError, ThermorigError
from calibration.quality import Quality
from calibration.sensors import SensorModel
from calibration.settings import Duration, Settings

TCP_PORT = re.compile(r"tcp://(\[[^\]]+\]|[^:/\s]+):(\d{1,5})/?")


class DeviceSettings(Settings):
    """A [devices.NAME] table. What is left out comes from the profile, or from the protocol's custom."""

    driver: str
    port: str | None = None
    baudrate: int | None = Field(default=None, gt=0)
    parity: Literal["none", "even", "odd"] | None = None
    stopbits: Literal[1, 2] = 1
    timeout: Duration = Field(default=2.0, gt=0)
    address: int | None = Field(default=None, ge=0, le=255, strict=True)
    simulate: bool = False

    profile: str | None = None
    framing: Literal["rtu", "tcp"] | None = None  # "rtu" on a tcp:// port suits a transparent serial server
    word_order: Literal["big", "little"] | None = None
    max_registers: int | None = Field(default=None, ge=1, le=125)

    adc_timing: Literal["high-speed", "high-resolution", "best-50-hz", "best-60-hz"] | None = None
    wiring: Literal["differential", "rse", "nrse"] = "differential"

    @field_validator("port")
    @classmethod
    def _is_a_port(cls, port: str) -> str:
        match = TCP_PORT.fullmatch(port)
        if not port or (
            ("://" in port or re.fullmatch(r"[\w.-]+:\d+", port)) and not (match and int(match[2]) < 65536)
        ):
            raise InputError(f"'{port}' is neither a serial port nor of the form tcp://host:port.")
        return port

    @property
    def on_network(self) -> bool:
        return bool(self.port and self.port.startswith("tcp://"))


@dataclass(frozen=True)
class Input:
    """One channel, as its driver sees it."""

    channel: str
    name: str
    unit: str | None = None
    sensor: SensorModel | None = None
    terminal: str | None = None  # where a counter's pulses come in
    counter: bool = False
    wraps_at: float | None = None


class Sample(NamedTuple):
    value: float
    quality: Quality = Quality.GOOD
    detail: str = ""


def no_sample(quality: Quality, detail: str = "") -> Sample:
    return Sample(math.nan, quality, detail)


class DeviceError(ThermorigError):
    """A whole device gave nothing. `quality` is the reason that its channels will carry."""

    def __init__(self, message: str, quality: Quality) -> None:
        super().__init__(message)
        self.quality = quality


class Transport(Protocol):
    """Moves bytes. It opens itself when first used, and closes itself and raises DeviceError on any fault."""

    def send(self, data: bytes) -> None: ...

    def receive(self, seconds: float) -> bytes:
        """Whatever has arrived, as soon as anything has; empty after `seconds` of silence."""

    def close(self) -> None: ...


class Driver(Protocol):
    def read(self, seconds: float) -> dict[str, Sample]:
        """One sample for each channel, within `seconds`, or DeviceError. The next call starts afresh."""

    def close(self) -> None: ...


class DeviceKind(Protocol):
    """What a driver's module offers. Its constructor validates the settings and touches no hardware."""

    settings: DeviceSettings  # with the defaults filled in

    def __init__(self, settings: DeviceSettings, profile_folders: Sequence[Path]) -> None: ...

    def complete(self, wanted: Input) -> Input:
        """The input with all that the device knows about it filled in, or InputError."""

    def connect(self, inputs: Sequence[Input], transport: Transport) -> Driver: ...
