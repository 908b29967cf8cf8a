"""What the fit of a log and the fit of a table of points share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from analysis.budget import Budget
from analysis.findings import Judged
from analysis.heat_pump.factor_map import FactorMap, Rows
from analysis.heat_pump.prediction import Approach, Declared
from analysis.heat_pump.signals import Signals
from analysis.heat_pump.validation import Campaign, best_map, constant_factor
from analysis.regression import NotIdentifiedError, Ratio, regress
from analysis.results import NOT_IN_JSON, ONLY_IF_SET, Parameter
from analysis.table import Table
from calibration.arrays import Array, Integers, Mask
from calibration.errors import NotEnoughDataError

Model = Literal["constant", "map"]


@dataclass(frozen=True)
class Points:
    """For figures: the running records, and the electricity of each validated day [kWh] or point [kW]."""

    running: Rows
    measured_days: Array
    predicted_days: Array
    factor_map: FactorMap


@dataclass(frozen=True)
class FactorFit(Judged):
    """`parameters` has eta_iz_f_cd, the fraction of Carnot's COP. `intervals` counts what was fitted."""

    model: str
    duty: str
    boundary: str
    parameters: Mapping[str, Parameter]
    approach: Approach
    intervals: int
    datasheet: tuple[Declared, ...] | None = field(metadata=ONLY_IF_SET)
    points: Points = field(metadata=NOT_IN_JSON, repr=False)


def rows_of(signals: Signals) -> Rows:
    is_coarse = signals.spec.heat in signals.table.coarse  # a step of a counter is no start
    flowing = (signals.power if is_coarse else signals.useful) > signals.spec.rules.least_power
    return Rows(
        useful=signals.useful,
        power=signals.power,
        carnot=signals.carnot,
        condensing=signals.condensing,
        evaporating=signals.evaporating,
        source=signals.source,
        seconds=signals.times.seconds,
        starts=(flowing & ~np.roll(flowing, 1)).astype(float),
    )


def fit_model(
    model: Model, campaign: Campaign, signals: Signals, modelled: Mask, clusters: Integers
) -> tuple[FactorMap, dict[str, Parameter]]:
    """Also gives a map's terms as parameters. They rest on the `modelled` records, of which each has a cluster."""
    if model == "constant":
        return constant_factor(campaign), {}
    fitted = best_map(campaign)
    return fitted, _map_parameters(signals, fitted, modelled, clusters)


def _map_parameters(signals: Signals, fitted: FactorMap, modelled: Mask, clusters: Integers) -> dict[str, Parameter]:
    rows = rows_of(signals).take(modelled)
    weight = np.sqrt(rows.seconds)
    power, slopes = fitted.linearised(rows)

    def refit(table: Table) -> list[float]:
        shifted = rows_of(signals.on(table)).take(modelled)
        moved = fitted.refitted(shifted.take(np.isfinite(shifted.carnot))).coefficients
        return [moved[name] for name in slopes]

    try:
        fit = regress({name: x * weight for name, x in slopes.items()}, (rows.power - power) * weight, clusters)
        budget = Budget(signals.table, refit)
    except NotIdentifiedError:
        raise NotEnoughDataError("This data cannot tell the map's terms apart. Use the constant model.") from None
    found = {}
    for index, name in enumerate(slopes):
        value = fitted.coefficients[name]
        low, high = fit.interval(Ratio({name: 1}))
        found[name] = budget.added_to(Parameter(value, value - (high - low) / 2, value + (high - low) / 2), index)
    return found
