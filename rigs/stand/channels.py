"""A stand's channels, with all that their devices and sensors say about them filled in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from calibration.errors import InputError, suggest
from calibration.formulas import Formula
from calibration.sensors import SensorModel
from calibration.units import WORKING_UNIT, parse_unit
from daq.drivers.contract import Device, Input
from daq.store.series import Definition
from rigs.stand.devices import find_device
from rigs.stand.file import ChannelSettings


@dataclass(frozen=True)
class Channel:
    name: str
    settings: ChannelSettings
    definition: Definition
    quantity: str
    input: Input | None  # None: it is only imported, or calculated
    formula: Formula | None = None

    @property
    def unit(self) -> str:
        """The working unit."""
        return WORKING_UNIT[self.quantity]

    @property
    def terms(self) -> list[str]:
        """The channels that its formula names."""
        return self.formula.channels if self.formula else []

    @property
    def sensor(self) -> SensorModel | None:
        return self.definition.sensor

    @property
    def reference(self) -> str | None:
        """Whether a pressure is "gauge" or "absolute", if its sensor or its unit says so."""
        return (self.sensor.reference if self.sensor else None) or parse_unit(self.definition.unit).reference

    @cached_property
    def sound_raw_values(self) -> tuple[float, float]:
        """What the sensor can send, as far as that can be told from one raw value."""
        limits = self.sensor.valid_range() if self.sensor else None
        conversion = self.definition.conversion()
        if not limits or conversion.kind in ("thermocouple", "pulses"):
            return -math.inf, math.inf
        low, high = sorted(conversion.to_raw(limit) for limit in limits)
        return low, high


def find_sensor(name: str | None, models: Mapping[str, SensorModel]) -> SensorModel | None:
    if name is not None and name not in models:
        raise InputError(f"There is no sensor model '{name}'. {suggest(name, models)}")
    return None if name is None else models[name]


def resolve_channel(
    name: str, settings: ChannelSettings, devices: Mapping[str, Device[Any]], models: Mapping[str, SensorModel]
) -> Channel:
    if (settings.device is None) != (settings.input is None) or not (settings.device or settings.column):
        raise InputError("Give a `device` with an `input`, the `column` of an imported file, or both; or a `formula`.")
    sensor = find_sensor(settings.sensor, models)
    counter = settings.counter or settings.wraps_at is not None
    if settings.states and settings.column is None:
        raise InputError("`states` turns the words in a file's `column` into numbers. Give the `column`.")
    unit = settings.unit or ("1" if settings.states else None)
    wanted = Input(name, settings.input or "", unit, sensor, settings.terminal, counter, settings.wraps_at)
    if settings.device is not None:
        wanted = find_device(settings.device, devices).complete(wanted)
    if wanted.unit is None:
        raise InputError("`unit` is missing. State the unit in which the values arrive.")
    definition = Definition(
        unit=wanted.unit,
        sensor_name=settings.sensor,
        sensor=sensor,
        cold_junction=settings.cold_junction,
        counter=wanted.counter,
        wraps_at=wanted.wraps_at,
    )
    _check_conversion(settings, definition)
    quantity = definition.conversion().quantity
    return Channel(name, settings, definition, quantity, wanted if settings.device is not None else None)


def _check_conversion(settings: ChannelSettings, definition: Definition) -> None:
    conversion = definition.conversion()
    sensor = definition.sensor
    if settings.per_interval and (definition.counter or conversion.quantity not in ("energy", "volume", "irradiation")):
        raise InputError("`per_interval` is for an energy, a volume or an irradiation that is not a `counter`.")
    if sensor and {sensor.reference, parse_unit(definition.unit).reference} == {"absolute", "gauge"}:
        raise InputError(f"The sensor measures {sensor.reference} pressure, but {definition.unit} says the opposite.")
    if conversion.kind == "thermocouple" and settings.cold_junction is None:
        raise InputError(
            "A thermocouple's voltage needs a `cold_junction`: the channel that measures its terminals, or their "
            "temperature in °C (0 if the logger has compensated already)."
        )
    if conversion.kind != "thermocouple" and settings.cold_junction is not None:
        raise InputError("`cold_junction` is only for a thermocouple that arrives as a voltage. Remove it.")
