"""The [outputs] and [interlocks] of a stand file: what may be set, and what must never happen."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from calibration.errors import InputError, suggest
from calibration.settings import Duration, Settings, UnitText
from calibration.units import Unit, parse_unit
from daq.drivers.contract import Device
from daq.drivers.outputs import Output
from rigs.stand.devices import find_device

_DAYS_OF_WEAR = 1000  # of writing at the daily limit, which a memory that wears out is to last


class OutputSettings(Settings):
    device: str  # the name of a [devices] table
    output: str  # the output, as that device or its profile calls it
    min: float  # [output's unit] nothing below this is ever written
    max: float  # [output's unit] nothing above this is ever written
    safe: float  # [output's unit] is written at once, without the ramp, whenever control begins or ends
    unit: UnitText | None = None  # the output's unit, where the device does not know it
    ramp: PositiveFloat | None = None  # [output's unit/min] the fastest change
    read_back: str | None = None  # an input of the device that is wired to it, where the device cannot tell its value
    # [output's unit] by how much the read-back may differ; by default the device's
    tolerance: PositiveFloat | None = None
    # [1/d] the limit on writes; by default a thousandth of what a memory that wears out lasts
    max_writes_per_day: PositiveInt | None = None
    description: str = ""  # text for people

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.min >= self.max:
            raise InputError("`min` must be less than `max`.")
        if not self.min <= self.safe <= self.max:
            raise InputError(f"`safe` ({self.safe:g}) must lie between `min` and `max`.")
        return self


class Bounds(Settings):
    """In the channel's working unit."""

    above: float | None = None  # [working unit] a value above this meets the condition
    below: float | None = None  # [working unit] a value below this meets the condition

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.above is None and self.below is None:
            raise InputError("Give `above`, `below` or both.")
        return self


class Interlock(Bounds):
    """It trips when its channel is above `above` or below `below`, or has no valid value."""

    channel: str  # the measured or calculated channel that is watched
    delay: Duration = 0.0  # how long the fault must last
    only_while: str | None = None  # an output; while that is at its safe value, the interlock rests
    max_age: Duration = Field(default=120.0, gt=0)  # how long a meter that sends seldom may give no new value

    @model_validator(mode="after")
    def _leaves_room(self) -> Self:
        if self.above is not None and self.below is not None and self.below >= self.above:
            raise InputError("`below` must be less than `above`, or it would always trip.")
        return self


@dataclass(frozen=True)
class StandOutput:
    """An output, with all that its device says about it filled in."""

    name: str
    settings: OutputSettings
    wire: Output

    @property
    def unit(self) -> Unit:
        return parse_unit(self.wire.unit or "1")

    @property
    def safe(self) -> float:
        return self.wire.nearest(self.settings.safe)

    @property
    def max_writes_per_day(self) -> float:
        if self.settings.max_writes_per_day:
            return self.settings.max_writes_per_day
        return max(self.wire.max_writes // _DAYS_OF_WEAR, 1) if self.wire.max_writes else math.inf

    def text(self, value: float) -> str:
        return f"{value:g}" if self.wire.unit == "1" else f"{value:g} {self.wire.unit}"

    def allowed(self, value: object) -> float:
        """The value as a number, or an error that says why it may not be written."""
        number = float(value) if isinstance(value, Real) else math.nan
        if not math.isfinite(number):
            raise InputError(f"'{self.name}' cannot be set to {value!r}, which is not a number.")
        if not self.wire.min <= number <= self.wire.max:
            raise InputError(
                f"'{self.name}' cannot be set to {number:g}: its limits are {self.wire.min:g} and "
                f"{self.text(self.wire.max)}."
            )
        if self.wire.is_switch and number not in (0, 1):
            raise InputError(f"'{self.name}' is a switch, so it takes 0 or 1, and not {number:g}.")
        return number


def find_output(name: str, outputs: Mapping[str, StandOutput]) -> StandOutput:
    if name not in outputs:
        raise InputError(f"There is no output '{name}'. {suggest(name, outputs)}")
    return outputs[name]


def resolve_output(name: str, settings: OutputSettings, devices: Mapping[str, Device[Any]]) -> StandOutput:
    wanted = Output(settings.output, settings.min, settings.max, settings.unit, settings.read_back)
    wire = find_device(settings.device, devices).complete_output(wanted)
    if wire.unit is None:
        raise InputError("`unit` is missing. State the unit in which the device takes its values.")
    if settings.read_back and not wire.tolerance:
        raise InputError("This output is read back from the device itself. Remove `read_back`.")
    if wire.is_switch and ((settings.min, settings.max) != (0, 1) or settings.safe not in (0, 1) or settings.ramp):
        raise InputError("This output is a switch. It has min = 0, max = 1, a `safe` of 0 or 1, and no `ramp`.")
    if wire.max_writes and settings.ramp:
        raise InputError(
            f"A `ramp` would wear out '{settings.output}', which lasts {wire.max_writes:,} writes. "
            "Choose an output that does not wear, or use the device's own ramp."
        )
    if not settings.min <= wire.nearest(settings.safe) <= settings.max:
        raise InputError(f"The device holds only steps of {wire.step:g}, and none lies between `min` and `max`.")
    return StandOutput(name, settings, replace(wire, tolerance=settings.tolerance or wire.tolerance))


def output_problems(outputs: Mapping[str, StandOutput], interlocks: Mapping[str, Interlock]) -> Iterator[str]:
    owners: dict[tuple[str, str], str] = {}
    for name, output in outputs.items():
        owner = owners.setdefault((output.settings.device, output.wire.name), name)
        if owner != name:
            yield f"`outputs.{name}` and `outputs.{owner}` are the same output of '{output.settings.device}'."
    for name, interlock in interlocks.items():
        if interlock.only_while is not None and interlock.only_while not in outputs:
            hint = suggest(interlock.only_while, outputs)
            yield f"`interlocks.{name}.only_while`: there is no output '{interlock.only_while}'. {hint}"
