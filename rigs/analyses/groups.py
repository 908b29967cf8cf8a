"""The same fit for each run or month, side by side."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import combinations
from typing import Any

import numpy as np

from analysis.collector.fit import CollectorFit
from analysis.findings import Finding, Judged, each_once
from analysis.heat_pump.fit import HeatPumpFit
from analysis.results import ONLY_IF_SET
from analysis.table import Table
from analysis.times import to_day
from calibration.arrays import Mask
from calibration.errors import InputError, NotEnoughDataError
from rigs.analyses.options import one_of
from rigs.data.holds import holds_of, run_names
from rigs.data.origin import SIMULATED
from rigs.data.tables import Loaded
from rigs.stand.file import StandFile

Fit = CollectorFit | HeatPumpFit

_DAYS_TO_COMPARE_MONTHS = 75
_COMPARED = ("eta0", "k1", "eta_iz_f_cd", "cop", "eer")


@dataclass(frozen=True)
class Group:
    name: str
    settings: Mapping[str, Any]
    fit: CollectorFit | HeatPumpFit | None
    problem: str | None = field(default=None, metadata=ONLY_IF_SET)


@dataclass(frozen=True)
class Difference:
    """Two groups that differ by more than their fits' scatter. The sensors' errors are common to both."""

    parameter: str
    groups: tuple[str, str]
    difference: float


@dataclass(frozen=True)
class Comparison(Judged):
    """One fit for each run or month, and the parameters whose 95 % intervals do not overlap."""

    by: str
    groups: tuple[Group, ...]
    differences: tuple[Difference, ...]


def _runs(loaded: Loaded) -> dict[str, dict[str, Any]]:
    """Those of the stand file, then each plan and its steps, with their settings."""
    found: dict[str, dict[str, Any]] = {}
    for run in loaded.config.file.runs:
        found.setdefault(run.name, run.model_dump(exclude={"name", "start", "end"}, exclude_none=True))
    for name in run_names(loaded.holds):
        found.setdefault(name, next((dict(hold.settings) for hold in loaded.holds if hold.name == name), {}))
    return found


def _rows_of_run(loaded: Loaded, table: Table, name: str) -> Mask:
    periods = [(start, end) for run, start, end in loaded.config.runs() if run.name == name]
    periods += [(hold.start, hold.end) for hold in holds_of(loaded.holds, name)]
    us = table.times.us
    return np.asarray(np.any([(us >= start) & (us < end) for start, end in periods], axis=0))


def table_of_run(loaded: Loaded, run: str) -> Table:
    one_of("run in the stand file or in a plan", run, list(_runs(loaded)))
    rows = _rows_of_run(loaded, loaded.table, run)
    if not rows.any():
        raise NotEnoughDataError(f"The run '{run}' has no records in this period.")
    return loaded.table.take(rows)


def _members(loaded: Loaded, table: Table, by: str) -> Iterator[tuple[str, dict[str, Any], Mask]]:
    """Runs with one name are one group."""
    if by == "month":
        months = table.times.day.astype("datetime64[D]").astype("datetime64[M]")
        yield from ((str(month), {}, months == month) for month in np.unique(months))
        return
    if not (runs := _runs(loaded)):
        path = loaded.config.path
        raise InputError(f"{path} has no [[runs]]. Add one for each period, with `name`, `from` and `to`.")
    for name, settings in runs.items():
        yield name, settings, _rows_of_run(loaded, table, name)


def _group(name: str, settings: Mapping[str, Any], table: Table, fit: Callable[[Table], Fit]) -> Group:
    if not len(table.times):
        return Group(name, settings, None, "It has no records.")
    try:
        return Group(name, settings, fit(table))
    except NotEnoughDataError as error:
        return Group(name, settings, None, str(error))


def _differences(fits: Mapping[str, Fit]) -> Iterator[Difference]:
    for first, second in combinations(fits, 2):
        for key in _COMPARED:
            one = fits[first].parameters.get(key)
            other = fits[second].parameters.get(key)
            if one and other and (one.high < other.low or other.high < one.low):
                yield Difference(key, (first, second), other.value - one.value)


def _doubts(fits: Mapping[str, Fit]) -> list[Finding]:
    return each_once({name: [own for own in fit.findings if own.level != "note"] for name, fit in fits.items()})


def by_groups(loaded: Loaded, table: Table, by: str, fit: Callable[[Table], Fit]) -> Comparison:
    groups = [_group(name, settings, table.take(rows), fit) for name, settings, rows in _members(loaded, table, by)]
    fits = {group.name: group.fit for group in groups if group.fit}
    if not fits:
        raise NotEnoughDataError(f"No {by} has enough data for a fit. {groups[0].name}: {groups[0].problem}")
    shared = [finding for finding in next(iter(fits.values())).findings if finding.code == SIMULATED]
    return Comparison(by, tuple(groups), tuple(_differences(fits)), findings=(*shared, *_doubts(fits)))


def fit_in_groups(loaded: Loaded, fit: Callable[[Table], Any], run: str | None, by: str | None) -> Any:
    """One fit, of the whole table or of one `run`; or with `by`, a comparison. Each fit is judged."""
    table = loaded.table if run is None else table_of_run(loaded, run)

    def judged_fit(part: Table) -> Any:
        with loaded.explaining(part):
            return loaded.judged(fit(part), part)

    if by is None:
        return judged_fit(table)
    return by_groups(loaded, table, one_of("grouping", by, ("run", "month")), judged_fit)


def own_days(named: list[date] | None, table: Table, by: str | None) -> list[date] | None:
    """A group takes those of the named days that are its own."""
    return named if named is None or by is None else [day for day in named if to_day(day) in table.times.day]


def usual_grouping(file: StandFile, span_days: float) -> str | None:
    """What the report compares."""
    if file.runs:
        return "run"
    return "month" if span_days > _DAYS_TO_COMPARE_MONTHS else None
