"""Likely causes of an odd value that `check` finds. What only a driver can know is in its own folder."""

import math
from collections.abc import Iterator, Mapping
from itertools import chain

from calibration.quality import Quality
from calibration.refrigerants import air_pressure, saturation_temperature
from rigs.stand.channels import Channel
from rigs.stand.config import StandConfig

_TERMINALS = 22.0  # °C, about which a reversed thermocouple's reading is mirrored
_QUALITY_HINTS = {
    Quality.SENSOR_BREAK: "The sensor or its lead is broken, or its plug is out.",
    Quality.OVER_RANGE: "The instrument is over its range: an open input, or the wrong range in the plug.",
    Quality.OUT_OF_RANGE: "The sensor cannot give this. Check its wiring and supply, and the channel's `unit` "
    "and `sensor`.",
    Quality.LOW_FLOW: "The flow is below the meter's minimum, so fits will not use it.",
}


def of_value(
    config: StandConfig, channel: Channel, raw: float, quality: Quality, values: Mapping[str, float]
) -> Iterator[str]:
    if quality in _QUALITY_HINTS:
        yield _QUALITY_HINTS[quality]
    value = values[channel.name]
    sensor = channel.sensor
    if sensor and sensor.thermocouple:
        yield from _reversed(config, channel.name, values)
    if sensor and sensor.reference == "absolute" and value < 0.7:
        yield "An absolute sensor reads about 1 bar even in the open. This is likely a gauge sensor: change `sensor`."
    if sensor and sensor.reference == "gauge" and abs(value - air_pressure(config.file.site.altitude)) < 0.05:
        yield "If the sensor is open to the air now, it is an absolute one and not a gauge: change `sensor`."
    if channel.quantity == "power" and value < -50:
        yield "The power is negative. A current transformer may be on backwards, or a heat meter's sensors swapped."
    if sensor and sensor.nominal and channel.definition.conversion().kind == "sensitivity" and math.isfinite(raw):
        yield "This uses a typical sensitivity. Give the sensor's own in a [sensors.NAME] table."
    yield from _refrigerant(config, channel, values)


def _reversed(config: StandConfig, name: str, values: Mapping[str, float]) -> Iterator[str]:
    """A reversed thermocouple falls as it gets warmer. It shows beside a neighbour in the same liquid."""
    file = config.file
    value = values[name]
    groups = [[loop.inlet, loop.outlet] for loop in (file.collector, file.heat_pump) if loop]
    if file.tank:
        groups.append(list(file.tank.layers))
    neighbours = set(chain.from_iterable(group for group in groups if name in group)) - {name}
    others = [reading for other, reading in values.items() if other in neighbours]
    mirrored = 2 * _TERMINALS - value
    beside = any(other - value > 20 and abs(other - mirrored) < 12 for other in others)
    if beside or (not others and value < -25):
        yield f"If it is really near {mirrored:.0f} °C, the thermocouple's wires are reversed."


def _refrigerant(config: StandConfig, channel: Channel, values: Mapping[str, float]) -> Iterator[str]:
    """Running or still, the refrigerant cannot evaporate far above its source, and seldom does far below."""
    spec = config.file.heat_pump
    if not (spec and spec.refrigerant and channel.name == spec.evaporating_pressure and not spec.cooling):
        return
    reference = (channel.sensor.reference if channel.sensor else None) or spec.pressures
    bar = values[channel.name]
    if reference == "gauge":
        bar += air_pressure(config.file.site.altitude)
    below = values.get(spec.source, math.nan) - float(saturation_temperature(spec.refrigerant, bar))
    if below > 15 or below < -8:
        yield (
            f"{spec.refrigerant} evaporates {abs(below):.0f} K {'below' if below > 0 else 'above'} the source at this "
            "pressure. Check the refrigerant, and whether the sensor is gauge or absolute."
        )
