"""What every analysis takes: calibrated columns in working units, with the errors that remain in them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.times import Times
from calibration.arrays import Array, Integers, Mask
from calibration.uncertainty import Effect
from calibration.units import JOULES_PER_KWH

_RECORDS_IN_A_BLOCK = 3  # of a slower channel, so that it matters little where its records begin


@dataclass(frozen=True, eq=False)
class Table:
    """An invalid value is NaN. An energy is the kWh of its own row, whether or not it came from a counter."""

    times: Times
    columns: Mapping[str, Array]
    quantities: Mapping[str, str]
    doubtful: Mask | None = None  # rows that count in totals but are not good enough for a fit
    effects: tuple[Effect, ...] = ()
    unrated: tuple[str, ...] = ()  # sources of error whose size nobody has stated
    gauge: Mapping[str, bool] = field(default_factory=dict)  # of each pressure whose sensor says so
    slower: Mapping[str, Integers] = field(default_factory=dict)  # of a resampled channel, its own record in each row
    coarse: Mapping[str, float] = field(default_factory=dict)  # of a coarse counter, the seconds that hold enough steps
    units: Mapping[str, str] = field(default_factory=dict)  # as stated, where no sensor converts a signal

    def __getitem__(self, channel: str) -> Array:
        return self.columns[channel]

    @property
    def trusted(self) -> Mask:
        return np.ones(len(self.times), dtype=bool) if self.doubtful is None else ~self.doubtful

    def shifted(self, shifts: Mapping[str, Array]) -> "Table":
        return replace(
            self, columns={name: x + shifts[name] if name in shifts else x for name, x in self.columns.items()}
        )

    def take(self, rows: Mask) -> "Table":
        return replace(
            self,
            times=self.times.take(rows),
            columns={name: x[rows] for name, x in self.columns.items()},
            doubtful=None if self.doubtful is None else self.doubtful[rows],
            slower={name: numbers[rows] for name, numbers in self.slower.items()},
            effects=tuple(Effect(e.source, {name: x[rows] for name, x in e.shifts.items()}) for e in self.effects),
        )

    def averaged(self, channel: str, stretches: Integers, guide: Array | None = None) -> "Table":
        """With an energy shared out over each stretch of rows with one label: evenly, or in step with `guide`."""
        shares = 1.0 if guide is None else guide / self.times.mean_over(stretches, guide)

        def shared(amounts: Array) -> Array:
            return self.times.mean_over(stretches, amounts / self.times.seconds) * self.times.seconds * shares

        effects = (
            Effect(e.source, {name: shared(x) if name == channel else x for name, x in e.shifts.items()})
            for e in self.effects
        )
        return replace(self, columns={**self.columns, channel: shared(self[channel])}, effects=tuple(effects))

    def merged(self, seconds: float) -> "Table":
        """With one row for each of the clock's blocks. A block with a value missing has none."""
        if seconds <= self.times.step:
            return self
        runs = self.times.runs(self.times.block_starts(seconds))
        times = self.times.merged(runs)

        def merge(name: str, values: Array) -> Array:
            if self.quantities[name] == "energy":
                return np.asarray(np.bincount(runs, values), dtype=float)
            return np.asarray(np.bincount(runs, values * self.times.seconds) / times.seconds)

        return replace(
            self,
            times=times,
            columns={name: merge(name, x) for name, x in self.columns.items()},
            doubtful=np.bincount(runs, ~self.trusted) > 0,
            effects=tuple(
                Effect(e.source, {name: merge(name, x) for name, x in e.shifts.items()}) for e in self.effects
            ),
            slower={},
            coarse={name: own for name, own in self.coarse.items() if own > seconds},
        )

    def watts(self, channel: str) -> Array:
        """A power, or an energy over the length of its row."""
        is_energy = self.quantities[channel] == "energy"
        return self[channel] * JOULES_PER_KWH / self.times.seconds if is_energy else self[channel]

    def own_seconds(self, channel: str) -> float:
        """The usual length of a channel's records, before they were brought onto the rows."""
        if channel not in self.slower:
            return self.times.step
        numbers = self.slower[channel]
        lengths = np.bincount(numbers + 1, self.times.seconds)[1:]
        return float(np.median(lengths[lengths > 0])) if lengths.any() else self.times.step

    def least_block(self, channels: Iterable[str | None]) -> float:
        """Seconds over which these channels must be averaged to go together. 0 if they do in every row."""
        names = [name for name in channels if name]
        resampled = [_RECORDS_IN_A_BLOCK * self.own_seconds(name) for name in names if name in self.slower]
        return max([0.0, *resampled, *(self.coarse.get(name, 0.0) for name in names)])

    def is_on(self, channel: str | None) -> Mask:
        """Where a state channel is set for any part of the record."""
        return np.zeros(len(self.times), dtype=bool) if channel is None else self[channel] > 0
