"""Checks on two measurements of the same thing."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from analysis.checks.limits import allowance
from analysis.findings import Finding, doubtful
from analysis.heat import heat_flow
from analysis.parts import Loop
from analysis.statistics import median
from analysis.table import Table
from calibration.arrays import Array
from calibration.fluids import Fluid

WHY_METERS_DISAGREE = "One has a wrong unit, a missing or reversed part, or is worse than stated."

_AGREEMENT = 0.05  # share by which two meters of unknown accuracy may differ
_SAME_TEMPERATURE = 1.0  # K


def ratio_with_allowance(table: Table, both: Callable[[Table], tuple[Array, Array]]) -> tuple[float, float]:
    """Of two totals of the same thing, over the rows that have both. The sensors allow it to be this far from 1."""

    def ratio(own: Table) -> float:
        first, second = both(own)
        rows = np.isfinite(first + second)
        under = float(second[rows] @ own.times.seconds[rows])
        return float(first[rows] @ own.times.seconds[rows]) / under if under else np.nan

    return ratio(table), max(_AGREEMENT, allowance(table, ratio))


def check_agreement(table: Table, pair: Sequence[str]) -> Iterator[Finding]:
    """Two channels that the stand file says measure the same."""
    first, second = pair
    if table.quantities[first] == "temperature":
        difference = median(table[first] - table[second])
        allowed = max(_SAME_TEMPERATURE, allowance(table, lambda own: median(own[first] - own[second])))
        differs = abs(difference) > allowed
        seen = f"reads {difference:+.2g} K against"
    else:
        ratio, allowed = ratio_with_allowance(table, lambda own: (own.watts(first), own.watts(second)))
        differs = abs(ratio - 1) > allowed
        seen = f"comes to {ratio:.3g} times"
    if differs:
        message = f"'{first}' {seen} '{second}', which should measure the same. {WHY_METERS_DISAGREE}"
        yield doubtful("channels_disagree", message, pair)


def check_heat_meter(table: Table, loop: Loop, fluid: Fluid, cause: str) -> Iterator[Finding]:
    """A loop's heat meter, against the heat from its flow and temperatures. `cause` ends the message."""
    assert loop.heat
    parts = loop.model_copy(update={"heat": None})
    ratio, allowed = ratio_with_allowance(table, lambda own: (heat_flow(own, loop, None), heat_flow(own, parts, fluid)))
    if abs(ratio - 1) > allowed:
        seen = f"'{loop.heat}' comes to {ratio:.3g} times the heat from '{loop.flow}' and the temperatures."
        yield doubtful("channels_disagree", f"{seen} {cause}", [loop.heat, *parts.heat_channels])
