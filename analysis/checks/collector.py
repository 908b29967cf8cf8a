"""Checks on a collector's heat and its sunshine together."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from analysis.checks import limits
from analysis.checks.agreement import check_heat_meter
from analysis.checks.gain import check_gain, implied_eta0
from analysis.checks.offsets import Rest, check_offset
from analysis.checks.periods import Fault, Stretch, in_stretches, level_for, moment, rows_of, share_of_rows, stretches
from analysis.checks.sun import check_light_closure, check_sun
from analysis.checks.units import unit_advice
from analysis.collector.signals import Signals
from analysis.findings import Finding, doubtful, impossible, trust_in
from analysis.statistics import median, percentile, usual_size
from analysis.table import Table
from calibration.arrays import Array, Integers, Mask

Derive = Callable[[Table], Signals]

_BLOCK = 600.0  # s
_ON = 0.3  # of the usual flow
_LEAST_FAULT = 1800.0  # s
_SUNNY = 400.0  # W/m²
_DARKEST_CAMPAIGN = 5.0  # W/m² at its brightest
_LOSS = (1.0, 6.0)  # W/(m²·K) of a tube and of a poor flat plate, where no datasheet says
_TYPICAL_ETA0 = (0.4, 0.9)
_OF_DATASHEET = limits.Bounds(possible=(0.0, np.inf), usual=(0.6, 1.25))
_HOTTEST_AIR = 52.0  # °C
_COOLING_DOWN = 4 * 3600.0  # s of darkness
_HEAT_AT_NIGHT = (0.04, 0.04)  # shares of the usual rise that may be real, downwards and upwards


class Running:
    """A collector in blocks of some minutes. Whether it runs is told without trusting any meter's unit."""

    def __init__(self, signals: Signals, derive: Derive) -> None:
        spec = signals.spec
        table = signals.table
        self.signals = derive(table.merged(max(_BLOCK, table.least_block(spec.energy_channels))))
        self.spec = spec
        self.table = self.signals.table
        self.times = self.signals.times
        self.light = self.signals.irradiance
        self.power = self.signals.power
        flow = np.abs(self.signals.flow)
        self.known = np.isfinite(self.light + self.power + self.signals.delta_t)
        self.pumps = flow > _ON * usual_size(flow)
        self.is_still = flow <= 0.05 * usual_size(flow)
        self.steady = self.known & self.pumps & np.roll(self.pumps, 1) & np.roll(self.pumps, -1) & self.signals.unshaded
        self.brightest = percentile(self.light, 99.5)
        self.bright = self.steady & (self.light > 0.6 * self.brightest) & (self.light > 0)

    @cached_property
    def rise(self) -> Array:
        return self.signals.outlet - self.signals.inlet

    def share_of_sunshine(self, rows: Integers) -> float:
        light = np.where(self.known, np.maximum(self.light, 0), 0.0) * self.times.seconds
        return float(light[rows].sum() / max(light.sum(), 1e-9))


def _bounds(unit: Running) -> Iterator[Finding]:
    spec = unit.spec
    signals = unit.signals
    rows = unit.bright
    if not rows.any():
        return
    efficiency = implied_eta0(signals, rows, 0.0)
    is_dim = _DARKEST_CAMPAIGN < unit.brightest < _SUNNY  # on dull days the losses hide everything else
    if is_dim and efficiency < 1:
        return
    if efficiency < -0.1 and median(signals.delta_t[rows] / unit.light[rows]) < 0.1:
        message = "In full sun the collector loses heat. `inlet` and `outlet` are swapped, or the flow's sign is."
        yield impossible("heat_reversed", message, spec.heat_channels)
        return
    sheet = spec.datasheet
    lowest, highest = (implied_eta0(signals, rows, loss) for loss in _LOSS)
    level = limits.ETA0.level(lowest) if lowest > limits.ETA0.usual[1] else None
    seen = f"In full sun the efficiency is {efficiency:.3g}"
    needed = np.array(_TYPICAL_ETA0) / max(efficiency, 1e-9)
    if sheet:
        delta_t = median(signals.delta_t[rows])
        stated = sheet.peak - (sheet.k1 + sheet.k2 * delta_t) * median(signals.delta_t[rows] / unit.light[rows])
        if stated > 0.15:
            seen = f"{seen}, where the datasheet gives {stated:.2f}"
            needed = np.array([0.7, 1.3]) * stated / efficiency
            spread = limits.allowance(unit.table, lambda moved: implied_eta0(signals.on(moved), rows, 0.0)) / stated
            ratio = efficiency / stated
            level = level or _OF_DATASHEET.level(max(ratio - np.clip(ratio - 1, -spread, spread), 0.0))
    elif efficiency < limits.ETA0.possible[0] and highest < 2 * limits.ETA0.usual[0] + 0.15:
        level = "doubtful"
    if level and not (level == "impossible" and spec.unglazed and efficiency < 1.5):
        exponents = {spec.heat or spec.flow: 1, spec.irradiance or spec.global_horizontal: -1}
        advice = unit_advice(unit.table, exponents, (float(needed[0]), float(needed[1]))) if efficiency > 0 else ""
        yield Finding(
            "efficiency_out_of_bounds", level, f"{seen}. {advice} Check `area` too.", tuple(spec.energy_channels)
        )


def _air(unit: Running) -> Iterator[Finding]:
    if (air := percentile(unit.signals.ambient, 75)) > _HOTTEST_AIR:
        message = f"The air is at {air:.0f} °C. Check which channel `ambient` names, and whether its `unit` is °F or K."
        yield doubtful("temperature_unusual", message, [unit.spec.ambient, unit.spec.inlet, unit.spec.outlet])


def _dead_meters(unit: Running) -> Iterator[Finding]:
    spec = unit.spec
    times = unit.times
    signals = unit.signals
    least = max(_LEAST_FAULT, 1.5 * times.step)
    # Without flow, a collector in the sun heats up by a kelvin a minute, and stays far hotter than it runs.
    usual_rise = median(unit.rise[unit.bright] / unit.light[unit.bright]) * unit.light
    as_if_running = (unit.rise > 0.4 * usual_rise) & (unit.rise < 1.8 * usual_rise) & (unit.light > _SUNNY)
    as_if_running &= (np.abs(signals.warming) < 0.25 / 60) & (signals.inlet > signals.ambient + 3)
    gives_nothing = unit.known & (unit.power == 0 if spec.heat else unit.is_still)
    found = stretches(times, as_if_running & gives_nothing, ~gives_nothing & unit.known, 1.5 * least)
    found = [_widened(unit, stretch, gives_nothing) for stretch in found]
    seen = "The sun shines and the fluid is warmed as usual, but no flow or heat is measured"
    fault = Fault("no_flow_in_sun", seen, "The meter was dead, or a logger wrote 0 for no value.", "No flow measured")
    yield from in_stretches(fault, found, spec.heat_channels[:1], level_for(unit.share_of_sunshine(rows_of(found))))

    dark = unit.steady & (unit.light < 0.02 * max(unit.brightest, _SUNNY)) & (unit.power > 150) & (signals.delta_t > 0)
    found = stretches(times, dark, unit.light > 100, 1.5 * least)
    seen = "The collector gains heat in the dark"
    fault = Fault("heat_without_sun", seen, "The pyranometer was dead or covered.", "No irradiance measured")
    effect = share_of_rows(found, unit.steady)
    yield from in_stretches(fault, found, spec.light_channels, level_for(effect))


def _widened(unit: Running, stretch: Stretch, faulty: Mask) -> Stretch:
    """To all the neighbouring rows in which the meter gives nothing, so that one [[exclude]] takes them all."""
    runs = unit.times.runs(faulty)
    lit = np.flatnonzero((runs >= runs[stretch.rows[0]]) & (runs <= runs[stretch.rows[-1]]) & (unit.light > 50))
    first, last = max(lit[0] - 1, 0), min(lit[-1] + 1, len(runs) - 1)
    return stretch._replace(start=moment(unit.times, first), end=moment(unit.times, last, at_end=True))


def _night(unit: Running) -> Iterator[Finding]:
    """Once the loop has cooled to the air, its two sensors should agree."""
    signals = unit.signals
    if unit.spec.heat or not unit.bright.any():
        return
    dark = unit.known & (unit.light < 5)
    cooled = (np.abs(signals.inlet - signals.ambient) < 1.5) | (np.abs(signals.outlet - signals.ambient) < 1.5)
    cooled &= np.abs(unit.rise) < 2.5
    late = unit.times.lasted(dark) > _COOLING_DOWN
    rest = Rest(cooled & late, "Late at night, with the loop as cold as the air", _HEAT_AT_NIGHT)
    if np.count_nonzero(rest.rows) > 0.5 * np.count_nonzero(late):
        yield from check_offset(unit.table, unit.spec, rest, median(unit.rise[unit.bright]))


def _closure(unit: Running) -> Iterator[Finding]:
    spec = unit.spec
    fluid = unit.signals.setup.fluid
    if spec.heat and spec.flow and fluid and unit.bright.any():
        cause = "One has a wrong unit or is worse than stated, or the meter is set for another fluid."
        yield from check_heat_meter(unit.table.take(unit.bright), spec, fluid, cause)


def check_collector(signals: Signals, derive: Derive) -> Iterator[Finding]:
    """`derive` gives the signals of another table. A wrong sign or scale ends the search: it would set off all else."""
    unit = Running(signals, derive)
    at_large = [*_bounds(unit), *_air(unit), *check_light_closure(unit.signals)]
    yield from at_large
    if trust_in(at_large) == "impossible":
        return
    by_day = (unit.light > 20) | unit.pumps & unit.known
    if not by_day.any():
        return
    daylight = derive(unit.table.take(by_day))
    faults = [*check_sun(daylight), *_dead_meters(unit), *_closure(unit)]
    yield from faults
    yield from _night(unit)
    if trust_in([*at_large, *faults]) != "ok":
        return
    yield from check_gain(daylight, unit.steady[by_day] & daylight.settled)
