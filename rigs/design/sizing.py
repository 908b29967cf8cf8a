"""Running the methods that need no climate."""

import math

from analysis.design import daily, guest_house
from analysis.design.numerics import WATER
from rigs.design.case import Case, needed
from rigs.design.outcome import Outcome
from rigs.design.sizing_tables import Exchanger


def daily_balance(case: Case) -> Outcome:
    own = needed(case.daily_balance, "[daily_balance]", case)
    day = daily.SolarDay(
        own.eta0, own.k_c, own.outdoor, own.daylight_hours, own.peak, own.diffuse_peak, own.sunny_share
    )
    conductance = daily.radiator_conductance(own.stream, own.radiator)
    need = 24 * own.building_loss * (own.indoor - own.outdoor)
    best_tank = own.indoor + need / 24 / conductance
    best_area = need / day.effective(best_tank) if day.effective(best_tank) else math.nan
    tank = daily.tank_temperature(day, own.area, conductance, own.indoor) if own.area else best_tank
    delivered = 24 * conductance * (tank - own.indoor) if own.area or math.isfinite(best_area) else 0.0
    outcome = Outcome("for the given area" if own.area else "for the optimal area")
    outcome.figures = {
        "optimal_area_m2": best_area,
        "tank_c": tank,
        "radiator_mean_c": daily.radiator_mean(own.stream, own.radiator, tank, own.indoor),
        "k_prime_w_k": conductance,
        "e_max_wh_m2": day.collected(tank, own.peak),
        "e_dif_wh_m2": day.collected(tank, own.diffuse_peak),
        "e_ef_wh_m2": day.effective(tank),
        "load_kwh": need / 1000,
        "solar_kwh": delivered / 1000,
        "backup_kwh": max(need - delivered, 0.0) / 1000,
        "threshold_w_m2": day.threshold(tank),
        "stagnation_c": day.stagnation(own.peak),
    }
    outcome.warn_if(
        math.isnan(best_area),
        "load_not_covered",
        f"No area covers the load: this day never warms the collector to {best_tank:.0f} °C.",
    )
    outcome.warn_outside("k_c", own.k_c, 2.5, 3.8)
    return outcome


def pool(case: Case) -> Outcome:
    least, most = (share * needed(case.pool, "[pool]", case).area for share in daily.POOL_SHARE)
    return Outcome("rule of thumb", {"least_area_m2": least, "most_area_m2": most})


def absorption_cooling(case: Case) -> Outcome:
    own = needed(case.absorption_cooling, "[absorption_cooling]", case)
    cop, celsius, collector = daily.CHILLERS[own.effect]
    return Outcome(
        f"{own.effect} effect, with a {collector} collector",
        {"cop": cop, "driving_heat_kw": own.cooling_kw / cop, "driving_heat_c": celsius},
    )


def _exchanger_figures(own: Exchanger) -> dict[str, float]:
    primary_in, primary_out = own.primary
    secondary_in, secondary_out = own.secondary
    inner, outer = own.films
    power = WATER * own.flow * (primary_in - primary_out)
    coefficient = guest_house.overall_coefficient(inner, own.wall_resistance, outer)
    difference = guest_house.log_mean_difference(primary_out - secondary_in, primary_in - secondary_out)
    return {
        "exchanger_kw": power / 1000,
        "exchanger_w_m2k": coefficient,
        "log_mean_k": difference,
        "exchanger_m2": guest_house.exchanger_area(power, own.fouling, coefficient, difference),
    }


def size_guest_house(case: Case) -> Outcome:
    own = needed(case.guest_house, "[guest_house]", case)
    litres = guest_house.daily_litres(own.people, own.litres_each)
    heat = guest_house.daily_heat_kwh(own.people, own.litres_each, own.hot - own.cold)
    area = guest_house.collector_area(heat, own.irradiation, own.collector_efficiency, own.system_efficiency)
    peak = own.peak_kwh * guest_house.simultaneity(own.rooms) * guest_house.COMFORT[own.comfort]
    volume = guest_house.tank_litres(peak, own.heating_hours, own.peak_hours, own.tank_rise, own.usable_share)
    hours = guest_house.warm_up_hours(own.chosen_litres or volume, own.sunshine_hours, litres)
    irradiance = 1000 * own.irradiation / own.sunshine_hours
    outcome = Outcome("feasibility level")
    outcome.figures = {
        "litres_per_day": litres,
        "daily_heat_kwh": heat,
        "area_m2": area,
        "panels": math.ceil(area / own.panel_area - 1e-9),
        "tank_volume_l": volume,
        "warm_up_hours": hours,
        "warm_up_kw": guest_house.warm_up_kw(own.chosen_litres or volume, own.tank_rise, hours),
        "needed_efficiency": guest_house.needed_efficiency(
            litres / area, own.hot - own.cold, own.insulation_efficiency, irradiance, own.sunshine_hours
        ),
    }
    if own.exchanger:
        outcome.figures |= _exchanger_figures(own.exchanger)
    outcome.warn_if(
        own.irradiation > 6.5,
        "irradiation_optimistic",
        f"{own.irradiation:g} kWh/m² is a clear summer day, and not a month's mean in Europe.",
    )
    outcome.warn_if(
        (own.chosen_litres or volume) < volume,
        "tank_too_small",
        f"The chosen tank is smaller than the {volume:.0f} l that are needed.",
    )
    return outcome
