"""Calibrated values of the record that was just taken, without a look at the store."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from calibration.history import Calibration
from calibration.quality import Quality
from daq.logger.sampling import numbers_per_channel
from daq.store.reading import RawTable
from daq.store.series import Series
from daq.store.writing import Layout, Record
from rigs.data.calibrated import Calibrator
from rigs.stand.channels import Channel
from rigs.stand.config import StandConfig


def polled_channels(config: StandConfig) -> list[Channel]:
    """Those that a device gives, in the stand file's order."""
    return [channel for channel in config.channels.values() if channel.input]


def polled_layout(config: StandConfig, simulated: Collection[str] = (), statistics: bool = False) -> Layout:
    """Of records in memory, which are calibrated without the store's own series. `simulated` names devices."""
    series = [
        Series(
            id=position,
            channel=channel.name,
            column=channel.name,
            definition=channel.definition,
            simulated=channel.settings.device in simulated,
            has_statistics=False,
        )
        for position, channel in enumerate(polled_channels(config))
    ]
    return Layout(0, series, statistics)


def for_safety(config: StandConfig) -> StandConfig:
    """The stand without the exclusions and rules by which an analysis leaves values out."""
    no_rules = {"stuck_after": None, "spike": None, "pump": None}
    channels = {
        name: replace(c, settings=c.settings.model_copy(update=no_rules)) for name, c in config.channels.items()
    }
    return replace(config, file=config.file.model_copy(update={"exclude": ()}), channels=channels)


class Latest:
    def __init__(
        self,
        config: StandConfig,
        layout: Layout,
        calibrations: Sequence[Calibration],
        records: Sequence[Record],
        spooled: bool = False,
    ) -> None:
        """`records` are the newest one and, for counters, the one before it."""
        self.spooled = spooled  # the record waits in the spool, and is not yet in the store
        self.config = config
        self.time_us = records[-1].time_us
        self._layout = layout
        self._stride = numbers_per_channel(layout.statistics)
        self._calibrations = calibrations
        self._records = records
        self._positions = {series.channel: position for position, series in enumerate(layout.series)}
        self._calibrator: Calibrator | None = None

    @property
    def channels(self) -> list[str]:
        return list(self._positions)

    @property
    def faults(self) -> dict[str, Quality]:
        """The channels for which the instrument gave no usable value."""
        flags = self._records[-1].flags
        return {self._layout.series[flag.position].channel: flag.quality for flag in flags if not flag.quality.usable}

    def raw(self, channel: str) -> float:
        return self._records[-1].numbers[self._positions[channel] * self._stride]

    def sensor_fault(self, channel: str) -> Quality | None:
        """Whether the value is one that its sensor cannot give, as when a current loop is open."""
        if self.raw(channel) in self.config.channels[channel].settings.missing:
            return Quality.NO_VALUE
        if self.config.channels[channel].definition.conversion().kind in ("thermocouple", "platinum"):
            _, quality = self.value(channel)  # their curves end, whether or not the sensor's model has a range
            return quality if quality == Quality.OUT_OF_RANGE else None
        low, high = self.config.channels[channel].sound_raw_values
        return None if low <= self.raw(channel) <= high else Quality.OUT_OF_RANGE

    def calibrator(self) -> Calibrator:
        if self._calibrator is None:
            records = self._records
            series = self._layout.series
            numbers = np.array([record.numbers for record in records])[:, :: self._stride].T
            quality = np.zeros(numbers.shape, dtype=np.uint8)
            for row, record in enumerate(records):
                for flag in record.flags:
                    quality[flag.position, row] = flag.quality
            raw = RawTable(
                times=np.array([record.time_us for record in records]),
                seconds=np.array([record.seconds for record in records]),
                source_ids=np.zeros(len(records), dtype=np.int64),
                values={one.id: values for one, values in zip(series, numbers, strict=True)},
                quality={one.id: codes for one, codes in zip(series, quality, strict=True)},
            )
            self._calibrator = Calibrator(self.config, raw, series, self._calibrations)
        return self._calibrator

    def value(self, channel: str) -> tuple[float, Quality]:
        return self.calibrator().newest(channel)

    def value_beyond_range(self, channel: str) -> float:
        """What the sensor reads, if that is outside its range. Otherwise NaN."""
        _, quality = self.value(channel)
        if quality != Quality.OUT_OF_RANGE:
            return math.nan
        return float(self.calibrator().column(channel).readings[-1])
