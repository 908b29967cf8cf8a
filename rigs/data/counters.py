"""What an analysis must know of its energy channels: what they are, how coarse, and what fell into gaps."""

from collections.abc import Iterator

import numpy as np

from analysis.findings import Finding, doubtful, impossible, note
from calibration.counters import CLEARLY_RISING, looks_like_a_counter, seconds_for_enough_steps
from calibration.errors import InputError
from calibration.quality import Quality
from rigs.data.period import Data, local_span

_MANY_FALLS = 0.1  # of a counter's readings


def energy_channels(data: Data) -> list[str]:
    return [name for name in data.measured if data.calibrator.column(name).quantity == "energy"]


def require_known_kinds(data: Data) -> None:
    unclear = [name for name in energy_channels(data) if data.calibrator.column(name).kind == "unclear"]
    if unclear:
        raise InputError(
            f"Is the energy in '{unclear[0]}' a running total, or the amount in each interval? It does not keep rising "
            f"as a counter would. Give the channel `per_interval = true` or `counter = true`."
        )


def coarse_channels(data: Data) -> dict[str, float]:
    """Those whose steps are too large for one record, each with the seconds that hold enough of them."""
    own: dict[str, float] = {}
    for name in energy_channels(data):
        track = data.base.track(name)
        amounts = track.values_of(data.calibrator.column(name))
        if seconds := seconds_for_enough_steps(track.records.starts / 1e6, amounts):
            own[name] = seconds
    config = data.calibrator.config
    widest = {name: max((own.get(term, 0.0) for term in config.measured_in(name)), default=0.0) for name in data.names}
    return {name: seconds for name, seconds in widest.items() if seconds}


def counted(data: Data, name: str) -> float:
    """kWh by which a counter rose from the period's first reading to its last, gaps and all. NaN if it is none."""
    values = data.values(name)
    values = values[np.isfinite(values)]
    return float(values[-1] - values[0]) if data.column(name).kind == "counter" and len(values) else np.nan


def counter_findings(data: Data) -> Iterator[Finding]:
    config = data.calibrator.config
    stored = data.stored
    for name in energy_channels(data):
        column = stored.column(name)
        settings = config.channels[name].settings
        values = stored.values(name)
        quality = stored.quality(name)
        present = np.count_nonzero(np.isfinite(values) | (quality == Quality.SPIKE))
        restarts = np.flatnonzero(quality == Quality.COUNTER_RESET)
        falls = len(restarts) + np.count_nonzero(quality == Quality.SPIKE)
        rises = np.count_nonzero(np.diff(values[np.isfinite(values)]) > 0)
        if column.kind == "amount":
            if rises >= CLEARLY_RISING and looks_like_a_counter(values):
                seen = f"'{name}' is declared `per_interval`, but it only ever rises."
                yield impossible("amount_is_a_counter", f"{seen} Give it `counter = true` instead.", [name])
        elif falls > max(_MANY_FALLS * present, 3):
            seen = f"'{name}' is taken as a counter, but it falls in {falls / present:.0%} of its records."
            advice = "If each value is the amount in its own interval, give it `per_interval = true` instead."
            yield impossible("counter_is_an_amount", f"{seen} {advice}", [name])
        elif len(restarts):
            first, last = local_span(stored.times[restarts], config.zone)
            seen = f"'{name}' was reset or replaced {len(restarts)} time(s), first at {first:%Y-%m-%d %H:%M}."
            message = f"{seen} The record before each counts as a gap."
            yield Finding("counter_reset", "note", message, (name,), first, last)
        if column.kind == "counter" and rises and not config.channels[name].definition.counter and not settings.counter:
            level = note if rises >= CLEARLY_RISING else doubtful
            seen = f"'{name}' keeps rising, so it is taken as a counter."
            yield level(
                "counter_assumed", f"{seen} Say so with `counter = true`, or else `per_interval = true`.", [name]
            )
