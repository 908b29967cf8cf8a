"""How far a plan has come, as its store tells it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from analysis.results import plain
from calibration.errors import InputError, NotEnoughDataError, ThermorigError
from daq.store.control import StoredStep, add_figures, all_steps, latest_plan_state
from daq.store.corrections import unread_sources
from daq.store.journal import all_sources
from daq.store.opening import open_store
from rigs.live.latest import polled_channels
from rigs.live.links import simulated_devices
from rigs.plans.file import Plan
from rigs.stand.config import StandConfig


@dataclass(frozen=True)
class Pass:
    """One way through a plan, over however many interruptions. `state` is "running", or how it last ended."""

    started_us: int
    state: str
    steps: Sequence[StoredStep]

    @property
    def round(self) -> int:
        return self.steps[-1].round if self.steps else 0

    @property
    def done(self) -> set[int]:
        """The positions of the steps that have ended in the latest round."""
        return {step.position for step in self.steps if step.round == self.round}


def latest_pass(config: StandConfig, plan: Plan, simulate_all: bool) -> Pass | None:
    """A rehearsal on virtual instruments is never taken for a part of the real test, nor the other way round."""
    polled = {channel.settings.device for channel in polled_channels(config)}
    is_simulated = polled <= simulated_devices(config, simulate_all)
    try:
        with open_store(config.location) as store, store.reading() as connection:
            unread = unread_sources(connection)
            sources = {s.id for s in all_sources(connection) if s.simulated == is_simulated and s.id not in unread}
            state = latest_plan_state(connection, sources, plan.name)
            steps = [step for step in all_steps(connection) if step.source_id in sources and step.plan == plan.name]
    except NotEnoughDataError:
        return None
    except ThermorigError as error:
        raise ThermorigError(
            f"{error} So it is not known how far the plan had come. Mend that, or use --restart."
        ) from None
    if state is None:
        return None
    return Pass(state.started_us, state.state, [step for step in steps if step.started_us == state.started_us])


def store_result(config: StandConfig, plan: Plan, figures: Mapping[str, object]) -> None:
    """For the dashboard. The last figures are known only after the logger has ended."""
    with suppress(ThermorigError), open_store(config.location) as store, store.writing() as connection:
        add_figures(connection, plan.name, plain(figures))


def _is_unchanged(plan: Plan, done: StoredStep) -> bool:
    if done.position >= len(plan.file.steps) or plan.label(done.position) != done.name:
        return False
    step = plan.file.steps[done.position]
    return (step.set | step.load_settings).items() <= done.settings.items()


def require_same_steps(plan: Plan, earlier: Pass) -> None:
    """Times and conditions may change between two sittings, but a step that is done must still be what it was."""
    for step in earlier.steps:
        if not _is_unchanged(plan, step):
            raise InputError(
                f"{plan.path}: the plan '{plan.name}' was interrupted, and its step {step.position + 1} "
                f"('{step.name}') has been changed since it was done. Use --restart, or give the plan a new `name`."
            )
