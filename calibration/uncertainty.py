"""Propagation of systematic errors through any calculation, in the manner of the GUM."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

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


def propagate(evaluate: Callable[[Mapping[str, Array]], Array], effects: Iterable[Effect]) -> list[tuple[str, Array]]:
    """Each effect's source, and how far one standard uncertainty of it moves each result.

    `evaluate` takes the shifts to add to its columns, and returns its results as an array.
    """
    moves = []
    for effect in effects:
        up, down = (evaluate({name: step * x for name, x in effect.shifts.items()}) for step in (_STEP, -_STEP))
        moves.append((effect.source, (up - down) / (2 * _STEP)))
    return moves
