"""The time axis of a table: days, gaps, blocks and slopes."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import numpy as np

from calibration.alignment import JITTER
from calibration.arrays import Array, Codes, Integers, Mask

if TYPE_CHECKING:
    import pandas as pd

DAY_US = 86_400_000_000

_EPOCH = date(1970, 1, 1)
_LONGEST_LISTED_GAP = 366  # days


def to_date(day: int) -> date:
    """Days are numbered from 1 January 1970, by the site's calendar."""
    return _EPOCH + timedelta(days=int(day))


def to_day(when: date) -> int:
    return (when - _EPOCH).days


def _equal_runs(values: Integers) -> tuple[Integers, Integers]:
    """The value and the length of each run of equal values."""
    firsts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]])[: len(values)])
    return values[firsts], np.diff(firsts, append=len(values))


@dataclass(frozen=True, eq=False)
class Times:
    """Each record starts at `us` (microseconds since 1970 UTC) and stands for `seconds`.

    Its samples centre on `lag` seconds after its start: 0 for one reading, half its length for a true mean.
    """

    us: Integers
    seconds: Array
    lag: Array
    zone: ZoneInfo

    def __len__(self) -> int:
        return len(self.us)

    def take(self, rows: Mask) -> "Times":
        return Times(self.us[rows], self.seconds[rows], self.lag[rows], self.zone)

    @cached_property
    def index(self) -> "pd.DatetimeIndex":
        import pandas as pd  # most analyses do without it, and it takes half a second to load

        return pd.DatetimeIndex(self.us.astype("datetime64[us]"), tz="UTC", name="time").tz_convert(self.zone)

    @cached_property
    def _wall_us(self) -> Integers:
        """What the site's clock shows. Only a day on which the clocks change is looked at minute by minute."""
        days, lengths = _equal_runs(self.us // DAY_US)
        before, after = (self._offsets(starts * DAY_US) for starts in (days, days + 1))
        offsets = np.repeat(before, lengths)
        changing = np.repeat(before != after, lengths)
        minutes, minute_of = np.unique(self.us[changing] // 60_000_000, return_inverse=True)
        offsets[changing] = self._offsets(minutes * 60_000_000)[minute_of]
        return self.us + offsets

    def _offsets(self, moments: Integers) -> Integers:
        """Microseconds east of UTC."""
        start = datetime.combine(_EPOCH, time(), UTC)
        local = ((start + timedelta(microseconds=us)).astimezone(self.zone) for us in moments.tolist())
        return np.array([(when.utcoffset() or timedelta()) // timedelta(microseconds=1) for when in local], np.int64)

    @cached_property
    def day(self) -> Integers:
        return self._wall_us // DAY_US

    @cached_property
    def centre(self) -> Array:
        """Seconds since 1970 UTC."""
        return self.us / 1e6 + self.lag

    @cached_property
    def step(self) -> float:
        """The usual length of a record."""
        return float(np.median(self.seconds))

    @cached_property
    def follows(self) -> Mask:
        """Whether each record comes straight after the one before it."""
        return np.concatenate([[False], np.diff(self.us) / 1e6 <= JITTER * self.seconds[:-1]])[: len(self)]

    def midnight(self, day: int) -> datetime:
        return datetime.combine(to_date(day), time(), self.zone)

    def day_seconds(self, days: Integers) -> Array:
        """23 or 25 hours when the clocks change."""
        return np.array([self.midnight(day + 1).timestamp() - self.midnight(day).timestamp() for day in days])

    def all_days(self) -> Integers:
        """From the first day to the last, with those that have no record."""
        return np.arange(self.day.min(), self.day.max() + 1)

    def is_listed(self, first: date, days: int = 1) -> bool:
        """Whether a period gets a line in a table. One within a gap of years, as a wrong clock leaves, does not."""
        return not any(before < to_day(first) <= after - days for before, after in self._long_gaps)

    @cached_property
    def _long_gaps(self) -> list[tuple[int, int]]:
        return [(self.day[at], self.day[at + 1]) for at in np.flatnonzero(np.diff(self.day) > _LONGEST_LISTED_GAP)]

    def by_day(self, values: Array | Mask) -> Array:
        """The integral over each of `all_days`, in value · s. NaN adds nothing."""
        amounts = values * self.seconds
        amounts[np.isnan(amounts)] = 0.0
        days, lengths = self._day_runs
        of_each_run = np.add.reduceat(amounts, np.cumsum(lengths) - lengths)
        return np.asarray(np.bincount(days - days.min(), of_each_run), dtype=float)

    @cached_property
    def _day_runs(self) -> tuple[Integers, Integers]:
        return _equal_runs(self.day)

    def daily_coverage(self, rows: Mask) -> Array:
        """The share of each of `all_days` that these rows fill."""
        return np.minimum(self.by_day(rows) / self.day_seconds(self.all_days()), 1.0)

    def block_starts(self, seconds: float) -> Integers:
        """The start [µs] of each record's block. Blocks follow the site's clock; a repeated hour is two blocks."""
        return self.us - self._wall_us % round(seconds * 1e6)

    def runs(self, *labels: Integers | Codes | Mask) -> Integers:
        """Numbers the rows from 0, with the next number after each gap and wherever a label changes."""
        begins = ~self.follows
        for own in labels:
            begins[1:] |= own[1:] != own[:-1]
        return np.cumsum(begins) - 1

    def mean_over(self, runs: Integers, values: Array) -> Array:
        """In each row, the mean of the valid values of its run. NaN stays NaN."""
        valid = np.isfinite(values)
        totals = np.bincount(runs, np.where(valid, values, 0) * self.seconds)
        seconds = np.bincount(runs, valid * self.seconds)
        return np.where(valid, (totals / np.where(seconds > 0, seconds, 1))[runs], np.nan)

    def merged(self, runs: Integers) -> "Times":
        """One record for each run, as a mean over it."""
        seconds = np.asarray(np.bincount(runs, self.seconds), dtype=float)
        return Times(self.us[np.diff(runs, prepend=-1) > 0], seconds, seconds / 2, self.zone)

    def lasted(self, state: Mask) -> Array:
        """Seconds for which `state` had held, with no gap, when each record began. −1 where it does not hold."""
        begins = state & ~(self.follows & np.roll(state, 1))
        began = self.us[np.maximum.accumulate(np.where(begins, np.arange(len(self)), 0))]
        return np.where(state, (self.us - began) / 1e6, -1.0)

    def sampling_variance(self, values: Array) -> Array:
        """Of each of `all_days`' integrals, from not knowing when between two readings a value changed.

        Records that are true means have none.
        """
        steps = np.append(np.where(self.follows[1:], np.diff(values), 0.0), 0.0)
        return self.by_day((steps * np.maximum(self.seconds - 2 * self.lag, 0)) ** 2 / 12 / self.seconds)

    def slope(self, values: Array) -> Array:
        """Change per second, centred on each record. NaN beside a gap."""
        slope = np.full(len(self), np.nan)
        joined = self.follows[1:-1] & self.follows[2:]
        slope[1:-1] = np.where(joined, (values[2:] - values[:-2]) / ((self.us[2:] - self.us[:-2]) / 1e6), np.nan)
        return slope


class Blocks:
    """Means over the clock's blocks of `seconds`, of the chosen rows, where those fill at least `share` of a block."""

    def __init__(self, times: Times, rows: Mask, seconds: float, share: float = 0.9) -> None:
        # Sorting the runs of rows, and not the rows, saves time and room.
        run_starts, lengths = _equal_runs(times.block_starts(seconds)[rows])
        block_of_run = np.unique(run_starts, return_inverse=True)[1]
        filled = np.bincount(np.repeat(block_of_run, lengths), times.seconds[rows])
        full = (filled >= share * seconds - 1e-6)[block_of_run]
        self.rows = np.flatnonzero(rows)[np.repeat(full, lengths)]
        lengths = lengths[full]
        self.starts, first_run, block_of_run = np.unique(run_starts[full], return_index=True, return_inverse=True)
        self._first = (np.cumsum(lengths) - lengths)[first_run]
        self._member = np.repeat(block_of_run, lengths)
        self._weights = times.seconds[self.rows]
        self.seconds = np.asarray(np.bincount(self._member, self._weights), dtype=float)
        self.day = self.first(times.day)

    def __len__(self) -> int:
        return len(self.starts)

    def first(self, labels: Integers) -> Integers:
        return np.asarray(labels[self.rows[self._first]])

    def mean(self, values: Array) -> Array:
        return np.asarray(np.bincount(self._member, values[self.rows] * self._weights) / self.seconds)

    def swing(self, values: Array) -> Array:
        """The furthest that a value lies from its block's mean."""
        distance = np.abs(values[self.rows] - self.mean(values)[self._member])
        return np.maximum.reduceat(distance, self._first) if len(self) else distance

    def rows_of(self, blocks: Mask, size: int) -> Mask:
        """The table's rows that lie in these blocks."""
        rows = np.zeros(size, dtype=bool)
        rows[self.rows[blocks[self._member]]] = True
        return rows
