"""The figures and the warnings that several monthly methods share."""

import numpy as np

from analysis.design.numerics import Values, share
from rigs.design.outcome import Outcome
from rigs.design.system import System


def begin_outcome(system: System, variant: str, load: Values, solar: Values | None = None) -> Outcome:
    """Seasonal shares are ratios of summed energies."""
    climate = system.climate
    outcome = Outcome(variant)
    outcome.monthly = {"outdoor_c": climate.temperature, "load_kwh": climate.kwh(load)}
    outcome.figures = {"load_kwh": system.total(load)}
    outcome.warn_if(np.asarray(system.total(load)) == 0, "no_load", "No month has a load.")
    if solar is not None:
        field = system.field
        outcome.monthly |= {
            "irradiance_w_m2": climate.irradiance,
            "solar_kwh": climate.kwh(solar),
            "solar_share": share(solar, load),
        }
        outcome.figures |= {
            "area_m2": field.area,
            "k_c": field.loss,
            "solar_kwh": system.total(solar),
            "solar_share": share(system.total(solar), system.total(load)),
            "rnd": share(system.total(solar), system.total(field.area * climate.irradiance * (np.asarray(load) > 0))),
            "backup_kwh": system.total(load - solar),
        }
    return outcome


def uses_of(system: System) -> str:
    return " and ".join("heating" if load.is_heating else "hot water" for load in system.loads)


def add_loop_variant(system: System, outcome: Outcome) -> None:
    loop = system.case.loop
    takes_built_in_hours = loop.variant == "sunshine-hours" and "sunshine_hours" not in loop.model_fields_set
    outcome.warn_if(
        takes_built_in_hours and bool(np.any(system.climate.southern)),
        "sunshine_hours_shifted",
        "The sunshine hours are Romania's, shifted by six months for the south. Give `loop.sunshine_hours`.",
    )
    load = system.load
    field = system.field
    outcome.variant += f", {loop.variant} variant"
    outcome.figures["ratio"] = share(load.rate, field.loss * field.area)
    low, high = (3, 7) if load.is_heating else (1, 3)
    outcome.warn_outside("H/(k_c·S_c)", outcome.figures["ratio"], low, high, np.asarray(field.area) > 0)
    outcome.warn_if(
        loop.storage > 75,
        "outside_method_range",
        f"With {loop.storage:g} l/m² the storage factor f_u passes 1, which credits more heat than is collected.",
    )
