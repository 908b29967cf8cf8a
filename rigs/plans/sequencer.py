"""Taking a stand through a plan. The plan is a generator that pauses until the next poll."""

from collections.abc import Callable, Collection, Generator, Iterator
from datetime import date

from calibration.errors import InputError
from calibration.settings import format_duration
from daq.store.control import HELD
from rigs.live.logger import Logger
from rigs.live.outputs.controlling import Control, Strategy
from rigs.live.outputs.guard import Ending
from rigs.live.outputs.halting import Halt
from rigs.live.outputs.interlocks import require_fit_to_steer
from rigs.plans.coupling import Coupling
from rigs.plans.file import Plan, Step
from rigs.plans.history import Pass
from rigs.plans.reporting import Reporter
from rigs.plans.stepping import Attempt, Recording
from rigs.plans.validation import steering_channels
from rigs.stand.config import StandConfig
from rigs.stand.periods import local_time

_TOTALS = ("energy", "volume")


def _point_channels(config: StandConfig, simulated: Collection[str]) -> Iterator[str]:
    """Those that may be read, and whose mean says something."""
    for name, channel in config.channels.items():
        try:
            require_fit_to_steer(config, [name], simulated)
        except InputError:
            continue
        if channel.quantity not in _TOTALS:
            yield name


class Sequencer(Strategy):
    def __init__(self, plan: Plan, config: StandConfig, earlier: Pass | None) -> None:
        self.started_us = 0  # of this pass, once it has begun
        self._plan = plan
        self._config = config
        self._earlier = earlier
        self._settings: dict[str, float] = {}  # all that the steps have set so far
        self._day: date | None = None  # of the latest round
        self._course = self._rounds()

    def prepare(self, logger: Logger, verify: Callable[[], None]) -> None:
        self._verify_outputs = verify
        require_fit_to_steer(self._config, steering_channels(self._plan, self._config), logger.simulated)
        self._point_channels = list(_point_channels(self._config, logger.simulated))
        self._reporter = Reporter(self._plan, logger, self._earlier)
        self.started_us = self._reporter.started_us
        self._reporter.say("The plan resumed." if self._earlier else "The plan started.", text=self._plan.text)

    def decide(self, control: Control) -> None:
        self._control = control
        self._reporter.show_assessment()
        next(self._course)

    def ended(self, ending: Ending) -> None:
        self._reporter.progress.step = ""
        self._reporter.say(ending.message, ending.outcome)

    def _rounds(self) -> Iterator[None]:
        file = self._plan.file
        first, done = self._place_to_resume()
        for round_ in range(first, file.repeat):
            self._reporter.progress.round = round_ + 1
            yield from self._await_hours()
            yield from self._round(round_, done if round_ == first else set())
            if file.daily:
                self._rest()
            if file.goal and round_ in self._reporter.rounds_with_a_point:
                is_reached = yield from self._is_goal_reached()
                if is_reached:
                    raise Halt("finished", f"The goal was reached in round {round_ + 1}.")
        raise Halt("finished", "The rounds ran out before the goal was reached." if file.goal else "The plan is done.")

    def _place_to_resume(self) -> tuple[int, set[int]]:
        """The round, and the steps that are done in it. A daily round is not carried over to another day."""
        earlier = self._earlier
        if earlier is None or not earlier.steps:
            return 0, set()
        last_day = local_time(earlier.steps[-1].from_us, self._config.zone).date()
        if self._plan.file.daily and (last_day != self._control.time.date() or not self._is_within_hours()):
            return earlier.round + 1, set()
        return earlier.round, earlier.done

    def _is_within_hours(self) -> bool:
        hours = self._plan.file.daily
        return hours is None or hours.start <= self._control.time.time() < hours.end

    def _may_begin_a_day(self) -> bool:
        return self._control.time.date() != self._day and self._is_within_hours()

    def _await_hours(self) -> Iterator[None]:
        if (hours := self._plan.file.daily) is None:
            return
        if not self._may_begin_a_day():
            self._reporter.progress.step = ""
            self._reporter.say(f"Resting at the safe values until {hours.start:%H:%M}.")
        while not self._may_begin_a_day():
            yield
        self._day = self._control.time.date()

    def _rest(self) -> None:
        self._settings = {}
        self._control.set(**{name: output.safe for name, output in self._config.outputs.items()})

    def _is_goal_reached(self) -> Generator[None, None, bool]:
        yield  # the record that ended the last hold goes to the store after its poll
        while self._reporter.assessment:
            yield
        future = self._reporter.begin_assessment()
        while self._reporter.assessment:
            yield
        return future.result().goal_reached is True

    def _round(self, round_: int, done: set[int]) -> Iterator[None]:
        """A step that only prepares is taken again on resuming, since the stand begins from its safe values."""
        steps = self._plan.file.steps
        order = self._plan.order(round_)
        for position in order:
            self._settings |= steps[position].set
            is_done = done.issuperset(order) or (position in done and steps[position].hold)
            if not is_done and self._is_within_hours():
                yield from self._step(position)

    def _step(self, position: int) -> Iterator[None]:
        step = self._plan.file.steps[position]
        building = self._plan.file.building
        coupling = None
        if building and step.load:
            coupling = Coupling(self._config, building, step.load)
            self._settings.pop(building.output, None)
        self._control.set(**self._settings)
        self._reporter.progress.step = self._plan.label(position)
        changes = [f"{name} to {self._config.outputs[name].text(value)}" for name, value in step.set.items()]
        self._reporter.say(f"Setting {', '.join(changes)}." if changes else "Beginning.")

        interval = self._config.file.logging.interval
        began = self._control.time.timestamp()
        attempt = Attempt(step, interval)
        outcome = yield from self._pursue(step, attempt, coupling)
        if outcome == HELD:
            self._verify_outputs()
            period = attempt.held[0].start, attempt.held[-1].start + interval
            point = attempt.point(self._point_channels)
        else:
            period = began, self._control.time.timestamp()
            point = {}
        self._reporter.step_ended(position, outcome, period, self._settings, point)

    def _pursue(self, step: Step, attempt: Attempt, coupling: Coupling | None) -> Generator[None, None, str]:
        """Gives the step's outcome."""
        began = self._control.seconds
        recording = Recording(self._config.file.logging)
        while not attempt.is_complete:
            if not self._is_within_hours():
                self._reporter.say("The day's hours ended before its point.")
                return "day_ended"
            if not attempt.is_holding and self._control.seconds - began >= step.patience:
                self._time_out(step, attempt.obstacle)
                return "timeout"
            if coupling:
                coupling.answer(self._control)
            yield
            channels = self._point_channels if attempt.is_holding else []
            for record in recording.add(self._control, {*channels, *step.channels}):
                before = attempt.obstacle
                attempt.add(record, self._not_ready(coupling))
                self._report_change(before, attempt.obstacle, step.hold)
        return HELD if attempt.held else "done"

    def _not_ready(self, coupling: Coupling | None) -> str | None:
        if coupling and not coupling.is_coupled:
            return "the return to reach the building's temperature"
        if coupling and coupling.is_at_limit:
            return "the building's return to come within the output's limits"
        return "the ramp" if self._control.ramping & self._settings.keys() else None

    def _report_change(self, before: str, obstacle: str, hold: float | None) -> None:
        """The present value, which follows in brackets, changes with every record and is no news."""
        if obstacle.partition(" (")[0] == before.partition(" (")[0]:
            return
        if obstacle:
            self._reporter.say(f"{'Waiting' if before else 'The hold broke off. Waiting'} for {obstacle}.")
        elif hold:
            self._reporter.say(f"Holding for {format_duration(hold)}.")

    def _time_out(self, step: Step, obstacle: str) -> None:
        cause = f"timed out after {format_duration(step.patience)}, waiting for {obstacle}."
        if step.on_timeout == "stop":
            raise Halt("timeout", f"The step '{self._reporter.progress.step}' {cause}")
        self._reporter.say(f"It {cause}")
