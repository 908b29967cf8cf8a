"""Each analysis of a stand: reading what it needs, running it, and signing the result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any, TypeVar, cast, get_args

import numpy as np

from analysis import days as day_verdicts
from analysis.collector import days as collector_days
from analysis.collector import fit as collector_fit
from analysis.collector import signals as collector
from analysis.collector.models import Method
from analysis.collector.power_check import PowerCheck, check_power
from analysis.collector.spec import Collector
from analysis.energy import Energy, sum_energy
from analysis.heat import fluid_warnings
from analysis.heat_pump import days as heat_pump_days
from analysis.heat_pump import fit as heat_pump_fit
from analysis.heat_pump import signals as heat_pump
from analysis.heat_pump.operation import boundary_name
from analysis.heat_pump.spec import HeatPump
from analysis.heat_pump.states import Duty, State, classify
from analysis.table import Table
from analysis.tank.balance import TankResult, analyse_tank
from analysis.times import to_day
from calibration.arrays import Array
from calibration.errors import InputError, NotEnoughDataError, suggest
from rigs.groups import Comparison, by_groups, rows_of_run
from rigs.periods import parse_date
from rigs.rig import Rig
from rigs.tables import Loaded, Scope, load_table

T = TypeVar("T")
Dates = Sequence[str | date] | None


def one_of(what: str, word: str, choices: Sequence[str]) -> Any:
    if word not in choices:
        raise InputError(f"'{word}' is not a {what}. {suggest(word, choices)}")
    return word


def _required(rig: Rig, key: str, table: T | None) -> T:
    if table is None:
        raise InputError(f"{rig.path} has no [{key}] table. Add one, to say which channel plays which part.")
    return table


def subjects(rig: Rig) -> dict[str, Collector | HeatPump]:
    return {name: spec for name, spec in (("collector", rig.file.collector), ("heat-pump", rig.file.heat_pump)) if spec}


def subject(rig: Rig, of: str | None) -> str:
    """ "collector" or "heat-pump": the one that was named, or else the only one."""
    present = list(subjects(rig))
    if of is not None:
        return str(one_of("test object", of.replace("_", "-"), ("collector", "heat-pump")))
    if len(present) != 1:
        wanted = "Choose with --of collector or --of heat-pump" if present else "Add a [collector] or [heat_pump] table"
        raise InputError(f"{rig.path} has {'two test objects' if present else 'no test object'}. {wanted}.")
    return present[0]


def _heat_channels(spec: Collector | HeatPump) -> list[str | None]:
    return [spec.heat] if spec.heat else [spec.flow or spec.pump, spec.inlet, spec.outlet]


def collector_signals(rig: Rig, spec: Collector, table: Table) -> collector.Signals:
    tilt = np.full(len(table.times), spec.tilt)
    for run, start, end in rig.runs():
        tilt[(table.times.us >= start) & (table.times.us < end)] = spec.tilt if run.tilt is None else run.tilt
    return collector.Signals(table, collector.Setup(spec, rig.file.site, rig.fluid(spec.fluid), table.times, tilt))


def heat_pump_signals(rig: Rig, spec: HeatPump, table: Table) -> heat_pump.Signals:
    return heat_pump.Signals(table, heat_pump.Setup(spec, rig.file.site, rig.fluid(spec.fluid)))


def flows_of(rig: Rig, spec: Collector | HeatPump, table: Table) -> dict[str, Array]:
    signals = (
        collector_signals(rig, spec, table) if isinstance(spec, Collector) else heat_pump_signals(rig, spec, table)
    )
    return signals.flows()


def _load_collector(scope: Scope, to_fit: bool, preset: str | None = None) -> tuple[Collector, Loaded]:
    spec = _required(scope.rig, "collector", scope.rig.file.collector)
    if preset is not None:
        rules = spec.rules.model_copy(update={"preset": one_of("preset", preset, ("field", "laboratory"))})
        spec = spec.model_copy(update={"rules": rules})
    needed = [
        spec.inlet,
        spec.outlet,
        spec.ambient,
        spec.irradiance,
        spec.beam,
        spec.diffuse,
        spec.shaded,
        *_heat_channels(spec),
    ]
    return spec, load_table(scope, spec, spec.channels(), needed if to_fit else ())


def _load_heat_pump(scope: Scope, to_fit: bool) -> tuple[HeatPump, Loaded]:
    spec = _required(scope.rig, "heat_pump", scope.rig.file.heat_pump)
    needed = [*([spec.power] if spec.power else [*spec.voltages, *spec.currents]), *_heat_channels(spec)]
    needed += [spec.outlet, spec.source, spec.condensing_pressure, spec.evaporating_pressure]
    return spec, load_table(scope, spec, spec.channels(), needed if to_fit else ())


def _usual_duty(spec: HeatPump) -> Duty:
    return "cooling" if spec.cooling is True else "heating"


def days(scope: Scope, of: str | None = None) -> day_verdicts.Days:
    rig, of = scope.rig, subject(scope.rig, of)
    if of == "collector":
        spec, loaded = _load_collector(scope, to_fit=False)
        return loaded.signed(collector_days.judge_days(collector_signals(rig, spec, loaded.table)), "days", of=of)
    pump, loaded = _load_heat_pump(scope, to_fit=False)
    signals = heat_pump_signals(rig, pump, loaded.table)
    return loaded.signed(
        heat_pump_days.judge_days(signals, classify(signals) == State.of(_usual_duty(pump))), "days", of=of
    )


def energy(scope: Scope, of: str | None = None, by: str = "day") -> Energy:
    rig, of = scope.rig, subject(scope.rig, of)
    one_of("period", by, ("day", "month"))
    spec, loaded = _load_collector(scope, to_fit=False) if of == "collector" else _load_heat_pump(scope, to_fit=False)

    result = sum_energy(loaded.table, partial(flows_of, rig, spec), of, "day" if by == "day" else "month", loaded.span)
    notes = fluid_warnings(loaded.table, spec, rig.fluid(spec.fluid))
    notes += [
        f"The channel '{name}' has no valid value." for name, x in loaded.table.columns.items() if np.isnan(x).all()
    ]
    if isinstance(spec, HeatPump):
        result = replace(result, boundary=boundary_name(spec.boundary))
    return loaded.signed(replace(result, warnings=(*notes, *result.warnings)), "energy", of=of, by=by)


def _fit(scope: Scope, loaded: Loaded, fit: Callable[[Table], Any], run: str | None, by: str | None) -> Any:
    table = loaded.table
    if run is not None:
        one_of("run in the stand file", run, [own.name for own in scope.rig.file.runs])
        rows = rows_of_run(scope.rig, table, run)
        if not rows.any():
            raise NotEnoughDataError(f"The run '{run}' has no records in this period.")
        table = table.take(rows)
    return fit(table) if by is None else by_groups(scope.rig, table, one_of("grouping", by, ("run", "month")), fit)


def _dates(named: Dates) -> list[date] | None:
    return None if named is None else [parse_date(day) for day in ([named] if isinstance(named, str) else named)]


def fit_collector(
    scope: Scope,
    method: str = "steady",
    fix: Mapping[str, float] | None = None,
    days: Dates = None,
    preset: str | None = None,
    run: str | None = None,
    by: str | None = None,
) -> collector_fit.CollectorFit | Comparison:
    chosen, named = cast(Method, one_of("method", method, get_args(Method))), _dates(days)
    spec, loaded = _load_collector(scope, to_fit=True, preset=preset)

    def fit(table: Table) -> collector_fit.CollectorFit:
        return collector_fit.fit_collector(
            collector_signals(scope.rig, spec, table), chosen, fix or {}, _within(named, table, by)
        )

    result: collector_fit.CollectorFit | Comparison = _fit(scope, loaded, fit, run, by)
    return loaded.signed(result, "fit_collector", method=method, fix=fix, days=named, preset=preset, run=run, by=by)


def fit_heat_pump(
    scope: Scope,
    model: str = "constant",
    days: Dates = None,
    duty: str | None = None,
    run: str | None = None,
    by: str | None = None,
) -> heat_pump_fit.HeatPumpFit | Comparison:
    chosen, named = one_of("model", model, get_args(heat_pump_fit.Model)), _dates(days)
    spec, loaded = _load_heat_pump(scope, to_fit=True)
    work = one_of("duty", duty or _usual_duty(spec), get_args(Duty))

    def fit(table: Table) -> heat_pump_fit.HeatPumpFit:
        return heat_pump_fit.fit_heat_pump(
            heat_pump_signals(scope.rig, spec, table), chosen, work, _within(named, table, by)
        )

    result: heat_pump_fit.HeatPumpFit | Comparison = _fit(scope, loaded, fit, run, by)
    return loaded.signed(result, "fit_heat_pump", model=model, days=named, duty=duty, run=run, by=by)


def _within(named: list[date] | None, table: Table, by: str | None) -> list[date] | None:
    """A group takes those of the named days that are its own."""
    return named if named is None or by is None else [day for day in named if to_day(day) in table.times.day]


def power_check(scope: Scope) -> PowerCheck:
    spec, loaded = _load_collector(scope, to_fit=True)
    return loaded.signed(check_power(collector_signals(scope.rig, spec, loaded.table)), "power_check")


def tank(scope: Scope) -> TankResult:
    rig = scope.rig
    spec, loop = _required(rig, "tank", rig.file.tank), rig.file.collector
    names = dict.fromkeys([*spec.channels(), *(filter(None, [loop.flow, *_heat_channels(loop)]) if loop else ())])
    loaded = load_table(scope, spec, list(names), spec.layers)
    return loaded.signed(analyse_tank(loaded.table, spec, loop, rig.fluid), "tank")
