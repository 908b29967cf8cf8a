"""From what a logger's clock showed to UTC, across clock changes. No hour is shifted or dropped in silence."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from calibration.arrays import Integers, Mask
from calibration.errors import InputError

_EPOCH = datetime.fromisoformat("1970-01-01")
_US = timedelta(microseconds=1)
_QUARTER = 900_000_000  # clocks change at whole quarters of an hour
_WINTER = "If the logger keeps winter time all year, set `summer_time = false` under [import]"


def show(wall_us: int) -> str:
    return f"{_EPOCH + int(wall_us) * _US:%Y-%m-%d %H:%M}"


@dataclass(frozen=True)
class LocalClock:
    zone: ZoneInfo
    summer_time: bool | None = None
    stamps_end: bool = False

    def _offset(self, when: datetime, fold: int) -> int:
        if self.summer_time is False:
            return min(
                (self.zone.utcoffset(datetime.fromisoformat(f"{when.year}-{m}-15")) or _US * 0) // _US
                for m in ("01", "07")
            )
        return (self.zone.utcoffset(when.replace(fold=fold)) or _US * 0) // _US

    def offsets(self, wall: Integers) -> tuple[Integers, Integers]:
        """Before and after a change. The first is larger in a repeated hour, and smaller in a skipped one."""
        quarters, back = np.unique(wall // _QUARTER, return_inverse=True)
        moments = [_EPOCH + int(quarter) * _QUARTER * _US for quarter in quarters]
        before, after = (
            np.array([self._offset(when, fold) for when in moments], dtype=np.int64)[back] for fold in (0, 1)
        )
        return before, after

    def is_repeated(self, wall: Integers) -> Mask:
        before, after = self.offsets(wall)
        return before > after

    def named_offset(self, name: str, wall_us: int) -> int | None:
        """The offset that an abbreviation such as CEST has in this zone."""
        year = (_EPOCH + wall_us * _US).year
        for when in (datetime(year, month, 15, tzinfo=self.zone) for month in (1, 7)):
            if when.tzname() == name:
                return (when.utcoffset() or _US * 0) // _US
        return None

    def to_utc(self, wall: Integers, place: Callable[[int], str], warn: Callable[[str], None]) -> Integers:
        """`wall` is in the order of the file, and does not end inside a repeated hour unless the file does."""
        before, after = self.offsets(wall)
        skipped = before < after
        if self.stamps_end:  # the last interval before the change may end on the old clock
            skipped &= np.less(*self.offsets(wall - 1))
        for row in np.flatnonzero(skipped)[:1]:
            raise InputError(
                f"{place(row)}: {show(wall[row])} does not exist in {self.zone.key}, where the clocks went forward. "
                f"{_WINTER}; if it keeps another zone, set `timezone` there."
            )
        rows = np.flatnonzero(before > after)
        if len(rows) and len(wall) > 1 and np.median(np.diff(wall)) < 0:  # newest first
            return self.to_utc(wall[::-1], lambda row: place(len(wall) - 1 - row), warn)[::-1]
        for run in np.split(rows, np.flatnonzero(np.diff(wall[rows] // (96 * _QUARTER))) + 1) if len(rows) else ():
            later = run[self._second_pass(wall, run, place, warn) :]
            before[later] = after[later]
        return wall - before

    def _second_pass(
        self, wall: Integers, run: Integers, place: Callable[[int], str], warn: Callable[[str], None]
    ) -> int:
        """Where in a repeated hour's rows the clock went back."""
        steps = np.diff(wall[run])
        turns = np.flatnonzero(steps < 0) if (steps < 0).any() else np.flatnonzero(steps == 0)
        in_order = bool((np.diff(run) == 1).all())
        if len(turns) == 1 and in_order:
            return int(turns[0]) + 1
        repeated = f"{place(int(run[0]))}: the hour of {show(wall[run[0]])} came twice in {self.zone.key}"
        if len(turns) or not in_order:
            raise InputError(
                f"{repeated}, and the order of the rows does not show which is which. Put them in time order."
            )
        opens, closes = run[0] == 0, run[-1] == len(wall) - 1
        if opens != closes:
            return 0 if opens else len(run)
        if not self.summer_time:
            raise InputError(
                f"{repeated}, but the file has it once. {_WINTER}. If it follows the clocks and lost an hour, set "
                "`summer_time = true`."
            )
        warn(f"{repeated}, but the file has it once. It was taken as the first; the second is a gap.")
        return len(run)
