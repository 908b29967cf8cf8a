"""Likely causes of what `check` finds."""

import math
from collections.abc import Iterator, Mapping
from contextlib import closing

from serial.tools.list_ports import comports

from calibration.quality import Quality
from calibration.refrigerants import air_pressure, saturation_temperature
from calibration.units import parse_unit
from daq.drivers.contract import DeviceError, DeviceSettings, Input
from daq.drivers.modbus import ModbusDevice, ModbusDriver
from daq.drivers.modbus_profile import Profile
from daq.drivers.transports import open_transport
from rigs.channels import Channel
from rigs.rig import Rig

_TERMINALS = 22.0  # °C, about which a reversed thermocouple's reading is mirrored
# Of a value that is not zero, in the working unit.
_PLAUSIBLE = {
    "voltage": (0.01, 1500),
    "current": (1e-4, 1e4),
    "power": (1e-3, 1e7),
    "frequency": (10, 500),
    "irradiance": (1e-3, 2500),
}
_PHASES = ("power_l1", "power_l2", "power_l3")
_QUALITY_HINTS = {
    Quality.SENSOR_BREAK: "The sensor or its lead is broken, or its plug is out.",
    Quality.OVER_RANGE: "The instrument is over its range: an open input, or the wrong range in the plug.",
    Quality.OUT_OF_RANGE: "The sensor cannot give this. Check its wiring and supply, and the channel's `unit` "
    "and `sensor`.",
    Quality.REFUSED: "Check the `profile`, or lower the device's `max_registers`.",
    Quality.LOW_FLOW: "The flow is below the meter's minimum, so fits will not use it.",
}


def of_link(settings: DeviceSettings, error: DeviceError) -> list[str]:
    if settings.driver == "nidaqmx":
        return []
    address = "" if settings.address is None else f"`address` ({settings.address}), "
    if settings.on_network:
        if error.quality == Quality.DISCONNECTED:
            return ["Check the host and port, and that no other program holds the device's only connection."]
        framing = '; a transparent serial server needs `framing = "rtu"`' if settings.framing == "tcp" else ""
        return [
            f"Something listens there. Check the {address}and the baud rate behind a gateway{framing}.".replace(
                "the and ", ""
            )
        ]
    if error.quality == Quality.DISCONNECTED:
        if "denied" in str(error):
            return [
                "On Linux, add your user to the group dialout and log in again. "
                "On Windows, another program has the port."
            ]
        ports = ", ".join(f"{port.device} ({port.description})" for port in comports()) or "none"
        return [f"The `port` is wrong or busy, or the adapter is unplugged. Serial ports on this computer: {ports}."]
    line = f"`baudrate` ({settings.baudrate})" + (
        f" and `parity` ({settings.parity})" if settings.driver == "modbus" else ""
    )
    if error.quality == Quality.BAD_REPLY:
        return [
            f"Something answers, but not in this protocol. Check the {line}, and that no two devices share an address."
        ]
    return [f"Check the {address}{line}, the device's power, that this is its port, and that A and B are not swapped."]


def _read_all(settings: DeviceSettings, profile: Profile) -> dict[str, float]:
    """Every input of the profile, in the working unit."""
    inputs = [Input(name, name) for name in profile.inputs]
    with closing(ModbusDriver(settings, profile, inputs, open_transport(settings))) as driver:
        try:
            samples = driver.read(10 * settings.timeout)
        except DeviceError:
            return {}
    return {
        name: parse_unit(profile.inputs[name].unit).to_working(s.value)
        for name, s in samples.items()
        if s.quality.usable
    }


def _absurd(profile: Profile, values: Mapping[str, float]) -> list[str]:
    bounds = {name: _PLAUSIBLE.get(parse_unit(profile.inputs[name].unit).quantity, (0, 1e12)) for name in values}
    return [name for name, value in values.items() if value and not bounds[name][0] <= abs(value) <= bounds[name][1]]


def of_registers(rig: Rig, name: str, settings: DeviceSettings) -> tuple[list[str], bool]:
    """Hints, and whether a channel is misread. One plausible voltage proves nothing, so all inputs are read."""
    device = rig.devices[name]
    if not isinstance(device, ModbusDevice):
        return [], False
    profile = device.profile
    values = _read_all(settings, profile)
    if absurd := _absurd(profile, values):
        other = profile.model_copy(update={"word_order": "little" if profile.word_order == "big" else "big"})
        is_cured = bool(swapped := _read_all(settings, other)) and not _absurd(other, swapped)
        cure = (
            f'With `word_order = "{other.word_order}"` all values are plausible.'
            if is_cured
            else "Check the `profile`."
        )
        return [f"{absurd[0]} reads {values[absurd[0]]:.4g}. {cure}"], is_cured or any(
            w.name in absurd for w in rig.inputs(name)
        )
    phases, total = sum(values.get(phase, math.nan) for phase in _PHASES), values.get("power", math.nan)
    if abs(phases - total) > 0.1 * abs(total) + 30:
        advice = "Unless the load just changed, check the `profile`."
        return [f"The phases add up to {phases:.0f} W, but the total is {total:.0f} W. {advice}"], False
    return [], False


def of_value(rig: Rig, channel: Channel, raw: float, quality: Quality, values: Mapping[str, float]) -> Iterator[str]:
    if quality in _QUALITY_HINTS and (
        quality != Quality.REFUSED or rig.devices[str(channel.settings.device)].settings.driver == "modbus"
    ):
        yield _QUALITY_HINTS[quality]
    value, sensor = values[channel.name], channel.sensor
    if sensor and sensor.thermocouple:
        yield from _reversed(rig, channel.name, values)
    if sensor and sensor.reference == "absolute" and value < 0.7:
        yield "An absolute sensor reads about 1 bar even in the open. This is likely a gauge sensor: change `sensor`."
    if sensor and sensor.reference == "gauge" and abs(value - air_pressure(rig.file.site.altitude)) < 0.05:
        yield "If the sensor is open to the air now, it is an absolute one and not a gauge: change `sensor`."
    if channel.quantity == "power" and value < -50:
        yield "The power is negative. A current transformer may be on backwards."
    if sensor and sensor.nominal and channel.definition.conversion().kind == "sensitivity" and math.isfinite(raw):
        yield "This uses a typical sensitivity. Give the sensor's own in a [sensors.NAME] table."
    yield from _refrigerant(rig, channel, values)


def _reversed(rig: Rig, name: str, values: Mapping[str, float]) -> Iterator[str]:
    """A reversed thermocouple falls as it gets warmer. It shows beside a neighbour in the same liquid."""
    file, value = rig.file, values[name]
    groups = [[loop.inlet, loop.outlet] for loop in (file.collector, file.heat_pump) if loop] + [
        list(file.tank.layers) if file.tank else []
    ]
    others = [
        values[str(other)] for group in groups if name in group for other in group if other != name and other in values
    ]
    mirrored = 2 * _TERMINALS - value
    beside = any(other - value > 20 and abs(other - mirrored) < 12 for other in others)
    if beside or (not others and value < -25):
        yield f"If it is really near {mirrored:.0f} °C, the thermocouple's wires are reversed."


def _refrigerant(rig: Rig, channel: Channel, values: Mapping[str, float]) -> Iterator[str]:
    """Running or still, the refrigerant cannot evaporate far above its source, and seldom does far below."""
    spec = rig.file.heat_pump
    if not (spec and spec.refrigerant and channel.name == spec.evaporating_pressure and not spec.cooling):
        return
    gauge = (channel.sensor.reference if channel.sensor else None) or spec.pressures
    bar = values[channel.name] + air_pressure(rig.file.site.altitude) * (gauge == "gauge")
    below = values.get(spec.source, math.nan) - float(saturation_temperature(spec.refrigerant, bar))
    if below > 15 or below < -8:
        yield (
            f"{spec.refrigerant} evaporates {abs(below):.0f} K {'below' if below > 0 else 'above'} the source at this "
            "pressure. Check the refrigerant, and whether the sensor is gauge or absolute."
        )
