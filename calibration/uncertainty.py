"""Propagation of systematic errors through any calculation, in the manner of the GUM."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from calibration.arrays import Array

RECTANGULAR = 1 / math.sqrt(3)  # standard uncertainty of a ± limit
COVERAGE_FACTOR = 2

_STEP = 0.1  # of a standard uncertainty: small enough for the slope at the estimate, which is what the GUM takes


def student_factor(degrees_of_freedom: float) -> float:
    """Half-width of a 95 % interval, in standard errors."""
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, 0.975))


@dataclass(frozen=True)
class Effect:
    """One systematic error, independent of all others: how one standard uncertainty of it shifts each column.

    It shifts all records together, so it does not average out, and it may shift several columns, so it can cancel.
    """

    source: str
    shifts: Mapping[str, Array]


def propagate(evaluate: Callable[[Mapping[str, Array]], Array], effects: Iterable[Effect]) -> dict[str, Array]:
    """The standard uncertainty that each source gives to each result.

    `evaluate` takes the shifts to add to its columns, and returns its results as an array.
    """
    variances: dict[str, Array] = defaultdict(lambda: np.zeros(1))
    for effect in effects:
        up, down = (evaluate({name: step * shift for name, shift in effect.shifts.items()}) for step in (_STEP, -_STEP))
        variances[effect.source] = variances[effect.source] + ((up - down) / (2 * _STEP)) ** 2
    return {source: np.sqrt(variance) for source, variance in variances.items()}
