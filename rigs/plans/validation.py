"""Checking a whole plan against its stand, before the first write."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from calibration.errors import InputError, suggest
from calibration.settings import format_duration
from rigs.live.outputs.interlocks import require_fit_to_steer
from rigs.plans.file import DAY, Plan, Step, VirtualBuilding
from rigs.plans.outline import least_seconds
from rigs.stand.config import StandConfig
from rigs.stand.outputs import Bounds, find_output

_PARAMETERS = {"collector": ("eta0", "k1", "k2"), "heat_pump": ("eta_iz_f_cd",)}
_MAX_BUILDING_PERIOD = 120.0  # s


def validate_plan(plan: Plan, config: StandConfig) -> None:
    """The error lists all that is wrong."""
    if problems := list(_problems(plan, config)):
        raise InputError("\n".join(f"{plan.path}: {problem}" for problem in problems))


def steering_channels(plan: Plan, config: StandConfig) -> list[str]:
    """Those whose values decide what is written, and when."""
    names = [name for step in plan.file.steps for name in step.channels]
    if plan.file.building and (unit := config.file.heat_pump):
        names += [str(unit.inlet), str(unit.outlet), *unit.heat_channels]
    if plan.file.goal and (subject := config.file.collector or config.file.heat_pump):
        names += subject.channels()
    return list(dict.fromkeys(names))


def _problems(plan: Plan, config: StandConfig) -> Iterator[str]:
    problems = [problem for position in range(len(plan.file.steps)) for problem in _of_step(plan, position, config)]
    yield from problems
    yield from _of_names(plan, config)
    yield from _of_goal(plan, config)
    if plan.file.building:
        yield from _of_building(plan, plan.file.building, config)
    if not problems:
        yield from _of_timing(plan, config)


def _refusal(key: str, check: Callable[[], object]) -> Iterator[str]:
    try:
        check()
    except InputError as error:
        yield f"{key}: {error}"


def _can_set(config: StandConfig, name: str, value: float) -> None:
    find_output(name, config.outputs).allowed(value)


def _can_watch(config: StandConfig, name: str) -> None:
    if name not in config.channels:
        raise InputError(f"There is no channel '{name}'. {suggest(name, config.channels)}")
    require_fit_to_steer(config, [name], ())


def _of_step(plan: Plan, position: int, config: StandConfig) -> Iterator[str]:
    step = plan.file.steps[position]
    key = f"step {position + 1}"
    for name, value in step.set.items():
        yield from _refusal(key, partial(_can_set, config, name, value))
    for name in step.channels:
        yield from _refusal(key, partial(_can_watch, config, name))
    for name, interlock in config.file.interlocks.items():
        wanted = step.wait.get(interlock.channel)
        if wanted and not interlock.only_while and _trips(wanted, interlock):
            yield f"{key}: it waits for {interlock.channel} {wanted}, where the interlock '{name}' trips."
    if step.load:
        yield from _of_load(step, key, plan.file.building, config)


def _trips(wanted: Bounds, interlock: Bounds) -> bool:
    too_high = wanted.above is not None and interlock.above is not None and wanted.above >= interlock.above
    too_low = wanted.below is not None and interlock.below is not None and wanted.below <= interlock.below
    return too_high or too_low


def _of_load(step: Step, key: str, building: VirtualBuilding | None, config: StandConfig) -> Iterator[str]:
    if building is None or step.load is None:
        yield f"{key}: `load` needs a [building] table."
        return
    steady = building.emitters(step.load).steady_return
    if building.output in step.set:
        yield f"{key}: the building sets '{building.output}', so the step cannot."
    if steady <= building.room:
        yield f"{key}: the return would be {steady:.1f} °C, which heats no room. Raise `load.supply`."
    elif (output := config.outputs.get(building.output)) and output.unit.quantity == "temperature":
        yield from _refusal(f"{key}, the building's return", partial(output.allowed, output.unit.from_working(steady)))


def _of_names(plan: Plan, config: StandConfig) -> Iterator[str]:
    labels = {plan.label(position) for position, step in enumerate(plan.file.steps) if step.hold}
    for name in sorted({plan.name, *labels} & {run.name for run in config.file.runs}):
        yield f"'{name}' also names a run in the stand file. Give the step or the plan another `name`."


def _of_goal(plan: Plan, config: StandConfig) -> Iterator[str]:
    if (goal := plan.file.goal) is None:
        return
    subject = next((key for key in _PARAMETERS if getattr(config.file, key)), None)
    if subject is None:
        yield "`goal` needs a [collector] or a [heat_pump] in the stand file, to fit."
        return
    for name in (*goal.max_uncertainty, *goal.resolved):
        if name not in _PARAMETERS[subject]:
            yield f"`goal`: there is no parameter '{name}'. {suggest(name, _PARAMETERS[subject])}"
    if not any(step.hold for step in plan.file.steps):
        yield "`goal` needs steps with a `hold`, to fit."
    if plan.file.repeat < goal.min_rounds:
        yield f"`goal` is judged after {goal.min_rounds} rounds (`min_rounds`), and `repeat` is {plan.file.repeat}."


def _of_building(plan: Plan, building: VirtualBuilding, config: StandConfig) -> Iterator[str]:
    unit = config.file.heat_pump
    if unit is None or unit.inlet is None or unit.is_air:
        yield "`building` needs a [heat_pump] in the stand file that heats water, with its `inlet`."
    elif any(config.channels[name].quantity == "energy" for name in unit.heat_channels):
        yield "`building` needs the heat of each poll. Give the [heat_pump] a `flow`, or a `heat` in W."
    if not any(step.load for step in plan.file.steps):
        yield "`building` has no step with a `load`."
    if config.file.logging.period > _MAX_BUILDING_PERIOD:
        yield '`building` needs a poll every 2 min or less. Set the stand\'s `logging.sample_every`, such as "10 s".'
    yield from _refusal("`building.output`", partial(find_output, building.output, config.outputs))
    output = config.outputs.get(building.output)
    if output and output.unit.quantity != "temperature":
        yield f"`building.output` needs a temperature, and '{output.name}' is in {output.wire.unit}."
    if output and output.max_writes_per_day < DAY / config.file.logging.period:
        yield f"`building.output` is written after every poll, which would wear out '{output.name}'."


def _of_timing(plan: Plan, config: StandConfig) -> Iterator[str]:
    durations = least_seconds(plan, config)
    for position, step in enumerate(plan.file.steps):
        before = durations[position].before
        if before > step.patience:
            needed = f"its ramp and its settling take {format_duration(before)}"
            yield f"step {position + 1}: {needed}, which is more than its `timeout`."
    a_round = sum(before + hold for before, hold in durations)
    if plan.file.daily and a_round > plan.file.daily.seconds:
        yield f"A round takes at least {format_duration(a_round)}, which is more than the `daily` hours."
    rounds = 1 if plan.file.daily else min(plan.file.repeat, math.ceil(DAY / a_round))
    for name, output in config.outputs.items():
        changes = rounds * sum(name in step.set for step in plan.file.steps) * min(DAY / a_round, 1)
        if changes > output.max_writes_per_day:
            yield (
                f"The plan may set '{name}' {changes:.0f} times in a day, which would wear it out. "
                f"Its `max_writes_per_day` is {output.max_writes_per_day:g}."
            )
