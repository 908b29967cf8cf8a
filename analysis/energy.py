"""Totals of heat, electricity and sunshine. A gap adds nothing, and shows in the coverage."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import numpy as np

from analysis.budget import Budget, unrated_warnings
from analysis.results import ONLY_IF_SET, Result, Share
from analysis.table import Table
from analysis.times import to_date
from calibration.arrays import Array

Flows = Callable[[Table], Mapping[str, Array]]
"""Each record's `heat` [W], with `irradiance` [W/m²] and `sun`, or `electricity`, `cold` and `cooling electricity`."""

_JOULES_PER_KWH = 3.6e6
_WELL_COVERED = 0.95


@dataclass(frozen=True, kw_only=True)
class Totals:
    """None: it does not apply to this stand. NaN: it was not measured. `uncertainty` is expanded (k = 2)."""

    start: date | None = field(default=None, metadata=ONLY_IF_SET)
    heat_kwh: float
    electricity_kwh: float | None = field(default=None, metadata=ONLY_IF_SET)
    irradiation_kwh_m2: float | None = field(default=None, metadata=ONLY_IF_SET)
    cop: float | None = field(default=None, metadata=ONLY_IF_SET)
    cooling_kwh: float | None = field(default=None, metadata=ONLY_IF_SET)
    eer: float | None = field(default=None, metadata=ONLY_IF_SET)
    efficiency: float | None = field(default=None, metadata=ONLY_IF_SET)
    coverage: float
    uncertainty: Mapping[str, float]


@dataclass(frozen=True)
class Energy(Result):
    of: str
    total: Totals
    periods: tuple[Totals, ...]
    budget: Mapping[str, tuple[Share, ...]]  # of the total
    boundary: str | None = field(default=None, metadata=ONLY_IF_SET)  # of the COP


def sum_energy(table: Table, flows: Flows, of: str, by: Literal["day", "month"], span: tuple[float, float]) -> Energy:
    """`span` is the time, in seconds since 1970, against which coverage is measured."""
    times = table.times
    days = times.all_days()
    starts = [to_date(day) if by == "day" else to_date(day).replace(day=1) for day in days]
    firsts = [index for index, start in enumerate(starts) if index == 0 or start != starts[index - 1]]

    def integrate(values: Array) -> Array:
        """One sum for each period, then the total."""
        sums = np.add.reduceat(times.by_day(values), firsts)
        return np.append(sums, sums.sum())

    def kwh(values: Array, counted: Array) -> Array:
        present = np.isfinite(counted)
        return np.where(integrate(present * 1.0) > 0, integrate(values * present) / _JOULES_PER_KWH, np.nan)

    def ratio(over: Array, under: Array) -> Array:
        both = over + under
        return np.asarray(kwh(over, both) / np.where((divisor := kwh(under, both)) > 0, divisor, np.nan))

    def counted(power: Mapping[str, Array]) -> Array:
        return power["heat"] + power.get("electricity", 0.0)

    def figures(table: Table) -> dict[str, Array]:
        power = flows(table)
        found = {"heat_kwh": kwh(power["heat"], counted(power))}
        if "electricity" in power:
            found["electricity_kwh"] = kwh(power["electricity"], counted(power))
            found["cop"] = ratio(power["heat"], power["electricity"] - power.get("cooling electricity", 0.0))
        if "cold" in power:
            found["cooling_kwh"] = kwh(power["cold"], counted(power))
            found["eer"] = ratio(power["cold"], power["cooling electricity"])
        if "irradiance" in power:
            found["irradiation_kwh_m2"] = kwh(power["irradiance"], power["irradiance"])
            found["efficiency"] = ratio(power["heat"], power["sun"])
        return found

    found, power = figures(table), flows(table)
    budget, size = Budget(table, lambda table: np.concatenate(list(figures(table).values()))), len(firsts) + 1
    edges = np.array([span[0], *(times.midnight(days[index]).timestamp() for index in firsts[1:]), span[1]])
    # The first and last period answer only for their own part of a span that reaches further.
    edges[0] = max(edges[0], times.midnight(days[0] - (to_date(days[0]) - starts[0]).days).timestamp())
    after = days[-1] + next(n for n in range(1, 33) if by == "day" or to_date(days[-1] + n).day == 1)
    edges[-1] = min(edges[-1], times.midnight(after).timestamp())
    lengths = np.append(np.diff(edges), span[1] - span[0])
    coverage = np.minimum(integrate(np.isfinite(counted(power) + power.get("irradiance", 0.0)) * 1.0) / lengths, 1.0)

    totals = [
        Totals(
            start=starts[firsts[row]] if row < len(firsts) else None,
            coverage=float(coverage[row]),
            uncertainty={
                name: budget.expanded(i * size + row) if np.isfinite(x[row]) else np.nan
                for i, (name, x) in enumerate(found.items())
            },
            **{name: float(x[row]) for name, x in found.items()},
        )
        for row in range(size)
    ]
    warnings = unrated_warnings(table)
    if coverage[-1] < _WELL_COVERED:
        warnings.insert(0, f"Only {coverage[-1]:.1%} of the period has data. The totals leave the gaps out.")
    shares = {name: budget.shares(i * size + size - 1) for i, name in enumerate(found)}
    return Energy(of, totals[-1], tuple(totals[:-1]), shares, warnings=tuple(warnings))
