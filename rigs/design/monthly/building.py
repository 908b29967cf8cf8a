"""The method `building`: the loads alone, and the GN check."""

import numpy as np

from analysis.design import loads
from analysis.findings import note
from rigs.design.monthly.outcomes import begin_outcome, uses_of
from rigs.design.outcome import Outcome
from rigs.design.system import System, loss_coefficient


def building_loads(system: System) -> Outcome:
    case = system.case
    own = case.building
    outcome = begin_outcome(system, uses_of(system), sum(load.power for load in system.loads))
    for load in system.loads:
        if load.is_heating:
            outcome.figures |= {
                "h_w_k": load.rate,
                "design_load_kw": load.rate * (load.reference - system.climate.design_temperature) / 1000,
            }
            heated = np.where(load.power > 0, 0.0, np.nan)
            outcome.monthly |= {"supply_c": load.supply + heated, "return_c": load.inlet + heated}
        else:
            outcome.figures |= {"h_acm_w_k": load.rate, "hot_water_kwh": system.total(load.power)}
    if own and own.volume and own.envelope_area and own.storeys:
        actual = loss_coefficient(own) / own.volume
        limit = loads.standard_loss(own.storeys, own.envelope_area / own.volume)
        outcome.figures |= {"g_w_m3k": actual, "gn_w_m3k": limit}
        if own.loss_coefficient or own.envelope_loss:
            outcome.variant += f"; {'passes' if actual <= limit else 'FAILS'} the GN check"
        else:
            outcome.findings.append(
                note("loss_estimated", "H is only estimated, as GN times the volume, so there is no GN check.")
            )
    outcome.warn_if(bool(case.collector or case.heat_pump), "loads_only", "This method gives only the loads.")
    return outcome
