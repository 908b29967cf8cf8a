"""Every analysis that a stand allows, with a sentence in the place of each that its data does not."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import TypeVar

from analysis.results import Result
from calibration.errors import NotEnoughDataError
from rigs.analyses.description import Analysis, Job
from rigs.analyses.groups import Comparison
from rigs.data.tables import Scope

R = TypeVar("R", bound=Result)
Outcome = Result | str


@dataclass
class Outcomes:
    """Keyed by a label for the reader. A comparison is slow, so it is a function until it is needed.

    The figures that come before it can then be rendered while it runs.
    """

    by_label: dict[str, Outcome | Callable[[], Outcome]]

    def _finished(self) -> dict[str, Outcome]:
        finished = {label: outcome() if callable(outcome) else outcome for label, outcome in self.by_label.items()}
        self.by_label.update(finished)
        return finished

    @property
    def results(self) -> dict[str, Result]:
        return {label: outcome for label, outcome in self._finished().items() if isinstance(outcome, Result)}

    @property
    def problems(self) -> dict[str, str]:
        return {label: outcome for label, outcome in self._finished().items() if isinstance(outcome, str)}

    def of(self, kind: type[R]) -> list[R]:
        outcomes = self._finished() if issubclass(Comparison, kind) else self.by_label
        return [outcome for outcome in outcomes.values() if isinstance(outcome, kind)]


def gather(scope: Scope, span_days: float, progress: Callable[[float], None]) -> Outcomes:
    from rigs.analyses.catalogue import ANALYSES  # it loads every analysis, which a single view does not need

    scope = scope.sharing()
    jobs = [(analysis, job) for analysis in ANALYSES.values() for job in analysis.jobs(scope.config.file, span_days)]
    done = count(1)

    def run(analysis: Analysis, job: Job) -> Outcome:
        outcome: Outcome
        try:
            outcome = analysis.run(scope, **job.options)
        except NotEnoughDataError as error:
            outcome = str(error)
        progress(next(done) / (len(jobs) + 1))
        return outcome

    return Outcomes(
        {job.label: partial(run, analysis, job) if job.compares else run(analysis, job) for analysis, job in jobs}
    )
