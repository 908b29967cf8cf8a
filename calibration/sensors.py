"""A sensor model: its range, its stated accuracy, and how its electrical signal becomes a physical value."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import NonNegativeFloat, PositiveFloat, model_validator

from calibration.arrays import Array
from calibration.errors import InputError
from calibration.platinum import platinum_celsius, platinum_ohms
from calibration.settings import Settings, UnitText
from calibration.thermocouple import THERMOCOUPLES, ThermocoupleType
from calibration.units import parse_unit

_RANGE_MARGIN = 0.02  # of the span: a pyranometer reads a little below zero at night, and 3.6 mA still means "broken"
_MEANING = {"unit", "thermocouple", "r0", "signal", "signal_unit", "sensitivity", "pulses_per_litre", "reference"}


class Accuracy(Settings):
    """A ± limit. The relative parts are fractions."""

    absolute: NonNegativeFloat = 0.0  # [`unit`] a fixed part
    of_reading: NonNegativeFloat = 0.0  # [1] a part in proportion to the reading
    of_full_scale: NonNegativeFloat = 0.0  # [1] a fixed part, as a fraction of the larger end of `range`
    # whether the fixed parts and that of the reading add up, or the larger holds
    combine: Literal["sum", "larger"] = "sum"
    # [`unit`, 1] a reading, and the `of_reading` that holds up to it
    below: tuple[float, NonNegativeFloat] | None = None


class SensorModel(Settings):
    """With `like = "MODEL"`, it takes the keys that it leaves out from that model, built in or your own."""

    description: str = ""  # text for the report
    source: str = ""  # where the figures come from
    unit: UnitText | None = None  # the unit of `range`, `minimum` and `accuracy`; by default the channel's
    # [`unit`] the lowest and highest value; a reading 2 % of the span beyond is left out
    range: tuple[float, float] | None = None
    minimum: PositiveFloat | None = None  # [`unit`] a flow meter is not to be trusted below this
    accuracy: Accuracy | None = None  # the stated accuracy, which enters every uncertainty
    reference: Literal["absolute", "gauge"] | None = None  # how a pressure sensor counts
    thermocouple: ThermocoupleType | None = None  # the type, by which a voltage is converted
    r0: PositiveFloat | None = None  # [Ω] a platinum sensor's resistance at 0 °C
    signal: tuple[float, float] | None = None  # [`signal_unit`] a linear signal at the two ends of `range`
    signal_unit: UnitText = "V"  # the unit of `signal`, such as "mA"
    sensitivity: PositiveFloat | None = None  # [µV per `unit`] of a sensor such as a pyranometer
    nominal: bool = False  # the sensitivity is typical of the type, not this sensor's own
    pulses_per_litre: PositiveFloat | None = None  # [1/l] of a flow meter that gives pulses or a frequency

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.range and self.range[0] >= self.range[1]:
            raise InputError("`range` is [lowest, highest].")
        if self.signal and self.signal[0] == self.signal[1]:
            raise InputError("`signal` needs two different values.")
        if self.accuracy and self.accuracy.of_full_scale and not self.range:
            raise InputError("An accuracy `of_full_scale` needs a `range`.")
        return self

    def meaning(self) -> dict[str, Any]:
        """The fields that decide what a raw value means, as opposed to how far it can be trusted."""
        return self.model_dump(mode="json", include=_MEANING | ({"range"} if self.signal else set()))

    def on_channel(self, unit: str) -> Self:
        """With its channel's unit, if it has none of its own."""
        return self if self.unit else self.model_copy(update={"unit": unit})

    def valid_range(self) -> tuple[float, float] | None:
        """The range with a margin, in the working unit."""
        if not self.range:
            return None
        low, high = self.range
        margin = _RANGE_MARGIN * (high - low)
        return self.working(low - margin), self.working(high + margin)

    def working(self, value: float) -> float:
        """One of this model's figures, in the working unit."""
        return parse_unit(self.unit).to_working(value) if self.unit else value

    def limit(self, value: Array | float) -> Array:
        """The stated ± limit at each value, both in the working unit. Zero where none is stated."""
        stated = self.accuracy or Accuracy()
        unit = parse_unit(self.unit or "1")
        reading = np.abs(unit.from_working(np.asarray(value, dtype=float)))
        relative = reading * stated.of_reading
        if stated.below:
            up_to, share = stated.below
            relative = np.where(reading <= up_to, reading * share, relative)
        full_scale = max(map(abs, self.range)) if self.range else 0.0
        fixed = stated.absolute + stated.of_full_scale * full_scale
        limit = np.maximum(fixed, relative) if stated.combine == "larger" else fixed + relative
        return np.asarray(limit * unit.scale)


class Conversion:
    """From what arrives in `unit` to the working unit of what `sensor` measures, and back.

    A value that already arrives as the sensor's quantity, as from an ALMEMO plug, only changes its unit.
    """

    def __init__(self, unit: str, sensor: SensorModel | None) -> None:
        self._raw = parse_unit(unit)
        self._sensor = sensor or SensorModel()
        if self._sensor.signal and not (self._sensor.unit and self._sensor.range):
            raise InputError(
                "This sensor model is a pattern. Give it a `unit` and a `range` in a [sensors.NAME] table with `like`."
            )
        self._own = parse_unit(self._sensor.unit) if self._sensor.unit else self._raw
        self.quantity = self._own.quantity
        self.kind = self._choose(unit)

    def _choose(self, unit: str) -> str:
        sensor, arrives = self._sensor, self._raw.quantity
        # A transducer can turn volts into smaller volts: the unit's exact spelling then tells the two apart.
        is_signal = arrives != self.quantity or unit == sensor.signal_unit
        if sensor.signal and is_signal and arrives == parse_unit(sensor.signal_unit).quantity:
            return "linear"
        if arrives == self.quantity:
            return "unit"
        if arrives == "voltage" and sensor.thermocouple:
            return "thermocouple"
        if arrives == "voltage" and sensor.sensitivity:
            return "sensitivity"
        if arrives == "resistance" and sensor.r0:
            return "platinum"
        if arrives in ("frequency", "pulses") and sensor.pulses_per_litre and self.quantity == "volume flow":
            return arrives
        raise InputError(
            f"The sensor measures {self.quantity} and has no conversion from '{unit}'. "
            "Correct the unit, or describe the sensor's signal in a [sensors.NAME] table."
        )

    def _line(self, seconds: ArrayLike) -> tuple[Any, float]:
        """Slope and intercept from the working unit of the signal to the working unit of the quantity."""
        sensor = self._sensor
        if self.kind == "linear" and sensor.signal and sensor.range:
            s0, s1 = (parse_unit(sensor.signal_unit).to_working(x) for x in sensor.signal)
            v0, v1 = (self._own.to_working(x) for x in sensor.range)
            return (v1 - v0) / (s1 - s0), v0 - s0 * (v1 - v0) / (s1 - s0)
        if self.kind == "sensitivity" and sensor.sensitivity:
            return 1e6 / sensor.sensitivity * self._own.scale, self._own.offset
        if self.kind in ("frequency", "pulses") and sensor.pulses_per_litre:
            return 60 / sensor.pulses_per_litre / (np.asarray(seconds) if self.kind == "pulses" else 1.0), 0.0
        return 1.0, 0.0

    def to_physical(self, raw: Array, seconds: ArrayLike = 1.0, cold_junction: ArrayLike = 0.0) -> Array:
        """`seconds` is the time in which pulses were counted; `cold_junction` is in °C."""
        signal = self._raw.to_working(raw)
        if self.kind == "thermocouple" and self._sensor.thermocouple:
            return THERMOCOUPLES[self._sensor.thermocouple].celsius(signal * 1e3, cold_junction)
        if self.kind == "platinum" and self._sensor.r0:
            return platinum_celsius(signal, self._sensor.r0)
        if self.kind == "unit":
            return signal
        slope, intercept = self._line(seconds)
        return np.asarray(signal * slope + intercept)

    def to_raw(self, value: float, cold_junction: float = 0.0) -> float:
        """What a perfect sensor would send; pulses are per second."""
        if self.kind == "thermocouple" and self._sensor.thermocouple:
            thermocouple = THERMOCOUPLES[self._sensor.thermocouple]
            signal = float(thermocouple.millivolts(value) - thermocouple.millivolts(cold_junction)) / 1e3
        elif self.kind == "platinum" and self._sensor.r0:
            signal = float(platinum_ohms(value, self._sensor.r0))
        elif self.kind == "unit":
            signal = value
        else:
            slope, intercept = self._line(1.0)
            signal = float((value - intercept) / slope)
        return self._raw.from_working(signal)
