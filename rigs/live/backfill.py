"""Filling gaps from a data logger's own memory. What was logged stays as it is."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC

import numpy as np

from analysis.results import Result
from calibration.arrays import Array, Codes
from calibration.errors import InputError, ThermorigError, suggest
from calibration.quality import Quality
from calibration.settings import format_duration
from daq.clock import Clock, to_us
from daq.drivers.contract import DeviceError, Input, Memory, Sample
from daq.logger.sampling import Averager, Schedule, numbers_per_channel
from daq.store.corrections import unread_sources
from daq.store.imports import add_import
from daq.store.journal import Event, add_events, add_source, all_sources
from daq.store.merging import Merger
from daq.store.opening import open_store
from daq.store.series import ensure_series
from daq.store.writing import Layout
from rigs.live.links import reach
from rigs.stand.config import StandConfig
from rigs.stand.periods import When, period_us

_NOTABLE = 120.0  # s by which a data logger's clock must be off for a warning


@dataclass(frozen=True)
class Filled(Result):
    """What a data logger's memory added, and how far its clock is off [s]."""

    scans_read: int
    records_filled: int
    clock_error_seconds: float  # by which the logger's clock is ahead of the site's


def _choose_device(config: StandConfig, wanted: str | None) -> str:
    inputs = {name: config.inputs(name) for name in config.devices}
    loggers = [name for name, device in config.devices.items() if inputs[name] and device.memory(inputs[name])]
    if wanted is None and len(loggers) == 1:
        return loggers[0]
    if wanted not in loggers:
        raise InputError(f"Name the data logger whose memory is to be read. {suggest(wanted or '', loggers)}")
    return str(wanted)


def fill(config: StandConfig, device: str | None, clock: Clock, start: When, end: When) -> Filled:
    """`device` may be left out if only one has a memory."""
    name = _choose_device(config, device)
    with reach(config, clock, simulate_all=False) as (reached, simulated):
        memory = reached[name].memory(config.inputs(name))
        if memory is None:
            raise InputError(f"The virtual twin of the device {name} has no memory.")
        return _fill_from(memory, config, name, name in simulated, clock, period_us(start, end, config.zone))


def _averaged(
    by_record: Mapping[int, Sequence[Mapping[str, Sample]]], inputs: Sequence[Input], schedule: Schedule
) -> tuple[Array, Codes]:
    """The values and their qualities, with a row for each record and a column for each input."""
    averager = Averager({wanted.channel: wanted.counter for wanted in inputs}, schedule)
    values = np.full((len(by_record), len(inputs)), np.nan)
    quality = np.full(values.shape, Quality.GOOD, dtype=np.uint8)
    for row, (time_us, scans) in enumerate(by_record.items()):
        for index, samples in enumerate(scans):
            averager.add(samples, at_start=index == 0)
        record = averager.finish(time_us / 1e6)
        values[row] = record.numbers[:: numbers_per_channel(schedule.samples > 1)]
        for flag in record.flags:
            quality[row, flag.position] = flag.quality
    return values, quality


def _fill_from(
    memory: Memory, config: StandConfig, device: str, simulated: bool, clock: Clock, period: tuple[int, int]
) -> Filled:
    """The logger's times have no zone, so they are counted back from what its clock shows now."""
    schedule = config.file.logging
    inputs = config.inputs(device)
    first, last = period
    by_record: dict[int, list[dict[str, Sample]]] = defaultdict(list)
    with closing(memory):
        try:
            shown = memory.read_clock()
            now = clock.now()
            ahead = shown.replace(tzinfo=UTC).timestamp() - now
            scans = list(memory.read_memory())
        except DeviceError as error:
            raise ThermorigError(f"Device {device}: {error}. Stop the logger while the memory is read.") from None
    for when, samples in scans:
        # A scan stands for the sample that was due nearest to it.
        tick = round((when.replace(tzinfo=UTC).timestamp() - ahead) / schedule.period)
        time = tick // schedule.samples * schedule.interval
        if first <= to_us(time) < last and time + schedule.interval <= now:
            by_record[to_us(time)].append(samples)

    times = sorted(by_record)
    values, quality = _averaged({time_us: by_record[time_us] for time_us in times}, inputs, schedule)

    with open_store(config.location, create=True) as store, store.writing() as connection:
        source = add_source(
            connection, "memory", f"memory of {device}", to_us(now), config.text, simulated, schedule.period
        )
        series = ensure_series(
            connection, [(w.channel, config.channels[w.channel].definition, simulated) for w in inputs]
        )
        read = {s.id for s in all_sources(connection)} - unread_sources(connection).keys()
        merger = Merger(connection, Layout(source, series), read)
        merger.add(np.array(times, dtype=np.int64), np.full(len(times), schedule.interval), values, quality)
        if merger.span:
            add_import(connection, source, hashlib.sha256(values.tobytes()).hexdigest(), merger.span, merger.added)
        add_events(
            connection, [Event(to_us(now), "fill", device, f"{merger.added} records were filled from its memory.")]
        )
    off = shown.replace(tzinfo=config.zone).timestamp() - now
    warning = (
        f"The logger's clock is {format_duration(abs(off))} off. That was allowed for, unless it has been set since "
        "it recorded."
    )
    return Filled(len(scans), merger.added, off, warnings=(warning,) if abs(off) > _NOTABLE else ())
