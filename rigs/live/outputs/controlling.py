"""Running a controller, be it a plan or a user's function, inside the logger and under the guard."""

import inspect
import math
import sys
from collections.abc import Callable
from datetime import datetime

from calibration.errors import InputError, suggest
from calibration.quality import Quality
from rigs.live.latest import Latest
from rigs.live.logger import Controller, Logger
from rigs.live.outputs.custody import Custody
from rigs.live.outputs.guard import Ending, Guard
from rigs.live.outputs.halting import Halt, halt_for
from rigs.live.outputs.interlocks import require_fit_to_steer
from rigs.live.outputs.writing import Outputs
from rigs.stand.outputs import find_output
from rigs.stand.periods import local_time


class Control:
    """What a controller is given after each poll: `control["t_in"]` reads a channel, and `control.set` an output."""

    def __init__(self, logger: Logger, outputs: Outputs, latest: Latest, seconds: float) -> None:
        self._logger = logger
        self._latest = latest
        self._targets: dict[str, float] = {}
        self._is_finished = False
        self.seconds = seconds  # since the first call
        self.outputs = outputs.values  # as read back, each in its own unit
        self.ramping = outputs.ramping  # the outputs that have not yet reached what they were set to

    @property
    def time(self) -> datetime:
        """Of the poll, in the site's zone."""
        return local_time(self._latest.time_us, self._logger.config.zone)

    def __getitem__(self, channel: str) -> float:
        """The calibrated value in its working unit, or NaN if the poll gave no valid one."""
        value, quality = self._read(channel)
        return value if quality.usable else math.nan

    def quality(self, channel: str) -> str:
        """The value's label, such as "good" or "no_reply". "missing" says that a slow meter has no new value."""
        _, quality = self._read(channel)
        return quality.label

    def _read(self, channel: str) -> tuple[float, Quality]:
        config = self._logger.config
        if channel not in config.channels:
            raise InputError(f"There is no channel '{channel}'. {suggest(channel, config.channels)}")
        require_fit_to_steer(config, [channel], self._logger.simulated)
        return self._latest.value(channel)

    def set(self, **values: float) -> None:
        """Each in its output's unit. They are written when the controller returns. Beyond a limit it is an error."""
        outputs = self._logger.config.outputs
        self._targets |= {name: find_output(name, outputs).allowed(value) for name, value in values.items()}

    def finish(self) -> None:
        """End control when the controller returns, with the safe values and no alarm."""
        self._is_finished = True


class Strategy:
    """Decides what the outputs are to be."""

    def prepare(self, logger: Logger, verify: Callable[[], None]) -> None:
        """Before the first write. An error here leaves the stand untouched. `verify` reads every output back."""

    def decide(self, control: Control) -> None:
        """After each poll."""

    def ended(self, ending: Ending) -> None:
        """After the safe values, while the logger still takes entries."""


class OwnController(Strategy):
    """A user's function. `seconds` is for how long it runs, unless it finishes first."""

    def __init__(self, function: Callable[[Control], object], seconds: float | None) -> None:
        if inspect.iscoroutinefunction(function) or inspect.isgeneratorfunction(function):
            raise InputError("A controller is a plain function, called after each poll. It cannot be async or yield.")
        if seconds == 0:
            raise InputError('With a `duration` of no time the controller is never called. Give one such as "2 h".')
        self._function = function
        self._seconds = seconds

    def decide(self, control: Control) -> None:
        if self._seconds is not None and control.seconds >= self._seconds:
            control.finish()
        else:
            self._function(control)


class Guarded(Controller):
    """The logger is to stop once `is_over`. An error of the strategy is kept in `error`, so that no record is lost."""

    def __init__(self, strategy: Strategy, custody: Custody, stop: Callable[[], bool]) -> None:
        self.error: BaseException | None = None
        self._strategy = strategy
        self._custody = custody
        self._stop = stop
        self._guard: Guard | None = None
        self._began: float | None = None

    @property
    def ending(self) -> Ending | None:
        return self._guard.ending if self._guard else None

    def is_over(self) -> bool:
        return self.ending is not None or self._stop()

    def begin(self, logger: Logger) -> None:
        self._logger = logger
        self._custody.on_event = logger.emit
        outputs = Outputs(logger.config, logger.clock, logger.poller, logger.simulated, logger.recorder.put)
        guard = Guard(logger.config, logger.clock, outputs, self._custody, self._stop)
        guard.check(logger.simulated)
        self._strategy.prepare(logger, outputs.verify)
        self._guard = guard
        self._guarding(guard, lambda: guard.begin(from_safe=True))

    def polled(self, latest: Latest) -> None:
        guard = self._guard
        if guard and not guard.ending:
            self._guarding(guard, lambda: self._act(guard, latest))

    def _act(self, guard: Guard, latest: Latest) -> None:
        if not guard.watch(latest):
            return
        now = self._logger.clock.monotonic()
        if self._began is None:
            self._began = now
        control = Control(self._logger, guard.outputs, latest, now - self._began)
        self._strategy.decide(control)
        if control._is_finished:
            raise Halt("finished", "Control came to its end.")
        guard.steer(control._targets)

    def _guarding(self, guard: Guard, work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException as error:
            guard.end(halt_for(error))
            self.error = None if isinstance(error, Halt) else error

    def end(self) -> None:
        if self._guard:
            ending = self._guard.end(halt_for(sys.exception()))
            self._strategy.ended(ending)
