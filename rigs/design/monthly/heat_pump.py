"""A heat pump with a back-up: alone, or with a collector field in parallel or in series."""

import numpy as np

from analysis.design import heat_pumps, hybrids
from analysis.design.climate import Climate
from analysis.design.heat_pumps import Machine
from analysis.design.numerics import Values
from analysis.design.solar_loop import solar_loop
from calibration.arrays import Array
from calibration.errors import InputError
from rigs.design.case import HeatPump, needed
from rigs.design.monthly.outcomes import add_loop_variant, begin_outcome, uses_of
from rigs.design.outcome import Outcome
from rigs.design.system import System

_GROUNDWATER = 10.0  # °C


def with_heat_pump(system: System) -> Outcome:
    case = system.case
    load = system.load
    machine = needed(system.components.machine, "[heat_pump]", case)
    run, solar = _hybrid(system, machine)
    running = run.condenser > 0
    is_impossible = (machine.lift(run.source, run.sink) <= 0) | (machine.eer(run.source, run.sink) <= 0)
    if (running & is_impossible).any():
        raise InputError(
            "In some month the heat pump has no lift, or too much to draw any heat. "
            "Check `heat_pump.source` and the temperatures."
        )
    outcome = begin_outcome(system, f"{uses_of(system)}, {_describe(machine)}", load.power, solar)
    if solar is not None:
        add_loop_variant(system, outcome)
    powers = {
        "condenser": run.condenser,
        "evaporator": run.evaporator,
        "electricity": run.electricity,
        "backup": run.backup,
    }
    outcome.figures |= {f"{name}_kwh": system.total(watts) for name, watts in powers.items()}
    electricity = np.where(running.any(axis=-1, keepdims=True), system.total(run.electricity), np.nan)
    outcome.figures["cop"] = system.total(run.condenser) / electricity
    outcome.monthly["direct_solar_kw"] = run.direct / 1000
    outcome.monthly |= {f"{name}_kw": watts / 1000 for name, watts in powers.items()}
    while_running = {"source_c": run.source, "sink_c": run.sink, "cop": run.cop}
    outcome.monthly |= {name: np.where(running, values, np.nan) for name, values in while_running.items()}
    if not machine.factor:
        evaporating = run.source - machine.evaporator_approach
        condensing = run.sink + machine.condenser_approach
        outcome.warn_outside("The evaporating temperature", evaporating, *heat_pumps.EVAPORATING, running)
        outcome.warn_outside("The condensing temperature", condensing, *heat_pumps.CONDENSING, running)
    return outcome


def _hybrid(system: System, machine: Machine) -> tuple[hybrids.Hybrid, Array | None]:
    """Also gives the heat [W] that counts as solar, if the method has a collector."""
    case = system.case
    climate = system.climate
    load = system.load
    own = needed(case.heat_pump, "[heat_pump]", case)
    most = 1000 * (own.most_power_kw or np.inf)
    if case.method == "series-hybrid":
        run = hybrids.series(
            climate, load, system.field, system.circuit, machine, most, own.coldest_tank, own.warmest_tank
        )
        return run, run.direct + run.evaporator
    source = _source_temperature(own, climate)
    if case.method == "parallel-hybrid":
        direct = solar_loop(climate, load, system.field, system.circuit).solar
        return hybrids.parallel(load, direct, machine, source, most), direct
    return hybrids.parallel(load, np.zeros_like(load.power), machine, source, most), None


def _source_temperature(own: HeatPump, climate: Climate) -> Values:
    if own.source == "air":
        return climate.temperature
    return _GROUNDWATER if own.source == "groundwater" else own.source


def _describe(machine: Machine) -> str:
    if machine.factor:
        return f"factor {machine.factor:.3f} at {machine.condenser_approach:.1f}/{machine.evaporator_approach:.1f} K"
    return f"{machine.refrigerant} table"
