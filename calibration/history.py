"""Dated calibrations: which one holds when, what it does to a reading, and what error it leaves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calibration.arrays import Array, Integers, Mask
from calibration.curves import Curve
from calibration.sensors import SensorModel
from calibration.settings import Settings
from calibration.uncertainty import RECTANGULAR, student_factor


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


@dataclass(frozen=True)
class Shape:
    """One independent systematic error, as the shift of each value by one standard uncertainty.

    Shapes with the same `key` are the same error, whichever channel or record they turn up in.
    """

    key: str
    source: str  # what the user could improve
    shift: Array | None  # None: the size of this error is not known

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
            holds = open_.copy()
            if calibration.from_us is not None:
                holds &= times >= calibration.from_us
            if calibration.until_us is not None:
                holds &= times < calibration.until_us
            if holds.any():
                open_ &= ~holds
                yield (None if zero and kind != "zero" else calibration), holds
        if open_.any():
            yield None, open_

    def _is_new_sensor(self, calibration: Calibration) -> bool:
        earlier = self._ordered[: self._ordered.index(calibration)]
        serials = [c.serial for c in earlier if c.channel == calibration.channel and c.serial]
        return bool(calibration.serial and serials and serials[-1] != calibration.serial)

    def at(self, channel: str, time_us: int) -> Calibration | None:
        return next(self.periods(channel, np.array([time_us])))[0]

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

    def _through(self, calibration: Calibration | None, reading: Array) -> tuple[Array, Mask]:
        outside = np.zeros(len(reading), dtype=bool)
        for link in self.chain(calibration):
            if link.method.curve:
                outside |= link.method.curve.outside(reading)
                reading = link.method.curve.correct(reading)
        return reading, outside

    def correct(self, channel: str, times: Integers, reading: Array) -> tuple[Array, Mask]:
        """The corrected values, and which of them lie outside a calibrated range."""
        value, outside = reading.copy(), np.zeros(len(reading), dtype=bool)
        if all(calibration.channel != channel for calibration in self._ordered):
            return value, outside
        for calibration, holds in self.periods(channel, times):
            rows = slice(None) if holds.all() else holds
            if calibration:
                value[rows], outside[rows] = self._through(calibration, reading[rows])
            for zero, zeroed in self.periods(channel, times[rows], zero=True):
                if zero and zero.method.curve:
                    # What the curve makes of the reading in the dark, so that an offset is never taken off twice.
                    dark = self._through(calibration, np.array([zero.method.curve.centre]))[0]
                    value[np.flatnonzero(holds)[zeroed]] -= dark
        return value, outside

    def shapes(self, channel: str, times: Integers, reading: Array, sensor: SensorModel | None) -> Iterator[Shape]:
        """The systematic errors that remain in the corrected values."""
        for calibration, holds in self.periods(channel, times):
            for shape in self._shapes(channel, calibration, reading[holds], sensor):
                yield shape.spread(holds)
        for zero, holds in self.periods(channel, times, zero=True):
            if zero and zero.method.curve:
                for shape in _curve_shapes(zero, zero.method.curve, reading[holds]):
                    yield shape.spread(holds)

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
            channel, sensor = method.reference_channel, self._sensors.get(method.reference_channel)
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
    method, name = calibration.method, calibration.reference
    # A reference without a name cannot be known to be shared, so its error stays this channel's own.
    key = f"reference:{name}:{calibration.unit}" if name else f"reference:#{calibration.id}"
    source = f"reference '{name}'" if name else f"{calibration.channel} calibration reference"
    if method.reference_uncertainty is None:
        return Shape(key, source, None)
    return Shape(
        key, source, method.reference_uncertainty / 2 * (value if method.reference_relative else np.ones_like(value))
    )
