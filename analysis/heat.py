"""The heat that a liquid or moist air carries."""

import numpy as np

from analysis.findings import Finding, note
from analysis.parts import Loop, Stream
from analysis.table import Table
from calibration.arrays import Array
from calibration.fluids import Fluid
from calibration.moist_air import condensate_enthalpy, moist_air

_BARELY_OUTSIDE = 2.0  # K past the end of a fluid table that need no warning


def mean_temperature(table: Table, loop: Loop) -> Array:
    assert loop.inlet and loop.outlet
    return (table[loop.inlet] + table[loop.outlet]) / 2


def mass_flow(table: Table, loop: Loop, fluid: Fluid | None) -> Array:
    """kg/s. A volume is weighed at the temperature where the meter sits."""
    if loop.flow is None:
        assert loop.pump and loop.pump_flow
        return table[loop.pump] * loop.pump_flow
    flow = table[loop.flow]
    if table.quantities[loop.flow] == "mass flow":
        return flow
    at_meter = loop.inlet if loop.flow_meter_at == "inlet" else loop.outlet
    density = fluid.density_at(table[at_meter]) if fluid and at_meter else 1000.0
    return np.where(flow == 0, 0.0, flow / 60_000 * density)


def heat_flow(table: Table, loop: Loop, fluid: Fluid | None) -> Array:
    """W, negative when the liquid cools. Without flow it is 0, whatever the thermometers say."""
    if loop.heat:
        return table.watts(loop.heat)
    assert fluid and loop.inlet and loop.outlet
    mass = mass_flow(table, loop, fluid)
    capacity = fluid.heat_capacity_at(mean_temperature(table, loop))
    return np.where(mass == 0, 0.0, mass * capacity * (table[loop.outlet] - table[loop.inlet]))


def stream_heat(table: Table, stream: Stream, fluid: Fluid | None, bar: float) -> Array:
    """W that the stream takes up. Moist air is at the absolute pressure `bar`."""
    return _air_heat(table, stream, bar) if stream.is_moist_air and not stream.heat else heat_flow(table, stream, fluid)


def _air_heat(table: Table, stream: Stream, bar: float) -> Array:
    """The change of enthalpy, with that of the water or frost that stays behind."""
    air = moist_air(bar)
    inlet, outlet = table[str(stream.inlet)], table[str(stream.outlet)]
    water_in = air.water(inlet, table[str(stream.humidity)], stream.humidity_as)
    water_out = np.minimum(water_in, air.saturated(outlet))
    if stream.outlet_humidity:
        # Warmed air keeps its water, and a second hygrometer would only add its error.
        measured = air.water(outlet, table[stream.outlet_humidity], stream.humidity_as)
        water_out = np.where(outlet < inlet, measured, water_in)
    celsius, water = (inlet, water_in) if stream.flow_meter_at == "inlet" else (outlet, water_out)
    if stream.flow and table.quantities[stream.flow] == "volume flow":
        dry_air = table[stream.flow] / 60_000 / air.volume(celsius, water)
    else:
        dry_air = mass_flow(table, stream, None) / (1 + water)
    condensate = (water_in - water_out) * condensate_enthalpy(outlet)
    gained = air.enthalpy(outlet, water_out) + condensate - air.enthalpy(inlet, water_in)
    return np.where(dry_air == 0, 0.0, dry_air * gained)


def fluid_findings(table: Table, loop: Loop, fluid: Fluid | None) -> list[Finding]:
    if loop.heat or fluid is None or len(fluid.density) == len(fluid.heat_capacity) == 1:
        return []
    low, high = fluid.span
    flowing = mean_temperature(table, loop)[mass_flow(table, loop, None) > 0]
    if not ((flowing < low - _BARELY_OUTSIDE) | (flowing > high + _BARELY_OUTSIDE)).any():
        return []
    message = (
        f"The fluid ran from {np.nanmin(flowing):.0f} to {np.nanmax(flowing):.0f} °C, and the table for "
        f"'{loop.fluid}' covers {low:.0f} to {high:.0f} °C. It was extended in a straight line."
    )
    return [note("fluid_table_extended", message)]
