"""From what a logger's clock showed to UTC, across clock changes. No hour is shifted or dropped in silence."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo

import numpy as np

from calibration.arrays import Integers, Mask
from calibration.errors import InputError
from daq.clock import DAY_US
from daq.importers.settings import Question
from daq.importers.stamps import EPOCH

_NAMES_IN = {
    "Europe/Berlin": "CET CEST MEZ MESZ",
    "Europe/Bucharest": "EET EEST",
    "Europe/Lisbon": "WET WEST",
    "Europe/London": "BST",
    "America/New_York": "EST EDT",
    "America/Chicago": "CST CDT",
    "America/Denver": "MST MDT",
    "America/Los_Angeles": "PST PDT",
    "America/Anchorage": "AKST AKDT",
    "Asia/Kolkata": "IST",
    "Asia/Tokyo": "JST",
    "Asia/Seoul": "KST",
    "Africa/Johannesburg": "SAST",
    "Australia/Sydney": "AEST AEDT",
    "Australia/Adelaide": "ACST ACDT",
    "Australia/Perth": "AWST",
    "Pacific/Auckland": "NZST NZDT",
}
ZONE_OF_NAME = {name: zone for zone, names in _NAMES_IN.items() for name in names.split()}  # only ever proposed

_IN_ENGLISH = {"MEZ": "CET", "MESZ": "CEST"}
_US = timedelta(microseconds=1)
_QUARTER = 900_000_000  # clocks change at whole quarters of an hour
_A_WINTER_AND_A_SUMMER_DAY = np.array([20_100, 20_280])  # of 2025, counted from 1970
_WINTER = "If the logger keeps winter time all year, set `summer_time = false` under [import]"


def show(wall_us: int) -> str:
    return f"{EPOCH + int(wall_us) * _US:%Y-%m-%d %H:%M}"


@dataclass(frozen=True)
class LocalClock:
    zone: tzinfo
    summer_time: bool | None = None
    stamps_end: bool = False
    doubt: tzinfo | None = None  # the zone that the file may mean instead

    def moved_to(self, zone: tzinfo, doubt: tzinfo | None = None) -> "LocalClock":
        if doubt and self.summer_time:
            return self
        return replace(self, zone=zone, doubt=doubt if self.summer_time is None else None)

    def _offset(self, wall_us: int, fold: int) -> int:
        when = EPOCH + int(wall_us) * _US
        moments = [when.replace(fold=fold)]
        if self.summer_time is False:
            moments = [when.replace(month=month, day=15) for month in (1, 7)]
        return min((self.zone.utcoffset(moment) or timedelta()) // _US for moment in moments)

    def offsets(self, wall: Integers) -> tuple[Integers, Integers]:
        """Before and after a change. The first is larger in a repeated hour, and smaller in a skipped one."""
        days, back = np.unique(wall // DAY_US, return_inverse=True)
        around = np.array([[self._offset((day + n) * DAY_US, 0) for n in (-1, 2)] for day in days], dtype=np.int64)
        before, after = around.reshape(-1, 2)[back].T.copy()
        changing = before != after
        quarters, back = np.unique(wall[changing] // _QUARTER, return_inverse=True)
        for fold, offsets in enumerate((before, after)):
            offsets[changing] = np.array([self._offset(n * _QUARTER, fold) for n in quarters], dtype=np.int64)[back]
        return before, after

    def offset_at(self, wall_us: int) -> int:
        """In a repeated hour, that of its first pass."""
        return self._offset(wall_us, fold=0)

    def keeps_the_time_of(self, other: "LocalClock", wall: Integers | None = None) -> bool:
        """At these times, or else in both summer and winter."""
        wall = _A_WINTER_AND_A_SUMMER_DAY * DAY_US if wall is None else wall
        return np.array_equal(self.offsets(wall)[0], other.offsets(wall)[0])

    def is_repeated(self, wall: Integers) -> Mask:
        before, after = self.offsets(wall)
        return before > after

    def named_offset(self, name: str, wall_us: int) -> int | None:
        """The offset that an abbreviation such as CEST has in this zone."""
        year = (EPOCH + wall_us * _US).year
        for when in (datetime(year, month, 15, tzinfo=self.doubt or self.zone) for month in (1, 7)):
            if when.tzname() == _IN_ENGLISH.get(name, name):
                return (when.utcoffset() or timedelta()) // _US
        return None

    def unknown_name(self, name: str, place: str) -> InputError:
        message = (
            f"{place}: {self.zone} has no time called '{name}'. Set `timezone` under [import] to the logger's zone."
        )
        return Question(message, "timezone", [ZONE_OF_NAME[name]]) if name in ZONE_OF_NAME else InputError(message)

    def to_utc(self, wall: Integers, place: Callable[[int], str], warn: Callable[[str], None]) -> Integers:
        """`wall` is in the order of the file, and does not end inside a repeated hour unless the file does."""
        before, after = self.offsets(wall)
        skipped = before < after
        if self.stamps_end:  # the last interval before the change may end on the old clock
            skipped &= np.less(*self.offsets(wall - 1))
        if skipped.any():
            row = int(skipped.argmax())
            raise Question(
                f"{place(row)}: {show(wall[row])} does not exist in {self.zone}, where the clocks went forward. "
                f"{_WINTER}; if it keeps another zone, set `timezone` there.",
                "summer_time",
                [False],
            )
        rows = np.flatnonzero(before > after)
        if len(rows) and len(wall) > 1 and np.median(np.diff(wall)) < 0:  # newest first
            return self.to_utc(wall[::-1], lambda row: place(len(wall) - 1 - row), warn)[::-1]
        for run in np.split(rows, np.flatnonzero(np.diff(wall[rows] // DAY_US)) + 1) if len(rows) else ():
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
        repeated = f"{place(int(run[0]))}: the hour of {show(wall[run[0]])} came twice in {self.zone}"
        if len(turns) or not in_order:
            raise InputError(
                f"{repeated}, and the order of the rows does not show which is which. Put them in time order."
            )
        opens = run[0] == 0
        closes = run[-1] == len(wall) - 1
        if opens != closes:
            return 0 if opens else len(run)
        if not self.summer_time:
            raise Question(
                f"{repeated}, but the file has it once. {_WINTER}. If it follows the clocks and lost an hour, set "
                "`summer_time = true`.",
                "summer_time",
                [False, True],
            )
        warn(f"{repeated}, but the file has it once. It was taken as the first; the second is a gap.")
        return len(run)
