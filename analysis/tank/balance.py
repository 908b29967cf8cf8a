"""A tank's energy balances and its days."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from analysis.budget import Budget, unrated_findings
from analysis.checks.limits import BEYOND_STATED
from analysis.findings import Finding, Judged, doubtful, note
from analysis.parts import Loop
from analysis.results import NOT_IN_JSON, Parameter
from analysis.table import Table
from analysis.tank.loss import find_idle, fit_loss, loss_findings, loss_value
from analysis.tank.signals import Fluids, Signals
from analysis.tank.spec import Tank
from analysis.times import Times, to_date
from calibration.arrays import Array
from calibration.uncertainty import COVERAGE_FACTOR
from calibration.units import JOULES_PER_KWH

_PIPES = "pipes from collector to tank"


@dataclass(frozen=True)
class Balance:
    """What went in, less all that is accounted for. The sensors agree if it lies within its uncertainty (k = 2)."""

    component: str
    in_kwh: float
    out_kwh: float
    stored_kwh: float
    loss_kwh: float
    residual_kwh: float
    uncertainty: float
    closes: bool | None


@dataclass(frozen=True)
class TankDay:
    """Stratification is the top's temperature less the bottom's [K]."""

    date: date
    charge_kwh: float
    discharge_kwh: float
    stored_kwh: float
    mean_stratification: float
    most_stratification: float


@dataclass(frozen=True)
class TankResult(Judged):
    """A tank's loss coefficient [W/K], and its balances and days [kWh]."""

    loss_coefficient: Parameter | None  # W/K
    idle_hours: float
    balances: tuple[Balance, ...]
    days: tuple[TankDay, ...]
    times: Times = field(metadata=NOT_IN_JSON, repr=False)
    layers: Mapping[str, Array] = field(metadata=NOT_IN_JSON, repr=False)


def analyse_tank(table: Table, spec: Tank, collector: Loop | None, fluids: Fluids) -> TankResult:
    signals = Signals(table, spec, fluids)
    times = table.times
    idle = find_idle(signals, collector)
    loss = fit_loss(signals, idle)

    def results(moved: Table) -> list[float]:
        """The loss coefficient, and then each component's residual."""
        shifted = signals.on(moved)
        coefficient = loss_value(shifted, idle) if loss else np.nan
        components = _components(shifted, collector, coefficient)
        return [coefficient, *(_residual_kwh(times, powers) for powers in components.values())]

    budget = Budget(table, results)
    components = _components(signals, collector, loss.value if loss else np.nan)
    balances = tuple(
        _balance(name, table, powers, budget.expanded(index), loss)
        for index, (name, powers) in enumerate(components.items(), 1)
    )
    return TankResult(
        loss_coefficient=budget.added_to(loss, 0) if loss else None,
        idle_hours=float(times.seconds[idle.rows].sum()) / 3600,
        balances=balances,
        days=_days(signals),
        times=times,
        layers={name: table[name] for name in spec.layers},
        findings=(*loss_findings(signals, idle, loss), *_findings(spec, balances), *unrated_findings(table)),
    )


def _components(signals: Signals, collector: Loop | None, loss: float) -> dict[str, Array]:
    """For each, four rows of powers: in, out, stored and lost. A record counts only if it has all four."""
    spec = signals.spec
    none = np.zeros(len(signals.times))
    flows = {}
    if spec.charge and spec.discharge and np.isfinite(loss):
        flows["tank"] = np.array([signals.charge, signals.discharge, signals.storing, loss * signals.excess])
    if spec.charge and collector:
        flows[_PIPES] = np.array([signals.heat(collector), signals.charge, none, none])
    return {name: np.where(np.isfinite(rows).all(axis=0), rows, np.nan) for name, rows in flows.items()}


def _kwh(times: Times, powers: Array) -> Array:
    return np.asarray(np.nansum(powers * times.seconds, axis=1) / JOULES_PER_KWH)


def _residual_kwh(times: Times, powers: Array) -> float:
    taken, given, stored, lost = _kwh(times, powers)
    return float(taken - given - stored - lost)


def _balance(name: str, table: Table, powers: Array, sensors: float, loss: Parameter | None) -> Balance:
    taken, given, stored, lost = _kwh(table.times, powers).tolist()
    residual = _residual_kwh(table.times, powers)
    power_in, power_out, *_ = powers
    sampling = COVERAGE_FACTOR * np.sqrt(table.times.sampling_variance(power_in - power_out).sum()) / JOULES_PER_KWH
    of_loss = lost * (loss.high / loss.value - 1) if loss else 0.0
    spread = math.hypot(sensors, sampling, of_loss)
    closes = residual >= -spread and (residual <= spread or name == _PIPES)  # pipes lose heat, but make none
    return Balance(name, taken, given, stored, lost, residual, spread, None if table.unrated else closes)


def _findings(spec: Tank, balances: Sequence[Balance]) -> Iterator[Finding]:
    for balance in balances:
        if balance.closes is False:
            judged = doubtful if abs(balance.residual_kwh) > BEYOND_STATED * balance.uncertainty else note
            yield judged(
                "balance_open",
                f"The balance of the {balance.component} is off by {balance.residual_kwh:.1f} kWh, more than its "
                f"uncertainty of {balance.uncertainty:.1f}. A sensor is worse than stated, or some heat goes "
                "unmeasured.",
            )
    if not (spec.charge and spec.discharge):
        yield note(
            "no_balance",
            "Without both [tank.charge] and [tank.discharge] the tank has no balance, and a slow draw passes for loss.",
        )


def _days(signals: Signals) -> tuple[TankDay, ...]:
    times = signals.times
    stratification = signals.layers[0] - signals.layers[-1]

    def integral(values: Array) -> Array:
        return np.where(times.by_day(np.isfinite(values)) > 0, times.by_day(values), np.nan)

    most = np.full(len(times.all_days()), np.nan)
    np.fmax.at(most, times.day - times.day.min(), stratification)
    mean = integral(stratification) / times.by_day(np.isfinite(stratification))
    kwh = (integral(watts) / JOULES_PER_KWH for watts in (signals.charge, signals.discharge, signals.storing))
    days = map(TankDay, map(to_date, times.all_days()), *(column.tolist() for column in (*kwh, mean, most)))
    return tuple(day for day in days if times.is_listed(day.date))
