"""When a heat pump delivers, and where each of its cycles begins."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from analysis.heat_pump.signals import Signals
from analysis.heat_pump.states import State, classify, duties
from calibration.arrays import Array, Integers, Mask

_MIN_RUN = 120.0  # s. A shorter one is a step of a defrost, or a false start.
_MIN_PAUSE = 60.0  # s. A shorter one is noise.
_DRAWN_BACK = 0.1  # of the usual heat: a compressor that takes more from the water is defrosting


class Activity:
    """Record by record. A cycle runs from one start to the next, with a pause or a defrost in it."""

    def __init__(self, signals: Signals) -> None:
        self.signals = signals
        self.times = signals.times
        self.states = classify(signals)
        self.duties = duties(signals)
        self.known: Mask = self.states != State.UNKNOWN

    def run_lengths(self, rows: Mask) -> Array:
        """In each record, the seconds for which `rows` holds, or does not hold, without a break."""
        runs = self.times.runs(rows)
        return np.asarray(np.bincount(runs, self.times.seconds)[runs], dtype=float)

    @cached_property
    def _is_on(self) -> Mask:
        return np.asarray(self.known & (self.signals.power > self.signals.spec.rules.least_power))

    @cached_property
    def delivering(self) -> Mask:
        rows: Mask = self._is_on & (self.signals.useful > 0) & (self.states != State.DEFROST)
        rows &= self.run_lengths(rows) >= _MIN_RUN
        return rows | (self._is_on & (self.run_lengths(rows) < _MIN_PAUSE))

    @cached_property
    def defrosting(self) -> Mask:
        """The compressor often stops before it reverses, and then `State` takes the defrost for a start."""
        signals = self.signals
        usual = np.median(signals.useful[self.delivering]) if self.delivering.any() else 0.0
        drawing: Mask = self._is_on & (signals.useful < -_DRAWN_BACK * usual) & (self.duties != State.COOLING)
        return signals.table.is_on(signals.spec.defrost) | (drawing & (self.run_lengths(drawing) >= _MIN_RUN))

    @cached_property
    def starts(self) -> Integers:
        """The records with which delivery was seen to begin. The first of a log or after a gap is none."""
        paused = self.known & ~self.delivering
        return np.flatnonzero(self.delivering & self.times.follows & np.roll(paused, 1))

    def seconds(self, rows: slice) -> float:
        return float(self.times.seconds[rows].sum())

    def cycles_in(self, rows: slice) -> list[slice]:
        """The whole cycles among these rows, each without a gap and in one duty."""
        starts = self.starts[(self.starts >= rows.start) & (self.starts <= rows.stop)]
        cycles = (slice(start, stop) for start, stop in pairwise(starts.tolist()))
        return [cycle for cycle in cycles if self._is_whole(cycle)]

    def _is_whole(self, cycle: slice) -> bool:
        is_unbroken = self.known[cycle].all() and self.times.follows[cycle].all()
        has_one_duty = np.ptp(self.duties[cycle][self.delivering[cycle]]) == 0
        # Running is taken for frosting that long before a defrost and after one.
        longest = self.signals.spec.points.max_cycle_length * (2 if self.defrosting[cycle].any() else 1)
        is_short = self.seconds(cycle) <= longest
        return bool(is_unbroken and has_one_duty and is_short)
