"""All that the rest of the program knows of a driver, and all that a driver is told."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import ClassVar, Generic, NamedTuple, Protocol, Self, TypeVar

from pydantic import Field

from calibration.errors import InputError, ThermorigError
from calibration.quality import Quality
from calibration.sensors import SensorModel
from calibration.settings import Duration, Settings
from calibration.thermocouple import ThermocoupleType
from calibration.units import parse_unit
from daq.clock import Clock, SystemClock
from daq.drivers.outputs import Output


class DeviceSettings(Settings):
    """The keys that every [devices.NAME] table has. A driver adds its own in a subclass, as pydantic fields."""

    driver: str  # the driver's name
    timeout: Duration = Field(default=2.0, gt=0)  # how long a reply may take
    simulate: bool = False  # puts a virtual instrument in this device's place


S = TypeVar("S", bound=DeviceSettings)


@dataclass(frozen=True)
class Input:
    """One channel, as its driver sees it. `name` is the channel's `input` in the stand file."""

    channel: str
    name: str
    unit: str | None = None
    sensor: SensorModel | None = None
    terminal: str | None = None  # where a counter's pulses come in
    counter: bool = False
    wraps_at: float | None = None

    @property
    def quantity(self) -> str:
        """Of what arrives, such as "temperature" or "voltage"."""
        return parse_unit(self.unit or "1").quantity

    @property
    def thermocouple(self) -> ThermocoupleType:
        """The type to set an instrument to, if the input is a thermocouple: its sensor's, or else K."""
        return (self.sensor.thermocouple if self.sensor else None) or "K"


def require_thermocouple(wanted: Input, what: str) -> None:
    """For an instrument that measures temperatures only by thermocouples. `what` begins the message."""
    if wanted.quantity == "temperature" and wanted.sensor and not wanted.sensor.thermocouple:
        raise InputError(
            f'{what} in °C is a thermocouple, and this sensor is not one. For a Pt100 or Pt1000, write unit = "Ω".'
        )


class Sample(NamedTuple):
    """One reading, in its input's unit. `detail` tells the user why it is not good, or what a usable one assumes.

    The quality `MISSING` says that the device has no new value yet, which is no fault.
    """

    value: float
    quality: Quality = Quality.GOOD
    detail: str = ""


def no_sample(quality: Quality, detail: str = "") -> Sample:
    return Sample(math.nan, quality, detail)


class DeviceError(ThermorigError):
    """A whole device gave nothing. `quality` is the reason that its channels will carry.

    A driver that knows the cause gives a `hint`, which `check` then shows in place of guesses.
    """

    def __init__(self, message: str, quality: Quality, hint: str = "") -> None:
        super().__init__(message)
        self.quality = quality
        self.hint = hint


class Transport(Protocol):
    """Moves bytes. It opens itself when first used, and closes itself and raises DeviceError on any fault."""

    @property
    def opened_at(self) -> float:
        """When it last opened, by `time.monotonic()` [s]. Before that, minus infinity."""

    @property
    def heard_at(self) -> float:
        """When it last received anything, likewise."""

    def send(self, data: bytes) -> None: ...

    def receive(self, seconds: float) -> bytes:
        """Whatever has arrived, as soon as anything has; empty after `seconds` of silence."""

    def close(self) -> None: ...


class Driver(Protocol):
    """Reads one device. The logger does the retries, the back-off and the storing."""

    def read(self, seconds: float) -> dict[str, Sample]:
        """One sample for each input, keyed by its channel, within `seconds`. The next call starts afresh."""

    def close(self) -> None: ...


class Memory(Protocol):
    """The scans that a device has recorded by itself. Its times have no zone."""

    def read_clock(self) -> datetime: ...

    def read_memory(self) -> Iterator[tuple[datetime, dict[str, Sample]]]: ...

    def close(self) -> None: ...


class Reading(NamedTuple):
    """One channel of a stored record, calibrated, in `unit`."""

    value: float
    unit: str
    quality: Quality
    simulated: bool


class Publisher(Protocol):
    """Passes each stored record on to other programs. Both methods raise DeviceError while that cannot be done."""

    def verify(self, seconds: float) -> None:
        """Wait for the connection, for at most `seconds`."""

    def publish(self, time: datetime, readings: Mapping[str, Reading]) -> None:
        """It must not wait for anything."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Offer:
    """An input that a device says it has, with its present value in `unit`."""

    input: str
    value: float
    unit: str


class Inspection(NamedTuple):
    """What a closer look at a device showed."""

    hints: Sequence[str] = ()
    misread: bool = False  # a channel's values are wrong, although they look valid
    offers: Sequence[Offer] = ()


class Device(ABC, Generic[S]):
    """A [devices.NAME] table, checked. Each driver has one subclass, which describes it.

    Only `connect` must be written. Only `inspect`, `publisher` and a driver's own methods may touch hardware.
    """

    settings_model: ClassVar[type[DeviceSettings]] = DeviceSettings
    twin: ClassVar[str | None] = None  # "module:Class" of its `Twin`. Without one, the device cannot be simulated.
    file_format: ClassVar[str | None] = None  # of the files that the device writes itself, as the importers name it
    clock: Clock = SystemClock()  # for waits that span samples. On a virtual port it is the simulation's.

    def __init__(self, settings: S, folders: Sequence[Path]) -> None:
        """`folders` are where to look for files that the settings name: the stand file's, then the built-in one."""
        self.settings = settings

    @abstractmethod
    def connect(self, inputs: Sequence[Input]) -> Driver:
        """A driver for these inputs. It opens its connection when it is first read, and again after a fault."""

    def complete(self, wanted: Input) -> Input:
        """The input with all that the device knows about it filled in. Raises InputError if there is no such input."""
        return wanted

    def complete_output(self, wanted: Output) -> Output:
        """Likewise for an output. The device's driver is then also a `Writer`, and may be given no inputs."""
        raise InputError(f"A device with the driver '{self.settings.driver}' has no outputs.")

    @property
    def description(self) -> str:
        """A word or two for the report."""
        return self.settings.driver

    @property
    def bus(self) -> str | None:
        """Devices on one bus are read one after the other. Without a bus, a device has a thread to itself."""
        return None

    def conflicts(self, other: Self) -> Iterable[str]:
        """Why this device cannot be on one stand with another of its driver. Each follows the two devices' names."""
        return ()

    def explain_error(self, error: DeviceError) -> Iterable[str]:
        """For `check`: the likely causes of a device that gives nothing."""
        return ()

    def review(self, driver: Driver) -> Inspection:
        """For `check`: what one of this device's drivers has learnt from its reads, whether or not they succeeded."""
        return Inspection()

    def inspect(self, inputs: Sequence[Input]) -> Inspection:
        """For `check`: a closer look at a device that answers. No driver of it is open meanwhile."""
        return Inspection()

    def memory(self, inputs: Sequence[Input]) -> Memory | None:
        """For `fill`, if the device keeps its own scans."""
        return None

    def publisher(self) -> Publisher | None:
        """If the stand file asks the device to pass records on. It may begin to connect at once."""
        return None

    def input_of_column(self, heading: str) -> str | None:
        """The input whose values stand under this heading, in a file of `file_format`."""
        return None
