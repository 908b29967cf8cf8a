"""The log p–h diagram of a heat pump's test point."""

import math
from typing import Any

import numpy as np
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from analysis.heat_pump.rating import RatedPoint, RefrigerantStates
from analysis.heat_pump.refrigerant_cycle import corners
from calibration.refrigerants import highest_saturation, saturation_curve, saturation_temperature
from thermorig.report.figures.canvas import BLUE, GREY, ORANGE, Picture, drawing


def pressure_enthalpy(point: RatedPoint) -> Picture | None:
    """None if the vapour's state is unknown, as when it is wet."""
    states = point.refrigerant_states
    assert states is not None
    found = corners(states)
    if math.isnan(found.isentropic):
        return None
    low = states.low_pressure
    high = states.high_pressure
    compressed = found.isentropic if math.isnan(found.discharge) else found.discharge
    enthalpy = np.array([found.suction, compressed, found.liquid, found.liquid, found.suction]) / 1000
    pressure = [low, high, high, low, low]
    with drawing(height=4.0) as (figure, axes):
        _saturation(axes, states)
        axes.plot(enthalpy, pressure, color=BLUE, marker="o", markersize=4, label="the cycle")
        ideal = [found.suction / 1000, found.isentropic / 1000]
        axes.plot(ideal, [low, high], color=ORANGE, linestyle="--", label="compression without loss")
        _label(axes, "suction", states.suction, (enthalpy[0], low), (6, -10))
        _label(axes, "discharge", states.discharge, (enthalpy[1], high), (-20, 7))
        _label(axes, "liquid", states.liquid, (enthalpy[2], high), (-62, 4))
        axes.set(xlabel="enthalpy [kJ/kg]", ylabel="absolute pressure [bar]", yscale="log")
        axes.set_ylim(low / 2, 1.25 * max(high, highest_saturation(states.refrigerant)[1]))
        axes.margins(x=0.08)
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7)))
        axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.yaxis.set_minor_formatter(NullFormatter())
        figure.legend(loc="outside upper center", ncols=3)
    return Picture("log-p-h", _caption(point, states, math.isnan(found.discharge)), figure)


def _saturation(axes: Any, states: RefrigerantStates) -> None:
    for line, label in (("bubble", f"{states.refrigerant}, saturated"), ("dew", None)):
        curve = saturation_curve(states.refrigerant, line)
        shown = curve.log_bar > math.log(states.low_pressure / 2.2)
        axes.plot(curve.enthalpy[shown] / 1000, np.exp(curve.log_bar[shown]), color=GREY, linewidth=1, label=label)


def _label(axes: Any, name: str, celsius: float | None, at: tuple[float, float], offset: tuple[int, int]) -> None:
    if celsius is not None and math.isfinite(at[0]):
        axes.annotate(f"{name} {celsius:.1f} °C", at, offset, textcoords="offset points", fontsize=8)


def _caption(point: RatedPoint, states: RefrigerantStates, is_ideal: bool) -> str:
    sentences = [
        f"The log p–h diagram of {point.condition}, from {point.from_:%Y-%m-%d %H:%M}, "
        f"between {states.low_pressure:.1f} and {states.high_pressure:.1f} bar."
    ]
    if math.isnan(saturation_temperature(states.refrigerant, states.high_pressure)):
        sentences.append("The cycle is transcritical, so it has no condensing temperature.")
    if is_ideal:
        sentences.append("The discharge is not known, so the compression is drawn without loss.")
    if states.suction is None or states.liquid is None:
        sentences.append("A line without a thermometer is drawn as saturated.")
    return " ".join([*sentences, "Pressure drops are left out."])
