"""From raw values to calibrated ones: conversion, correction, and the rules that mark without erasing."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from calibration import rules
from calibration.alignment import JITTER
from calibration.arrays import Array, Codes, Mask
from calibration.counters import Leaps, looks_like_a_counter, unwind
from calibration.history import Calibration, History, Shape
from calibration.quality import FIRST_INVALID, Quality
from calibration.sensors import SensorModel
from daq.store.reading import RawTable
from daq.store.series import Series
from rigs.data.columns import Column, Columns, Kind, Stretch
from rigs.stand.config import StandConfig

_ABSOLUTE_ZERO = -273.15
_FLOWS = ("volume flow", "mass flow")
_TOTALS = {"energy": 20.0, "volume": 1000.0}  # what may be a counter, with the least jump that shows another meter


def column_name(config: StandConfig, series: Series) -> str:
    """A channel that once measured another quantity keeps those values in a column of their own."""
    channel = config.channels.get(series.channel)
    quantity = series.definition.conversion().quantity
    return series.channel if channel is None or channel.quantity == quantity else f"{series.channel} ({quantity})"


def calibration_history(config: StandConfig, calibrations: Sequence[Calibration]) -> History:
    """Without those from a time when their channel measured another quantity."""
    units = {name: channel.unit for name, channel in config.channels.items()}
    fitting = [own for own in calibrations if units.get(own.channel, own.unit) == own.unit]
    return History(fitting, {name: channel.sensor for name, channel in config.channels.items()})


class Calibrator(Columns):
    """The columns of a raw table, row by row as the store has them."""

    def __init__(
        self, config: StandConfig, raw: RawTable, series: Sequence[Series], calibrations: Sequence[Calibration]
    ) -> None:
        super().__init__(config, raw.times, raw.seconds)
        self.raw = raw
        self._series: dict[str, list[Series]] = defaultdict(list)
        for one in series:
            self._series[column_name(config, one)].append(one)
        self.history = calibration_history(config, calibrations)

    def _measured(self, name: str) -> Column:
        column = self._columns[name] = self._convert(name)  # entered first, so that no chain of names can loop
        self._correct(name, column)
        self._apply_rules(name, column)
        column.put(column.quality >= FIRST_INVALID, np.nan)
        return column

    def recorded(self, name: str) -> Mask:
        """The rows in which the channel has a value, or a reason for having none."""
        rows = np.zeros(len(self.times), dtype=bool)
        for series in self._series.get(name, []):
            rows |= self.raw.quality[series.id] != Quality.MISSING
        return rows

    def own_seconds(self, name: str) -> Array:
        """The length with which each value was stored. A row that several sources share has the shortest of theirs."""
        seconds = self.raw.seconds
        for series in (series for series in self._series.get(name, []) if series.id in self.raw.own_seconds):
            seconds = np.where(self.raw.quality[series.id] != Quality.MISSING, self.raw.own_seconds[series.id], seconds)
        return seconds

    def newest(self, name: str) -> tuple[float, Quality]:
        """The last value. Counted pulses give theirs one record late."""
        column = self.column(name)
        channel = self.config.channels.get(name)
        counts = channel and channel.definition.counter and channel.definition.conversion().kind == "pulses"
        row = -2 if counts and len(column.values) > 1 else -1
        return float(column.values[row]), Quality(column.quality[row])

    def _convert(self, name: str) -> Column:
        group = self._series.get(name, [])
        size = len(self.raw.times)
        channel = self.config.channels.get(name)
        if channel:
            quantity = channel.quantity
        elif group:
            quantity = group[-1].definition.conversion().quantity
        else:
            quantity = "number"
        group = [series for series in group if series.definition.conversion().quantity == quantity]
        readings = np.empty(0) if len(group) == 1 else np.full(size, np.nan)
        column = Column(quantity, readings, readings, np.full(size, Quality.MISSING, dtype=np.uint8))
        column.kind = self._kind(name, quantity, group)
        for series in group:
            values, quality = self._physical(series, column.kind)
            rows = quality != Quality.MISSING
            if len(group) == 1:  # no copy is made, since a long campaign has no room for it
                column.values = column.readings = values
            else:
                rows &= np.isnan(readings)
                np.copyto(readings, values, where=rows)
            np.copyto(column.quality, quality, where=rows)
            sensor = self._current_model(series)
            low, high = (sensor.valid_range() if sensor else None) or (-np.inf, np.inf)
            low = max(low, _ABSOLUTE_ZERO) if quantity == "temperature" else low
            column.mark(rows & ~((values >= low) & (values <= high)), Quality.OUT_OF_RANGE)
            # A sensor that is named later rates the earlier values too, but may not convert or reject them.
            column.stretches.append(Stretch(rows, sensor or (channel.sensor if channel else None)))
            column.simulated |= series.simulated and bool(rows.any())
        if column.kind == "counter" and len(group) > 1:
            _join_totals(column)
        return column

    def _kind(self, name: str, quantity: str, group: Sequence[Series]) -> Kind:
        """The stand file as it is now says what an energy is, so that its answer also holds for stored values."""
        settings = self.config.channels[name].settings if name in self.config.channels else None
        if quantity == "number":
            is_whole = not any((np.floor(x) < x).any() for x in (self.raw.values[series.id] for series in group))
            return "state" if is_whole else "mean"  # a mean of a state is the share of the time that it was set
        if settings and settings.per_interval:
            return "amount"
        if quantity not in _TOTALS:
            return "mean"
        is_stated = (settings is not None and settings.counter) or any(s.definition.counter for s in group)
        if is_stated or all(looks_like_a_counter(self.raw.values[series.id]) for series in group):
            return "counter"
        return "unclear"

    def _current_model(self, series: Series) -> SensorModel | None:
        """The model as it is now, so that a better figure for its accuracy counts, unless its meaning has changed."""
        stored = series.definition.sensor
        current = self.config.sensors.get(series.definition.sensor_name or "")
        model = current if stored and current and current.meaning() == stored.meaning() else stored
        return model.on_channel(series.definition.unit) if model else None

    def _physical(self, series: Series, kind: Kind) -> tuple[Array, Codes]:
        definition = series.definition
        conversion = series.definition.conversion()
        raw = self.raw.values[series.id]
        quality = self.raw.quality[series.id].copy()
        seconds = self.raw.seconds
        if (channel := self.config.channels.get(series.channel)) and channel.settings.missing:
            coded = np.isin(raw, channel.settings.missing)
            raw = np.where(coded, np.nan, raw)
            quality[coded] = Quality.NO_VALUE
        if kind == "counter" or (definition.counter and kind != "amount"):
            leaps = None
            if kind == "counter":
                leaps = Leaps(self.times / 1e6, conversion.to_raw(_TOTALS[conversion.quantity]))
            raw, marks = unwind(raw, definition.wraps_at, quality == Quality.COUNTER_RESET, leaps)
            quality = np.where(marks > 0, marks, quality)
            if conversion.kind == "pulses":
                raw, seconds, quality = _pulses(self.raw, raw, quality)
        junction: Array | float = 0.0
        if definition.cold_junction is not None:
            source = definition.cold_junction
            junction = self.column(source).values if isinstance(source, str) else source
            quality[np.isnan(junction) & (quality < FIRST_INVALID)] = Quality.NO_COLD_JUNCTION
        return conversion.to_physical(raw, seconds, junction), quality

    def _correct(self, name: str, column: Column) -> None:
        column.values, outside = self.history.correct(name, self.raw.times, column.readings)
        for rows, sensor in column.stretches:
            if sensor and sensor.minimum:
                still = rows & rules.stopped(column.readings, sensor.working(sensor.minimum))
                column.put(still, 0.0)  # a curve from a turning meter says nothing of a still one
                outside[still] = False
                column.mark(still, Quality.STOPPED)
                column.mark(rows & ~still & (column.readings < sensor.working(sensor.minimum)), Quality.LOW_FLOW)
        if column.quantity in _FLOWS:
            column.put(column.readings == 0, 0.0)
            outside[column.readings == 0] = False
        column.mark(outside, Quality.EXTRAPOLATED)

    def _apply_rules(self, name: str, column: Column) -> None:
        times = self.raw.times
        self._exclude(name, column)
        if (channel := self.config.channels.get(name)) is None:
            return
        settings = channel.settings
        if settings.pump:
            column.mark((column.values == 0) & (self.column(settings.pump).values > 0), Quality.FLOW_UNSEEN)
        if settings.spike or settings.stuck_after:
            valid = np.where(column.quality < FIRST_INVALID, column.readings, np.nan)
            if settings.spike:
                column.mark(rules.spikes(valid, settings.spike), Quality.SPIKE)
            if settings.stuck_after:
                column.mark(rules.stuck(valid, times / 1e6, settings.stuck_after), Quality.STUCK)

    def _measured_shapes(self, name: str) -> Iterator[Shape]:
        column = self.column(name)
        if column.quantity == "number" and not any(sensor for _, sensor in column.stretches):
            return  # a state has no error
        for stretch, sensor in column.stretches:
            rows = stretch & np.isfinite(column.values)
            if column.quantity in _FLOWS:
                rows &= column.values != 0
            for shape in self.history.shapes(name, self.raw.times[rows], column.readings[rows], sensor):
                yield shape.spread(rows)


def _join_totals(column: Column) -> None:
    """Each series is unwound alone. Where the total falls from one to the next, nothing is counted."""
    present = np.flatnonzero(np.isfinite(column.readings))
    falls = np.minimum(np.diff(column.readings[present], prepend=column.readings[present[:1]]), 0)
    column.readings[present] -= np.cumsum(falls)
    column.quality[present[falls < 0]] = Quality.COUNTER_RESET


def _pulses(raw: RawTable, total: Array, quality: Codes) -> tuple[Array, Array, Codes]:
    """What a counter gained until the next record, and in how many seconds. Both readings must be on time."""
    seconds = np.append(np.diff(raw.times) / 1e6, np.inf)
    on_time = (quality == Quality.GOOD) | (quality == Quality.COUNTER_RESET)
    next_is_good = np.append(quality[1:], Quality.MISSING) == Quality.GOOD
    known = on_time & next_is_good & (seconds <= JITTER * raw.seconds)
    why_unknown = np.where(quality < FIRST_INVALID, Quality.NO_VALUE, quality)
    quality = np.where(known, Quality.GOOD, why_unknown).astype(np.uint8)
    return np.where(known, np.append(np.diff(total), np.nan), np.nan), seconds, quality
