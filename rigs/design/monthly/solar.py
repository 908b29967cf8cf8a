"""The methods for a collector field alone: the solar loop, f-chart and EN 15316."""

import numpy as np

from analysis.design import f_chart
from analysis.design.climate import beta_class, seasonal_beta
from analysis.design.numerics import WATER, Values, share
from analysis.design.solar_loop import solar_loop
from calibration.arrays import Array
from calibration.errors import InputError
from rigs.design.case import needed
from rigs.design.monthly.outcomes import add_loop_variant, begin_outcome, uses_of
from rigs.design.outcome import Outcome
from rigs.design.system import System


def mc001(system: System) -> Outcome:
    climate = system.climate
    load = system.load
    site = system.case.climate
    loop = solar_loop(climate, load, system.field, system.circuit)
    outcome = begin_outcome(system, uses_of(system), load.power, loop.solar)
    add_loop_variant(system, outcome)
    outcome.figures |= {key: getattr(loop, key) for key in ("e_c", "e_s", "e_cs", "f_r_b", "f_r_bc", "f_u")}
    outcome.monthly |= {
        "beta_ref": loop.beta_ref,
        "eta_bc": loop.eta_bc,
        "rnd": share(loop.solar, system.field.area * climate.irradiance),
    }
    if load.is_heating:
        beta = seasonal_beta(climate, load.power, load.reference, system.circuit.concentration)[..., None]
        outcome.figures["beta_season"] = beta
        if site and site.beta_classes:
            outcome.figures["beta_class"] = beta_class(beta, site.beta_classes)
    return outcome


def _chart_ranges(outcome: Outcome, x: Values, y: Values) -> None:
    outcome.warn_outside("X", x, 0, f_chart.X_RANGE)
    outcome.warn_outside("Y", y, 0, f_chart.Y_RANGE)


def _chart_load(system: System) -> Array:
    """W in each month: as the case states it, or that of all its uses."""
    case = system.case
    if case.load_kwh is None:
        return np.asarray(sum(load.power for load in system.loads))
    if len(case.load_kwh) != len(system.climate.months) or case.building or case.hot_water:
        raise InputError(
            "`load_kwh` needs one value for each of the climate's months, and takes the place of [building] and "
            "[hot_water]."
        )
    return np.asarray(np.array(case.load_kwh) / system.climate.kwh(1.0))


def chart(system: System) -> Outcome:
    case = system.case
    climate = system.climate
    field = system.field
    own = case.f_chart
    load = _chart_load(system)
    removal = field.removal_factor(WATER * case.loop.flow)
    size = field.area * removal * own.exchanger_factor
    modifier = needed(case.collector, "[collector]", case).incidence_modifier
    x, y = f_chart.groups(climate, load, size * field.loss, size * field.absorptance * modifier)
    water_only = case.hot_water if not case.building else None
    if own.system == "air":
        if water_only:
            raise InputError("The air correlation is for space heating, and not for hot water alone.")
        x = x * f_chart.air_corrections(own.air_flow, own.pebbles)
        fraction = f_chart.air_fraction(x, y)
    else:
        x = x * f_chart.water_storage_correction(case.loop.storage)
        if water_only:
            x = x * f_chart.hot_water_correction(water_only.hot, water_only.cold, climate.temperature)
        elif own.load_exchanger:
            y = y * f_chart.load_exchanger_correction(own.load_exchanger)
        fraction = f_chart.liquid_fraction(x, y)
    outcome = begin_outcome(system, "hot water" if water_only else f"{own.system} system", load, fraction * load)
    outcome.figures |= {"fr_ul": removal * field.loss, "fr_ta": removal * field.absorptance}
    outcome.monthly |= {"x": x, "y": y, "f": fraction}
    _chart_ranges(outcome, x, y)
    if own.system == "air":
        outcome.warn_outside("air_flow", own.air_flow, 5, 20)
        outcome.warn_outside("pebbles", own.pebbles, 0.125, 1)
    else:
        outcome.warn_outside("storage", case.loop.storage, 37.5, 300.0)
    if own.load_exchanger:
        outcome.warn_outside("load_exchanger", own.load_exchanger, 0.5, 50)
    return outcome


def en15316(system: System) -> Outcome:
    """With both uses, the area and the store are shared out month by month, in proportion to the loads."""
    case = system.case
    field = system.field
    own = system.case.en15316
    total = sum(load.power for load in system.loads)
    volume = case.loop.storage * field.area
    loss_rate = (field.area * field.efficiency_factor * field.loss + own.pipe_loss) * own.loop_efficiency
    modifier = needed(case.collector, "[collector]", case).incidence_modifier
    gain_area = field.area * modifier * field.eta0 * own.loop_efficiency
    parts = {}
    for load in system.loads:
        f = share(load.power, total)
        store = f_chart.Store(
            own.tank_loss * f, volume * f, (volume + own.backup_volume) * f, own.set_point, own.ambient
        )
        use = "_heating" if load.is_heating else "_hot_water"
        suffix = "" if len(system.loads) == 1 else use
        parts[suffix] = f_chart.en15316(
            system.climate,
            load.power,
            field.area * f,
            loss_rate * f,
            gain_area * f,
            store,
            load.inlet,
            load.supply,
            hot_water=not load.is_heating,
        )
    demand = sum(part.demand for part in parts.values())
    solar = sum(part.solar for part in parts.values())
    outcome = begin_outcome(system, f"method 2, {uses_of(system)}", demand, solar)
    outcome.figures["backup_pipe_loss_kwh"] = own.backup_pipe_share * outcome.figures["backup_kwh"]
    outcome.monthly["store_loss_kwh"] = system.climate.kwh(sum(part.store_loss for part in parts.values()))
    for suffix, part in parts.items():
        outcome.monthly |= {f"x{suffix}": part.x, f"y{suffix}": part.y, f"f_tmp{suffix}": part.f_tmp}
        _chart_ranges(outcome, part.x, part.y)
    outcome.warn_if(
        not (own.tank_loss and own.pipe_loss),
        "losses_left_out",
        "Without `en15316.tank_loss` and `pipe_loss`, those losses are left out.",
    )
    return outcome
