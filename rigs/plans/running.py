"""`run`: a plan or a user's controller, from the checks before the first write to the result."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from analysis.collector.fit import CollectorFit
from analysis.heat_pump.fit import HeatPumpFit
from analysis.points import SteadyPoints
from analysis.results import ONLY_IF_SET, Result
from calibration.errors import InputError, ThermorigError
from daq.clock import Clock, SystemClock, VirtualClock, to_us
from daq.store.control import StoredStep
from rigs.live.campaign import virtual_start
from rigs.live.logger import Listener, run_logger
from rigs.live.outputs.controlling import Control, Guarded, OwnController, Strategy
from rigs.live.outputs.custody import Custody
from rigs.live.outputs.guard import Ending
from rigs.live.outputs.halting import Outcome, halt_for
from rigs.live.outputs.interlocks import interlock_warnings
from rigs.live.outputs.manual import unsafe_warnings
from rigs.plans.assessing import Assessment, assess
from rigs.plans.file import Plan, load_plan
from rigs.plans.history import Pass, latest_pass, require_same_steps, store_result
from rigs.plans.outline import PlanOutline, outline
from rigs.plans.season import LoadBasedScop
from rigs.plans.sequencer import Sequencer
from rigs.plans.validation import validate_plan
from rigs.simulation.world import World
from rigs.stand.config import StandConfig
from rigs.stand.periods import When, local_time

_NOBODY_DECIDED = ("running", "stopped")  # a kill, a power cut or a shutdown leaves a plan in one of these states


@dataclass(frozen=True)
class StepResult:
    """With the outcome "held", the times are those of the hold, and `point` has the channels' means over it."""

    name: str
    round: int
    outcome: str  # "held", "done" (it only prepared), "timeout" or "day_ended"
    from_: datetime
    to: datetime
    set: Mapping[str, float]
    point: Mapping[str, float | None]


@dataclass(frozen=True)
class RunResult(Result):
    """How a plan or a controller ended. The outputs are at their safe values; if they were not, there is an error.

    `ok` says that it came to its end, and reached its goal if it has one. `truth` is that of a simulated stand.
    """

    ok: bool
    outcome: Outcome
    message: str
    start: datetime
    end: datetime
    records: int
    plan: str | None = None
    resumed: bool = False
    goal_reached: bool | None = None
    steps: tuple[StepResult, ...] = ()
    points: SteadyPoints | None = field(default=None, metadata=ONLY_IF_SET)
    fit: CollectorFit | HeatPumpFit | None = field(default=None, metadata=ONLY_IF_SET)
    scop: LoadBasedScop | None = field(default=None, metadata=ONLY_IF_SET)
    truth: Mapping[str, float] | None = field(default=None, metadata=ONLY_IF_SET)


@dataclass(frozen=True)
class Sitting:
    """What a run is made in. With a `world`, every device is virtual, and so is the clock."""

    config: StandConfig
    custody: Custody
    stop: Callable[[], bool]
    listener: Listener
    world: World | None = None

    @property
    def clock(self) -> Clock:
        return self.world.clock if self.world else SystemClock()

    def now(self) -> datetime:
        return local_time(to_us(self.clock.now()), self.config.zone)

    def control(self, strategy: Strategy) -> tuple[Ending, int]:
        """How it ended, and how many records were stored. That the stand is not safe goes before any other error."""
        location = self.config.location
        if location.url is None and not location.path.parent.is_dir():
            raise InputError(f"The store's folder {location.path.parent} does not exist, so control does not begin.")
        guarded = Guarded(strategy, self.custody, self.stop)
        try:
            records = run_logger(
                self.config,
                self.clock,
                guarded.is_over,
                self.listener,
                simulate_all=self.world is not None,
                world=self.world,
                controller=guarded,
            )
        finally:
            if guarded.ending:
                guarded.ending.require_safe()
        if guarded.error:
            raise guarded.error
        return guarded.ending or Ending("stopped", str(halt_for(None)), {}), records


def virtual_world(config: StandConfig, seed: int | None, start: When) -> World:
    seed = config.file.simulation.seed if seed is None else seed
    return World(config, VirtualClock(virtual_start(config, seed, start)), seed)


def _checked(path: Path, config: StandConfig) -> Plan:
    plan = load_plan(path)
    validate_plan(plan, config)
    return plan


def _to_resume(plan: Plan, latest: Pass | None) -> Pass | None:
    if latest is None or latest.state == "finished":
        return None
    require_same_steps(plan, latest)
    return latest


def dry_run(config: StandConfig, path: Path, simulate: bool, restart: bool) -> PlanOutline:
    plan = _checked(path, config)
    warnings = [*interlock_warnings(config), *unsafe_warnings(config)]
    earlier = None if restart else _to_resume(plan, latest_pass(config, plan, simulate))
    if earlier:
        began = local_time(earlier.started_us, config.zone)
        warnings.append(f"It would resume the plan of {began:%Y-%m-%d %H:%M}, in round {earlier.round + 1}.")
    return outline(plan, config, earlier.done if earlier else (), warnings)


def run_plan(sitting: Sitting, path: Path, restart: bool, unattended: bool) -> RunResult:
    """`unattended`, it does not begin again what has finished, or what an interlock, a fault or `safe` has ended."""
    config = sitting.config
    began = sitting.now()
    plan = _checked(path, config)
    latest = None if restart else latest_pass(config, plan, sitting.world is not None)
    if unattended and latest and latest.state not in _NOBODY_DECIDED:
        if latest.state != "finished":
            raise ThermorigError(f"The plan last ended with '{latest.state}'. Look at the stand, and run it by hand.")
        ending = Ending("finished", "The plan had finished already, so nothing was done.", {})
        found = assess(plan, config, latest.started_us, with_points=True)
        return _result(sitting, ending, began, 0, plan, found, resumed=False)
    earlier = _to_resume(plan, latest)
    sequencer = Sequencer(plan, config, earlier)
    ending, records = sitting.control(sequencer)
    found = assess(plan, config, sequencer.started_us, with_points=True)
    if found.figures:
        store_result(config, plan, found.figures)
    return _result(sitting, ending, began, records, plan, found, resumed=earlier is not None)


def run_controller(sitting: Sitting, function: Callable[[Control], object], seconds: float | None) -> RunResult:
    began = sitting.now()
    ending, records = sitting.control(OwnController(function, seconds))
    return _result(sitting, ending, began, records, None, Assessment(), resumed=False)


def _result(
    sitting: Sitting, ending: Ending, began: datetime, records: int, plan: Plan | None, found: Assessment, resumed: bool
) -> RunResult:
    return RunResult(
        ok=ending.outcome == "finished" and found.goal_reached is not False,
        outcome=ending.outcome,
        message=ending.message,
        start=began,
        end=sitting.now(),
        records=records,
        plan=plan.name if plan else None,
        resumed=resumed,
        goal_reached=found.goal_reached,
        steps=tuple(_step_result(step, sitting.config) for step in found.steps),
        points=found.points,
        fit=found.fit,
        scop=found.scop,
        truth=sitting.world.truth() if sitting.world else None,
        warnings=tuple(_warnings(sitting, found)),
    )


def _step_result(step: StoredStep, config: StandConfig) -> StepResult:
    start, end = (local_time(us, config.zone) for us in (step.from_us, step.to_us))
    return StepResult(step.name, step.round + 1, step.outcome, start, end, step.settings, step.point)


def _warnings(sitting: Sitting, found: Assessment) -> Iterator[str]:
    if sitting.world:
        yield "SIMULATED: every device was virtual."
        yield from unsafe_warnings(sitting.config)
    yield from interlock_warnings(sitting.config)
    if missed := sum(step.outcome in ("timeout", "day_ended") for step in found.steps):
        yield f"{missed} of {len(found.steps)} steps gave no point, because their conditions did not come in time."
    yield from found.problems
