"""The fit of a heat pump's share of the Carnot COP."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import get_args

from analysis.heat_pump import fit as heat_pump_fit
from analysis.heat_pump.factor_fit import Model
from analysis.heat_pump.points import CYCLES
from analysis.heat_pump.points_fit import HeatPumpPointsFit, fit_points
from analysis.heat_pump.states import Duty
from analysis.table import Table
from calibration.errors import InputError
from rigs.analyses.description import Analysis, Job
from rigs.analyses.groups import Comparison, fit_in_groups, own_days, usual_grouping
from rigs.analyses.options import Dates, one_of, parse_dates
from rigs.analyses.subjects import load_heat_pump, required, usual_duty
from rigs.data.derived import heat_pump_signals
from rigs.data.point_files import load_points
from rigs.data.tables import Scope
from rigs.stand.file import StandFile


def fit_heat_pump(
    scope: Scope,
    model: str = "constant",
    days: Dates = None,
    duty: str | None = None,
    run: str | None = None,
    by: str | None = None,
    points: str | PathLike[str] | None = None,
) -> heat_pump_fit.HeatPumpFit | HeatPumpPointsFit | Comparison:
    chosen = one_of("model", model, get_args(Model))
    named = parse_dates(days)
    spec = required(scope.config, "heat_pump", scope.config.file.heat_pump)
    work = one_of("duty", duty or usual_duty(spec), get_args(Duty))
    if points is not None:
        if days or run or by:
            raise InputError("A table of points is fitted whole. Leave out --days, --run and --by.")
        loaded = load_points(scope, spec, Path(points), [CYCLES])
        of_points = fit_points(heat_pump_signals(scope.config, spec, loaded.table), chosen, work)
        return loaded.signed(of_points, "fit_heat_pump", model=model, duty=duty, points=str(points))
    _, loaded = load_heat_pump(scope, to_fit=True)

    def fit(table: Table) -> heat_pump_fit.HeatPumpFit:
        return heat_pump_fit.fit_heat_pump(
            heat_pump_signals(scope.config, spec, table), chosen, work, own_days(named, table, by)
        )

    result: heat_pump_fit.HeatPumpFit | Comparison = fit_in_groups(loaded, fit, run, by)
    return loaded.stamped(result, "fit_heat_pump", model=model, days=named, duty=duty, run=run, by=by)


def _jobs(file: StandFile, span_days: float) -> Iterator[Job]:
    if file.heat_pump:
        yield Job("Constant factor")
        yield Job("Map", {"model": "map"})
        if by := usual_grouping(file, span_days):
            yield Job(f"Heat pump by {by}", {"by": by}, compares=True)


ANALYSIS = Analysis("fit_heat_pump", fit_heat_pump, _jobs, position=30)
