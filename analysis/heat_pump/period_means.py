"""A heat pump's figures over each of several periods, with the sensors' errors and the records' noise."""

from collections.abc import Sequence

import numpy as np

from analysis.budget import Budget
from analysis.heat_pump.averages import Quotient, quotients
from analysis.heat_pump.cycles import Activity
from analysis.heat_pump.signals import Signals
from analysis.heat_pump.states import State, is_steady
from analysis.results import Share
from analysis.table import Table
from calibration.arrays import Array, Mask
from calibration.uncertainty import COVERAGE_FACTOR, student_factor

NOISE = "noise and sampling"  # its name in a budget

_BLOCK = 60.0  # s, over which finer records are averaged before their noise is judged
_OF_WHOLE_PERIOD = ("heat", "power", "cop", "backup_power", "source_heat")
_WHILE_DELIVERING = ("source", "inlet", "outlet")  # and all others are of steady running


def _definitions(signals: Signals) -> dict[str, Quotient]:
    spec, table = signals.spec, signals.table
    series = {"heat": signals.useful, "power": signals.power}
    channels = {name: getattr(spec, name) for name in (*_WHILE_DELIVERING, "suction", "discharge", "liquid")}
    series |= {name: table[channel] for name, channel in channels.items() if channel}
    if spec.backup_power:
        series["backup_power"] = table.watts(spec.backup_power)
    if spec.has_pressures:
        series |= {"low_pressure": signals.low_pressure, "high_pressure": signals.high_pressure}
    ones = np.ones(len(signals.times))
    return quotients(signals) | {name: (values, ones) for name, values in series.items()}


class PeriodMeans:
    """`periods` are in order and do not overlap. Only their own records are worked on, so one period is quick."""

    def __init__(self, activity: Activity, periods: Sequence[slice]) -> None:
        numbers = np.full(len(activity.times), -1)
        steady = is_steady(activity.states)
        for number, rows in enumerate(periods):
            numbers[rows] = number
            if activity.delivering[rows].all():  # the log's first minutes only look like a start
                steady[rows] |= activity.states[rows] == State.START_UP
        inside = numbers >= 0
        self._count = len(periods)
        self._numbers = numbers[inside]
        self._steady = steady[inside]
        self._delivering = activity.delivering[inside]
        signals = activity.signals.on(activity.signals.table.take(inside))
        self._times = signals.times
        self._series = _definitions(signals)
        self._rows = {name: self._counted(name) & np.isfinite(sum(pair)) for name, pair in self._series.items()}
        self._offsets = {name: index * self._count for index, name in enumerate(self._series)}

        def means(table: Table) -> Array:
            return np.concatenate([self._means(*item) for item in _definitions(signals.on(table)).items()])

        self._values = means(signals.table)
        self._budget = Budget(signals.table, means)
        self._noise: dict[str, Array] = {}

    def _counted(self, name: str) -> Mask:
        if name in _OF_WHOLE_PERIOD:
            return np.ones(len(self._times), dtype=bool)
        return self._delivering if name in _WHILE_DELIVERING else self._steady

    def _sum(self, values: Array | Mask, rows: Mask) -> Array:
        return np.asarray(np.bincount(self._numbers[rows], values[rows], self._count), dtype=float)

    def _means(self, name: str, quotient: Quotient) -> Array:
        rows = self._rows[name] & np.isfinite(sum(quotient))
        over, under = (self._sum(values * self._times.seconds, rows) for values in quotient)
        return over / np.where(under > 0, under, np.nan)

    def of(self, period: int) -> dict[str, float]:
        """NaN for what the period has no record of."""
        return {name: float(self._values[offset + period]) for name, offset in self._offsets.items()}

    def shares(self, name: str, period: int) -> tuple[Share, ...]:
        if name not in self._noise:
            self._noise[name] = self._expanded_noise(name)
        return self._budget.shares(self._offsets[name] + period, Share(NOISE, float(self._noise[name][period])))

    def sensitivities(self, name: str, period: int) -> tuple[float, ...]:
        return self._budget.sensitivities(self._offsets[name] + period)

    def _expanded_noise(self, name: str) -> Array:
        """Of each period's mean. In a ratio, what changes in both series together cancels."""
        over, under = self._series[name]
        rows = self._rows[name]
        net = over - self._values[self._offsets[name] + self._numbers] * under
        weight = self._sum(under * self._times.seconds, rows)
        spread = np.hypot(self._noise_of_integral(net, rows), self._sampling_of_integral(net, rows))
        return np.asarray(spread / np.where(weight > 0, weight, np.nan))

    def _pairs(self, rows: Mask) -> Mask:
        """The records among `rows` that come straight after another of them in the same period."""
        same_period: Mask = self._numbers == np.roll(self._numbers, 1)
        return rows & np.roll(rows, 1) & self._times.follows & same_period

    def _noise_of_integral(self, net: Array, rows: Mask) -> Array:
        """From the steps between neighbours in steady running, so that a slow drift is not taken for noise."""
        times = self._times
        blocks = times.runs(self._numbers, rows & self._steady, times.block_starts(max(_BLOCK, times.step)))
        means = times.mean_over(blocks, net)
        steps = self._pairs(rows & self._steady) & (blocks != np.roll(blocks, 1))
        count = np.maximum(self._sum(steps, steps), 1.5)
        variance = self._sum((means - np.roll(means, 1)) ** 2, steps) / (2 * count)
        # Neighbouring steps share a record, which leaves two thirds of the degrees of freedom.
        factors = np.array([student_factor(2 / 3 * own) for own in count])
        return np.asarray(factors * np.sqrt(variance * max(_BLOCK, times.step) * self._sum(times.seconds, rows)))

    def _sampling_of_integral(self, net: Array, rows: Mask) -> Array:
        """From not knowing when between two readings the unit started, stopped or reversed."""
        times = self._times
        switching = self._pairs(rows) & ~(self._steady & np.roll(self._steady, 1))
        unseen = np.maximum(times.seconds - 2 * times.lag, 0)
        return COVERAGE_FACTOR * np.sqrt(self._sum(((net - np.roll(net, 1)) * unseen) ** 2 / 12, switching))
