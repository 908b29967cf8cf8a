"""Reading all devices at once, so that a dead or slow one costs only its own channels."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from queue import SimpleQueue
from typing import TypeVar

from calibration.quality import Quality
from daq.clock import Clock
from daq.drivers.contract import DeviceError, Driver, Sample, no_sample

_LONGEST_BACK_OFF = 60.0  # s
_RETRY_EARLY = 0.5  # s, so that a retry does not just miss the tick that it is meant for
_RESERVE = 0.05  # of a poll's time, in which its buses hand in what they have
_LAST_CHANCE = 2.0  # s for which a stop waits for the devices
_TOO_SLOW = DeviceError("it did not finish before the next sample was due", Quality.NO_REPLY)

T = TypeVar("T")
Notify = Callable[[str, str, str], None]  # an event's kind, subject and message


@dataclass
class PolledDevice:
    """Devices with the same `bus` are read one after the other."""

    name: str
    bus: str
    driver: Driver
    channels: Sequence[str]
    failures: int = 0
    retry_at: float = 0.0
    took: float | None = None
    error: DeviceError | None = None


@dataclass
class _Round:
    devices: list[PolledDevice]
    deadline: float
    outcomes: dict[str, dict[str, Sample] | DeviceError] = field(default_factory=dict)
    done: threading.Event = field(default_factory=threading.Event)


class _Bus:
    def __init__(self, devices: list[PolledDevice]) -> None:
        self.devices = devices
        self.round: _Round | None = None
        self.queue: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self.thread = threading.Thread(target=self._work, name=f"bus {devices[0].bus}", daemon=True)
        self.thread.start()

    def _work(self) -> None:
        while (job := self.queue.get()) is not None:
            job()
        for device in self.devices:
            device.driver.close()


def _read_round(work: _Round) -> None:
    share = (work.deadline - time.monotonic()) / len(work.devices)
    for index, device in enumerate(work.devices):
        # The healthy devices that are still waiting keep the time that they are known to need.
        waiting = [other for other in work.devices[index + 1 :] if not other.failures]
        kept = sum(share if other.took is None else min(share, 2 * other.took + 0.05) for other in waiting)
        work.outcomes[device.name] = _read(device, work.deadline - kept)
    work.done.set()


def _fulfil(future: Future[T], job: Callable[[Driver], T], driver: Driver) -> None:
    try:
        future.set_result(job(driver))
    except Exception as error:  # the bus must go on
        future.set_exception(error)


def _checked(samples: object) -> dict[str, Sample]:
    if not (isinstance(samples, dict) and all(isinstance(sample, Sample) for sample in samples.values())):
        raise TypeError("`read` must give a dict with a `Sample` for each channel")
    return samples


def _read(device: PolledDevice, deadline: float) -> dict[str, Sample] | DeviceError:
    """A healthy device gets a second try at once: a gateway may just have dropped an idle connection."""
    failure = _TOO_SLOW
    for _ in range(1 if device.failures else 2):
        if (began := time.monotonic()) >= deadline:
            break
        try:
            samples = _checked(device.driver.read(deadline - began))
        except DeviceError as error:
            failure = error.with_traceback(None)
        except Exception as error:  # a fault in one driver must not end the campaign
            device.driver.close()
            failure = DeviceError(f"its driver failed: {error}", Quality.BAD_REPLY)
        else:
            device.took = time.monotonic() - began
            return samples
    return failure


def _back_off(failures: int) -> float:
    """Seconds until the next try. They double with each failure in a row."""
    doublings = min(failures - 1, 10)  # or the power would overflow after a long outage
    return min(2.0**doublings, _LONGEST_BACK_OFF)


def _await(rounds: Sequence[_Round], deadline: float, stop: Callable[[], bool]) -> bool:
    """Whether a stop ended the wait before the deadline."""
    for work in rounds:
        while (left := deadline - time.monotonic()) > 0 and not work.done.wait(min(left, _LAST_CHANCE)):
            if left > _LAST_CHANCE and stop():
                return True
    return False


class Poller:
    def __init__(self, devices: Sequence[PolledDevice], clock: Clock, notify: Notify) -> None:
        self.devices = devices
        self._clock = clock
        self._notify = notify
        self._assumptions: dict[str, str] = {}  # the last that was told of each channel
        by_bus = defaultdict(list)
        for device in devices:
            by_bus[device.bus].append(device)
        self._buses = [_Bus(group) for group in by_bus.values()]

    def poll(self, seconds: float, stop: Callable[[], bool] = lambda: False) -> dict[str, Sample]:
        """A sample for every channel, within `seconds` of real time. What comes later is thrown away.

        Once `stop` says so, the devices that are slow to answer are left out.
        """
        deadline = time.monotonic() + seconds
        now = self._clock.monotonic()
        due = {device.name for device in self.devices if device.channels and device.retry_at <= now}
        rounds = []
        for bus in self._buses:
            devices = sorted((d for d in bus.devices if d.name in due), key=lambda d: (d.failures > 0, d.retry_at))
            if devices and (bus.round is None or bus.round.done.is_set()):
                bus.round = _Round(devices, deadline - _RESERVE * seconds)
                rounds.append(bus.round)
                bus.queue.put(partial(_read_round, bus.round))
        cut_short = _await(rounds, deadline, stop)
        outcomes: dict[str, dict[str, Sample] | DeviceError] = {}
        for work in rounds:
            outcomes |= dict(work.outcomes)

        samples: dict[str, Sample] = {}
        for device in self.devices:
            if cut_short and device.name not in outcomes:
                continue
            outcome = outcomes.get(device.name, _TOO_SLOW)
            if device.name in due:
                self._note(device, outcome if isinstance(outcome, DeviceError) else None, now)
            if device.error:
                samples |= dict.fromkeys(device.channels, no_sample(device.error.quality, str(device.error)))
            elif not isinstance(outcome, DeviceError):
                samples |= outcome
                self._tell_assumptions(outcome)
        return samples

    def submit(self, name: str, job: Callable[[Driver], T]) -> Future[T]:
        """Give `job` this device's driver, in its turn on the bus. A device's back-off does not hold it up."""
        bus, device = next((bus, device) for bus in self._buses for device in bus.devices if device.name == name)
        future = Future[T]()
        bus.queue.put(partial(_fulfil, future, job, device.driver))
        return future

    def _tell_assumptions(self, samples: dict[str, Sample]) -> None:
        for channel, sample in samples.items():
            if sample.detail and sample.quality.usable and self._assumptions.get(channel) != sample.detail:
                self._assumptions[channel] = sample.detail
                self._notify("assumption", channel, f"Channel {channel}: {sample.detail}")

    def _note(self, device: PolledDevice, error: DeviceError | None, now: float) -> None:
        if error and not device.error:
            self._notify("device_down", device.name, f"Device {device.name}: {error}.")
        elif device.error and not error:
            self._notify("device_up", device.name, f"Device {device.name} answers again.")
        device.error = error
        device.failures = device.failures + 1 if error else 0
        device.retry_at = now + _back_off(device.failures) - _RETRY_EARLY if error else 0.0

    def close(self) -> None:
        for bus in self._buses:
            bus.queue.put(None)
        deadline = time.monotonic() + _LAST_CHANCE
        for bus in self._buses:
            bus.thread.join(max(deadline - time.monotonic(), 0))
