"""The fit of a collector's efficiency curve."""

from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import cast, get_args

from analysis.collector import fit as collector_fit
from analysis.collector.models import Method
from analysis.collector.points import point_signals
from analysis.collector.signals import WARMING
from analysis.table import Table
from calibration.errors import InputError
from rigs.analyses.description import Analysis, Job
from rigs.analyses.groups import Comparison, fit_in_groups, own_days, usual_grouping
from rigs.analyses.options import Dates, one_of, parse_dates
from rigs.analyses.subjects import collector_holds, load_collector, required
from rigs.data.holds import is_all_held
from rigs.data.point_files import load_points
from rigs.data.tables import Scope
from rigs.stand.file import StandFile

_DAYS_TO_SHOW_DRIFT = 75


def fit_collector(
    scope: Scope,
    method: str = "steady",
    fix: Mapping[str, float] | None = None,
    days: Dates = None,
    preset: str | None = None,
    run: str | None = None,
    by: str | None = None,
    drift: bool = False,
    points: str | PathLike[str] | None = None,
) -> collector_fit.CollectorFit | Comparison:
    chosen = cast(Method, one_of("method", method, get_args(Method)))
    named = parse_dates(days)
    if points is None:
        spec, loaded = load_collector(scope, to_fit=True, preset=preset)
    else:
        of_a_log = {
            "--method dynamic": method == "dynamic",
            "--days": named,
            "--preset": preset,
            "--run": run,
            "--by": by,
        }
        if given := [option for option, value in of_a_log.items() if value]:
            raise InputError(f"{given[0]} is for a log. A table of points is fitted whole, as steady points.")
        spec = required(scope.config, "collector", scope.config.file.collector)
        loaded = load_points(scope, spec, Path(points), [WARMING])

    def fit(table: Table) -> collector_fit.CollectorFit:
        if chosen == "steady" and named is None and is_all_held(loaded.holds, table.times):
            signals = point_signals(*collector_holds(loaded, spec, table))
        else:
            signals = scope.collector_signals(spec, table)
        return collector_fit.fit_collector(signals, chosen, fix, own_days(named, table, by), drift)

    result: collector_fit.CollectorFit | Comparison = fit_in_groups(loaded, fit, run, by)
    options = {"method": method, "fix": fix, "days": named, "preset": preset, "run": run, "by": by, "drift": drift}
    return loaded.stamped(result, "fit_collector", **options, points=None if points is None else str(points))


def _jobs(file: StandFile, span_days: float) -> Iterator[Job]:
    if file.collector:
        yield Job("Steady fit")
        yield Job("Dynamic fit", {"method": "dynamic"})
        if span_days >= _DAYS_TO_SHOW_DRIFT:
            yield Job("Dynamic fit with drift", {"method": "dynamic", "drift": True})
        if by := usual_grouping(file, span_days):
            yield Job(f"Collector by {by}", {"method": "dynamic", "by": by}, compares=True)


ANALYSIS = Analysis("fit_collector", fit_collector, _jobs, position=10)
