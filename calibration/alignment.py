"""A common time base for channels that were recorded at different rates, or by different clocks.

Times are whole microseconds. The base follows whichever channel is fastest at each moment, and is also cut wherever a
channel's values begin or end. So no row is partly a gap, and every integral stays what it was.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calibration.arrays import Array, Codes, Integers, Mask

JITTER = 1.5  # a record may start this many lengths after the one before it and still follow on

_WINDOW = 11  # spacings that show a channel's own rate
_ALIKE = 0.1  # share by which two spacings or two record lengths may differ and still be the same
_REGULAR = 0.6  # share of the spacings that must be alike


class Records(NamedTuple):
    """Stretches of time, in order and without overlap."""

    starts: Integers
    ends: Integers

    @property
    def lengths(self) -> Integers:
        return self.ends - self.starts

    @property
    def middles(self) -> Integers:
        return (self.starts + self.ends) // 2

    def at(self, times: Integers) -> tuple[Integers, Mask]:
        """The last record that starts at or before each time, and whether it still lasts then."""
        if not len(self.starts):
            return np.zeros(len(times), dtype=np.int64), np.zeros(len(times), dtype=bool)
        index = np.searchsorted(self.starts, times, side="right") - 1
        return np.maximum(index, 0), (index >= 0) & (times < self.ends[index])

    def edges(self, chosen: Mask) -> Integers:
        """Where each unbroken stretch of the chosen records begins and ends."""
        return np.setxor1d(self.starts[chosen], self.ends[chosen], assume_unique=True)


def own_lengths(starts: Integers, stored: Integers) -> Integers:
    """How long each of a channel's records lasts.

    That is its row's length, unless the channel has a value in only every so many rows. Blanks that come regularly are
    a slower rate. Any others are gaps.
    """
    spacings = np.diff(starts)
    sparse = np.flatnonzero(spacings > JITTER * stored[:-1])
    if len(sparse) < 2:
        return stored
    candidates = np.append(sparse, len(spacings))
    size = min(_WINDOW, len(spacings))
    firsts = np.clip(candidates - size // 2, 0, len(spacings) - size)
    windows = spacings[firsts[:, None] + np.arange(size)]
    usual = np.sort(windows, axis=1)[:, (size - 1) // 2]
    row = stored[candidates]
    slack = _ALIKE * usual
    least_alike = 1.0  # a few spacings may be alike by chance
    if size == _WINDOW:
        # A rate that is no multiple of the rows' makes the spacing flicker by one row.
        slack = np.maximum(slack, np.where(usual >= 3 * row, row, 0))
        least_alike = _REGULAR
    is_regular = np.mean(np.abs(windows - usual[:, None]) <= slack[:, None], axis=1) >= least_alike
    is_slow = is_regular & (windows.min(axis=1) > JITTER * row)
    to_next = np.append(spacings, np.iinfo(np.int64).max)[candidates]
    lengths = stored.copy()
    lengths[candidates[is_slow]] = np.where(to_next <= JITTER * usual, to_next, usual)[is_slow]
    return lengths


def records_of(starts: Integers, lengths: Integers) -> Records:
    """None runs into the next."""
    return Records(starts, np.minimum(starts + lengths, np.append(starts[1:], np.iinfo(np.int64).max)))


def common_base(rows: Records, channels: Sequence[Records], cuts: Sequence[Integers]) -> Records:
    """Each channel's records start on one of `rows`, which themselves stay wherever no channel has a record."""
    shortest = np.full(len(rows.starts), np.inf)
    begins = np.ones(len(rows.starts), dtype=bool)
    for records in (records for records in channels if len(records.starts)):
        index, lasts = records.at(rows.starts)
        lengths = records.lengths[index]
        is_faster = lasts & (lengths < (1 - _ALIKE) * shortest)
        shortest[is_faster] = lengths[is_faster]
        begins[is_faster] = (records.starts[index] == rows.starts)[is_faster]
    idle = np.isinf(shortest)
    outlines = [records.edges(np.ones(len(records.starts), dtype=bool)) for records in channels]
    points = np.unique(np.concatenate([rows.starts[begins], rows.ends[idle], *outlines, *cuts]))
    covered = Records(rows.starts[idle], rows.ends[idle]).at(points[:-1])[1]
    for records in channels:
        covered |= records.at(points[:-1])[1]
    return Records(points[:-1][covered], points[1:][covered])


@dataclass(frozen=True)
class Resampling:
    """Each row of the base as a weighted sum of a channel's records. The three arrays list the terms."""

    size: int
    row: Integers
    record: Integers
    weight: Array

    def of(self, values: Array) -> Array:
        """NaN where the channel has no record."""
        total = np.bincount(self.row, values[self.record] * self.weight, self.size)
        return np.where(np.bincount(self.row, minlength=self.size) > 0, total, np.nan)

    def worst(self, quality: Codes, absent: int) -> Codes:
        found = np.full(self.size, absent, dtype=np.uint8)
        found[self.row] = 0
        np.maximum.at(found, self.row, quality[self.record])
        return found


def _overlaps(records: Records, base: Records) -> tuple[Integers, Integers, Array]:
    """Every stretch of time that lies in one row and one record: the row, the record, and its length."""
    points = np.unique(np.concatenate([*records, *base]))
    row, in_row = base.at(points[:-1])
    record, in_record = records.at(points[:-1])
    shared = in_row & in_record
    return row[shared], record[shared], np.diff(points)[shared].astype(float)


def as_mean(records: Records, base: Records) -> Resampling:
    """A value holds throughout its record, and a row takes the mean over its own time."""
    row, record, overlap = _overlaps(records, base)
    return Resampling(len(base.starts), row, record, overlap / np.bincount(row, overlap)[row])


def as_amount(records: Records, base: Records) -> Resampling:
    """An amount is shared out over its record."""
    row, record, overlap = _overlaps(records, base)
    return Resampling(len(base.starts), row, record, overlap / records.lengths[record])


def as_state(records: Records, base: Records) -> Resampling:
    """A row takes the state at its middle, since a mean of two states may be a third."""
    record, lasts = records.at(base.middles)
    return Resampling(len(base.starts), np.flatnonzero(lasts), record[lasts], np.ones(np.count_nonzero(lasts)))


def as_reading(records: Records, base: Records, valid: Mask, hold: bool) -> Resampling:
    """A row takes the value at its start, on the line between two readings.

    After the last reading before a gap, that one holds for its record, or without `hold` the value is unknown.
    """
    record, lasts = records.at(base.starts)
    row = np.flatnonzero(lasts)
    record = record[lasts]
    has_next = np.append((records.ends[:-1] == records.starts[1:]) & valid[1:], False)[record]
    way = (base.starts[row] - records.starts[record]) / records.lengths[record]
    between = has_next & (way > 0)
    known = has_next | (way == 0) | hold
    return Resampling(
        size=len(base.starts),
        row=np.concatenate([row[known], row[between]]),
        record=np.concatenate([record[known], record[between] + 1]),
        weight=np.concatenate([np.where(between, 1 - way, 1.0)[known], way[between]]),
    )
