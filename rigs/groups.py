"""The same fit for each run or month, side by side."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np

from analysis.collector.fit import CollectorFit
from analysis.heat_pump.fit import HeatPumpFit
from analysis.results import ONLY_IF_SET, Result
from analysis.table import Table
from calibration.arrays import Mask
from calibration.errors import InputError, NotEnoughDataError
from rigs.rig import Rig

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
class Comparison(Result):
    by: str
    groups: tuple[Group, ...]
    differences: tuple[Difference, ...]


def rows_of_run(rig: Rig, table: Table, name: str) -> Mask:
    us = table.times.us
    return np.asarray(
        np.any([(us >= start) & (us < end) for run, start, end in rig.runs() if run.name == name], axis=0)
    )


def _members(rig: Rig, table: Table, by: str) -> Iterator[tuple[str, dict[str, Any], Mask]]:
    """Runs with one name are one group."""
    if by == "month":
        months = table.times.day.astype("datetime64[D]").astype("datetime64[M]")
        yield from ((str(month), {}, months == month) for month in np.unique(months))
        return
    if not rig.file.runs:
        raise InputError(f"{rig.path} has no [[runs]]. Add one for each period, with `name`, `from` and `to`.")
    for name in dict.fromkeys(run.name for run in rig.file.runs):
        first = next(run for run in rig.file.runs if run.name == name)
        yield name, first.model_dump(exclude={"name", "start", "end"}, exclude_none=True), rows_of_run(rig, table, name)


def by_groups(rig: Rig, table: Table, by: str, fit: Callable[[Table], CollectorFit | HeatPumpFit]) -> Comparison:
    groups = []
    for name, settings, rows in _members(rig, table, by):
        try:
            groups.append(
                Group(name, settings, fit(table.take(rows)))
                if rows.any()
                else Group(name, settings, None, "It has no records.")
            )
        except NotEnoughDataError as error:
            groups.append(Group(name, settings, None, str(error)))
    fits = {group.name: group.fit for group in groups if group.fit}
    if not fits:
        raise NotEnoughDataError(f"No {by} has enough data for a fit. {groups[0].name}: {groups[0].problem}")
    differences = []
    for (first, a), (second, b) in combinations(fits.items(), 2):
        for key in (key for key in _COMPARED if key in a.parameters and key in b.parameters):
            p, q = a.parameters[key], b.parameters[key]
            if p.high < q.low or q.high < p.low:
                differences.append(Difference(key, (first, second), q.value - p.value))
    return Comparison(by, tuple(groups), tuple(differences))
