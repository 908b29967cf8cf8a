"""How well a collector fit predicts days that it has not seen."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analysis.regression import Held, NotIdentifiedError, solve
from analysis.times import Blocks
from calibration.arrays import Array, Integers

_FOLDS = 5
_LEAST_IRRADIANCE = 300.0  # W/m²
_LEAST_SECONDS = 3000.0  # of an hour


@dataclass(frozen=True)
class Validation:
    """RMSE over mean measured power, on hourly means above 300 W/m², in five folds by day."""

    nrmse: float
    datasheet_nrmse: float
    hours: int


def held_out(terms: Mapping[str, Array], target: Array, blocks: Blocks, held: Held) -> Array:
    """Each block's prediction by a fit without its day. NaN where the other days cannot make one."""
    fold = np.unique(blocks.day, return_inverse=True)[1] % _FOLDS
    design, predicted = np.column_stack(list(terms.values())), np.full(len(target), np.nan)
    for left_out in (fold == number for number in np.unique(fold)):
        try:
            coefficients = solve({name: x[~left_out] for name, x in terms.items()}, target[~left_out], held)
        except NotIdentifiedError:
            continue
        predicted[left_out] = design[left_out] @ coefficients
    return predicted


def validate(
    blocks: Blocks, hours: Integers, irradiance: Array, measured: Array, fit: Array, sheet: Array
) -> Validation:
    """`hours` names each block's hour. The other arrays are the blocks' means."""
    _, hour = np.unique(hours, return_inverse=True)
    seconds = np.bincount(hour, blocks.seconds)

    def hourly(values: Array) -> Array:
        return np.asarray(np.bincount(hour, values * blocks.seconds) / seconds)

    counted = (seconds >= _LEAST_SECONDS) & (hourly(irradiance) > _LEAST_IRRADIANCE) & np.isfinite(hourly(fit))
    level = float(hourly(measured)[counted].mean()) if counted.any() else 0.0
    if level <= 0:
        return Validation(np.nan, np.nan, 0)
    own, stated = (float(np.sqrt(np.mean(hourly(x - measured)[counted] ** 2))) / level for x in (fit, sheet))
    return Validation(own, stated, int(counted.sum()))
