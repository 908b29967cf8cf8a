"""What every analysis takes: calibrated columns in working units, with the errors that remain in them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.times import Times
from calibration.arrays import Array, Mask
from calibration.uncertainty import Effect


@dataclass(frozen=True, eq=False)
class Table:
    """An invalid value is NaN."""

    times: Times
    columns: Mapping[str, Array]
    quantities: Mapping[str, str]
    doubtful: Mask | None = None  # rows that count in totals but are not good enough for a fit
    effects: tuple[Effect, ...] = ()
    unrated: tuple[str, ...] = ()  # sources of error whose size nobody has stated
    gauge: Mapping[str, bool] = field(default_factory=dict)  # of each pressure whose sensor says so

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
            effects=tuple(Effect(e.source, {name: x[rows] for name, x in e.shifts.items()}) for e in self.effects),
        )

    def watts(self, channel: str) -> Array:
        """A power, or what an energy counter gained until the next record."""
        if self.quantities[channel] != "energy":
            return self[channel]
        gained = np.diff(self[channel]) * 3.6e6 / (np.diff(self.times.us) / 1e6)
        return np.append(np.where(self.times.follows[1:], gained, np.nan), np.nan)

    def is_on(self, channel: str | None) -> Mask:
        """Where a state channel is set for any part of the record."""
        return np.zeros(len(self.times), dtype=bool) if channel is None else self[channel] > 0
