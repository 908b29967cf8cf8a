"""From a model and the chosen intervals to an estimate, and to its budget."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.budget import Budget
from analysis.collector.assumptions import doubting
from analysis.collector.estimate import Estimate, estimate
from analysis.collector.incidence import Biaxial
from analysis.collector.models import Model
from analysis.collector.selection import Selection, select
from analysis.collector.signals import Signals
from analysis.regression import Held, NotIdentifiedError, Ratio, Regression, regress, regress_points, solve
from analysis.table import Table
from calibration.arrays import Array

_YEAR_US = 365.25 * 86_400e6
_ROUNDS = 3  # of a model that is not linear. Each cuts what is left to about a tenth.
_LONG_BLOCK = 3600.0  # s
_SHIFTED = 0.02  # of η0, by short blocks, for long ones to take their place


@dataclass(frozen=True)
class Problem:
    """With `drift`, the gain grows by that share in a year, from the middle of the campaign."""

    signals: Signals
    selection: Selection
    model: Model
    drift: bool = False
    unwanted: tuple[str, ...] = ()  # terms to be dropped, whatever their scatter
    optics: Mapping[str, float] = field(default_factory=dict)  # the last round's optical coefficients, over η0

    @property
    def middle_us(self) -> int:
        starts = self.selection.blocks.starts
        return int(starts.min() + starts.max()) // 2

    def parameters(self) -> dict[str, Ratio]:
        found = self.model.parameters()
        return found | ({"drift": Ratio({"drift": 1}, found["eta0"].over)} if self.drift else {})

    def means(self, signals: Signals) -> tuple[dict[str, Array], Array]:
        """The terms and their target. Products are formed record by record, and only then averaged."""
        blocks = self.selection.blocks
        terms = {name: blocks.mean(values) for name, values in self.model.terms(signals).items()}
        return self.with_drift(terms), blocks.mean(signals.power + self.model.stored(signals))

    def with_drift(self, terms: Mapping[str, Array]) -> dict[str, Array]:
        if not self.drift:
            return dict(terms)
        light = sum(weight * terms[name] for name, weight in (self.optics or {"gain": 1.0}).items())
        return {**terms, "drift": (self.selection.blocks.starts - self.middle_us) / _YEAR_US * light}


@dataclass(frozen=True)
class Solution:
    problem: Problem
    terms: Mapping[str, Array]
    target: Array
    estimate: Estimate

    @property
    def coefficients(self) -> dict[str, float]:
        return dict(zip(self.terms, self.estimate.final.coefficients.tolist(), strict=True))

    @property
    def optical(self) -> dict[str, float]:
        """The coefficients that make up the gain, without its drift."""
        others = (*self.problem.model.thermal, "drift")
        return {name: value for name, value in self.coefficients.items() if name not in others}

    @property
    def residuals(self) -> Array:
        return self.target - self.power_of(self.coefficients)

    def power_of(self, coefficients: Mapping[str, float]) -> Array:
        """W/m² in each interval, from these terms."""
        return np.asarray(sum(value * self.terms[name] for name, value in coefficients.items()))

    def budget(self, fits: Sequence[Held], ratios: Sequence[Ratio]) -> Budget:
        """Refits with each sensor's error and each assumption in turn, on the same records and with the same terms.

        Its results are the `ratios` of each of the `fits`, one after the other.
        """
        problem, signals = self.problem, self.problem.signals

        def refit(shifted: Table) -> list[float]:
            terms, target = problem.means(signals.on(shifted))
            solutions = [solve(terms, target, held) for held in fits]
            return [ratio.value(list(terms), coefficients) for coefficients in solutions for ratio in ratios]

        return Budget(doubting(signals.table, problem.model.assumptions(signals)), refit)


def _solve_once(problem: Problem, fixed: Mapping[str, float], before: Solution | None = None) -> Solution:
    """The means of the round `before` still hold, unless the model has changed."""
    if before and before.problem.model == problem.model:
        terms = problem.with_drift(before.terms)
        target = before.target
    else:
        terms, target = problem.means(problem.signals)

    def fit(held: Held) -> Regression:
        if problem.selection.by_day:
            return regress(terms, target, problem.selection.blocks.day, held)
        return regress_points(terms, target, held, in_sequence=problem.signals.setup.timed)

    return Solution(
        problem,
        terms,
        target,
        estimate(fit, problem.parameters(), fixed, problem.signals.spec.expected_terms, problem.unwanted),
    )


def solved(problem: Problem, fixed: Mapping[str, float]) -> Solution:
    """Drift and a biaxial modifier multiply other terms, so each round takes those from the one before."""
    solution = _solve_once(problem, fixed)
    is_linear = not (problem.drift or isinstance(problem.model.incidence, Biaxial))
    for _ in range(0 if is_linear else _ROUNDS):
        eta0 = solution.estimate.parameter("eta0").value
        if eta0 <= 0:
            break
        model = replace(problem.model, incidence=problem.model.incidence.refined(solution.coefficients))
        optics = {name: value / eta0 for name, value in solution.optical.items()}
        solution = _solve_once(replace(problem, model=model, optics=optics), fixed, solution)
    return solution


def with_longer_blocks(short: Solution, fixed: Mapping[str, float]) -> Solution | None:
    """The dynamic fit on hourly means, if it clearly differs.

    In a large field the fluid takes longer to pass through than a short block lasts. The heat then lags the light,
    which the fit takes for a lower η0.
    """
    problem, selection = short.problem, short.problem.selection
    if problem.signals.spec.rules.block or not selection.by_day or selection.block_seconds > _LONG_BLOCK / 2:
        return None
    days = np.unique(selection.blocks.day)
    hours = select(problem.signals, "dynamic", days, problem.model.thermal, _LONG_BLOCK)
    if len(hours.blocks) < 5 * len(short.terms) or not hours.by_day:
        return None
    try:
        long = solved(replace(problem, selection=hours), fixed)
    except NotIdentifiedError:
        return None
    quick, slow = (own.estimate.parameter("eta0") for own in (short, long))
    return long if slow.value > max(quick.high, quick.value + _SHIFTED) and slow.low > quick.value else None
