"""How long each row lasts."""

import numpy as np

from calibration.arrays import Integers

MINUTE_US = 60_000_000
HOUR_US = 60 * MINUTE_US

_NEIGHBOURS = 5  # on each side of a row, whose spacing says how long it lasts


def by_spacing(times: Integers, lone_us: int) -> Integers:
    """A record lasts until the next, unless that is much later than is usual around it: then there is a gap."""
    gaps = np.diff(times)
    if not len(gaps):
        return np.array([lone_us])
    gaps = np.append(gaps, np.sort(gaps[-_NEIGHBOURS:])[(min(len(gaps), _NEIGHBOURS) - 1) // 2])
    if (gaps == gaps[0]).all():
        return gaps
    if len(gaps) > 2 * _NEIGHBOURS:
        padded = np.pad(gaps, _NEIGHBOURS, mode="reflect")
        windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1)
        usual = np.partition(windows, _NEIGHBOURS, axis=1)[:, _NEIGHBOURS]
    else:
        usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    return np.where(gaps <= 1.5 * usual, gaps, usual)


def by_spacing_of_ends(ends: Integers, lone_us: int) -> Integers:
    """Likewise for records that are stamped at their end."""
    return by_spacing(-ends[::-1], lone_us)[::-1]


def hourly_repeats(times: Integers, lengths: Integers) -> tuple[Integers, Integers, Integers]:
    """Cuts each record of more than an hour at every whole hour, so that it counts in the right days and periods.

    Gives for each piece its record, its start and its length.
    """
    ends = times + lengths
    cuts = np.where(lengths > HOUR_US, (ends - 1) // HOUR_US - times // HOUR_US, 0)
    records = np.repeat(np.arange(len(times)), cuts + 1)
    number = np.arange(len(records)) - np.searchsorted(records, records)
    hours = (times[records] // HOUR_US + number) * HOUR_US
    starts = np.where(number > 0, hours, times[records])
    return records, starts, np.where(number == cuts[records], ends[records], hours + HOUR_US) - starts
