"""Reading each channel once, for commissioning. Nothing is stored."""

import time
from collections import ChainMap
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from analysis.results import Result
from calibration.quality import Quality
from calibration.settings import format_duration
from daq.clock import SystemClock, to_us
from daq.drivers.contract import Device, DeviceError, Input, Inspection, Offer, Sample, Transport
from daq.drivers.recording import RecordingTransport, ReplayTransport
from daq.drivers.transports import PortSettings, open_transport
from daq.drivers.wired import WiredDevice
from daq.logger.poller import PolledDevice, Poller
from daq.logger.sampling import record_of, sample_of
from daq.store.calibrations import stored_calibrations
from rigs.data.definitions import present_calibrations
from rigs.data.introduction import store_warnings
from rigs.live.alarms.trial import send_test_messages, unusable_notifiers
from rigs.live.hints import of_value
from rigs.live.latest import Latest, polled_channels, polled_layout
from rigs.live.links import LONGEST_POLL, connect, reach, simulation_warnings
from rigs.stand.config import StandConfig

_COUNTING = 2.0  # s over which pulses are counted


@dataclass(frozen=True)
class ChannelCheck:
    raw: float
    raw_unit: str
    value: float
    unit: str
    quality: str
    hints: tuple[str, ...]


@dataclass(frozen=True)
class DeviceCheck:
    answers: bool
    simulated: bool
    problem: str | None
    hints: tuple[str, ...]
    offers: tuple[Offer, ...] = ()  # what the device says that it has, if it can say


@dataclass(frozen=True)
class Check(Result):
    """One reading of each channel, in the units of `read()`, and how each device answered."""

    ok: bool  # every polled channel has a valid value, and every device answers and none looks misread
    devices: Mapping[str, DeviceCheck]
    channels: Mapping[str, ChannelCheck]
    notified: Mapping[str, str | None]  # what went wrong with each test message, or None


class _Scan(NamedTuple):
    time: float
    samples: Mapping[str, Sample]


def _examine(device: Device[Any], polled: PolledDevice, inputs: Sequence[Input], is_live: bool) -> Inspection:
    if polled.error:
        closer = Inspection([polled.error.hint] if polled.error.hint else list(device.explain_error(polled.error)))
    else:
        closer = device.inspect(inputs) if is_live else Inspection()
    learnt = device.review(polled.driver)
    return Inspection(
        hints=[*learnt.hints, *closer.hints],
        misread=learnt.misread or closer.misread,
        offers=[*learnt.offers, *closer.offers],
    )


def _examine_all(
    config: StandConfig, devices: Mapping[str, Device[Any]], polled: Sequence[PolledDevice], is_live: bool
) -> dict[str, Inspection]:
    """As in a poll, the buses are taken side by side."""

    def examine_bus(bus: str) -> dict[str, Inspection]:
        on_it = [one for one in polled if one.bus == bus]
        found = {one.name: _examine(devices[one.name], one, config.inputs(one.name), is_live) for one in on_it}
        took = sum(one.took or 0.0 for one in on_it if isinstance(devices[one.name], WiredDevice))
        if took > config.file.logging.period:
            slow = (
                f"The first read of this port took {format_duration(took)}, and a sample is due every "
                f"{format_duration(config.file.logging.period)}. If the logger runs out of time, sample less often."
            )
            found = {name: own._replace(hints=[*own.hints, slow]) for name, own in found.items()}
        return found

    with ThreadPoolExecutor() as pool:
        return dict(ChainMap(*pool.map(examine_bus, {one.bus for one in polled})))


def _check_publisher(device: Device[Any]) -> DeviceCheck | None:
    """None if the device does not publish."""
    publisher = device.publisher()
    if publisher is None:
        return None
    with closing(publisher):
        try:
            publisher.verify(device.settings.timeout)
        except DeviceError as error:
            return DeviceCheck(False, False, str(error), (error.hint,) if error.hint else ())
    return DeviceCheck(True, False, None, ())


def _with_earlier(samples: Mapping[str, Sample], earlier: Mapping[str, Sample]) -> dict[str, Sample]:
    """A device that has nothing new so soon is judged by the scan before."""
    return {name: earlier[name] if sample.quality == Quality.MISSING else sample for name, sample in samples.items()}


def _scan(config: StandConfig, poller: Poller) -> list[_Scan]:
    """One poll, or two if pulses are counted."""
    channels = polled_channels(config)

    def poll() -> _Scan:
        began = time.time()
        samples = poller.poll(LONGEST_POLL)
        return _Scan(began, {channel.name: sample_of(samples, channel.name) for channel in channels})

    first = poll()
    if not any(c.definition.counter and c.definition.conversion().kind == "pulses" for c in channels):
        return [first]
    time.sleep(_COUNTING)
    second = poll()
    return [first, _Scan(second.time, _with_earlier(second.samples, first.samples))]


def _check_device(device: PolledDevice, found: Inspection, simulated: Collection[str]) -> DeviceCheck:
    return DeviceCheck(
        answers=device.error is None,
        simulated=device.name in simulated,
        problem=str(device.error) if device.error else None,
        hints=tuple(found.hints),
        offers=tuple(found.offers),
    )


def _calibrated(config: StandConfig, scans: Sequence[_Scan]) -> dict[str, tuple[float, Quality]]:
    seconds = scans[-1].time - scans[0].time or config.file.logging.interval
    names = [channel.name for channel in polled_channels(config)]
    records = [record_of(scan.samples, names, to_us(scan.time), seconds) for scan in scans]
    calibrations = present_calibrations(config, stored_calibrations(config.location))
    latest = Latest(config, polled_layout(config), calibrations, records)
    return {name: latest.value(name) for name in names}


def _check_channels(
    config: StandConfig,
    samples: Mapping[str, Sample],
    calibrated: Mapping[str, tuple[float, Quality]],
    devices: Mapping[str, DeviceCheck],
) -> dict[str, ChannelCheck]:
    values = {name: value for name, (value, _) in calibrated.items()}
    checks = {}
    for channel in polled_channels(config):
        sample = samples[channel.name]
        value, quality = calibrated[channel.name]
        hints = [sample.detail] if sample.detail and devices[str(channel.settings.device)].answers else []
        hints += of_value(config, channel, sample.value, quality, values)
        checks[channel.name] = ChannelCheck(
            sample.value, channel.definition.unit, value, channel.unit, quality.label, tuple(hints)
        )
    return checks


def _warnings(config: StandConfig, checked: Collection[str], simulated: Collection[str]) -> Iterator[str]:
    yield from simulation_warnings(simulated)
    for name in config.devices:
        if name not in checked and not config.outputs_of(name):
            yield f"No channel reads the device '{name}'."
    yield from store_warnings(config)


def check(
    config: StandConfig,
    simulate_all: bool = False,
    record: Path | None = None,
    replay: Path | None = None,
    notify: bool = False,
) -> Check:
    """`record` and `replay` are folders with one file for each port, named after its first device.

    With `notify`, each notifier is sent a test message, and the heartbeat is called.
    """

    def transport(name: str, settings: PortSettings) -> Transport:
        file = f"{''.join(c if c.isalnum() or c in '-_' else '_' for c in name)}.txt"
        if replay:
            return ReplayTransport.from_file(replay / file)
        if record is None:
            return open_transport(settings)
        record.mkdir(parents=True, exist_ok=True)
        return RecordingTransport(open_transport(settings), record / file)

    clock = SystemClock()
    with reach(config, clock, simulate_all) as (reached, simulated):
        with closing(Poller(connect(config, reached, transport), clock, lambda *_: None)) as poller:
            scans = _scan(config, poller)
        inspections = _examine_all(config, reached, poller.devices, is_live=replay is None)
        devices = {one.name: _check_device(one, inspections[one.name], simulated) for one in poller.devices}
        unread = [] if replay else [name for name in reached if name not in devices]
        devices |= {name: tried for name in unread if (tried := _check_publisher(reached[name]))}

    calibrated = _calibrated(config, scans)
    channels = _check_channels(config, scans[-1].samples, calibrated, devices)
    warnings = list(_warnings(config, devices, simulated))
    notified = send_test_messages(config) if notify else {}
    if not notify:
        warnings += unusable_notifiers(config)
    ok = (
        all(quality.usable for _, quality in calibrated.values())
        and all(device.answers for device in devices.values())
        and not any(found.misread for found in inspections.values())
        and not any(notified.values())
    )
    return Check(ok, devices, channels, notified, warnings=tuple(warnings))
