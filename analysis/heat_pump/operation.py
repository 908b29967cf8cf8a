"""Where a heat pump's time and electricity went, and its COP at each system boundary."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import get_args

import numpy as np

from analysis.budget import Budget
from analysis.heat_pump.signals import Signals
from analysis.heat_pump.spec import Boundary
from analysis.heat_pump.states import State
from calibration.arrays import Array, Codes, Mask
from calibration.units import JOULES_PER_KWH

_BOUNDARIES = {
    None: "as metered",
    "compressor": "compressor",
    "source": "with the source's fan or pump",
    "backup": "with the back-up heater",
    "pumps": "with the circulation pumps",
}


@dataclass(frozen=True)
class StateTotals:
    """While cooling, `heat_kwh` is negative and `cop` is the EER."""

    state: str
    hours: float
    heat_kwh: float
    electricity_kwh: float
    cop: float


@dataclass(frozen=True)
class BoundaryCop:
    boundary: str
    cop: float
    uncertainty: float


def boundary_name(boundary: Boundary | None) -> str:
    return _BOUNDARIES[boundary]


def _kwh(signals: Signals, watts: Array, rows: Mask) -> float:
    return float(watts[rows] @ signals.times.seconds[rows]) / JOULES_PER_KWH


def totals_by_state(signals: Signals, states: Codes) -> tuple[StateTotals, ...]:
    found = []
    for state in State:
        if (rows := states == state).any():
            heat, electricity = _kwh(signals, signals.heat, rows), _kwh(signals, signals.power, rows)
            rated = state <= State.START_UP and electricity > 0
            cop = _kwh(signals, signals.useful, rows) / electricity if rated else math.nan
            found.append(
                StateTotals(state.label, float(signals.times.seconds[rows].sum()) / 3600, heat, electricity, cop)
            )
    return tuple(found)


def _cops(signals: Signals, rows: Mask) -> dict[str, float]:
    """A meter beyond the boundary of `power` is added to it; one inside is a sub-meter, and is taken off."""
    spec = signals.spec
    meters = {"source": spec.source_power, "backup": spec.backup_power, "pumps": spec.pumps_power}
    watts = {part: signals.table.watts(channel) for part, channel in meters.items() if channel}
    rows = rows & np.isfinite(signals.useful + signals.power + sum(watts.values()))
    kwh = {part: _kwh(signals, own, rows) for part, own in watts.items()}
    heat = _kwh(signals, signals.useful, rows)
    metered = _kwh(signals, signals.power, rows)

    def cop(added: Mapping[str, float]) -> float:
        electricity = metered + sum(added.values())
        return (heat + added.get("backup", 0.0)) / electricity if electricity > 0 else math.nan

    if spec.boundary is None:
        return {boundary_name(None): cop({})}
    order: tuple[Boundary, ...] = get_args(Boundary)
    own = order.index(spec.boundary)
    found = {}
    for level, boundary in enumerate(order):
        if level <= own:  # going inwards needs a meter on every part that is left behind
            left_behind = order[level + 1 : own + 1]
            if all(part in kwh for part in left_behind):
                found[boundary_name(boundary)] = cop({part: -kwh[part] for part in left_behind})
        elif boundary in kwh:  # going outwards, a stand may lack a part
            taken_in = order[own + 1 : level + 1]
            found[boundary_name(boundary)] = cop({part: kwh.get(part, 0.0) for part in taken_in})
    return found


def cop_by_boundary(signals: Signals, rows: Mask) -> tuple[BoundaryCop, ...]:
    budget = Budget(signals.table, lambda table: list(_cops(signals.on(table), rows).values()))
    return tuple(BoundaryCop(*pair, budget.expanded(index)) for index, pair in enumerate(_cops(signals, rows).items()))
