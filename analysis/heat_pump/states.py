"""What a heat pump is doing in each record."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np

from analysis.heat_pump.signals import Signals
from analysis.statistics import usual_size
from analysis.table import Table
from analysis.times import Times
from calibration.arrays import Array, Codes, Integers, Mask

Duty = Literal["heating", "hot-water", "cooling"]

_LEAST_LOAD = 0.15  # of the usual heat, where only the heat can show that the unit runs


class State(IntEnum):
    """The first three are steady running, in the order of `Duty`."""

    HEATING = 0
    HOT_WATER = 1
    COOLING = 2
    START_UP = 3
    STOPPING = 4
    DEFROST = 5
    BACKUP_HEATER = 6
    LOW_LIFT = 7
    LOW_FLOW = 8
    STANDBY = 9
    UNKNOWN = 10

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")

    @classmethod
    def of(cls, duty: Duty) -> "State":
        return cls[duty.upper().replace("-", "_")]


def is_steady(states: Codes) -> Mask:
    """Where the unit runs steadily, in any duty."""
    return states <= State.COOLING


def duties(signals: Signals) -> Codes:
    """What the unit was asked for, running or not."""
    spec = signals.spec
    hot = signals.table.is_on(spec.hot_water)
    if spec.hot_water_above is not None:
        hot = hot | (signals.table[str(spec.outlet)] > spec.hot_water_above)
    return np.select([signals.cooling, hot], [State.COOLING, State.HOT_WATER], State.HEATING).astype(np.uint8)


class _Evidence(NamedTuple):
    """What the state of each record is told from."""

    times: Times
    on: Mask
    useful: Array  # only its sign counts
    defrost: Mask  # by its own channel
    backup: Mask


def _widest(table: Table, channels: Sequence[str]) -> float:
    return max((table.coarse.get(name, 0.0) for name in channels), default=0.0)


def _records(signals: Signals) -> Integers | None:
    """The rows to judge together: each record of a slower meter, or a block if both meters count coarsely."""
    spec = signals.spec
    table = signals.table
    times = signals.times
    if _widest(table, spec.heat_channels) and (block := _widest(table, spec.power_channels)):
        return times.runs(times.block_starts(block))
    meters = [name for name in (*spec.power_channels, *spec.heat_channels) if name in table.slower]
    meters = [name for name in meters if name not in table.coarse]
    return times.runs(table.slower[max(meters, key=table.own_seconds)]) if meters else None


def judged_seconds(signals: Signals) -> float:
    """The usual length of the records whose state is told."""
    records = _records(signals)
    return signals.times.step if records is None else signals.times.merged(records).step


def _evidence(signals: Signals, records: Integers | None) -> _Evidence:
    """A coarse counter stands still while the unit runs, so it has no say: the other meter speaks for it."""
    spec = signals.spec
    table = signals.table
    times = signals.times
    least = spec.rules.least_power

    def mean(values: Array) -> Array:
        if records is None:
            return values
        return np.asarray(np.bincount(records, np.nan_to_num(values) * times.seconds) / merged.seconds)

    def ever(rows: Mask) -> Mask:
        return mean(rows.astype(float)) > 0

    merged = times if records is None else times.merged(records)
    useful = mean(signals.useful)
    if _widest(table, spec.power_channels) and not _widest(table, spec.heat_channels):
        on = np.abs(useful) > max(least, _LEAST_LOAD * usual_size(useful))
    else:
        on = mean(signals.power) > least
    if _widest(table, spec.heat_channels):
        useful = mean(np.where(signals.rise * np.where(signals.cooling, -1, 1) < 0, -1.0, 1.0))

    backup = np.zeros(len(times), dtype=bool)
    if spec.backup_power and spec.backup_power in table.coarse:
        blocks = times.runs(times.block_starts(table.coarse[spec.backup_power]))
        backup = times.mean_over(blocks, table.watts(spec.backup_power)) > 0
    elif spec.backup_power:
        backup = table.watts(spec.backup_power) > least
    return _Evidence(merged, on, useful, ever(table.is_on(spec.defrost)), ever(backup))


def _transients(seen: _Evidence, start_up: float, is_blurred: bool) -> dict[State, Mask]:
    """Records longer than the start-up cannot show it: starts and defrosts then stay inside the running means."""
    times, on = seen.times, seen.on
    defrost = seen.defrost | (on & (seen.useful < 0))
    delivering = on & ~defrost
    fine = times.seconds <= start_up
    # The first moments after a start can show negative heat too, while the water is still cooling.
    starting = fine & on & (times.lasted(on) < start_up) & ~seen.defrost
    stopping = fine & ~np.roll(delivering, -1) & np.roll(times.follows, -1) & (times.lag > 0)
    if is_blurred:  # the stop of a meter on another clock is spread over two records
        stopping |= fine & np.roll(stopping & delivering, -1)
    return {
        State.BACKUP_HEATER: seen.backup,
        State.STANDBY: ~on,
        State.START_UP: starting | (fine & delivering & (times.lasted(delivering) < start_up)),
        State.DEFROST: defrost,
        State.STOPPING: stopping,
        State.LOW_FLOW: seen.useful == 0,
    }


def classify(signals: Signals) -> Codes:
    """Each record's `State`: the first that fits."""
    rules = signals.spec.rules
    records = _records(signals)
    transients = _transients(_evidence(signals, records), rules.start_up, is_blurred=records is not None)
    tests = {State.UNKNOWN: ~np.isfinite(signals.heat + signals.power)}
    tests |= {state: rows if records is None else rows[records] for state, rows in transients.items()}
    tests[State.LOW_FLOW] = tests[State.LOW_FLOW] | ~signals.table.trusted
    tests[State.LOW_LIFT] = signals.lift <= rules.least_lift
    states = np.select(list(tests.values()), list(tests), duties(signals)).astype(np.uint8)
    states[is_steady(states) & ~signals.complete & ~signals.transcritical] = State.UNKNOWN
    return states


def with_counters_smoothed(signals: Signals) -> Signals:
    """Each coarse counter's steps, shared out over blocks. A block ends with its state, so no sum by state changes.

    Within a block, heat follows the finer electricity and electricity the finer heat, so each row has its block's COP.
    """
    if not signals.table.coarse:
        return signals
    spec = signals.spec
    times = signals.times
    states = classify(signals)
    waiting = dict(sorted(signals.table.coarse.items(), key=lambda pair: pair[1]))
    while waiting:
        name = next(iter(waiting))
        blocks = times.runs(states, times.block_starts(waiting.pop(name)))
        guide = np.ones(len(times))
        if name in (spec.heat, spec.power) and not {spec.heat, spec.power} & waiting.keys():
            other = signals.power if name == spec.heat else signals.heat
            guide = np.where(is_steady(states), np.abs(other) + spec.rules.least_power / 100, 1.0)
        signals = signals.on(signals.table.averaged(name, blocks, guide))
    return signals
