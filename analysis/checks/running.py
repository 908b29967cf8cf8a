"""A heat pump's data as its checks take it."""

from functools import cached_property

import numpy as np

from analysis.heat_pump.signals import Signals, carnot_cop
from analysis.heat_pump.spec import USUAL_CONDENSER_APPROACH, USUAL_EVAPORATOR_APPROACH
from analysis.statistics import median, percentile, usual_size
from calibration.arrays import Array, Integers, Mask

ON = 0.2  # of its usual size, above which a meter shows that the unit runs

_BLOCK = 600.0  # s, over which heat follows electricity
_CLEAR_LIFT = 15.0  # K, below which the approaches decide the factor


def _while_running(own: Array, other: Array) -> float:
    """A meter's usual size. In summer, standby outweighs the running, which the other meter's peaks then point to."""
    peaks = np.abs(other) > ON * percentile(np.abs(other), 99.9)
    at_peaks = median(np.abs(own[peaks]))
    usual = usual_size(own)
    return at_peaks if usual < ON * at_peaks else usual


class Running:
    """A heat pump in blocks of some minutes. Whether it runs is told without trusting any meter's unit."""

    def __init__(self, signals: Signals) -> None:
        spec = signals.spec
        self.signals = signals.on(signals.table.merged(max(_BLOCK, signals.table.least_block(spec.energy_channels))))
        self.spec = spec
        self.table = self.signals.table
        self.times = self.signals.times
        self.heat = self.signals.useful
        self.power = self.signals.power
        self.known = np.isfinite(self.heat + self.power)
        self.usual_heat = _while_running(self.heat, self.power)
        self.usual_power = _while_running(self.power, self.heat)
        self.draws = self.known & (np.abs(self.power) > ON * self.usual_power)
        self.delivers = self.known & (np.abs(self.heat) > ON * self.usual_heat)
        self.runs = self.draws & self.delivers & ~self.table.is_on(spec.defrost)

    @property
    def is_faint(self) -> bool:
        """Whether both meters show no more than standby does."""
        return max(self.usual_heat, self.usual_power) < self.spec.rules.least_power

    @cached_property
    def lift(self) -> Array:
        """At the usual approaches, so that a wrong pressure cannot put the heat in doubt."""
        return self.signals.warm_side - self.signals.cold_side + (USUAL_CONDENSER_APPROACH + USUAL_EVAPORATOR_APPROACH)

    @cached_property
    def factor(self) -> Array:
        condensing = self.signals.warm_side + USUAL_CONDENSER_APPROACH
        carnot = carnot_cop(condensing, condensing - self.lift) - self.signals.cooling
        return np.where(self.runs & (self.lift > _CLEAR_LIFT), self.cop / carnot, np.nan)

    @cached_property
    def cop(self) -> Array:
        return self.heat / np.where(self.runs, self.power, np.nan)

    @cached_property
    def heater_is_on(self) -> Mask:
        if not self.spec.backup_power:
            return np.zeros(len(self.times), dtype=bool)
        return self.table.watts(self.spec.backup_power) > self.spec.rules.least_power

    def throughout(self, rows: Mask) -> Mask:
        """Those of `rows` whose neighbours are among them too, so that nothing started or stopped within them."""
        return rows & np.roll(rows, 1) & np.roll(rows, -1) & self.times.follows

    def share(self, values: Array, rows: Integers) -> float:
        """Of the total of `values`."""
        amounts = np.abs(np.where(self.known, values, 0.0)) * self.times.seconds
        return float(amounts[rows].sum() / max(amounts.sum(), 1e-9))
