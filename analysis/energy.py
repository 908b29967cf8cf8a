"""Totals of heat, electricity and sunshine. A gap adds nothing, and shows in the coverage."""

from calendar import monthrange
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal, Protocol, Self

import numpy as np

from analysis.budget import SAMPLING, Budget, unrated_findings
from analysis.findings import Finding, Judged, note
from analysis.results import ONLY_IF_SET, Share
from analysis.table import Table
from analysis.times import Times, to_date, to_day
from calibration.arrays import Array
from calibration.uncertainty import COVERAGE_FACTOR
from calibration.units import JOULES_PER_KWH


class Flows(Protocol):
    """A test object's signals."""

    table: Table

    def flows(self) -> Mapping[str, Array]:
        """Each record's `heat` [W], with `irradiance` [W/m²] and `sun`, or `electricity`, `cold` and the like."""

    def on(self, table: Table) -> Self:
        """The same test object, with other values."""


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
class Energy(Judged):
    """Totals [kWh, kWh/m²] and their ratios, of the period and of its parts, with their uncertainty (k = 2)."""

    of: str
    total: Totals
    periods: tuple[Totals, ...]
    budget: Mapping[str, tuple[Share, ...]]  # of the total
    boundary: str | None = field(default=None, metadata=ONLY_IF_SET)  # of the COP
    counted_in_gaps_kwh: Mapping[str, float] | None = field(default=None, metadata=ONLY_IF_SET)  # by each counter


def _definitions(power: Mapping[str, Array]) -> dict[str, tuple[Array, Array | None]]:
    """Each figure is the integral of one series, or that over another's. NaN marks a record that does not count."""
    both = 0 * (power["heat"] + power.get("electricity", 0.0))
    found: dict[str, tuple[Array, Array | None]] = {"heat_kwh": (power["heat"] + both, None)}
    if "electricity" in power:
        found["electricity_kwh"] = (power["electricity"] + both, None)
        found["cop"] = (power["heat"] + both, power["electricity"] - power.get("cooling electricity", 0.0) + both)
    if "cold" in power:
        found["cooling_kwh"] = (power["cold"] + both, None)
        found["eer"] = (power["cold"] + both, power["cooling electricity"] + both)
    if "irradiance" in power:
        found["irradiation_kwh_m2"] = (power["irradiance"], None)
        found["efficiency"] = (power["heat"] + 0 * power["sun"], power["sun"] + both)
    return found


def _days_in(by: str, start: date) -> int:
    return 1 if by == "day" else monthrange(start.year, start.month)[1]


class _Periods:
    """Every array here has one entry for each period, and then one for the total."""

    def __init__(self, times: Times, by: str) -> None:
        self._times = times
        self._by = by
        days = times.all_days()
        labels = [to_date(day) if by == "day" else to_date(day).replace(day=1) for day in days]
        self._firsts = [index for index, label in enumerate(labels) if not index or label != labels[index - 1]]
        self.starts = [labels[index] for index in self._firsts]

    def _add(self, daily: Array) -> Array:
        return np.append(np.add.reduceat(daily, self._firsts), daily.sum())

    def integral(self, values: Array) -> Array:
        present = self._add(self._times.by_day(np.isfinite(values))) > 0
        return np.where(present, self._add(self._times.by_day(values)), np.nan)

    def _divisor(self, under: Array | None) -> Array | float:
        if under is None:
            return JOULES_PER_KWH
        total = self.integral(under)
        return np.where(total > 0, total, np.nan)

    def figure(self, over: Array, under: Array | None) -> Array:
        return self.integral(over) / self._divisor(under)

    def sampling(self, over: Array, under: Array | None) -> Array:
        """Expanded. In a ratio, what changes in both series together cancels."""
        net = over if under is None else over - np.nan_to_num(self.figure(over, under)[-1]) * under
        variance = self._add(self._times.sampling_variance(net))
        return np.asarray(COVERAGE_FACTOR * np.sqrt(variance) / self._divisor(under))

    def lengths(self, span: tuple[float, float]) -> Array:
        """The seconds of each that lie in `span`."""
        last = self.starts[-1]
        after = last + timedelta(_days_in(self._by, last))
        edges = np.clip([self._times.midnight(to_day(day)).timestamp() for day in (*self.starts, after)], *span)
        return np.append(np.diff(edges), span[1] - span[0])


def sum_energy(signals: Flows, of: str, by: Literal["day", "month"], span: tuple[float, float]) -> Energy:
    """`span` is the time, in seconds since 1970, against which coverage is measured."""
    table = signals.table
    periods = _Periods(table.times, by)
    series = _definitions(signals.flows())
    found = {name: periods.figure(*pair) for name, pair in series.items()}
    sampling = {name: [Share(SAMPLING, float(x)) for x in periods.sampling(*pair)] for name, pair in series.items()}

    def all_figures(moved: Table) -> Array:
        return np.concatenate([periods.figure(*pair) for pair in _definitions(signals.on(moved).flows()).values()])

    budget = Budget(table, all_figures)
    whole = 1 + 0 * np.sum([over for over, _ in series.values()], axis=0)
    coverage = np.minimum(np.nan_to_num(periods.integral(whole)) / periods.lengths(span), 1.0)
    offsets = {name: index * len(coverage) for index, name in enumerate(found)}
    totals = [
        Totals(
            start=start,
            coverage=float(coverage[row]),
            uncertainty={
                name: budget.expanded(at + row, sampling[name][row]) + 0 * float(found[name][row])
                for name, at in offsets.items()
            },
            **{name: float(values[row]) for name, values in found.items()},
        )
        for row, start in enumerate([*periods.starts, None])
        if start is None or table.times.is_listed(start, _days_in(by, start))
    ]
    findings = unrated_findings(table)
    if coverage[-1] < _WELL_COVERED:
        message = f"Only {coverage[-1]:.1%} of the period has data. The totals leave the gaps out."
        findings.insert(0, note("low_coverage", message))
    shares = {name: budget.shares(at + len(coverage) - 1, sampling[name][-1]) for name, at in offsets.items()}
    return Energy(of, totals[-1], tuple(totals[:-1]), shares, findings=tuple(findings))


def counted_in_gaps(signals: Flows, counted: Mapping[str, float]) -> dict[str, float]:
    """kWh that each counter gained in the records which the totals leave out. `counted` is its whole gain."""
    heat = _definitions(signals.flows())["heat_kwh"][0]
    summed = {name: float(np.nansum(signals.table[name][np.isfinite(heat)])) for name in counted}
    return {name: counted[name] - kwh for name, kwh in summed.items() if counted[name] - kwh > 1e-6 * counted[name]}


def gap_findings(in_gaps: Mapping[str, float], counted: Mapping[str, float]) -> Iterator[Finding]:
    for name, kwh in in_gaps.items():
        message = (
            f"The counter '{name}' gained {kwh:.4g} kWh in gaps, {kwh / counted[name]:.1%} of its whole rise. "
            "The totals leave that out."
        )
        yield note("counted_in_gaps", message, [name])
