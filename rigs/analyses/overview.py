"""A test object as it is now: its power, its day so far, and how much of its range the campaign has covered."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from analysis.collector.outlook import ruled_out
from analysis.collector.spec import Collector
from analysis.energy import Totals, sum_energy
from analysis.heat_pump.spec import HeatPump
from analysis.heat_pump.states import classify, is_steady
from analysis.table import Table
from calibration.arrays import Array
from rigs.data.derived import collector_signals, derived_columns, heat_pump_signals, signals_of, subjects
from rigs.data.reading import Reader
from rigs.data.tabulating import to_table
from rigs.stand.config import StandConfig
from rigs.stand.periods import local_time, moment_us

BAND = 10.0  # K

_BANDS = 9
_HEADLINES = ("heat_w", "electricity_w", "efficiency", "cop")


@dataclass(frozen=True)
class Reading:
    value: float
    unit: str
    label: str | None  # of a state


@dataclass(frozen=True)
class Overview:
    """`day` is that of the last record. `reasons` say why it can no longer become a reference day."""

    day: date
    now: Mapping[str, float]
    today: Totals
    candidate: bool
    reasons: tuple[str, ...]
    derived: Mapping[str, Reading]  # the last record's


def _newest(config: StandConfig, of: str, table: Table) -> dict[str, Reading]:
    """What a counter gained is known only a record later."""
    channels = [config.channels[name] for name in table.columns]
    counted = any(channel.quantity == "energy" or channel.definition.counter for channel in channels)
    row = -2 if counted and len(table.times) > 1 else -1
    columns = derived_columns(config, of, table)
    values = {name: float(column.shown[row]) for name, column in columns.items()}
    return {name: Reading(x, columns[name].unit, columns[name].labels.get(x)) for name, x in values.items()}


def _ruled_out(config: StandConfig, spec: Collector | HeatPump, table: Table) -> list[str]:
    if isinstance(spec, Collector):
        return ruled_out(collector_signals(config, spec, table))
    times = table.times
    ran = float(times.seconds[is_steady(classify(heat_pump_signals(config, spec, table)))].sum())
    left = times.midnight(int(times.day[-1]) + 1).timestamp() - times.us[-1] / 1e6
    return ["too little steady running"] if ran + left < spec.rules.least_running else []


def overview(reader: Reader, of: str, last_us: int) -> Overview:
    config = reader.config
    spec = subjects(reader.config)[of]
    day = local_time(last_us, config.zone).date()
    midnight = moment_us(day, config.zone)
    table = to_table(reader.aligned(midnight, last_us + 1, spec.channels()), with_errors=False)
    span = (midnight / 1e6, last_us / 1e6 + float(table.times.seconds[-1]))
    signals = signals_of(config, spec, table)
    today = sum_energy(signals, of, "day", span).total
    reasons = _ruled_out(config, spec, table)
    derived = _newest(config, of, table)
    prefix = f"{of.replace('-', '_')}_"
    now = {key: own.value for key in _HEADLINES for name, own in derived.items() if name.removeprefix(prefix) == key}
    return Overview(day, now, today, not reasons, tuple(reasons), derived)


def hours_by_band(reader: Reader, of: str, start: int, end: int) -> Array:
    """Hours of usable running in each 10 K of ΔT, or of lift, from 0 upwards. The outer bands take all beyond."""
    config = reader.config
    spec = subjects(reader.config)[of]
    hours = np.zeros(_BANDS)
    for data in reader.pieces(start, end, spec.channels()):
        table = to_table(data, with_errors=False)
        if isinstance(spec, Collector):
            sun = collector_signals(config, spec, table)
            rows = sun.complete & sun.settled & sun.unshaded & (sun.irradiance >= spec.rules.least_irradiance)
            kelvin = sun.delta_t
        else:
            pump = heat_pump_signals(config, spec, table)
            rows = is_steady(classify(pump))
            kelvin = pump.lift
        bands = np.clip(kelvin[rows] // BAND, 0, _BANDS - 1).astype(int)
        hours += np.bincount(bands, data.seconds[rows], _BANDS) / 3600
    return hours
