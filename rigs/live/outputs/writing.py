"""The one place through which every write passes: limits, ramp, wear, the bus's queue, read-back and storing."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, cast

from daq.clock import Clock, to_us
from daq.drivers.contract import DeviceError, Driver
from daq.drivers.outputs import Writer
from daq.logger.poller import Poller
from daq.store.control import Row
from rigs.live.outputs.halting import Halt
from rigs.stand.config import StandConfig
from rigs.stand.outputs import StandOutput, find_output

_ATTEMPTS = 3  # at a write or a read-back, before control ends
_SAFE_PAUSES = (0.0, 0.0, 0.1, 0.4, 1.0, 2.0)  # s before each attempt at a safe value
_EXCHANGES = 3  # that a driver may need for one write or read-back, each within the device's `timeout`
_CALLS = 3  # of the driver in one attempt: a read to spare a memory, the write, and its read-back
_QUEUE = 40.0  # s that a job may wait for its bus, which is longer than any poll
_RAMP_STEP = 1.0  # s between the writes of a ramp, at least
_VERIFY_EVERY = 60.0  # s. A power cut or a hand on the device can change an output.
_DAY = 86_400.0


class _Attempt(NamedTuple):
    time: float
    was_sent: bool
    read_back: float | None
    problem: str | None


@dataclass
class _State:
    """Times are monotonic."""

    output: StandOutput
    target: float = math.nan
    position: float = math.nan  # on the ramp, before rounding
    confirmed: float = math.nan  # by a read-back
    moved_at: float = -math.inf
    written_at: float = math.inf  # so that only what was written is refreshed
    verified_at: float = -math.inf
    changes: deque[float] = field(default_factory=deque)  # within the last day, if their number is limited

    @property
    def is_ramping(self) -> bool:
        return self.position != self.target


class Outputs:
    """Any thread may call it. Whatever fails raises `Halt`, except in `make_safe`, which always goes on."""

    def __init__(
        self, config: StandConfig, clock: Clock, poller: Poller, simulated: Collection[str], put: Callable[[Row], None]
    ) -> None:
        self._config = config
        self._clock = clock
        self._poller = poller
        self._simulated = simulated
        self._put = put
        self._states = {name: _State(output) for name, output in config.outputs.items()}
        self._lock = threading.Lock()
        self._is_closed = False

    @property
    def values(self) -> dict[str, float]:
        """As last read back. NaN where that is not known."""
        return {name: state.confirmed for name, state in self._states.items()}

    @property
    def targets(self) -> dict[str, float]:
        return {name: state.target for name, state in self._states.items()}

    @property
    def ramping(self) -> set[str]:
        return {name for name, state in self._states.items() if state.is_ramping}

    def adopt(self) -> None:
        """Take each output as it is, without a write."""
        for state in self._states.values():
            present = self._read_back(state)
            state.confirmed = state.target = state.position = present
            state.verified_at = self._clock.monotonic()

    def aim(self, targets: Mapping[str, float]) -> None:
        """`advance` then takes the outputs there. Nothing changes unless all are allowed."""
        allowed = {name: find_output(name, self._config.outputs).allowed(value) for name, value in targets.items()}
        with self._lock:
            for name, value in allowed.items():
                state = self._states[name]
                if not state.is_ramping:
                    state.moved_at = self._clock.monotonic()
                state.target = value

    def advance(self) -> None:
        """Write what is due, in the stand file's order."""
        with self._lock:
            for state in self._states.values():
                self._advance(state, self._clock.monotonic())

    def verify(self) -> None:
        """Read each output back now."""
        with self._lock:
            for state in self._states.values():
                self._verify(state)

    def _advance(self, state: _State, now: float) -> None:
        wire = state.output.wire
        ramp = state.output.settings.ramp  # per minute
        elapsed = now - state.moved_at
        if state.is_ramping and (not ramp or elapsed >= _RAMP_STEP):
            reach = ramp * elapsed / 60 if ramp else math.inf
            state.position = min(max(state.target, state.position - reach), state.position + reach)
            state.moved_at = now
            if (value := wire.nearest(state.position)) != state.confirmed:
                _count_wear(state, now)
                self._write(state, value, "ramp" if state.is_ramping else "set")
                return
        if wire.refresh and now - state.written_at >= wire.refresh:
            self._write(state, state.confirmed, "refresh")
        elif now - state.verified_at >= _VERIFY_EVERY:
            self._verify(state)

    def _write(self, state: _State, value: float, cause: str) -> None:
        value = state.output.wire.nearest(value)
        self._insist(state, value, cause)
        state.confirmed = value
        state.verified_at = state.written_at = self._clock.monotonic()

    def _verify(self, state: _State) -> None:
        output = state.output
        for _ in range(_ATTEMPTS):
            found = self._read_back(state)
            if output.wire.agrees(state.confirmed, found):
                state.verified_at = self._clock.monotonic()
                return
        raise Halt(
            "write_failed",
            f"'{output.name}' was set to {output.text(state.confirmed)}, and now reads {output.text(found)}. "
            "The device was reset, or something else has changed it.",
        )

    def _read_back(self, state: _State) -> float:
        return self._insist(state, value=None, cause="")

    def _insist(self, state: _State, value: float | None, cause: str) -> float:
        """Write the value, or without one only read. Gives the read-back."""
        output = state.output
        for _ in range(_ATTEMPTS):
            job = self._submit(output, value, cause)
            attempt = self._await(job, time.monotonic() + self._patience(output))
            self._store(output, value, cause, attempt)
            if attempt.problem is None and attempt.read_back is not None:
                return attempt.read_back
        wanted = "read back" if value is None else f"set to {output.text(value)}"
        raise Halt("write_failed", f"'{output.name}' could not be {wanted}: {attempt.problem}.")

    def close(self) -> None:
        """Nothing but the safe values is written after this."""
        self._is_closed = True

    def make_safe(
        self, after_first_attempt: Callable[[dict[str, str]], object] = lambda problems: None
    ) -> dict[str, str]:
        """Gives the problem of each output that is not confirmed safe.

        All buses work at once, so that a dead one delays no other. Nothing is stored until all is done.
        `after_first_attempt` is given the problems so far, and must not wait.
        """
        left = dict(self._config.outputs)
        attempts: list[tuple[StandOutput, _Attempt]] = []
        problems: dict[str, str] = {}
        for number, pause in enumerate(_SAFE_PAUSES):
            if left:
                time.sleep(pause)
            jobs = [(output, self._submit(output, output.safe, "safe")) for output in left.values()]
            deadline = time.monotonic() + sum(map(self._patience, left.values()))
            for output, job in jobs:
                attempt = self._await(job, deadline)
                attempts.append((output, attempt))
                if attempt.problem is None:
                    del left[output.name]
            problems = {output.name: str(attempt.problem) for output, attempt in attempts if output.name in left}
            if number == 0:
                with suppress(Exception):
                    after_first_attempt(problems)
        for state in self._states.values():
            state.target = state.position = state.output.safe
            state.confirmed = math.nan if state.output.name in left else state.output.safe
            state.verified_at = state.written_at = self._clock.monotonic()
        for output, attempt in attempts:
            with suppress(Exception):  # the caller must still learn what is safe
                self._store(output, output.safe, "safe", attempt)
        return problems

    def _seconds(self, output: StandOutput) -> float:
        return float(_EXCHANGES * self._config.devices[output.settings.device].settings.timeout)

    def _patience(self, output: StandOutput) -> float:
        return _QUEUE + _CALLS * self._seconds(output)

    def _submit(self, output: StandOutput, value: float | None, cause: str) -> Future[_Attempt]:
        return self._poller.submit(output.settings.device, partial(self._on_the_bus, output, value, cause))

    def _await(self, job: Future[_Attempt], deadline: float) -> _Attempt:
        try:
            return job.result(max(deadline - time.monotonic(), 0))
        except Exception as error:  # a driver can fail in any way
            problem = f"its driver failed with {error!r}" if job.done() else "its driver hangs"
            return _Attempt(self._clock.now(), True, None, problem)

    def _on_the_bus(self, output: StandOutput, value: float | None, cause: str, driver: Driver) -> _Attempt:
        """The only call of a driver's `write`. It runs in the bus's thread, so no write can overtake a safe one."""
        writer = cast(Writer, driver)
        wire = output.wire
        seconds = self._seconds(output)
        began = self._clock.now()
        if self._is_closed and cause != "safe":
            return _Attempt(began, False, None, "control has ended")
        if value is not None and wire.max_writes:
            with suppress(DeviceError):  # a memory that wears out is spared a value that it holds already
                found = writer.read_back(wire, seconds)
                if wire.agrees(value, found):
                    return _Attempt(began, False, found, None)
        was_sent = value is not None
        refusal = None
        if value is not None:
            try:
                writer.write(wire, output.allowed(value), seconds)
            except DeviceError as error:
                refusal = _explain(error)  # perhaps only the reply was lost, which the read-back will show
        try:
            found = writer.read_back(wire, seconds)
        except DeviceError as error:
            return _Attempt(began, was_sent, None, refusal or _explain(error))
        if math.isnan(found):
            return _Attempt(began, was_sent, None, refusal or "it reads back no value")
        if value is None or wire.agrees(value, found):
            return _Attempt(began, was_sent, found, None)
        mismatch = f"it reads back {output.text(found)}. Check that it is in remote mode, and its own limits"
        return _Attempt(began, was_sent, found, refusal or mismatch)

    def _store(self, output: StandOutput, value: float | None, cause: str, attempt: _Attempt) -> None:
        if value is not None and attempt.was_sent:
            row = {
                "time_us": to_us(attempt.time),
                "output": output.name,
                "value": value,
                "unit": output.wire.unit,
                "read_back": attempt.read_back,
                "cause": cause,
                "problem": attempt.problem,
                "simulated": output.settings.device in self._simulated,
            }
            self._put(Row("writes", row))


def _explain(error: DeviceError) -> str:
    return f"{str(error).rstrip('.')}. {error.hint}".rstrip(". ")


def _count_wear(state: _State, now: float) -> None:
    most = state.output.max_writes_per_day
    if most == math.inf:
        return
    while state.changes and state.changes[0] <= now - _DAY:
        state.changes.popleft()
    if len(state.changes) >= most:
        raise Halt(
            "write_failed",
            f"'{state.output.name}' has been changed {most:g} times within a day, and more would wear it out. "
            "Use an output that does not wear, or raise its `max_writes_per_day`.",
        )
    state.changes.append(now)
