"""Checking that each name in a stand file refers to something that exists and fits."""

from collections.abc import Collection, Iterator, Mapping
from itertools import combinations, pairwise
from typing import Any

from analysis.parts import Equipment, Loop, Part, Stream
from calibration.errors import InputError, suggest
from calibration.fluids import coolprop_name
from daq.drivers.contract import Device
from rigs.stand.channels import Channel
from rigs.stand.file import StandFile
from rigs.stand.periods import period_us


def find_problems(
    file: StandFile, channels: Mapping[str, Channel], devices: Mapping[str, Device[Any]]
) -> Iterator[str]:
    for part in _named_channels(file, channels):
        if part.channel not in channels:
            yield f"`{part.key}`: there is no channel '{part.channel}'. {suggest(part.channel, channels)}"
        elif part.quantities and (quantity := channels[part.channel].quantity) not in part.quantities:
            problem = f"`{part.key}` needs {' or '.join(part.quantities)}, not {quantity} ('{part.channel}')."
            is_a_sum = quantity == "irradiation" and "irradiance" in part.quantities
            yield f"{problem} {_irradiance_formula(part.channel)}" if is_a_sum else problem
    for name, channel in channels.items():
        junction = channels.get(str(channel.settings.cold_junction))
        if junction and junction.formula and name in junction.terms:
            yield f"`channels.{name}.cold_junction`: '{junction.name}' is calculated from this channel."
        if junction and isinstance(junction.settings.cold_junction, str):
            yield f"`channels.{name}.cold_junction`: '{junction.name}' needs a cold junction itself."
    if file.collector and file.collector.uses_sun and None in (file.site.latitude, file.site.longitude):
        yield (
            "A collector needs `site.latitude` and `site.longitude`, for the sun's position. For an indoor test or a "
            "table of points, `collector.incidence_angle = 0` will do."
        )
    if file.collector and file.collector.tilt is None and any(run.tilt is not None for run in file.runs):
        yield "`runs`: a run's `tilt` replaces that of a fixed collector, and this one has none."
    yield from _unknown_fluids(file)
    yield from _wrong_hygrometers(file, channels)
    yield from _bad_periods(file)
    yield from _clashing_devices(devices)
    yield from _unknown("simulation.faults.device", [fault.device for fault in file.simulation.faults], devices)
    yield from file.alarms.problems(file.collector is not None)


def _irradiance_formula(irradiation: str) -> str:
    term = irradiation if irradiation.isidentifier() else f"`{irradiation}`"
    return (
        f'Name a channel such as `g = {{ formula = "{term} * 6000", unit = "W/m²" }}` instead. That factor is for '
        "records of 10 min: it is 60,000 divided by their minutes, whatever the column's unit."
    )


def _unknown(key: str, names: Collection[str], known: Collection[str]) -> Iterator[str]:
    return (f"`{key}`: there is no '{name}'. {suggest(name, known)}" for name in names if name not in known)


def _equipment(file: StandFile) -> dict[str, Equipment]:
    tables = {"collector": file.collector, "heat_pump": file.heat_pump, "tank": file.tank}
    return {key: table for key, table in tables.items() if table is not None}


def _comparable(quantity: str) -> tuple[str, ...]:
    return ("power", "energy") if quantity in ("power", "energy") else (quantity,)


def _named_channels(file: StandFile, channels: Mapping[str, Channel]) -> Iterator[Part]:
    for key, table in _equipment(file).items():
        yield from (part._replace(key=f"{key}.{part.key}") for part in table.parts())
    for name, settings in file.channels.items():
        if isinstance(settings.cold_junction, str):
            yield Part(f"channels.{name}.cold_junction", settings.cold_junction, ("temperature",))
        if settings.agrees_with:
            yield Part(f"channels.{name}.agrees_with", settings.agrees_with, _comparable(channels[name].quantity))
        if settings.pump:
            yield Part(f"channels.{name}.pump", settings.pump, ("number",))
    yield from (Part("exclude.channels", name, ()) for period in file.exclude for name in period.channels or ())
    yield from (Part("accept.channels", name, ()) for acceptance in file.accept for name in acceptance.channels)
    yield from (Part(f"interlocks.{name}.channel", own.channel, ()) for name, own in file.interlocks.items())
    yield from (Part("simulation.channels", name, ()) for name in file.simulation.channels)
    yield from (Part(f"alarms.limits.{name}.channel", limit.channel, ()) for name, limit in file.alarms.limits.items())


def _streams(file: StandFile) -> dict[str, Stream]:
    streams = {"heat_pump": file.heat_pump, "heat_pump.source_side": file.heat_pump and file.heat_pump.source_side}
    return {key: stream for key, stream in streams.items() if stream}


def _wrong_hygrometers(file: StandFile, channels: Mapping[str, Channel]) -> Iterator[str]:
    for key, stream in _streams(file).items():
        for name in filter(None, (stream.humidity, stream.outlet_humidity)):
            if name in channels and (channels[name].quantity == "number") != (stream.humidity_as == "relative"):
                yield (
                    f"`{key}.humidity_as` is \"{stream.humidity_as}\", and '{name}' is in {channels[name].unit}. "
                    'Choose "relative" for a channel in %, and "dew-point" or "wet-bulb" for a temperature.'
                )


def _fluid_names(file: StandFile) -> dict[str, str | None]:
    """By the key of the table that names it."""
    loops: dict[str, Loop | None] = {"collector": file.collector}
    loops |= {key: stream for key, stream in _streams(file).items() if not stream.is_moist_air}
    if file.tank:
        loops |= {"tank.charge": file.tank.charge, "tank.discharge": file.tank.discharge}
    names = {key: loop.fluid for key, loop in loops.items() if loop}
    if file.tank:
        names["tank"] = file.tank.fluid
    return names


def _unknown_fluids(file: StandFile) -> Iterator[str]:
    for key, name in _fluid_names(file).items():
        try:
            if name is not None and name not in file.fluids:
                coolprop_name(name)
        except InputError as error:
            yield f"`{key}.fluid`: {error}"


def _bad_periods(file: StandFile) -> Iterator[str]:
    try:
        for exclusion in file.exclude:
            period_us(exclusion.start, exclusion.end, file.site.zone)
        runs = sorted((period_us(run.start, run.end, file.site.zone), run.name) for run in file.runs)
    except InputError as error:
        yield f"`runs` or `exclude`: {error}"
        return
    for ((_, end), first), ((next_start, _), second) in pairwise(runs):
        if end > next_start:
            yield f"`runs`: '{first}' and '{second}' overlap. End one where the other begins."


def _clashing_devices(devices: Mapping[str, Device[Any]]) -> Iterator[str]:
    for (earlier_name, earlier), (name, device) in combinations(devices.items(), 2):
        both = f"`devices.{name}` and `devices.{earlier_name}`"
        if type(device) is type(earlier):
            yield from (f"{both} {conflict}" for conflict in device.conflicts(earlier))
        elif device.bus is not None and device.bus == earlier.bus:
            yield f"{both} share {device.bus}, so they need the same `driver`."
