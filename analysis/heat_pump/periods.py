"""Finding the periods of a heat pump's log that are test points: steady ones, or whole cycles that repeat."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.heat_pump.cycles import Activity
from analysis.heat_pump.tolerances import Deviation, Tolerances
from analysis.steady import SteadyPeriods, Tolerance, find_steady
from calibration.arrays import Mask
from calibration.errors import NotEnoughDataError
from calibration.settings import format_duration

SAME_SOURCE = 2.5  # K within which a source frosts the coil alike

_SHORTER = (2100.0, 1200.0, 600.0, 300.0)  # s
_LONGEST_CYCLING = 21_600.0  # s after which a point of cycles ends, unless `max_length` says otherwise


def find_periods(activity: Activity, tolerances: Tolerances) -> list[slice]:
    """In their order. Without any, the error says which rule stood in the way."""
    if not activity.delivering.any():
        least = activity.signals.spec.rules.least_power
        raise NotEnoughDataError(
            f"There is no point, because the unit never gives heat on over {least:g} W with every channel valid. "
            "For a small unit, lower `heat_pump.rules.min_power`. If it cools, set `cooling`."
        )
    steady = _steady_periods(activity, tolerances)
    cycling = _cycling_periods(activity, tolerances, steady.rows)
    if not (steady.rows or cycling.rows):
        reasons = " ".join(filter(None, (steady.obstacle, cycling.obstacle)))
        raise NotEnoughDataError(f"There is no test point. {reasons} The limits are keys of [heat_pump.points].")
    return sorted((*steady.rows, *cycling.rows), key=lambda rows: rows.start)


def _steady_periods(activity: Activity, tolerances: Tolerances) -> SteadyPeriods:
    limits = activity.signals.spec.points
    longest = float(activity.run_lengths(activity.delivering)[activity.delivering].max())
    near_defrost = f"No running within {format_duration(limits.max_cycle_length)} of a defrost is steady."
    rules = [
        (activity.signals.table.trusted, "The flow is below its meter's range."),
        (~near_defrosts(activity), near_defrost),
    ]
    usable = activity.delivering
    for holds, obstacle in rules:
        usable = usable & holds
        if not usable.any():
            return SteadyPeriods((), obstacle)
    warm = usable & _warmed_up(activity)
    if warm.any():
        found = _by_duty(activity, warm, tolerances.steady, limits.min_length)
    else:
        takes = f"{format_duration(limits.warm_up)} of `warm_up` and then {format_duration(limits.min_length)}"
        found = SteadyPeriods(
            (), f"A steady point takes {takes}, and the longest run lasts {format_duration(longest)}."
        )
    if found.rows:
        return found
    reasons = [near_defrost] if activity.defrosting.any() else []
    reasons += [found.obstacle, _shorter_points(activity, usable, tolerances.steady)]
    return SteadyPeriods((), " ".join(reasons).strip())


def _by_duty(activity: Activity, usable: Mask, tolerances: Sequence[Tolerance], min_length: float) -> SteadyPeriods:
    """The obstacle is that of the duty with the most running."""
    max_length = activity.signals.spec.points.max_length or math.inf
    seconds = np.bincount(activity.duties[usable], activity.times.seconds[usable])
    by_duty = [
        find_steady(activity.times, usable & (activity.duties == duty), tolerances, min_length, max_length)
        for duty in np.argsort(-seconds)[: np.count_nonzero(seconds)]
    ]
    return SteadyPeriods(tuple(rows for found in by_duty for rows in found.rows), by_duty[0].obstacle)


def _shorter_points(activity: Activity, usable: Mask, tolerances: Sequence[Tolerance]) -> str:
    """The keys with which a test of short steps gives its points. Empty if none would."""
    at_once = [replace(tolerance, settling=0.0) for tolerance in tolerances]
    counts = {seconds: len(_by_duty(activity, usable, at_once, seconds).rows) for seconds in _SHORTER}
    seconds = max(counts, key=lambda length: counts[length])
    keys = f'warm_up = "0 s", settling = "0 s" and min_length = "{format_duration(seconds)}"'
    return f"With {keys}, the log gives {counts[seconds]}, though less settled." if counts[seconds] else ""


def _warmed_up(activity: Activity) -> Mask:
    """From when the settling may begin. A run whose start the log does not show is taken to be warm."""
    limits = activity.signals.spec.points
    times = activity.times
    runs = times.runs(activity.delivering)
    was_started = np.isin(runs, runs[activity.starts])
    return ~was_started | (times.lasted(activity.delivering) >= limits.warm_up - limits.settling)


def near_defrosts(activity: Activity) -> Mask:
    """Running near a defrost, in time and in the source's temperature. It looks steady, and flatters the unit."""
    times = activity.times
    source = activity.signals.source
    reach = activity.signals.spec.points.max_cycle_length * 1e6
    delivering = np.flatnonzero(activity.delivering)
    frosting = np.zeros(len(times), dtype=bool)
    for defrost in np.flatnonzero(activity.defrosting & ~np.roll(activity.defrosting, 1)):
        before = delivering[max(int(np.searchsorted(delivering, defrost)) - 1, 0)]
        near = slice(*np.searchsorted(times.us, [times.us[defrost] - reach, times.us[defrost] + reach]))
        frosting[near] |= np.abs(source[near] - source[before]) <= SAME_SOURCE
    return frosting


def _cycling_periods(activity: Activity, tolerances: Tolerances, steady: Sequence[slice]) -> SteadyPeriods:
    """Successive cycles that repeat one another, each point for as long as they do."""
    signals = activity.signals
    limits = signals.spec.points
    if signals.times.step > signals.spec.rules.start_up:
        return SteadyPeriods(())
    taken = np.zeros(len(signals.times), dtype=bool)
    for rows in steady:
        taken[rows] = True
    cycles = [cycle for cycle in activity.cycles_in(slice(0, len(taken))) if not taken[cycle].any()]
    periods: list[slice] = []
    misses: list[list[Deviation]] = []
    for first, cycle in enumerate(cycles):
        if periods and cycle.start < periods[-1].stop:
            continue
        found = None
        for group in _groups_from(activity, cycles, first):
            deviations = tolerances.between_cycles(group)
            if not all(deviation.within for deviation in deviations):
                misses.append(deviations)
                break
            found = slice(cycle.start, group[-1].stop)
        if found:
            periods.append(found)
    if periods or not cycles:
        return SteadyPeriods(tuple(periods))
    length = format_duration(limits.min_length)
    wanted = f"Whole cycles make a point if {limits.min_cycles} or more in a row agree for {length}"
    if not misses:
        return SteadyPeriods((), f"{wanted}, and the log has too few: {len(cycles)} from one logged start to the next.")
    nearest = min(misses, key=lambda deviations: max(deviation.share for deviation in deviations))
    missed = "; ".join(str(deviation) for deviation in nearest if not deviation.within)
    return SteadyPeriods((), f"{wanted}. In those that come nearest, of {len(cycles)}, {missed}.")


def _groups_from(activity: Activity, cycles: Sequence[slice], first: int) -> Iterator[Sequence[slice]]:
    """Ever more cycles in a row, from the fewest that make a point."""
    limits = activity.signals.spec.points
    has_one = False
    for last in range(first, len(cycles)):
        if last > first and not _goes_on(activity, cycles[last - 1], cycles[last]):
            return
        seconds = activity.seconds(slice(cycles[first].start, cycles[last].stop))
        if has_one and seconds > (limits.max_length or _LONGEST_CYCLING):
            return
        if last - first + 1 >= limits.min_cycles and seconds >= limits.min_length:
            has_one = True
            yield cycles[first : last + 1]


def _goes_on(activity: Activity, before: slice, after: slice) -> bool:
    return bool(before.stop == after.start and activity.duties[before.start] == activity.duties[after.start])
