"""What steady running comes to on average: the factor, the COP, and the temperatures within the cycle."""

import numpy as np

from analysis.budget import Budget
from analysis.heat_pump.signals import Signals
from analysis.heat_pump.states import Duty
from analysis.regression import Ratio, regress
from analysis.results import Parameter
from analysis.table import Table
from calibration.arrays import Array, Integers, Mask
from calibration.compression import isentropic_eer

Quotient = tuple[Array, Array]  # a result is the sum of the first over the sum of the second

UNITS = dict.fromkeys(("condenser_approach", "evaporator_approach", "superheat", "subcooling"), "K") | {
    "evaporator_power": "W",
    "source_heat": "W",
}


def quotients(signals: Signals) -> dict[str, Quotient]:
    """What holds in every duty, with `cop` for the EER too. Temperatures are weighted by the heat that flowed."""
    spec = signals.spec
    heat = signals.useful
    power = signals.power
    differences = {
        "condenser_approach": signals.condensing - signals.warm_side,
        "evaporator_approach": signals.cold_side - signals.evaporating,
    }
    if spec.suction:
        differences["superheat"] = signals.superheat
    if spec.liquid:
        differences["subcooling"] = signals.subcooling
    found = {"eta_iz_f_cd": (heat / signals.carnot, power), "cop": (heat, power)}
    found |= {name: (kelvin * heat, heat) for name, kelvin in differences.items()}
    if spec.discharge:
        ideal, real = signals.compression
        found["isentropic_efficiency"] = (ideal * heat, real * heat)
    if spec.source_side:
        found["source_heat"] = (signals.source_heat, np.ones(len(heat)))
        found["imbalance"] = (signals.imbalance, heat)
    return found


def _quotients(signals: Signals, duty: Duty) -> dict[str, Quotient]:
    """Those of a fit."""
    spec = signals.spec
    heat = signals.useful
    power = signals.power
    found = {"eer" if name == "cop" and duty == "cooling" else name: own for name, own in quotients(signals).items()}
    if duty != "cooling":
        found["evaporator_power"] = (heat - spec.eta_el * power, np.ones(len(heat)))
    if spec.eta_iz:
        found["f_cd"] = (heat / signals.carnot / spec.eta_iz, power)
    elif spec.refrigerant:
        ideal = isentropic_eer(spec.refrigerant, signals.evaporating, signals.condensing)
        found["eta_iz"] = ((heat if duty == "cooling" else heat - power) / ideal, power)
    return found


def _cluster_means(values: Array, seconds: Array, clusters: Integers) -> Array:
    member = np.unique(clusters, return_inverse=True)[1]
    return np.asarray((np.bincount(member, values * seconds) / np.bincount(member, seconds))[member])


def averages(signals: Signals, running: Mask, clusters: Integers, duty: Duty) -> dict[str, Parameter]:
    seconds = signals.times.seconds[running]
    series = {name: (over[running], under[running]) for name, (over, under) in _quotients(signals, duty).items()}
    present = {name: np.isfinite(over) for name, (over, _) in series.items()}
    present = {name: rows for name, rows in present.items() if len(np.unique(clusters[rows])) > 1}

    def values(table: Table) -> list[float]:
        shifted = _quotients(signals.on(table), duty)
        sums = ([np.nansum((x[running] * seconds)[rows]) for x in shifted[name]] for name, rows in present.items())
        return [over / under for over, under in sums]

    budget = Budget(signals.table, values)
    found = {}
    stated = {
        "condenser_approach": not signals.spec.condensing_channel,
        "evaporator_approach": not signals.spec.evaporating_channel,
    }
    for index, (name, rows) in enumerate(present.items()):
        over, under = (x[rows] for x in series[name])
        if signals.table.coarse or signals.table.slower:  # a row may lack heat, so each cluster enters as a whole
            over, under = (_cluster_means(x, seconds[rows], clusters[rows]) for x in (over, under))
            under = np.maximum(under, 1e-9 * under.max())
        # Least squares with these weights gives exactly the quotient of the two sums.
        fit = regress({name: np.sqrt(under * seconds[rows])}, over * np.sqrt(seconds[rows] / under), clusters[rows])
        value = fit.value(Ratio({name: 1}))
        if stated.get(name):
            found[name] = Parameter(round(value, 9), round(value, 9), round(value, 9), "fixed")
        else:
            found[name] = budget.added_to(Parameter(value, *fit.interval(Ratio({name: 1}))), index)
    return found
