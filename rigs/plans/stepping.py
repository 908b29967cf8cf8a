"""One step's way from its settings to its point. It is judged on whole records, as an analysis will see them."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from daq.logger.sampling import Schedule
from rigs.live.outputs.controlling import Control
from rigs.plans.file import Step
from rigs.plans.outline import holding_records, settling_records

_STALE_RECORDS = 3
_STALE_SECONDS = 120.0
_EARLY = 0.25  # of a period, by which a poll may come before its tick
_ROUNDING = 1e-9  # a swing of exactly the band passes


def rounded(value: float, digits: int) -> str:
    """To so many figures, and 390 rather than 3.9e+02."""
    return f"{float(f'{value:.{digits}g}'):g}"


def max_age(schedule: Schedule) -> float:
    """For how long [s] a channel's last valid value stands in for it. One lost reply must not cost hours of a hold."""
    return max(_STALE_RECORDS * schedule.interval, _STALE_SECONDS)


class Means(NamedTuple):
    """One record. `start` is in seconds since 1970."""

    start: float
    values: Mapping[str, float]


class Recording:
    """Gathers polls into the logger's records."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._number: int | None = None
        self._samples: dict[str, list[float]] = defaultdict(list)
        self._last: dict[str, tuple[float, float]] = {}  # each channel's latest mean, with its record's start

    def add(self, control: Control, channels: Iterable[str]) -> Iterator[Means]:
        """Yields each record that is now complete."""
        tick = math.floor(control.time.timestamp() / self._schedule.period + _EARLY)
        number, slot = divmod(tick, self._schedule.samples)
        if self._number is not None and number != self._number:  # its last poll was skipped
            yield self._close(self._number)
        self._number = number
        for name in channels:
            if math.isfinite(value := control[name]):
                self._samples[name].append(value)
        if slot == self._schedule.samples - 1:
            yield self._close(number)

    def _close(self, number: int) -> Means:
        start = number * self._schedule.interval
        self._last |= {name: (start, fmean(values)) for name, values in self._samples.items()}
        self._samples.clear()
        self._number = None
        oldest = start - max_age(self._schedule)
        return Means(start, {name: value for name, (time, value) in self._last.items() if time >= oldest})


class Attempt:
    """Waits, settles and holds. A condition that fails sends it back to waiting, and the hold begins anew."""

    def __init__(self, step: Step, interval: float) -> None:
        self.held: list[Means] = []
        self.is_holding = False
        self.obstacle = "the first record"  # what it is waiting for
        self._step = step
        self._window: deque[Means] = deque(maxlen=settling_records(step, interval))
        self._hold = holding_records(step, interval)

    @property
    def is_complete(self) -> bool:
        return self.is_holding and len(self.held) >= self._hold

    def add(self, record: Means, not_ready: str | None) -> None:
        """`not_ready` names what else has yet to come about, such as the end of a ramp."""
        if unmet := not_ready or self._unmet(record):
            self._window.clear()
        else:
            self._window.append(record)
        self.obstacle = unmet or self._unsettled() or ""
        if self.obstacle:
            self.held = []
        elif self.is_holding:
            self.held.append(record)
        self.is_holding = not self.obstacle

    def _unmet(self, record: Means) -> str | None:
        for name in self._step.channels:
            if name not in record.values:
                return f"a valid value of {name}"
        for name, condition in self._step.wait.items():
            if not condition.holds(record.values[name]):
                return f"{name} {condition} (it is {rounded(record.values[name], 4)})"
        return None

    def _unsettled(self) -> str | None:
        if len(self._window) != self._window.maxlen:
            return "the settling time"
        for name, band in self._step.steady.items():
            values = [record.values[name] for record in self._window]
            mean = fmean(values)
            swing = max(max(values) - mean, mean - min(values))
            if swing > band + _ROUNDING:
                return f"{name} within ± {band:g} (it swings by ± {rounded(swing, 2)})"
        return None

    def point(self, channels: Sequence[str]) -> dict[str, float]:
        """The means over the hold."""
        columns = {name: [record.values[name] for record in self.held if name in record.values] for name in channels}
        return {name: fmean(values) for name, values in columns.items() if values}
