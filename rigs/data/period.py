"""One period of a store, calibrated."""

import hashlib
from collections.abc import Collection, Sequence
from copy import copy
from datetime import datetime
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from calibration.arrays import Array, Codes, Integers, Mask
from calibration.quality import Quality
from calibration.uncertainty import COVERAGE_FACTOR, Effect
from daq.store.series import Series
from rigs.data.aligned import Aligned, TimeBase
from rigs.data.calibrated import Calibrator
from rigs.data.columns import Column, Columns, gather_effects
from rigs.stand.periods import local_time


def local_span(times: Integers, zone: ZoneInfo) -> tuple[datetime, datetime]:
    """The first and the last of these times [µs], by the site's clock."""
    return local_time(times[0], zone), local_time(times[-1], zone)


class Data:
    """One period. Rows are in time order, and no record overlaps the next."""

    def __init__(
        self,
        calibrator: Calibrator,
        period: tuple[int, int],
        lag: Array,
        names: Sequence[str],
        series: Sequence[Series],
    ) -> None:
        """The rows are the store's own. `lag` has one entry for each of the calibrator's."""
        self.calibrator = calibrator
        self.names = names
        self.series = series
        self._stored: Data | None = None
        self._period = period
        self._stored_lag = lag
        seconds = np.minimum(calibrator.seconds, np.append(np.diff(calibrator.times) / 1e6, np.inf))
        self._look_at(calibrator, seconds, lag)

    def _look_at(self, columns: Columns, seconds: Array, lag: Array) -> None:
        self._columns = columns
        self._rows = slice(*np.searchsorted(columns.times, self._period).tolist())
        self.times = columns.times[self._rows]
        self.seconds = seconds[self._rows]
        self.lag = lag[self._rows]

    @property
    def stored(self) -> "Data":
        """The store's own rows, also of an aligned copy. A reference to itself would keep a long period in memory."""
        return self._stored or self

    @cached_property
    def base(self) -> TimeBase:
        return TimeBase(self.calibrator, self._stored_lag, self.measured)

    def aligned(self, as_amounts: bool = False) -> "Data":
        """The same period with all its channels on one time base. See `Aligned` for `as_amounts`."""
        columns = Aligned(self.base, as_amounts)
        other = copy(self)
        other._stored = self.stored
        other._look_at(columns, columns.seconds, self.base.lag)
        return other

    @property
    def measured(self) -> list[str]:
        """Its channels, with the measured ones behind each formula in the formula's place."""
        return list(dict.fromkeys(own for name in self.names for own in self.calibrator.config.measured_in(name)))

    def slower_channels(self) -> dict[str, Integers]:
        """Those whose own records are not these rows, each with the number of its record in each row."""
        found = {}
        for name in self.names:
            own = [self.base.slower.get(term) for term in self.calibrator.config.measured_in(name)]
            if slower := [numbers for numbers in own if numbers is not None]:
                found[name] = min(slower, key=np.max)[self._rows]
        return found

    def column(self, name: str) -> Column:
        return self._columns.column(name)

    def values(self, name: str) -> Array:
        return self.column(name).values[self._rows]

    def readings(self, name: str) -> Array:
        """Converted, but not corrected. NaN where the value is."""
        return np.where(np.isnan(self.values(name)), np.nan, self.column(name).readings[self._rows])

    def quality(self, name: str) -> Codes:
        return self.column(name).quality[self._rows]

    def raw(self, series: Series) -> tuple[Array, Codes]:
        """On the store's rows, as are the statistics."""
        raw = self.calibrator.raw
        rows = self.stored._rows
        return raw.values[series.id][rows], raw.quality[series.id][rows]

    def raw_statistics(self, series: Series) -> Array:
        """Minimum, maximum and count, as three rows."""
        found = self.calibrator.raw.statistics.get(series.id)
        return np.full((3, len(self.stored.times)), np.nan) if found is None else found[:, self.stored._rows]

    def effects(self, names: Collection[str]) -> tuple[list[Effect], list[str]]:
        """The systematic errors in these columns, and the sources whose size nobody has stated."""
        return gather_effects({name: self._columns.shapes(name) for name in names}, self._rows)

    def uncertainty(self, name: str) -> Array:
        """Expanded (k = 2). NaN if a part of it is not known."""
        effects, unrated = self.effects([name])
        variance = sum((effect.shifts[name] ** 2 for effect in effects), np.zeros(len(self.times)))
        return np.where(np.isnan(self.values(name)) | bool(unrated), np.nan, COVERAGE_FACTOR * np.sqrt(variance))

    def simulated(self) -> list[str]:
        return [name for name in self.names if self.column(name).simulated]

    def simulated_rows(self) -> Mask:
        rows = np.zeros(len(self.times), dtype=bool)
        for name in (name for name in self.measured if self.column(name).simulated):
            rows |= self.quality(name) != Quality.MISSING
        return rows

    def digest(self) -> str:
        """Of the raw values, so that it is the same from any database."""
        digest = hashlib.sha256(self.stored.times.astype("<i8").tobytes())
        for series in self.series:
            values, quality = self.raw(series)
            if np.isfinite(values).any():
                canonical = np.where(np.isnan(values), -np.inf, values + 0.0)  # one NaN, and no −0
                digest.update(series.channel.encode())
                digest.update(canonical.astype("<f8").tobytes())
                digest.update(quality.tobytes())
        return digest.hexdigest()
