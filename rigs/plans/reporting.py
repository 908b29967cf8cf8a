"""Telling how a plan is going: events for the terminal, rows for the store and the dashboard, and the result so far."""

import json
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from threading import Thread

from analysis.results import plain
from daq.clock import VirtualClock, to_us
from daq.store.control import HELD, Row
from rigs.live.logger import Logger
from rigs.plans.assessing import Assessment, Figure, assess
from rigs.plans.file import Plan
from rigs.plans.history import Pass

_FLUSH = 30.0  # s for which an assessment waits for the latest records to be stored


@dataclass
class Progress:
    """What the dashboard shows. `round` counts from 1."""

    rounds: int
    round: int = 1
    step: str = ""
    activity: str = ""
    points: int = 0
    figures: Mapping[str, Figure] = field(default_factory=dict)


class Reporter:
    def __init__(self, plan: Plan, logger: Logger, earlier: Pass | None) -> None:
        held = [step for step in earlier.steps if step.outcome == HELD] if earlier else []
        self.started_us = earlier.started_us if earlier else to_us(logger.clock.now())
        self.rounds_with_a_point = {step.round for step in held}
        self.progress = Progress(plan.file.repeat, points=len(held))
        self.assessment: Future[Assessment] | None = None  # while one is under way
        self._plan = plan
        self._logger = logger
        self._is_real_time = not isinstance(logger.clock, VirtualClock)

    def say(self, activity: str, state: str = "running", text: str | None = None) -> None:
        """`text` is the plan's own, which is kept with each start."""
        progress = self.progress
        progress.activity = activity
        place = ""
        if progress.step:
            place = f"Round {progress.round}, '{progress.step}': " if progress.rounds > 1 else f"'{progress.step}': "
        self._logger.notify("plan", self._plan.name, place + activity)
        self._store_state(state, text)

    def step_ended(
        self,
        position: int,
        outcome: str,
        period: tuple[float, float],
        settings: Mapping[str, float],
        point: Mapping[str, float],
    ) -> None:
        """`period` is in seconds since 1970."""
        start, end = period
        round_ = self.progress.round - 1
        self._put(
            "steps",
            end,
            round=round_,
            position=position,
            name=self._plan.label(position),
            outcome=outcome,
            from_us=to_us(start),
            settings=json.dumps({**settings, **self._plan.file.steps[position].load_settings}),
            point=json.dumps(point),
        )
        if outcome == HELD:
            self.rounds_with_a_point.add(round_)
            self.progress.points += 1
            self.say(f"Point {self.progress.points} is taken.")
            if self._is_real_time and self.assessment is None:
                self.begin_assessment()

    def begin_assessment(self) -> Future[Assessment]:
        """In real time it has a thread of its own, so that polls and interlocks go on meanwhile."""
        future = self.assessment = Future[Assessment]()

        def work() -> None:
            try:
                self._logger.recorder.flush(_FLUSH)
                future.set_result(assess(self._plan, self._logger.config, self.started_us))
            except Exception as error:  # no result so far is no reason to end the test
                future.set_result(Assessment(problems=[f"The points could not be assessed: {error!r}."]))

        if self._is_real_time:
            Thread(target=work, name="assessment", daemon=True).start()
        else:
            work()
        return future

    def show_assessment(self) -> None:
        """If one has ended."""
        if self.assessment and self.assessment.done():
            found = self.assessment.result()
            self.assessment = None
            self.progress.figures = found.figures
            if found.summary:
                self._logger.notify("plan", self._plan.name, found.summary)
                self._store_state("running")

    def _store_state(self, state: str, text: str | None = None) -> None:
        self._put("plans", self._logger.clock.now(), state=state, progress=json.dumps(plain(self.progress)), text=text)

    def _put(self, table: str, time: float, **values: object) -> None:
        shared = {"time_us": to_us(time), "plan": self._plan.name, "started_us": self.started_us}
        self._logger.recorder.put(Row(table, shared | values))
