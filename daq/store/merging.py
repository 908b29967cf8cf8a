"""Adding records that may overlap what is stored. A stored value is never replaced."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa

from calibration.arrays import Array, Codes, Integers, Mask
from calibration.quality import FIRST_INVALID, Quality
from daq.store.reading import read_raw
from daq.store.series import Series, all_series
from daq.store.writing import Flag, Layout, add_flags, append_table

_MOST_SHOWN = 10


class Conflict(NamedTuple):
    time_us: int
    channel: str
    stored: float
    offered: float


@dataclass
class Merger:
    """Merges one source's batches with the records of the `live` sources, its own among them."""

    connection: sa.Connection
    layout: Layout
    live: Collection[int]
    added: int = 0
    known: int = 0
    conflicts: int = 0
    examples: list[Conflict] = field(default_factory=list)
    span: tuple[int, int] | None = None

    def add(self, times: Integers, seconds: Array, values: Array, quality: Codes) -> None:
        """`times` ascend, and may repeat. `values` and `quality` have a column for each series."""
        while len(times):  # rows with one time go in one after the other, so that each fills what the others left blank
            first = np.concatenate([[True], np.diff(times) != 0])
            self._add_distinct(times[first], seconds[first], values[first], quality[first])
            times, seconds, values, quality = (x[~first] for x in (times, seconds, values, quality))

    def _add_distinct(self, times: Integers, seconds: Array, values: Array, quality: Codes) -> None:
        usable = quality < FIRST_INVALID
        stored, has_reason, has_row, is_own = self._stored(times)
        differs = usable & np.isfinite(stored) & ~np.isclose(stored, values, rtol=1e-9, atol=0)
        self.conflicts += int(differs.sum())
        for row, column in np.argwhere(differs)[: _MOST_SHOWN - len(self.examples)]:
            channel = self.layout.series[column].channel
            self.examples.append(
                Conflict(int(times[row]), channel, float(stored[row, column]), float(values[row, column]))
            )

        new = usable & np.isnan(stored)
        flagged = np.where(usable, new & (quality != Quality.GOOD), (quality != Quality.MISSING) & ~has_reason)
        rows = new.any(axis=1) | flagged.any(axis=1) | ~has_row
        self.added += int(rows.sum())
        self.known += int((~rows).sum())
        numbers, kept = np.where(new, values, np.nan), np.where(usable, np.nan, values)
        for chosen, fill_in in ((rows & ~is_own, False), (rows & is_own, True)):
            append_table(self.connection, self.layout, times[chosen], seconds[chosen], numbers[chosen], fill_in)
        cells = np.argwhere(flagged).tolist()
        add_flags(
            self.connection,
            self.layout,
            ((int(times[r]), Flag(c, Quality(quality[r, c]), float(kept[r, c]))) for r, c in cells),
        )
        if rows.any():
            ends = (*(self.span or ()), int(times[rows][0]), int(times[rows][-1]))
            self.span = min(ends), max(ends)

    def _stored(self, times: Integers) -> tuple[Array, Mask, Mask, Mask]:
        """At each time: the channels' values, whether each has a value or a reason, and whether there is any row."""
        shape = len(times), len(self.layout.series)
        stored, has_reason = np.full(shape, np.nan), np.zeros(shape, dtype=bool)
        # A channel's other series count too: the same rows must not come in again under a changed unit.
        everything = all_series(self.connection)
        kin: list[list[Series]] = [
            [s for s in everything if (s.channel, s.simulated) == (own.channel, own.simulated)]
            for own in self.layout.series
        ]
        bounds = int(times[0]), int(times[-1]) + 1
        raw = read_raw(self.connection, [series for group in kin for series in group], *bounds, self.live)
        has_row = np.isin(times, raw.times)
        if not has_row.any():
            return stored, has_reason, has_row, has_row
        at = np.searchsorted(raw.times, times[has_row])
        for column, group in enumerate(kin):
            for series in group:
                stored[has_row, column] = np.where(
                    np.isnan(stored[has_row, column]), raw.values[series.id][at], stored[has_row, column]
                )
                has_reason[has_row, column] |= raw.quality[series.id][at] != Quality.MISSING
        return (
            stored,
            has_reason,
            has_row,
            np.isin(times, read_raw(self.connection, [], *bounds, [self.layout.source_id]).times),
        )
