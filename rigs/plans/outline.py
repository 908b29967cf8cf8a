"""What a plan will do, and how long it takes, without touching anything."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from analysis.results import ONLY_IF_SET, Result
from rigs.plans.file import DAY, Plan, Step
from rigs.stand.config import StandConfig


@dataclass(frozen=True)
class PlannedStep:
    """`min_seconds` is its time if the stand follows at once, and `max_seconds` if the hold begins at the timeout."""

    name: str
    set: Mapping[str, float]
    waits_for: tuple[str, ...]
    settle_seconds: float
    hold_seconds: float
    min_seconds: float
    max_seconds: float
    done: bool  # in the round that would be resumed
    load: Mapping[str, float] | None = field(default=None, metadata=ONLY_IF_SET)  # W, and °C of the supply and return


@dataclass(frozen=True)
class PlanOutline(Result):
    """The steps of a plan in their listed order, and the seconds that the whole plan takes."""

    plan: str
    steps: tuple[PlannedStep, ...]
    min_rounds: int
    max_rounds: int
    min_seconds: float
    max_seconds: float
    daily: str | None = field(default=None, metadata=ONLY_IF_SET)
    building_flow: float | None = field(default=None, metadata=ONLY_IF_SET)  # kg/s to which the pump must be set


class StepSeconds(NamedTuple):
    """Both are whole records."""

    before: float  # until the hold can begin
    hold: float


def records_in(seconds: float, interval: float) -> int:
    return math.ceil(round(seconds / interval, 6))


def settling_records(step: Step, interval: float) -> int:
    """One record cannot show that anything is steady."""
    return max(records_in(step.settle, interval), 2 if step.steady else 1)


def holding_records(step: Step, interval: float) -> int:
    return records_in(step.hold, interval) if step.hold else 0


def least_seconds(plan: Plan, config: StandConfig) -> list[StepSeconds]:
    """For each step, if the stand follows at once."""
    interval = config.file.logging.interval
    values = {name: output.safe for name, output in config.outputs.items()}
    found = []
    for step in plan.file.steps:
        ramps = [
            60 * abs(value - values[name]) / ramp
            for name, value in step.set.items()
            if (ramp := config.outputs[name].settings.ramp)
        ]
        values |= step.set
        before = records_in(max(ramps, default=0.0), interval) + settling_records(step, interval)
        found.append(StepSeconds(before * interval, holding_records(step, interval) * interval))
    return found


def _load(plan: Plan, step: Step) -> dict[str, float] | None:
    if not (plan.file.building and step.load):
        return None
    emitters = plan.file.building.emitters(step.load)
    return {"heat": emitters.load, "supply": emitters.supply, "return": emitters.steady_return}


def outline(plan: Plan, config: StandConfig, done: Collection[int], warnings: Collection[str]) -> PlanOutline:
    steps = []
    for position, (before, hold) in enumerate(least_seconds(plan, config)):
        step = plan.file.steps[position]
        conditions = [f"{name} {condition}" for name, condition in step.wait.items()]
        conditions += [f"{name} within ± {band:g}" for name, band in step.steady.items()]
        planned = PlannedStep(
            name=plan.label(position),
            set=step.set,
            waits_for=tuple(conditions),
            settle_seconds=step.settle,
            hold_seconds=hold,
            min_seconds=before + hold,
            max_seconds=(step.patience if conditions or step.load else before) + hold,
            done=position in done,
            load=_load(plan, step),
        )
        steps.append(planned)
    file = plan.file
    fewest = file.goal.min_rounds if file.goal else file.repeat
    shortest = sum(step.min_seconds for step in steps)
    longest = sum(step.max_seconds for step in steps)
    return PlanOutline(
        plan=plan.name,
        steps=tuple(steps),
        min_rounds=fewest,
        max_rounds=file.repeat,
        min_seconds=(fewest - 1) * DAY + shortest if file.daily else fewest * shortest,
        max_seconds=file.repeat * (DAY if file.daily else longest),
        daily=f"{file.daily.start:%H:%M} to {file.daily.end:%H:%M}" if file.daily else None,
        building_flow=file.building.model.mass_flow if file.building else None,
        warnings=tuple(warnings),
    )
