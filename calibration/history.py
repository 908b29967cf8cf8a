"""Dated calibrations: which one holds when, what it does to a reading, and what error it leaves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from calibration.arrays import Array, Integers, Mask
from calibration.curves import Curve
from calibration.sensors import SensorModel
from calibration.settings import Settings
from calibration.uncertainty import RECTANGULAR, student_factor

_ONE_OCCASION_US = 3_600_000_000  # a calibration done this soon after another replaces it


class Method(Settings):
    """What a calibration found. The store keeps it as JSON.

    points   `curve` leads to the values of an outside reference.
    compare  `curve` leads to the readings of `reference_channel` at `compared_us`. Whatever corrects that channel
             then corrects this one too, so a matched pair stays matched when the reference is calibrated later.
    zero     `curve` is the offset at zero input. It acts beside the other kinds.
    swap     Another sensor, not calibrated.
    """

    kind: Literal["points", "compare", "zero", "swap"]
    curve: Curve | None = None
    reference_uncertainty: float | None = None  # expanded, k = 2
    reference_relative: bool = False  # that uncertainty is a fraction of the value
    reference_channel: str | None = None
    compared_us: int | None = None


@dataclass(frozen=True)
class Calibration:
    """Times are microseconds since 1970 UTC; None leaves that end open. `unit` is the working unit."""

    id: int
    channel: str
    unit: str
    method: Method
    serial: str = ""
    reference: str = ""
    from_us: int | None = None
    until_us: int | None = None
    done_us: int = 0
    due_us: int | None = None
    note: str = ""
    retracted: str | None = None  # the reason
    entered_us: int = 0

    def covers(self, times: Integers) -> Mask:
        """Whether each time lies between its own dates."""
        after = times >= self.from_us if self.from_us is not None else np.ones(len(times), dtype=bool)
        return after if self.until_us is None else after & (times < self.until_us)


class Share(NamedTuple):
    """One calibration's part in some rows. Between two calibrations of a sensor, each has a share."""

    calibration: Calibration | None
    rows: Mask
    weight: Array | float = 1.0  # in each of those rows
    other: Calibration | None = None  # the calibration that has the rest


@dataclass(frozen=True)
class Shape:
    """One independent systematic error, as the shift of each value by one standard uncertainty.

    Shapes with the same `key` are the same error, whichever channel or record they turn up in.
    """

    key: str
    source: str  # what the user could improve
    shift: Array | None  # None: the size of this error is not known

    def times(self, factor: Array | float) -> "Shape":
        return self if self.shift is None else Shape(self.key, self.source, self.shift * factor)

    def spread(self, rows: Mask) -> "Shape":
        """The same error, in a longer column of which it touches only `rows`."""
        if self.shift is None:
            return self
        shift = np.zeros(len(rows))
        shift[rows] = self.shift
        return Shape(self.key, self.source, shift)


class History:
    """The calibrations that are in force, for all the channels of a stand."""

    def __init__(self, calibrations: Sequence[Calibration], sensors: Mapping[str, SensorModel | None]) -> None:
        active = [c for c in calibrations if c.retracted is None]
        # The later start wins; with the same start, the later entry.
        self._ordered = sorted(active, key=lambda c: (c.from_us is not None, c.from_us or 0, c.id))
        self._sensors = sensors

    def periods(self, channel: str, times: Integers, zero: bool = False) -> Iterator[tuple[Calibration | None, Mask]]:
        """Each calibration of the channel with the times at which it holds; None for the times that have none."""
        open_ = np.ones(len(times), dtype=bool)
        for calibration in reversed(self._ordered):
            kind = calibration.method.kind
            if calibration.channel != channel or (kind == "zero" and not zero):
                continue
            ends_zero = kind == "swap" or self._is_new_sensor(calibration)
            if zero and kind != "zero" and not ends_zero:
                continue
            holds = open_ & calibration.covers(times)
            if holds.any():
                open_ &= ~holds
                yield (None if zero and kind != "zero" else calibration), holds
        if open_.any():
            yield None, open_

    def _is_new_sensor(self, calibration: Calibration) -> bool:
        earlier = self._ordered[: self._ordered.index(calibration)]
        serials = [c.serial for c in earlier if c.channel == calibration.channel and c.serial]
        return bool(calibration.serial and serials and serials[-1] != calibration.serial)

    def _same_sensor(self, first: Calibration, second: Calibration) -> bool:
        """By the same method, so that their difference is the sensor's drift."""
        a, b = first.method, second.method
        if (first.channel, a.kind, a.reference_channel) != (second.channel, b.kind, b.reference_channel):
            return False
        if first.serial and second.serial:
            return first.serial == second.serial
        earlier, later = sorted((first.done_us, second.done_us))
        changes = [
            c.from_us
            for c in self._ordered
            if c.channel == first.channel and (c.method.kind == "swap" or self._is_new_sensor(c))
        ]
        starts = sorted(c.done_us if c.from_us is None else c.from_us for c in (first, second))
        return not any(us is not None and (earlier < us <= later or starts[0] < us <= starts[1]) for us in changes)

    def _series(self, calibration: Calibration) -> list[Calibration]:
        """This sensor's calibrations in the order in which they were done, one for each occasion."""
        others = sorted((c for c in self._ordered if self._same_sensor(c, calibration)), key=lambda c: -c.id)
        kept = [calibration]
        for other in others:
            if all(abs(other.done_us - own.done_us) >= _ONE_OCCASION_US for own in kept):
                kept.append(other)
        return sorted(kept, key=lambda c: c.done_us)

    def shares(self, channel: str, times: Integers) -> Iterator[Share]:
        """Between two calibrations of one sensor, the correction goes from the one to the other in a straight line."""
        for holder, rows in self.periods(channel, times):
            series = self._series(holder) if holder and holder.method.curve else []
            for before, after in pairwise(series):
                between = rows & (times >= before.done_us) & (times < after.done_us)
                between &= before.covers(times) | after.covers(times)
                if between.any():
                    way = (times[between] - before.done_us) / (after.done_us - before.done_us)
                    yield Share(before, between, 1 - way, after)
                    yield Share(after, between, way, before)
                    rows = rows & ~between
            # Before the first and after the last, the nearest holds. One without a stated date is near to nothing.
            ends = [(series[0], np.less), (series[-1], np.greater_equal)] if len(series) > 1 else []
            for nearest, beyond in ends:
                outside = rows & beyond(times, nearest.done_us) & nearest.covers(times)
                if nearest is not holder and nearest.done_us != nearest.entered_us and outside.any():
                    yield Share(nearest, outside)
                    rows = rows & ~outside
            if rows.any():
                yield Share(holder, rows)

    def at(self, channel: str, time_us: int) -> Calibration | None:
        """The one with the largest share."""
        return max(self.shares(channel, np.array([time_us])), key=lambda share: np.max(share.weight)).calibration

    def chain(self, calibration: Calibration | None) -> list[Calibration]:
        """The calibration, that of the channel it was compared with, and so on. A circle ends where it closes."""
        links: list[Calibration] = []
        while calibration is not None and calibration not in links:
            links.append(calibration)
            method = calibration.method
            if method.reference_channel is None or method.compared_us is None:
                break
            calibration = self.at(method.reference_channel, method.compared_us)
        return links

    def _through(
        self, calibration: Calibration | None, reading: Array, passed: Sequence[Calibration] = ()
    ) -> tuple[Array, Mask]:
        """Through its curve, and on through whatever corrected its reference channel at the comparison."""
        if calibration is None or calibration.method.curve is None or calibration in passed:
            return reading, np.zeros(len(reading), dtype=bool)
        method = calibration.method
        curve = calibration.method.curve
        corrected = curve.correct(reading)
        outside = curve.outside(reading)
        if method.reference_channel is None or method.compared_us is None:
            return corrected, outside
        total = np.zeros(len(reading))
        for share in self.shares(method.reference_channel, np.array([method.compared_us])):
            further, beyond = self._through(share.calibration, corrected, (*passed, calibration))
            total += share.weight * further
            outside |= beyond
        return total, outside

    def correct(self, channel: str, times: Integers, reading: Array) -> tuple[Array, Mask]:
        """The corrected values, and which of them lie outside a calibrated range."""
        outside = np.zeros(len(reading), dtype=bool)
        if all(calibration.channel != channel for calibration in self._ordered):
            return reading, outside
        value = np.zeros(len(reading))
        for share in self.shares(channel, times):
            rows = slice(None) if share.rows.all() else share.rows
            corrected, beyond = self._through(share.calibration, reading[rows])
            for zero, zeroed in self.periods(channel, times[rows], zero=True):
                if zero and zero.method.curve:
                    # What the curve makes of the reading in the dark, so that an offset is never taken off twice.
                    dark = self._through(share.calibration, np.array([zero.method.curve.centre]))[0]
                    corrected = corrected - dark * zeroed
            value[rows] += corrected if share.other is None else share.weight * corrected
            outside[rows] |= beyond
        return value, outside

    def shapes(self, channel: str, times: Integers, reading: Array, sensor: SensorModel | None) -> Iterator[Shape]:
        """The systematic errors that remain in the corrected values."""
        for share in self.shares(channel, times):
            own = reading[share.rows]
            for shape in self._shapes(channel, share.calibration, own, sensor):
                yield shape.times(share.weight).spread(share.rows)
            if share.calibration and share.other and share.calibration.done_us < share.other.done_us:
                yield self._drift(share.calibration, share.other, own).spread(share.rows)
        for zero, holds in self.periods(channel, times, zero=True):
            if zero and zero.method.curve:
                for shape in _curve_shapes(zero, zero.method.curve, reading[holds]):
                    yield shape.spread(holds)

    def _drift(self, before: Calibration, after: Calibration, reading: Array) -> Shape:
        """The sensor may have moved at any moment between the two, so the truth lies anywhere between their curves."""
        moved = self._through(after, reading)[0] - self._through(before, reading)[0]
        return Shape(f"drift:{before.id}:{after.id}", f"{before.channel} drift", moved / 2 * RECTANGULAR)

    def _shapes(
        self, channel: str, calibration: Calibration | None, reading: Array, sensor: SensorModel | None
    ) -> Iterator[Shape]:
        sensor_id = 0
        for link in self.chain(calibration):
            method = link.method
            if method.curve is None:
                sensor_id = link.id
                break
            yield from _curve_shapes(link, method.curve, reading)
            if sensor and sensor.accuracy and (beyond := method.curve.beyond(reading)).any():
                # Away from the points the calibration says less and less, and the stated accuracy returns.
                shift = beyond * sensor.limit(reading) * RECTANGULAR
                yield Shape(f"beyond:{link.id}", f"{channel} outside its calibrated range", shift)
            reading = method.curve.correct(reading)
            if method.reference_channel is None:
                yield _reference_shape(link, reading)
                return
            channel = method.reference_channel
            sensor = self._sensors.get(method.reference_channel)
        stated = sensor.limit(reading) * RECTANGULAR if sensor and sensor.accuracy else None
        yield Shape(f"sensor:{channel}:{sensor_id}", f"{channel} sensor", stated)


def _curve_shapes(calibration: Calibration, curve: Curve, reading: Array) -> Iterator[Shape]:
    source = f"{calibration.channel} calibration curve"
    if not curve.degrees_of_freedom and not np.any(curve.covariance):
        yield Shape(f"curve:{calibration.id}", source, None)
        return
    # With few points the scatter is itself uncertain. Widen it, so that k = 2 still covers 95 %.
    widening = student_factor(curve.degrees_of_freedom) / 2 if curve.degrees_of_freedom else 1.0
    for index, shift in enumerate(curve.error_shapes(reading).T):
        yield Shape(f"curve:{calibration.id}:{index}", source, shift * max(widening, 1.0))


def _reference_shape(calibration: Calibration, value: Array) -> Shape:
    method = calibration.method
    name = calibration.reference
    # A reference without a name cannot be known to be shared, so its error stays this channel's own.
    key = f"reference:{name}:{calibration.unit}" if name else f"reference:#{calibration.id}"
    source = f"reference '{name}'" if name else f"{calibration.channel} calibration reference"
    if method.reference_uncertainty is None:
        return Shape(key, source, None)
    return Shape(
        key, source, method.reference_uncertainty / 2 * (value if method.reference_relative else np.ones_like(value))
    )
