"""Whether a stand is being logged, and how that goes."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

from analysis.results import Result
from calibration.errors import ThermorigError
from calibration.quality import Quality
from daq.clock import to_us
from daq.logger.side_files import SideFiles
from daq.logger.spool import count_spooled
from daq.store.journal import last_events, latest_events
from daq.store.postgres import has_logger
from daq.store.reading import count_records, extent, find_gaps
from daq.store.runs import set_aside_counts
from daq.store.series import EARLIEST, LATEST
from rigs.data.period import Data
from rigs.data.reading import Reader, open_reader
from rigs.live.liveness import logger_is_alive, present_alarms, undelivered_messages
from rigs.stand.config import StandConfig
from rigs.stand.periods import local_time

MISSED_WHEN_STALLED = 3

_WRITING = 0.2  # of an interval, for polling and writing
_LONGEST_WRITING = 30.0  # s
_SHOWN = 10


@dataclass(frozen=True)
class Gap:
    start: datetime
    end: datetime
    seconds: float


@dataclass(frozen=True)
class Happening:
    time: datetime
    kind: str
    subject: str
    message: str


@dataclass(frozen=True)
class DeviceState:
    state: str  # "ok", "faulty channels", "down" or "no data", as of the last record
    message: str


@dataclass(frozen=True)
class Status(Result):
    """The logger's health: its last record's age [s], and its devices, alarms, gaps and events."""

    stalled: bool
    logger_alive: bool | None  # None: only the records can tell, as on another computer
    last_record: datetime
    age_seconds: float
    missed_records: int
    records: int
    set_aside: int
    spooled: int  # records that wait for the store
    devices: Mapping[str, DeviceState]
    alarms: Mapping[str, str]
    gap_count: int
    gaps: tuple[Gap, ...]  # the latest
    events: tuple[Happening, ...]  # newest first


def missed_records(config: StandConfig, last_us: int, now: float) -> int:
    """A record in the future counts as if it lay as far back: a clock is wrong, and nothing is being added."""
    schedule = config.file.logging
    age = now - last_us / 1e6
    sampling = schedule.interval - schedule.period  # from a record's time to its last sample
    writing = min(_WRITING * schedule.interval, _LONGEST_WRITING)
    behind = math.floor((age - sampling - writing) / schedule.interval)
    ahead = math.floor(-age / schedule.interval)
    return max(behind, ahead, 0)


def _is_logged_to(reader: Reader) -> bool:
    """Whether its latest records come from the logger, and not from files."""
    return bool(reader.sources) and reader.sources[max(reader.sources)].kind == "log"


def newest(reader: Reader, now: float) -> Data:
    """The record that was taken last, and the one before it. A wrong clock may have given others later times."""
    interval = reader.config.file.logging.interval
    logged = reader.snapshot.last_logged
    if logged and (_is_logged_to(reader) or logger_is_alive(reader.config)):
        last = logged[1]
    else:
        files = [source.id for source in reader.sources.values() if source.kind != "log"]
        soon = to_us(now + interval)
        ends = [*(extent(reader.connection, files, end=soon) or ()), *(logged[1:] if logged else ())]
        last = max((us for us in ends if us < soon), default=None) or reader.require(EARLIEST, LATEST)[1]
    return reader.read(last - to_us(1.5 * interval), last + 1)


def liveness(reader: Reader) -> bool | None:
    """Whether a logger is alive. None if only records can tell, as when files or another computer feed the store."""
    alive = logger_is_alive(reader.config)
    if alive is False and (not _is_logged_to(reader) or has_logger(reader.connection, reader.config.location)):
        return None
    return alive


def is_stalled(alive: bool | None, missed: int) -> bool:
    return missed >= MISSED_WHEN_STALLED if alive is None else not alive


def _is_a_fault(quality: Quality) -> bool:
    return not quality.usable and quality not in (Quality.EXCLUDED, Quality.MISSING)


def device_states(reader: Reader, data: Data) -> dict[str, DeviceState]:
    events = last_events(reader.connection, ("device_down", "device_up"))
    states = {}
    for name in reader.config.devices:
        channels = [wanted.channel for wanted in reader.config.inputs(name)]
        if not channels and reader.config.outputs_of(name):  # it is never polled
            continue
        qualities = {channel: data.calibrator.newest(channel)[1] for channel in channels}
        lacking = [channel for channel, quality in qualities.items() if quality == Quality.MISSING]
        faults = {channel: quality for channel, quality in qualities.items() if _is_a_fault(quality)}
        if len(lacking) == len(channels):
            states[name] = DeviceState("no data", "The last record has nothing new from it.")
        elif len(faults) == len(channels) and name in events and events[name].kind == "device_down":
            states[name] = DeviceState("down", events[name].message)
        else:
            message = ", ".join(f"{channel}: {quality.label}" for channel, quality in faults.items())
            states[name] = DeviceState("faulty channels" if faults else "ok", message)
    return states


def happenings(reader: Reader, count: int) -> tuple[Happening, ...]:
    return tuple(
        Happening(local_time(event.time_us, reader.config.zone), event.kind, event.subject, event.message)
        for event in latest_events(reader.connection, count)
    )


def _warnings(reader: Reader, data: Data, now: float, aside: int, spooled: int) -> Iterator[str]:
    if simulated := data.simulated():
        yield f"SIMULATED channels: {', '.join(simulated)}."
    if aside:
        yield f"{aside} records were set aside because the clock had gone back. See `thermorig runs restore`."
    if reader.require(EARLIEST, LATEST)[1] / 1e6 > now + reader.config.file.logging.interval:
        yield "Some records lie in the future. Check this computer's clock, and see `thermorig runs list`."
    if spooled:
        yield f"{spooled} records wait in the spool, and are not yet in the store."
    if undelivered := undelivered_messages(reader.config):
        yield f"{undelivered} messages about alarms have not been delivered yet."


def status(reader: Reader, now: float) -> Status:
    config = reader.config
    connection = reader.connection
    data = newest(reader, now)
    last = int(data.times[-1])
    alive = liveness(reader)
    missed = missed_records(config, last, now)
    gaps = find_gaps(connection, reader.sources)
    aside = sum(set_aside_counts(connection).values())
    spooled = count_spooled(SideFiles(config.location.path))
    return Status(
        stalled=is_stalled(alive, missed),
        logger_alive=alive,
        last_record=local_time(last, config.zone),
        age_seconds=now - last / 1e6,
        missed_records=missed,
        records=count_records(connection, reader.sources),
        set_aside=aside,
        spooled=spooled,
        devices=device_states(reader, data),
        alarms=present_alarms(config, connection),
        gap_count=len(gaps),
        gaps=tuple(
            Gap(local_time(a, config.zone), local_time(b, config.zone), (b - a) / 1e6) for a, b in gaps[-_SHOWN:]
        ),
        events=happenings(reader, _SHOWN),
        warnings=tuple(_warnings(reader, data, now, aside, spooled)),
    )


def read_status(config: StandConfig, now: float) -> Status:
    """If the store cannot be read, the error says what is known of the logger."""
    try:
        with open_reader(config) as reader:
            return status(reader, now)
    except ThermorigError as error:
        if not logger_is_alive(config):
            raise
        spooled = count_spooled(SideFiles(config.location.path))
        raise type(error)(f"{error} A logger is running, with {spooled} records in its spool.") from None
