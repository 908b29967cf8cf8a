"""A heat pump's meter that is dead, frozen or jumps, as the other meter shows."""

from collections.abc import Iterator

import numpy as np

from analysis.checks.limits import allowance
from analysis.checks.periods import Fault, in_stretches, level_for, rows_of, share_of_rows, stretches
from analysis.checks.running import ON, Running
from analysis.findings import Finding
from analysis.statistics import median, usual_size
from calibration.arrays import Integers

DEAD = 0.02  # of what it should show, below which a meter shows nothing
LEAST_FAULT = 1800.0  # s

_USUAL_COP = 3.0
_JUMP = 6.0  # times its usual size, and times what the other meter accounts for


def _error_in_heat(unit: Running, rows: Integers) -> float:
    """W that the sensors' stated errors may make up or hide in these rows. Without flow that is nothing."""
    return allowance(unit.table, lambda moved: median(unit.signals.on(moved).useful[rows])) if len(rows) else 0.0


def _is_standby(unit: Running, rows: Integers) -> bool:
    """Whether the unit draws a little in these rows, and their heat is no more than its sensors may make up."""
    if not median(unit.power[rows]) > 0:
        return False
    return abs(median(unit.heat[rows])) < _error_in_heat(unit, rows)


def _dead_meters(unit: Running) -> Iterator[Finding]:
    spec = unit.spec
    times = unit.times
    least = max(LEAST_FAULT, 1.5 * times.step)
    no_heat = unit.draws & (np.abs(unit.heat) <= DEAD * unit.usual_heat) & (unit.power > spec.rules.least_power)
    no_heat &= ~unit.table.is_on(spec.defrost) & ~unit.heater_is_on
    found = stretches(times, no_heat, unit.delivers, least)
    cause = "The heat or flow meter was dead, or a heater ran whose heat it does not see."
    fault = Fault("no_heat_while_running", "The unit draws electricity and gives no heat", cause, "No heat measured")
    rows = rows_of(found)
    if _error_in_heat(unit, rows) < _USUAL_COP * median(unit.power[rows]):
        yield from in_stretches(fault, found, spec.heat_channels[:1], level_for(unit.share(unit.power, rows)))

    no_power = unit.delivers & (np.abs(unit.power) <= DEAD * np.abs(unit.heat))
    found = stretches(times, no_power, unit.draws & ~no_power, least)
    cause = "The power meter was dead, or the heat came from elsewhere."
    fault = Fault("heat_without_power", "Heat flows without electricity", cause, "No electricity measured")
    if not _is_standby(unit, rows_of(found)):
        yield from in_stretches(fault, found, spec.power_channels, level_for(unit.share(unit.heat, rows_of(found))))

    # A unit in standby still draws something, and its water soon stops showing a rise.
    rise = unit.signals.rise / median(unit.signals.rise[unit.runs])
    both = (unit.heat == 0) & (unit.power == 0) & (rise > 0.5)
    if np.any(unit.known & ~unit.draws & (unit.power > 0)):
        found = stretches(times, both, unit.power > 0, 2 * least)
        seen = "Both meters read exactly 0 while the water is warmed"
        fault = Fault("meters_dead", seen, "A logger wrote 0 for no value.", "No values, stored as 0")
        effect = share_of_rows(found, unit.runs)
        yield from in_stretches(fault, found, [*spec.heat_channels[:1], *spec.power_channels], level_for(effect))


def _frozen_meters(unit: Running) -> Iterator[Finding]:
    """One meter repeats its last value while the other goes on changing."""
    meters = {"heat": (unit.heat, unit.power, unit.spec.heat), "electricity": (unit.power, unit.heat, unit.spec.power)}
    for what, (own, other, channel) in meters.items():
        repeats = np.isclose(own, np.roll(own, 1), rtol=1e-9) & (np.abs(own) > ON * usual_size(own))
        if not channel or np.mean(repeats[unit.draws | unit.delivers]) > 0.8:
            continue  # a made-up or a coarse value, which seldom changes
        found = stretches(unit.times, repeats, ~repeats & unit.known, max(4 * LEAST_FAULT, 3 * unit.times.step))
        found = [s for s in found if np.ptp(np.nan_to_num(other[s.rows])) > 0.3 * usual_size(other)]
        fault = Fault("value_frozen", f"The {what} repeats one value", "Its meter had stopped.", "Frozen meter")
        yield from in_stretches(fault, found, [channel], level_for(unit.share(own, rows_of(found)) / 2))


def _jumps(unit: Running) -> Iterator[Finding]:
    spec = unit.spec
    heat = np.abs(unit.heat) / unit.usual_heat
    power = np.abs(unit.power) / unit.usual_power
    is_usual = unit.known & (np.maximum(heat, power) < _JUMP)
    meters = {"heat": (heat, power, spec.heat_channels[:1]), "electricity": (power, heat, spec.power_channels)}
    for what, (own, other, channels) in meters.items():
        found = stretches(unit.times, (own > _JUMP * np.maximum(other, 1)) & ~unit.heater_is_on, is_usual)
        seen = f"The {what} jumps to over {_JUMP:g} times its usual size, and the other meter does not,"
        fault = Fault("meter_jump", seen, "A counter was replaced or caught up, or a value is corrupt.", "Meter jumped")
        yield from in_stretches(fault, found, channels, level_for(unit.share(own, rows_of(found))))


def check_meters(unit: Running) -> Iterator[Finding]:
    yield from _dead_meters(unit)
    yield from _frozen_meters(unit)
    yield from _jumps(unit)
