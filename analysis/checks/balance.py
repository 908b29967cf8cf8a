"""Whether a heat pump's source and electricity add up to what its sink takes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.checks.limits import allowance
from analysis.checks.periods import moment
from analysis.findings import Finding, doubtful, note
from analysis.heat_pump.signals import Signals
from analysis.heat_pump.states import classify, is_steady
from analysis.table import Table
from calibration.arrays import Array, Mask

_MIN_RUNNING = 1200.0  # s of steady running on a day that is judged


def check_balance(signals: Signals) -> Iterator[Finding]:
    """Day by day, so that a meter that fails late in a campaign is not lost in the mean."""
    spec = signals.spec
    times = signals.times
    if spec.source_side is None:
        return
    steady = is_steady(classify(signals)) & np.isfinite(signals.imbalance)
    judged = times.by_day(steady) >= _MIN_RUNNING
    daily = times.by_day(signals.imbalance * steady) / np.where(judged, times.by_day(signals.useful * steady), np.nan)
    is_open = np.abs(daily) > spec.max_imbalance
    if not is_open.any():
        return
    # Days that err the other way would cancel the worst.
    is_open &= np.sign(daily) == np.sign(daily[np.nanargmax(np.abs(daily))])
    yield _finding(signals, steady & is_open[times.day - times.day.min()])


def _finding(signals: Signals, rows: Mask) -> Finding:
    spec = signals.spec
    times = signals.times
    assert spec.source_side is not None

    def mean(watts: Array) -> float:
        return float(np.average(np.nan_to_num(watts), weights=times.seconds[rows]))

    def imbalance(table: Table) -> float:
        moved = signals.on(table)
        return mean(moved.imbalance) / mean(moved.useful)

    own = signals.on(signals.table.take(rows))
    share = imbalance(own.table)
    allowed = allowance(own.table, imbalance)
    seen = (
        f"The energy balance is open by {share:+.1%} of the useful heat in steady running: the source gives "
        f"{mean(own.source_heat):,.0f} W and the electricity {spec.eta_el * mean(own.power):,.0f} W, "
        f"and the sink takes {mean(own.heat):,.0f} W."
    )
    channels = [*spec.heat_channels, *spec.power_channels, *spec.source_side.heat_channels]
    if abs(share) <= allowed:
        message = f"{seen} The sensors' stated accuracy allows ±{allowed:.1%}. Calibrate them to narrow that."
        finding = note("balance_open", message, channels)
    else:
        message = (
            f"{seen} Check both flow meters, the fluids, and each pair of thermometers. If more or less than "
            f"{spec.eta_el:.0%} of the metered electricity reaches the refrigerant, set `heat_pump.eta_el`."
        )
        finding = doubtful("balance_open", message, channels)
    return replace(finding, from_=moment(own.times, 0), to=moment(own.times, -1, at_end=True))
