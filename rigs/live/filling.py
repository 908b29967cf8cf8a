"""Filling gaps from an ALMEMO's own memory. What was logged stays as it is."""

import hashlib
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC

import numpy as np

from analysis.results import Result
from calibration.errors import InputError, ThermorigError, suggest
from calibration.quality import Quality
from calibration.settings import format_duration
from daq.clock import Clock, to_us
from daq.drivers.almemo import AlmemoDriver
from daq.drivers.contract import DeviceError, DeviceSettings, Sample
from daq.drivers.transports import open_transport
from daq.logger.sampling import Averager
from daq.store.imports import add_import, withdrawn_sources
from daq.store.journal import Event, add_events, add_source, all_sources
from daq.store.merging import Merger
from daq.store.opening import open_store
from daq.store.series import ensure_series
from daq.store.writing import Layout
from rigs.periods import When, period_us
from rigs.rig import Rig

_NOTABLE = 120.0  # s


@dataclass(frozen=True)
class Filled(Result):
    scans_read: int
    records_filled: int
    clock_error_seconds: float  # by which the logger's clock is ahead of the site's


def choose_logger(rig: Rig, device: str | None) -> str:
    loggers = [name for name, kind in rig.devices.items() if kind.settings.driver == "almemo" and rig.inputs(name)]
    if device is None and len(loggers) == 1:
        return loggers[0]
    if device not in loggers:
        raise InputError(f"Name the ALMEMO whose memory is to be read. {suggest(device or '', loggers)}")
    return str(device)


def fill(
    rig: Rig, device: str, settings: DeviceSettings, simulated: bool, clock: Clock, start: When, end: When
) -> Filled:
    """The logger's times have no zone, so they are counted back from what its clock shows now."""
    schedule, inputs, (first, last) = rig.file.logging, rig.inputs(device), period_us(start, end, rig.zone)
    by_record: dict[int, list[dict[str, Sample]]] = defaultdict(list)
    with closing(AlmemoDriver(settings, inputs, open_transport(settings))) as driver:
        try:
            shown, now = driver.read_clock(), clock.now()
            ahead = shown.replace(tzinfo=UTC).timestamp() - now
            scans = list(driver.read_memory())
        except DeviceError as error:
            raise ThermorigError(f"Device {device}: {error}. Stop the logger while the memory is read.") from None
    for when, samples in scans:
        # A scan stands for the sample that was due nearest to it.
        time = (
            round((when.replace(tzinfo=UTC).timestamp() - ahead) / schedule.period)
            // schedule.samples
            * schedule.interval
        )
        if first <= to_us(time) < last and time + schedule.interval <= now:
            by_record[to_us(time)].append(samples)

    times, averager = sorted(by_record), Averager({wanted.channel: wanted.counter for wanted in inputs}, schedule)
    values, quality = (
        np.full((len(times), len(inputs)), np.nan),
        np.full((len(times), len(inputs)), Quality.GOOD, dtype=np.uint8),
    )
    for row, time_us in enumerate(times):
        for index, samples in enumerate(by_record[time_us]):
            averager.add(samples, at_start=not index)
        record = averager.finish(time_us / 1e6)
        values[row] = record.numbers[:: 4 if schedule.samples > 1 else 1]
        for flag in record.flags:
            quality[row, flag.position] = flag.quality

    with open_store(rig.location, create=True) as store, store.writing() as connection:
        source = add_source(
            connection, "memory", f"memory of {device}", to_us(now), rig.text, simulated, schedule.period
        )
        series = ensure_series(connection, [(w.channel, rig.channels[w.channel].definition, simulated) for w in inputs])
        merger = Merger(
            connection,
            Layout(source, series),
            {s.id for s in all_sources(connection)} - withdrawn_sources(connection).keys(),
        )
        merger.add(np.array(times, dtype=np.int64), np.full(len(times), schedule.interval), values, quality)
        if merger.span:
            add_import(connection, source, hashlib.sha256(values.tobytes()).hexdigest(), merger.span, merger.added)
        add_events(
            connection, [Event(to_us(now), "fill", device, f"{merger.added} records were filled from its memory.")]
        )
    off = shown.replace(tzinfo=rig.zone).timestamp() - now
    warning = (
        f"The logger's clock is {format_duration(abs(off))} off. That was allowed for, unless it has been set since "
        "it recorded."
    )
    return Filled(len(scans), merger.added, off, warnings=(warning,) if abs(off) > _NOTABLE else ())
