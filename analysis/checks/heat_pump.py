"""Checks on a heat pump's heat and electricity together."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.checks import limits
from analysis.checks.agreement import WHY_METERS_DISAGREE, check_heat_meter, ratio_with_allowance
from analysis.checks.changes import Performance, find_change
from analysis.checks.channels import check_flag
from analysis.checks.meters import DEAD, LEAST_FAULT, check_meters
from analysis.checks.offsets import Rest, check_offset, daily_medians, lasting_offset
from analysis.checks.periods import Fault, exclusion, in_stretches, level_for, moment, rows_of, stretches
from analysis.checks.running import ON, Running
from analysis.checks.timing import check_clocks, check_means
from analysis.checks.units import unit_advice
from analysis.findings import Finding, doubtful, impossible, trust_in
from analysis.heat import mass_flow
from analysis.heat_pump.signals import Signals
from analysis.statistics import median, usual_size
from calibration.arrays import Mask

_TYPICAL_FACTOR = (0.28, 0.65)  # what a unit must give to be named as the one that would fit
_TYPICAL_COP = (1.8, 7.0)
_CLEAR_RISE = 0.5  # K
_UNCLEAR_RISE = 2.0  # K, which two thermocouples may make up between them
_HOTTEST_WATER = 80.0  # °C
_SETTLED = 300.0  # s after a stop
_STEP = 0.1
_TREND = 0.12
# In standby, real heat leaks out of the pipes, and a little comes from the pump.
_STANDBY_HEAT = (0.04, 0.02)


def _signs(unit: Running) -> Iterator[Finding]:
    spec = unit.spec
    if median(unit.power[unit.draws]) < 0:
        message = "The electricity is negative while the unit runs. Its current transformers are on backwards."
        yield impossible("power_negative", f"{message} Turn them, or negate it with a `formula`.", spec.power_channels)
    elif median(unit.heat[unit.runs]) < 0:
        work = "warms" if spec.cooling is True else "cools"
        seen = f"The unit {work} the water while it runs. `inlet` and `outlet` are swapped, or the heat's sign is."
        advice = "If it really does so, correct `cooling`."
        if not spec.heat and abs(median(unit.signals.rise[unit.runs])) < _UNCLEAR_RISE:
            advice += " Two thermometers that differ by more than the rise do it too: match them with `calibrate pair`."
        yield impossible("heat_reversed", f"{seen} {advice}", spec.heat_channels)
    elif spec.heat and median((unit.signals.rise * np.sign(unit.signals.heat))[unit.runs]) < -_CLEAR_RISE:
        message = f"The rise from '{spec.inlet}' to '{spec.outlet}' has the other sign than '{spec.heat}'."
        yield doubtful("channels_disagree", f"{message} `inlet` and `outlet` are swapped.", [spec.inlet, spec.outlet])


def _bounds(unit: Running) -> Iterator[Finding]:
    spec = unit.spec
    rows = unit.throughout(unit.runs)
    is_steady = np.count_nonzero(rows) > 0.1 * np.count_nonzero(unit.runs)  # a start shows no factor
    if not is_steady:
        rows = unit.runs
    cop = median(unit.cop[rows])
    factor = median(unit.factor[rows])
    if is_steady and np.count_nonzero(np.isfinite(unit.factor[rows])) > 0.2 * np.count_nonzero(rows):
        bounds = limits.FACTOR if spec.cooling else limits.HEATING_FACTOR
        value = factor
        typical = _TYPICAL_FACTOR
        seen = f"the COP is {cop:.3g}, which is {factor:.3g} of Carnot's"
    else:
        bounds = limits.COP
        value = cop
        typical = _TYPICAL_COP
        seen = f"the COP is {cop:.3g}"
    level = "impossible" if limits.COP.level(cop) == "impossible" else bounds.level(value)
    channels = (*spec.heat_channels, *spec.power_channels)
    if level == "doubtful":
        stated = limits.allowance(unit.table, lambda moved: _mean_cop(unit.signals.on(moved), unit.runs)) / cop
        if bounds.usual[0] / (1 + stated) <= value <= bounds.usual[1] * (1 + stated):
            level = None
    if level:
        exponents = {spec.heat or spec.flow: 1, spec.power: -1}
        advice = unit_advice(unit.table, exponents, (typical[0] / value, typical[1] / value))
        if typical[1] < value < 4 * typical[1]:
            advice += " A phase that is missing or reversed has the same effect."
        verdict = "No heat pump can do that" if level == "impossible" else "Real heat pumps seldom do that"
        yield Finding("cop_out_of_bounds", level, f"While the unit runs, {seen}. {verdict}. {advice}", channels)


def _faint(unit: Running) -> Iterator[Finding]:
    """Either it only stands by, or both meters are in kW. Then their ratio is a COP."""
    spec = unit.spec
    channels = (*spec.heat_channels, *spec.power_channels)
    is_a_cop = limits.COP.level(median(unit.cop)) is None and unit.runs.any()
    together = unit.share(unit.heat, np.flatnonzero(unit.runs & (unit.cop > 1))) > 0.8
    if is_a_cop and together and unit.usual_power < spec.rules.least_power / 10:
        yield doubtful(
            "power_too_small",
            f"The unit draws only about {unit.usual_power:.3g} W while it runs. If heat and electricity are both in "
            "kW, correct their `unit`. For a unit that is really so small, lower `heat_pump.rules.min_power`.",
            channels,
        )


def _mean_cop(signals: Signals, rows: Mask) -> float:
    return float(signals.useful[rows].sum() / signals.power[rows].sum())


def _temperatures(unit: Running) -> Iterator[Finding]:
    spec = unit.spec
    runs = unit.runs & ~unit.signals.cooling
    water = median(unit.signals.water[runs])
    source = median(unit.signals.source[runs])
    channels = [spec.outlet, spec.source]
    if water > _HOTTEST_WATER and source > 20:
        message = f"The water is at {water:.0f} °C and the source at {source:.0f} °C. If those are °F, correct `unit`."
        yield doubtful("temperature_unusual", message, channels)
    elif source > water:
        yield doubtful(
            "temperature_unusual",
            f"While the unit heats, its source at {source:.0f} °C is warmer than its water at {water:.0f} °C. Check "
            "which channels `source` and `outlet` name, and their `unit`.",
            channels,
        )


def _impossible_spells(unit: Running) -> Iterator[Finding]:
    """What is wrong for only a part of the period does not move the median."""
    spec = unit.spec
    times = unit.times
    least = max(4 * LEAST_FAULT, 2.5 * times.step)
    reversed_ = unit.runs & (unit.cop < -1)
    found = stretches(times, reversed_, unit.runs & (unit.cop > 0), least)
    cause = "Either it was cooling, which `cooling` can say, or `inlet` and `outlet` were swapped for a while."
    fault = Fault("heat_reversed", "The heat has the wrong sign while the unit runs", cause, "Heat reversed")
    yield from in_stretches(fault, found, spec.heat_channels, level_for(unit.share(unit.heat, rows_of(found))))

    above = (unit.factor > limits.FACTOR.possible[1]) & (unit.power > DEAD * unit.heat)
    found = stretches(times, above, unit.factor < limits.FACTOR.usual[1], least)
    cause = "A phase was missing or reversed, or a meter's unit changed."
    fault = Fault("cop_out_of_bounds", "The COP is above Carnot's", cause, "Impossible COP")
    effect = unit.share(unit.heat, rows_of(found))
    level = "impossible" if effect > 0.2 else level_for(effect)
    yield from in_stretches(fault, found, [*spec.heat_channels[:1], *spec.power_channels], level)


def _defrost(signals: Signals) -> Iterator[Finding]:
    """On the records themselves, since a defrost is shorter than a block."""
    spec = signals.spec
    heat = signals.useful
    if not (spec.defrost and spec.heat) or spec.heat in signals.table.coarse:
        return
    rows = (signals.table[spec.defrost] > 0.9) & np.isfinite(heat)
    if rows.any() and np.nanmin(heat) >= 0 and median(heat[rows]) > ON / 2 * usual_size(heat):
        effect = 2 * float(heat[rows] @ signals.times.seconds[rows] / np.nansum(heat * signals.times.seconds))
        message = (
            f"The heat is positive during defrost and never negative, so it has lost its sign. That adds {effect:.0%} "
            f'to the total. Use a channel with `formula = "{spec.heat} * (1 - 2 * {spec.defrost})"` as the `heat`.'
        )
        yield Finding("heat_unsigned", level_for(effect), message, tuple(spec.heat_channels))


def _standby(signals: Signals, unit: Running) -> Iterator[Finding]:
    """On the records themselves, since a unit that cycles may never rest for two blocks."""
    spec = signals.spec
    table = signals.table
    if table.coarse:
        signals = unit.signals
        table = unit.table
    idle = (np.abs(signals.power) < ON / 2 * unit.usual_power) & (signals.power != 0)
    idle &= (table.times.lasted(idle) >= _SETTLED) & np.roll(idle, -1)
    if not spec.heat:
        pumping = mass_flow(table, spec, None) > 0.7 * median(mass_flow(unit.table, spec, None)[unit.runs])
        rest = Rest(idle & pumping & np.roll(pumping, 1), "In standby with the pump on", _STANDBY_HEAT)
        yield from check_offset(table, spec, rest, median(unit.signals.rise[unit.runs]))
        return
    low, high = (share * unit.usual_heat for share in _STANDBY_HEAT)
    if found := lasting_offset(daily_medians(table, signals.heat, idle), -low, high):
        watts = max(found, key=abs)
        yield doubtful(
            "offset_at_rest",
            f"In standby '{spec.heat}' reads {watts:+.0f} W, which is {abs(watts) / unit.usual_heat:.0%} of the usual "
            "heat. The meter's two temperature sensors do not match: have it checked.",
            [spec.heat],
        )


def _closure(unit: Running) -> Iterator[Finding]:
    """Where the stand measures heat or electricity in two ways."""
    spec = unit.spec
    setup = unit.signals.setup
    table = unit.table.take(unit.throughout(unit.runs))
    if not len(table.times):
        return
    if spec.heat and spec.flow and spec.inlet and setup.fluid:
        yield from check_heat_meter(table, spec, setup.fluid, WHY_METERS_DISAGREE)
    if spec.power and spec.voltages and len(spec.voltages) == len(spec.currents):
        phases = replace(setup, spec=spec.model_copy(update={"power": None}))
        ratio, allowed = ratio_with_allowance(
            table, lambda own: (Signals(own, setup).power, Signals(own, phases).power)
        )
        lowest = 1.0 if isinstance(spec.power_factor, str) else 0.8  # a power factor that is not measured may be off
        if not lowest - allowed <= ratio <= 1 / (lowest if spec.power_factor else 1.0) + allowed:
            seen = f"'{spec.power}' comes to {ratio:.3g} times the power from the voltages and currents."
            yield doubtful("channels_disagree", f"{seen} {WHY_METERS_DISAGREE}", [spec.power, *spec.currents])


def _changes(unit: Running) -> Iterator[Finding]:
    spec = unit.spec
    signals = unit.signals
    steady = unit.throughout(unit.runs & (unit.cop > 0.5)) & (unit.factor > 0) & ~unit.heater_is_on
    if not steady.any():
        return
    lift = unit.lift[steady] / 10
    water = signals.water[steady] / 10
    cooling = signals.cooling[steady]
    # The load is told from the temperatures: a meter's fault would be in its own reading too, and cancel itself.
    terms = {"level": lift**0, "lift": lift, "lift²": lift**2, "water": water, "cooling": cooling.astype(float)}
    times = unit.times.take(steady)
    change = find_change(Performance(times, terms, np.log(unit.factor[steady]), lift**0), _STEP, _TREND)
    if change is None:
        return
    channels = [*spec.heat_channels, *spec.power_channels]
    way = "rises" if change.size > 0 else "falls"
    seen = f"At the same temperatures, the COP {way} by {abs(np.expm1(change.size)):.0%}"
    if change.kind == "trend":
        cause = "A sensor drifts, or the unit or its load changes. Compare with `--by month`, and calibrate again."
        yield doubtful("performance_trend", f"{seen} over the period. {cause}", channels)
    else:
        when = moment(times, change.row)
        end = moment(unit.times, -1, at_end=True)
        yield doubtful(
            "performance_step",
            f"{seen} at {when:%Y-%m-%d %H:%M}. A phase or a sensor was lost or changed, or the unit's settings were. "
            "Analyse the two sides apart with --from and --to, or leave the later one out:\n"
            + exclusion(when, end, channels[:1], "After a step in the COP"),
            channels,
        )


def check_heat_pump(signals: Signals, unit: Running) -> Iterator[Finding]:
    """A wrong clock, sign or scale would set off every other check, so it ends the search."""
    if not unit.known.any():
        return
    if unit.is_faint:
        yield from _faint(unit)
        return
    spec = signals.spec
    inertia = max(spec.rules.start_up, signals.table.least_block(spec.energy_channels))
    if not signals.table.coarse:
        channels = spec.energy_channels
        if clocks := list(check_clocks(signals.times, signals.power, signals.useful, inertia, channels, "electricity")):
            yield from clocks
            return
    at_large = [*_signs(unit)] or [*_bounds(unit)]
    yield from at_large
    if trust_in(at_large) == "impossible":
        return
    for key in ("hot_water", "defrost", "cooling"):
        if isinstance(flag := getattr(spec, key), str):
            yield from check_flag(signals.table, flag, key)
    yield from check_means(signals.table, spec)
    yield from _temperatures(unit)
    spells = [*check_meters(unit), *_impossible_spells(unit)]
    yield from spells
    yield from _defrost(signals)
    yield from _closure(unit)
    if unit.runs.any():
        yield from _standby(signals, unit)
    if trust_in(spells) == "ok":
        yield from _changes(unit)
