"""What the dashboard's routes answer, read from the store."""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from analysis.results import plain
from calibration.arrays import Array, Integers
from calibration.errors import ThermorigError
from daq.store.series import EARLIEST, LATEST
from rigs.analyses.overview import BAND, hours_by_band, overview
from rigs.analyses.recent import recent_trust
from rigs.data.derived import DerivedTable, subjects
from rigs.data.reading import Reader, open_reader
from rigs.live import status
from rigs.live.liveness import logger_is_alive, present_alarms
from rigs.live.outputs.overview import control_overview
from rigs.stand.config import StandConfig
from rigs.stand.periods import local_time
from thermorig.web.downsample import BUCKETS, downsample

T = TypeVar("T")

_EVENTS = 30
_MOST_KEPT = 200
_LEAD_US = 3_600_000_000  # read before a chart begins, or a running unit would seem to start there
# How long each answer is kept.
_LATEST_SECONDS = 0.3
_SUMMARY_SECONDS = 5.0  # or one interval, if that is shorter
_HISTORY_SECONDS = (0.5, 60.0)
_TRUST_SECONDS = 60.0
_COVERAGE_SECONDS = 600.0


def _chart(name: str, unit: str, us: Integers, seconds: Array, values: Array) -> dict[str, Any]:
    times, kept = downsample(us / 1e6, seconds, values)
    shown = np.where(np.isnan(kept), None, kept.round(6)).tolist()  # type: ignore[call-overload]
    return {"channel": name, "unit": unit, "unix_times": times.tolist(), "values": shown}


def _last_record(reader: Reader) -> int:
    """Its start [µs]."""
    return int(status.newest(reader, time.time()).times[-1])


def _keep_history_for(start: int, end: int) -> float:
    """Seconds. A chart is kept while it would move by half a bucket, since a new record hardly changes a long one."""
    half_a_bucket = (end - start) / 1e6 / BUCKETS / 2
    return float(np.clip(half_a_bucket, *_HISTORY_SECONDS))


def _derived_history(reader: Reader, name: str, start: int, end: int) -> dict[str, Any] | None:
    """None if there is no such column. A period without records is read from the last one, and then left empty."""
    last = reader.require(EARLIEST, LATEST)[1]
    for period in ((start - _LEAD_US, end), (last, last + 1)):
        for rows, columns in DerivedTable(reader, *period).own_rows():
            if column := columns.get(name):
                within = (rows.starts >= start) & (rows.starts < end)
                chart = _chart(name, column.unit, rows.starts[within], rows.lengths[within] / 1e6, column.shown[within])
                states = {int(code): label for code, label in column.labels.items()}
                return chart | {"states": states or None}
    return None


class Views:
    """Each answer is kept for a while and worked out by one thread at a time, so ten browsers cost as much as one."""

    def __init__(self, config: StandConfig) -> None:
        self.config = config
        self._kept: dict[object, tuple[float, Any]] = {}
        self._quick = threading.Lock()
        self._slow = threading.Lock()

    def _keep(self, key: object, seconds: float, lock: threading.Lock, make: Callable[[Reader], T]) -> T:
        with lock:
            until, answer = self._kept.get(key, (0.0, None))
            if time.monotonic() >= until:
                if len(self._kept) > _MOST_KEPT:
                    self._kept = {}
                with open_reader(self.config) as reader:
                    answer = make(reader)
                self._kept[key] = time.monotonic() + seconds, answer
            kept: T = answer
            return kept

    def latest(self) -> dict[str, Any]:
        content = self._keep("latest", _LATEST_SECONDS, self._quick, self._latest)
        now = time.time()
        missed = status.missed_records(self.config, round(content["unix_time"] * 1e6), now)
        channels = {name: own | {"age_seconds": now - own["unix_time"]} for name, own in content["channels"].items()}
        ages = {
            "age_seconds": now - content["unix_time"],
            "missed_records": missed,
            "stale": missed >= status.MISSED_WHEN_STALLED or content["logger_alive"] is False,
            "stalled": status.is_stalled(content["logger_alive"], missed),
        }
        return content | ages | {"channels": channels}

    def health(self) -> dict[str, Any]:
        """A logger that spools while its store is away has not stalled, though the values are stale."""
        try:
            latest = self.latest()
        except ThermorigError as error:
            alive = logger_is_alive(self.config)
            unknown = {"missed_records": None, "age_seconds": None}
            return {"stalled": not alive, "logger_alive": alive, "stale": True, **unknown, "error": str(error)}
        return {key: latest[key] for key in ("stalled", "logger_alive", "stale", "missed_records", "age_seconds")}

    def _latest(self, reader: Reader) -> dict[str, Any]:
        config = self.config
        data = status.newest(reader, time.time())
        last = int(data.times[-1])
        channels = {}
        for name, channel in config.channels.items():
            value, quality = data.calibrator.newest(name)
            channels[name] = {"value": value, "unit": channel.unit, "quality": quality.label, "unix_time": last / 1e6}
            channels[name]["simulated"] = data.column(name).simulated
        content = {
            "stand": config.name,
            "timezone": config.zone.key,
            "interval_seconds": config.file.logging.interval,
            "time": local_time(last, config.zone),
            "unix_time": last / 1e6,
            "first_unix_time": reader.require(EARLIEST, LATEST)[0] / 1e6,
            "simulated": bool(data.simulated()),
            "channels": channels,
            "devices": status.device_states(reader, data),
            "alarms": present_alarms(config, reader.connection),
            "logger_alive": status.liveness(reader),
        }
        return dict(plain(content))

    def summary(self) -> dict[str, Any]:
        def make(reader: Reader) -> dict[str, Any]:
            last = _last_record(reader)
            objects = {of: overview(reader, of, last) for of in subjects(self.config)}
            content = {
                "notes": self.config.file.notes,
                "objects": objects,
                "control": control_overview(reader),
                "events": status.happenings(reader, _EVENTS),
            }
            return dict(plain(content))

        return self._keep("summary", min(self.config.file.logging.interval, _SUMMARY_SECONDS), self._slow, make)

    def trust(self) -> dict[str, Any]:
        def make(reader: Reader) -> dict[str, Any]:
            last = _last_record(reader)
            return {of: recent_trust(self.config, of, last).as_dict() for of in subjects(self.config)}

        return self._keep("trust", _TRUST_SECONDS, self._slow, make)

    def coverage(self) -> dict[str, Any]:
        def make(reader: Reader) -> dict[str, Array]:
            first, last = reader.require(EARLIEST, LATEST)
            return {of: hours_by_band(reader, of, first, last + 1) for of in subjects(self.config)}

        return {"band_kelvin": BAND, "hours": plain(self._keep("coverage", _COVERAGE_SECONDS, self._slow, make))}

    def history(self, channel: str, start: int, end: int) -> dict[str, Any]:
        def make(reader: Reader) -> dict[str, Any]:
            if channel not in reader.names(None) and (derived := _derived_history(reader, channel, start, end)):
                return derived
            data = reader.aligned(start, end, reader.names([channel]))
            return _chart(channel, data.column(channel).unit, data.times, data.seconds, data.values(channel))

        return self._keep((channel, start, end), _keep_history_for(start, end), self._slow, make)
