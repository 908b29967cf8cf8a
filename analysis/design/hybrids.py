"""A collector field with a heat pump and a back-up, in parallel or in series.

For both: load = direct solar + evaporator + η_el · electricity + back-up.
"""

from dataclasses import dataclass

import numpy as np

from analysis.design.climate import Climate
from analysis.design.collectors import Field
from analysis.design.heat_pumps import Machine
from analysis.design.loads import Load
from analysis.design.numerics import Values, last_passing
from analysis.design.solar_loop import Circuit, solar_loop
from calibration.arrays import Array, Mask


@dataclass(frozen=True)
class Hybrid:
    """Powers are W."""

    direct: Array
    condenser: Array
    evaporator: Array
    electricity: Array
    backup: Array
    source: Array  # θ_VP
    sink: Array  # θ_CD
    cop: Array


def _settle(load: Load, machine: Machine, direct: Array, heat: Array, source: Values, sink: Array) -> Hybrid:
    cop = machine.cop(source, sink)
    electricity = heat / cop
    return Hybrid(
        direct,
        heat,
        heat - machine.eta_el * electricity,
        electricity,
        load.power - direct - heat,
        source + 0 * heat,
        sink,
        cop,
    )


def parallel(load: Load, direct: Array, machine: Machine, source: Values, most_power: float) -> Hybrid:
    """The return water passes the solar exchanger, the condenser, and then the boiler."""
    inlet = load.inlet + direct / load.stream

    def within_limit(heat: Array) -> Mask:
        return np.asarray(heat / machine.cop(source, machine.sink(inlet, heat, load.stream)) <= most_power)

    heat = last_passing(within_limit, 0.0, load.power - direct)
    return _settle(load, machine, direct, heat, source, machine.sink(inlet, heat, load.stream))


def series(
    climate: Climate,
    load: Load,
    field: Field,
    circuit: Circuit,
    machine: Machine,
    most_power: float,
    coldest: float = -5.0,
    warmest: float = 20.0,
) -> Hybrid:
    """The collectors' tank is the evaporator's only source, and stays between `coldest` and `warmest`."""
    loop = solar_loop(climate, load, field, circuit)
    direct = np.where(loop.solar >= load.power, load.power, 0.0)
    # The field gives `gain` − `loss` · θ.
    size = loop.f_u * field.area * loop.f_r_b
    loss = size * field.loss / circuit.concentration
    gain = size * field.absorptance * climate.irradiance + loss * climate.temperature

    def is_fed(heat: Array, source: Values, sink: Array) -> Mask:
        return np.asarray(gain - loss * source >= heat * (1 - machine.eta_el / machine.cop(source, sink)))

    def tank(heat: Array, sink: Array) -> Array:
        return last_passing(lambda source: is_fed(heat, source, sink), coldest, np.minimum(warmest, sink), 24)

    def passes(heat: Array) -> Mask:
        sink = machine.sink(load.inlet, heat, load.stream)
        fed = is_fed(heat, coldest, sink)
        if (heat / machine.cop(coldest, sink) <= most_power).all():  # even the coldest tank would do
            return fed
        return fed & (heat / machine.cop(tank(heat, sink), sink) <= most_power)

    heat = last_passing(passes, 0.0, load.power - direct, 24)
    sink = machine.sink(load.inlet, heat, load.stream)
    return _settle(load, machine, direct, heat, tank(heat, sink), sink)
