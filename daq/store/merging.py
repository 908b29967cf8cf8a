"""Adding records that may overlap what is stored. A stored value is never replaced."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa

from calibration.arrays import Array, Codes, Integers, Mask
from calibration.quality import FIRST_INVALID, Quality
from daq.store.reading import extent, read_raw
from daq.store.series import Series, all_series
from daq.store.writing import Flag, Layout, add_flags, append_table

_MOST_SHOWN = 10


class Conflict(NamedTuple):
    time_us: int
    channel: str
    stored: float
    offered: float


class _Stored(NamedTuple):
    """What the store has at each time. The first two have a column for each series."""

    values: Array
    has_reason: Mask  # a value, or a reason for having none
    has_row: Mask
    is_own: Mask  # the merged source itself has a row


@dataclass
class Merger:
    """Merges one source's batches with the records of the `live` sources, its own among them."""

    connection: sa.Connection
    layout: Layout
    live: Collection[int]
    added: int = 0
    known: int = 0
    conflicts: int = 0
    own_conflicts: int = 0  # those with rows of the same source
    examples: list[Conflict] = field(default_factory=list)
    span: tuple[int, int] | None = None

    def add(self, times: Integers, seconds: Array, values: Array, quality: Codes) -> None:
        """`times` ascend, and may repeat. `values` and `quality` have a column for each series."""
        first = np.concatenate([[True], np.diff(times) != 0])
        if first.all():
            self._add_distinct(times, seconds, values, quality)
            return
        # Rows with one time go in one after the other, so that each fills what the others left blank.
        turn = np.arange(len(times)) - np.flatnonzero(first)[np.cumsum(first) - 1]
        order = np.argsort(turn, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(turn[order])) + 1):
            self._add_distinct(times[rows], seconds[rows], values[rows], quality[rows])

    def _add_distinct(self, times: Integers, seconds: Array, values: Array, quality: Codes) -> None:
        usable = quality < FIRST_INVALID
        if extent(self.connection, self.live, int(times[0]), int(times[-1]) + 1) is None:
            append_table(self.connection, self.layout, times, seconds, np.where(usable, values, np.nan), False)
            self._flag(times, values, quality, (quality != Quality.GOOD) & (quality != Quality.MISSING))
            self._count(times)
            return
        stored, has_reason, has_row, is_own = self._stored(times)
        differs = usable & np.isfinite(stored) & ~np.isclose(stored, values, rtol=1e-9, atol=0)
        self.conflicts += int(differs.sum())
        self.own_conflicts += int(differs[is_own].sum())
        for row, column in np.argwhere(differs)[: _MOST_SHOWN - len(self.examples)]:
            channel = self.layout.series[column].channel
            self.examples.append(
                Conflict(int(times[row]), channel, float(stored[row, column]), float(values[row, column]))
            )

        new = usable & np.isnan(stored)
        flagged = np.where(usable, new & (quality != Quality.GOOD), (quality != Quality.MISSING) & ~has_reason)
        rows = new.any(axis=1) | flagged.any(axis=1) | ~has_row
        numbers = np.where(new, values, np.nan)
        for chosen, fill_in in ((rows & ~is_own, False), (rows & is_own, True)):
            append_table(self.connection, self.layout, times[chosen], seconds[chosen], numbers[chosen], fill_in)
        self._flag(times, values, quality, flagged)
        self._count(times[rows])
        self.known += int((~rows).sum())

    def _flag(self, times: Integers, values: Array, quality: Codes, flagged: Mask) -> None:
        flags = []
        for row, column in np.argwhere(flagged).tolist():
            reason = Quality(quality[row, column])
            flags.append(
                (int(times[row]), Flag(column, reason, np.nan if reason.usable else float(values[row, column])))
            )
        add_flags(self.connection, self.layout, flags)

    def _count(self, added: Integers) -> None:
        self.added += len(added)
        if len(added):
            ends = (*(self.span or ()), int(added[0]), int(added[-1]))
            self.span = min(ends), max(ends)

    @cached_property
    def _kin(self) -> list[list[Series]]:
        """A channel's other series count too: the same rows must not come in again under a changed unit."""
        by_channel = defaultdict(list)
        for series in all_series(self.connection):
            by_channel[series.channel, series.simulated].append(series)
        return [by_channel[own.channel, own.simulated] for own in self.layout.series]

    def _stored(self, times: Integers) -> _Stored:
        shape = len(times), len(self.layout.series)
        stored = np.full(shape, np.nan)
        has_reason = np.zeros(shape, dtype=bool)
        kin = self._kin
        bounds = int(times[0]), int(times[-1]) + 1
        raw = read_raw(self.connection, [series for group in kin for series in group], *bounds, self.live)
        has_row = np.isin(times, raw.times)
        if not has_row.any():
            return _Stored(stored, has_reason, has_row, is_own=has_row)
        at = np.searchsorted(raw.times, times[has_row])
        for column, group in enumerate(kin):
            for series in group:
                stored[has_row, column] = np.where(
                    np.isnan(stored[has_row, column]), raw.values[series.id][at], stored[has_row, column]
                )
                has_reason[has_row, column] |= raw.quality[series.id][at] != Quality.MISSING
        own_times = read_raw(self.connection, [], *bounds, [self.layout.source_id]).times
        return _Stored(stored, has_reason, has_row, is_own=np.isin(times, own_times))
