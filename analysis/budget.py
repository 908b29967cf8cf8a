"""Carrying the sensors' systematic errors through a calculation, and ranking them."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.results import Parameter, Share
from analysis.table import Table
from calibration.uncertainty import COVERAGE_FACTOR, propagate

FIT_SCATTER = "scatter of the fit"


class Budget:
    """Repeats `calculate`, which gives a list of numbers, with each of the table's errors in turn."""

    def __init__(self, table: Table, calculate: Callable[[Table], ArrayLike]) -> None:
        self._standard = propagate(lambda shifts: np.asarray(calculate(table.shifted(shifts)), float), table.effects)

    def shares(self, index: int) -> tuple[Share, ...]:
        return _ranked(Share(source, COVERAGE_FACTOR * float(u[index])) for source, u in self._standard.items())

    def expanded(self, index: int) -> float:
        """NaN if nothing is known of any sensor: 0 would claim a perfect measurement."""
        return combined(self.shares(index)) if self._standard else math.nan

    def added_to(self, parameter: Parameter, index: int) -> Parameter:
        if parameter.state == "fixed":
            return parameter
        scatter = Share(FIT_SCATTER, max(parameter.high - parameter.value, parameter.value - parameter.low))
        shares = _ranked([scatter, *self.shares(index)])
        return replace(parameter, uncertainty=combined(shares), budget=shares)


def _ranked(shares: Iterable[Share]) -> tuple[Share, ...]:
    return tuple(sorted((share for share in shares if share.uncertainty > 1e-12), key=lambda share: -share.uncertainty))


def combined(shares: Iterable[Share]) -> float:
    return math.hypot(*(share.uncertainty for share in shares))


def unrated_warnings(table: Table) -> list[str]:
    if not table.unrated:
        return []
    return [
        f"The uncertainty is too small: it leaves out what has no stated accuracy ({', '.join(table.unrated)}). "
        "Give each channel a `sensor`, and each calibration its reference's uncertainty."
    ]
