"""From samples to records."""

import math
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Self

from pydantic import model_validator

from calibration.errors import InputError
from calibration.quality import Quality
from calibration.settings import Duration, Settings, format_duration
from daq.clock import Clock, to_us
from daq.drivers.contract import Sample, no_sample
from daq.logger.poller import Notify
from daq.logger.schedule import ticks
from daq.store.writing import Flag, Record


class Schedule(Settings):
    """A record is the mean of the samples in its interval."""

    interval: Duration = 300.0  # the time between records: whole seconds that divide a day
    # the time between samples, which must divide `interval`; by default one sample a record
    sample_every: Duration | None = None

    @model_validator(mode="after")
    def _divides(self) -> Self:
        if self.interval < 1 or self.interval % 1 or 86400 % self.interval:
            raise InputError('`interval` must be whole seconds that divide a day, such as "1 s", "30 s" or "5 min".')
        if self.period < 0.1 or not math.isclose(self.samples * self.period, self.interval):
            raise InputError("`sample_every` must be 100 ms or more, and divide `interval`.")
        return self

    @property
    def period(self) -> float:
        return self.interval if self.sample_every is None else self.sample_every

    @property
    def samples(self) -> int:
        return round(self.interval / self.period)


def numbers_per_channel(statistics: bool) -> int:
    """In a record: the value, and with statistics its minimum, maximum and count."""
    return 4 if statistics else 1


def sample_of(samples: Mapping[str, Sample], channel: str) -> Sample:
    """A channel that its driver has left out has nothing new."""
    return samples.get(channel) or no_sample(Quality.MISSING)


@dataclass
class _Tally:
    total: float = 0.0
    low: float = math.inf
    high: float = -math.inf
    count: int = 0
    first: float = math.nan
    mark: Quality = Quality.GOOD
    fault: Sample | None = None


class Averager:
    """Mean, range and count of each channel over one interval.

    `channels` says of each whether it is a counter. A counter keeps its first reading, since a mean of running totals
    says nothing, and the difference between two records is then exactly what the first one's interval added.
    """

    def __init__(self, channels: Mapping[str, bool], schedule: Schedule) -> None:
        self._channels = channels
        self._schedule = schedule
        self._tallies = {name: _Tally() for name in channels}
        self._restarted: set[str] = set()

    def add(self, samples: Mapping[str, Sample], at_start: bool) -> None:
        for name, tally in self._tallies.items():
            sample = sample_of(samples, name)
            if not (sample.quality.usable and math.isfinite(sample.value)):
                if sample.quality != Quality.MISSING:  # "nothing new" must not hide an earlier fault
                    tally.fault = sample if not sample.quality.usable else no_sample(Quality.NO_VALUE)
                continue
            if not self._channels[name]:
                tally.mark = max(tally.mark, sample.quality)
            elif tally.count:
                if sample.quality == Quality.COUNTER_RESET:
                    self._restarted.add(name)  # the next record's reading is the first to show it
            else:
                if sample.quality == Quality.COUNTER_RESET or name in self._restarted:
                    tally.mark = Quality.COUNTER_RESET
                else:
                    tally.mark = max(Quality.GOOD if at_start else Quality.PARTIAL, sample.quality)
                tally.first = sample.value
                self._restarted.discard(name)
            tally.total += sample.value
            tally.low = min(tally.low, sample.value)
            tally.high = max(tally.high, sample.value)
            tally.count += 1

    def pass_over(self, samples: Mapping[str, Sample]) -> None:
        """These belong to no record, but the next one must still show a counter's restart."""
        self._restarted |= {name for name, sample in samples.items() if sample.quality == Quality.COUNTER_RESET}

    def finish(self, time: float) -> Record:
        numbers = array("d")
        flags = []
        for position, (name, tally) in enumerate(self._tallies.items()):
            if not tally.count:
                fault = tally.fault or no_sample(Quality.MISSING)
                flags.append(Flag(position, fault.quality, fault.value))
                value = tally.low = tally.high = math.nan
            elif self._channels[name]:
                value = tally.first
            else:
                value = min(max(tally.total / tally.count, tally.low), tally.high)
                if tally.count < self._schedule.samples:
                    tally.mark = max(tally.mark, Quality.PARTIAL)
            if tally.mark:
                flags.append(Flag(position, tally.mark))
            numbers.extend((value, tally.low, tally.high, tally.count) if self._schedule.samples > 1 else (value,))
        self._tallies = {name: _Tally() for name in self._channels}
        return Record(to_us(time), self._schedule.interval, numbers, tuple(flags))


def record_of(samples: Mapping[str, Sample], channels: Iterable[str], time_us: int, seconds: float) -> Record:
    """One poll by itself."""
    own = [sample_of(samples, name) for name in channels]
    numbers = [sample.value if sample.quality.usable else math.nan for sample in own]
    flags = [Flag(position, sample.quality) for position, sample in enumerate(own) if sample.quality]
    return Record(time_us, seconds, numbers, flags)


def take_records(
    poll: Callable[[], Mapping[str, Sample]],
    channels: Mapping[str, bool],
    schedule: Schedule,
    clock: Clock,
    stop: Callable[[], bool],
    notify: Notify,
    last_us: int | None = None,
    on_jump: Callable[[float], None] = lambda seconds: None,
) -> Iterator[Record]:
    """Each record as soon as its last sample is in. A stop yields what the open interval has so far.

    `last_us` is the time of an earlier run's last record, whose interval this run must not begin again.
    A clock step of more than an interval is a jump: `on_jump` is called between the records before and after it.
    From one jump to the next, the records' times only increase.
    """
    jumps: list[float] = []

    def on_step(seconds: float) -> None:
        notify("clock_step", "clock", describe_step(seconds))
        if abs(seconds) > schedule.interval:
            jumps.append(seconds)

    averager = Averager(channels, schedule)
    current: int | None = None
    last = -math.inf
    taken = None if last_us is None else last_us // to_us(schedule.interval)
    for tick in ticks(clock, schedule.period, stop, on_step):
        number, slot = divmod(tick, schedule.samples)
        if current is not None and (number > current or jumps):
            yield averager.finish(current * schedule.interval)
            current = None
        if jumps:
            on_jump(sum(jumps))
            jumps.clear()
            last = -math.inf
        samples = poll()
        if tick <= last or number == taken:
            averager.pass_over(samples)
            continue
        taken = None
        current = number
        last = tick
        averager.add(samples, at_start=slot == 0)
        if slot == schedule.samples - 1:
            current = None
            yield averager.finish(number * schedule.interval)
    if current is not None:
        yield averager.finish(current * schedule.interval)


def describe_step(seconds: float) -> str:
    return f"The computer's clock stepped {'forward' if seconds > 0 else 'back'} by {format_duration(abs(seconds))}."
