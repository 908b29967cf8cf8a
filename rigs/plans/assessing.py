"""What a plan's holds have shown so far: the rated points, the fit, and a load-based test's SCOP."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from analysis.collector.fit import CollectorFit
from analysis.heat_pump.fit import HeatPumpFit
from analysis.heat_pump.rating import RatedPoint
from analysis.points import SteadyPoints
from analysis.results import Parameter
from calibration.errors import ThermorigError
from daq.store.control import HELD, StoredStep, all_steps
from daq.store.opening import open_store
from rigs.analyses.kinds.fit_collector import fit_collector
from rigs.analyses.kinds.fit_heat_pump import fit_heat_pump
from rigs.analyses.kinds.points import points
from rigs.data.tables import Scope
from rigs.plans.file import Goal, Plan
from rigs.plans.season import LoadBasedScop, rate_load_points
from rigs.stand.config import StandConfig
from rigs.stand.periods import local_time

_SHOWN = ("eta0", "k1", "k2", "eta_iz_f_cd")
_MIN_POINTS_TO_FIT = 4


@dataclass(frozen=True)
class Figure:
    """`uncertainty` is expanded (k = 2). A parameter that is not resolved has no value, and this is its upper bound."""

    value: float | None
    uncertainty: float

    def __str__(self) -> str:
        if self.value is None:
            return f"not resolved (under {self.uncertainty:.2g})"
        return f"{self.value:.4g} ± {self.uncertainty:.2g}"


@dataclass
class Assessment:
    """`problems` say why a part is missing."""

    steps: Sequence[StoredStep] = ()
    points: SteadyPoints | None = None
    fit: CollectorFit | HeatPumpFit | None = None
    scop: LoadBasedScop | None = None
    goal_reached: bool | None = None
    problems: list[str] = field(default_factory=list)

    @property
    def figures(self) -> dict[str, Figure]:
        found = {}
        for name in _SHOWN:
            if self.fit and (own := self.fit.parameters.get(name)):
                found[name] = Figure(None, own.high) if own.state == "dropped" else Figure(own.value, own.uncertainty)
        last = self.points.points[-1] if self.points else None
        if self.scop:
            found["SCOP"] = Figure(self.scop.figures["scop"], self.scop.uncertainty["scop"])
        elif isinstance(last, RatedPoint) and last.cop:
            found[f"COP at {last.condition}"] = Figure(last.cop, last.uncertainty["cop"])
        return found

    @property
    def summary(self) -> str:
        figures = ", ".join(f"{name} = {figure}" for name, figure in self.figures.items())
        return f"So far: {figures}." if figures else " ".join(self.problems)

    @contextmanager
    def attempting(self, part: str) -> Iterator[None]:
        try:
            yield
        except ThermorigError as error:
            self.problems.append(f"There is no {part}. {error}")


def assess(plan: Plan, config: StandConfig, started_us: int, with_points: bool = False) -> Assessment:
    """Of the pass that began then. A collector's points are rated only if asked for, since its fit says more."""
    found = Assessment(goal_reached=False if plan.file.goal else None)
    with found.attempting("result"), open_store(config.location) as store, store.reading() as connection:
        found.steps = [s for s in all_steps(connection) if (s.plan, s.started_us) == (plan.name, started_us)]
    held = [step for step in found.steps if step.outcome == HELD]
    file = config.file
    goal = plan.file.goal
    if not held or not (file.collector or file.heat_pump):
        return found
    first_hold = local_time(min(step.from_us for step in held), config.zone)
    scope = Scope(config, first_hold.replace(hour=0, minute=0, second=0))
    of = "collector" if file.collector and not plan.file.building else "heat-pump"
    if with_points or of == "heat-pump":
        with found.attempting("rating of the points"):
            found.points = points(scope, of, plan.name)
    if goal or (of == "collector" and len(held) >= _MIN_POINTS_TO_FIT):
        with found.attempting("fit"):
            found.fit = _fit(scope, plan, of)
    if plan.file.building and found.points:
        with found.attempting("SCOP"):
            found.scop = rate_load_points(plan, plan.file.building, held, found.points)
    if goal and found.fit and len({step.round for step in held}) >= goal.min_rounds:
        found.goal_reached = found.fit.trust != "impossible" and _meets(goal, found.fit.parameters)
    return found


def _fit(scope: Scope, plan: Plan, of: str) -> CollectorFit | HeatPumpFit:
    method = plan.file.goal.method if plan.file.goal else "steady"
    fit = fit_collector(scope, method, run=plan.name) if of == "collector" else fit_heat_pump(scope, run=plan.name)
    assert isinstance(fit, CollectorFit | HeatPumpFit)
    return fit


def _meets(goal: Goal, parameters: Mapping[str, Parameter]) -> bool:
    """An uncertainty that leaves out an unrated sensor is only a lower bound, and so reaches no goal."""
    fitted = {name: own for name, own in parameters.items() if own.state == "fitted" and own.all_sensors_rated}
    is_certain = all(name in fitted and fitted[name].uncertainty <= most for name, most in goal.max_uncertainty.items())
    is_resolved = all(name in fitted and abs(fitted[name].value) > fitted[name].uncertainty for name in goal.resolved)
    return is_certain and is_resolved
