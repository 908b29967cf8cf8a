"""Every combination of a sweep's sites and values, as columns that the methods take all at once."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from analysis.design.climate import Climate
from analysis.findings import Finding
from calibration.arrays import Integers
from calibration.errors import InputError
from rigs.design.case import Case, Site, Sweep, needed
from rigs.design.climates import load_climate
from rigs.design.outcome import Outcome
from rigs.design.system import Swept

Row = dict[str, Any]

_MOST_ROWS = 200_000
_SHOWN = (
    "k_c",
    "ratio",
    "area_m2",
    "solar_share",
    "solar_kwh",
    "rnd",
    "cop",
    "backup_kwh",
    "beta_season",
    "beta_class",
)
_MONEY = ("investment", "net_present_value", "payback_years")


def sites_of(case: Case, sweep: Sweep) -> tuple[Site, ...]:
    return sweep.sites or (needed(case.climate, "[climate] or sweep.sites", case),)


def lay_out(case: Case, sweep: Sweep, folder: Path) -> tuple[Climate, Swept, list[Row], list[Finding]]:
    """Also gives each combination's labels, and findings. The size varies fastest."""
    sites = sites_of(case, sweep)
    _check(case, sweep, sites)
    axes: list[Sequence[Any]] = [
        range(len(sites)),
        sweep.temperatures or [(np.nan, np.nan)],
        sweep.k_c or [np.nan],
        sweep.ratio or sweep.area or [np.nan],
    ]
    if (count := math.prod(map(len, axes))) > _MOST_ROWS:
        raise InputError(f"The sweep has {count:,} combinations; the limit is {_MOST_ROWS:,}.")
    climates = []
    findings = []
    for site in sites:
        climate, own = load_climate(site, case.collector.tilt if case.collector else None, folder)
        climates.append(climate)
        findings += [finding.about(site.name) for finding in own]

    table = np.array([(number, *temperatures, k_c, size) for number, temperatures, k_c, size in product(*axes)])
    numbers, supply, return_, k_c, size = table.T
    site_of_row = numbers.astype(int)
    swept = Swept(
        k_c=k_c[:, None] if sweep.k_c else None,
        ratio=size[:, None] if sweep.ratio else None,
        area=size[:, None] if sweep.area else None,
        supply=supply[:, None] if sweep.temperatures else None,
        return_=return_[:, None] if sweep.temperatures else None,
    )
    labels: list[Row] = [{"site": sites[number].name} for number in site_of_row.tolist()]
    if sweep.temperatures:
        for label, warm, cool in zip(labels, supply.tolist(), return_.tolist(), strict=True):
            label["temperatures"] = f"{warm:g}/{cool:g}"
    return _stacked(climates, site_of_row), swept, labels, findings


def _check(case: Case, sweep: Sweep, sites: Sequence[Site]) -> None:
    if len({site.months for site in sites}) > 1 or len({site.name for site in sites}) < len(sites):
        raise InputError("`sweep.sites` each need a `name` of their own, and all need the same `months`.")
    if sweep.temperatures and not case.building:
        raise InputError("`sweep.temperatures` are those of a [building].")
    if case.collector is None and (sweep.k_c or sweep.ratio or sweep.area):
        raise InputError("A sweep of `k_c`, `ratio` or `area` needs a [collector].")


def _stacked(climates: Sequence[Climate], site_of_row: Integers) -> Climate:
    """One climate with a row for each combination."""
    return Climate(
        months=climates[0].months,
        temperature=np.array([own.temperature for own in climates])[site_of_row],
        irradiance=np.array([own.irradiance for own in climates])[site_of_row],
        design_temperature=np.array([own.design_temperature for own in climates])[site_of_row, None],
        southern=np.array([own.southern for own in climates])[site_of_row, None],
    )


def rows_of(labels: Sequence[Row], outcome: Outcome) -> list[Row]:
    columns = {
        key: np.broadcast_to(outcome.figures[key], (len(labels), 1))[:, 0].tolist()
        for key in ("load_kwh", *_SHOWN, *_MONEY)
        if key in outcome.figures
    }
    return [
        label | dict(zip(columns, values, strict=True))
        for label, *values in zip(labels, *columns.values(), strict=True)
    ]


def best_rows(rows: Sequence[Mapping[str, Any]], sizes: int) -> list[Row]:
    """For each site, collector and design temperature, the size with the highest net present value."""
    if sizes < 2 or "net_present_value" not in rows[0]:
        return []
    groups = (
        sorted(rows[first : first + sizes], key=lambda row: row["area_m2"]) for first in range(0, len(rows), sizes)
    )
    ranked = ((group, max(group, key=lambda row: row["net_present_value"])) for group in groups)
    return [{**best, "at_edge": best in (group[0], group[-1])} for group, best in ranked]
