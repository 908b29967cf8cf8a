"""The derived table: a test object's heat, electricity and state, worked out in one way for all that read them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.collector import signals as collector
from analysis.collector.spec import Collector
from analysis.heat_pump import signals as heat_pump
from analysis.heat_pump.spec import HeatPump
from analysis.heat_pump.states import State, classify, with_counters_smoothed
from analysis.table import Table
from calibration import alignment
from calibration.alignment import Records
from calibration.arrays import Array, Integers, microseconds, ratio
from rigs.data.reading import Reader
from rigs.data.tabulating import to_table
from rigs.stand.config import StandConfig

_SUNNY = 300.0  # W/m², below which an efficiency is a ratio of two small numbers
_COLLECTOR_STATES = ("running", "start-up", "shaded", "standby", "unknown")


def subjects(config: StandConfig) -> dict[str, Collector | HeatPump]:
    """The stand's test objects."""
    specs = {"collector": config.file.collector, "heat-pump": config.file.heat_pump}
    return {name: spec for name, spec in specs.items() if spec}


def collector_signals(config: StandConfig, spec: Collector, table: Table) -> collector.Signals:
    tilted = [(run.tilt, start, end) for run, start, end in config.runs() if run.tilt is not None]
    tilt = None
    if tilted and spec.tilt is not None:
        tilt = np.full(len(table.times), spec.tilt)
        for degrees, start, end in tilted:
            tilt[(table.times.us >= start) & (table.times.us < end)] = degrees
    for name, seconds in table.coarse.items():
        table = table.averaged(name, table.times.runs(table.times.block_starts(seconds)))
    return collector.Signals.of(table, spec, config.file.site, config.fluid(spec.fluid), tilt)


def heat_pump_signals(config: StandConfig, spec: HeatPump, table: Table) -> heat_pump.Signals:
    source_fluid = config.fluid(spec.source_side.fluid) if spec.source_side else None
    setup = heat_pump.Setup(spec, config.file.site, config.fluid(spec.fluid), source_fluid)
    return with_counters_smoothed(heat_pump.Signals(table, setup))


def signals_of(config: StandConfig, spec: Collector | HeatPump, table: Table) -> collector.Signals | heat_pump.Signals:
    if isinstance(spec, Collector):
        return collector_signals(config, spec, table)
    return heat_pump_signals(config, spec, table)


@dataclass(frozen=True)
class Derived:
    """One column. A ratio keeps its two parts, so that a longer record gets the ratio of their means."""

    unit: str
    values: Array
    per: Array | None = None
    least_per: float = 0.0  # below which the ratio is not shown
    labels: Mapping[float, str] = field(default_factory=dict)  # of a state

    @property
    def shown(self) -> Array:
        return ratio(self.values, self.per, self.least_per)


def _of_collector(signals: collector.Signals) -> Iterator[tuple[str, Derived]]:
    flows = signals.flows()
    yield "heat_w", Derived("W", flows["heat"])
    yield "efficiency", Derived("1", flows["heat"], flows["sun"] + 0 * flows["heat"], _SUNNY * signals.spec.area)
    yield "incidence", Derived("°", signals.setup.incidence)
    if signals.spec.is_transposed:
        yield "irradiance", Derived("W/m²", signals.irradiance)
    yield "delta_t", Derived("K", signals.delta_t)
    tests = {
        "unknown": ~np.isfinite(signals.power),
        "standby": ~signals.running,
        "shaded": ~signals.unshaded,
        "start-up": ~signals.settled,
    }
    numbers = [float(_COLLECTOR_STATES.index(state)) for state in tests]
    states = np.select(list(tests.values()), numbers, _COLLECTOR_STATES.index("running"))
    yield "state", Derived("", states, labels=dict(enumerate(_COLLECTOR_STATES)))


def _of_heat_pump(signals: heat_pump.Signals) -> Iterator[tuple[str, Derived]]:
    spec = signals.spec
    yield "heat_w", Derived("W", signals.heat)
    yield "electricity_w", Derived("W", signals.power)
    useful = signals.useful + 0 * signals.power
    yield "cop", Derived("1", useful, signals.power + 0 * useful, spec.rules.least_power)
    yield "carnot_cop", Derived("1", np.where(signals.power > spec.rules.least_power, signals.carnot, np.nan))
    yield "condensing_temperature", Derived("°C", signals.condensing)
    yield "evaporating_temperature", Derived("°C", signals.evaporating)
    if spec.suction:
        yield "superheat", Derived("K", signals.superheat)
    if spec.liquid:
        yield "subcooling", Derived("K", signals.subcooling)
    if spec.discharge:
        ideal, real = (np.where(signals.power > spec.rules.least_power, work, np.nan) for work in signals.compression)
        yield "isentropic_efficiency", Derived("1", ideal, real)
    if spec.source_side:
        yield "source_heat_w", Derived("W", signals.source_heat)
        yield "imbalance_w", Derived("W", signals.imbalance)
    yield "state", Derived("", classify(signals).astype(float), labels={float(state): state.label for state in State})


def _prefix(config: StandConfig, of: str, name: str) -> str:
    is_taken = len(subjects(config)) > 1 or name in config.channels
    return f"{of.replace('-', '_')}_{name}" if is_taken else name


def derived_columns(config: StandConfig, of: str, table: Table) -> dict[str, Derived]:
    """A name begins with its test object's if the stand has two, or has a channel of that name."""
    signals = signals_of(config, subjects(config)[of], table)
    columns = _of_collector(signals) if isinstance(signals, collector.Signals) else _of_heat_pump(signals)
    return {_prefix(config, of, name): column for name, column in columns}


class DerivedTable:
    """Of one period. Each test object keeps the time base that its analyses have, until rows are asked for."""

    def __init__(self, reader: Reader, start: int, end: int) -> None:
        self._parts: list[tuple[Records, dict[str, Derived]]] = []
        self.simulated: list[str] = []
        for of, spec in subjects(reader.config).items():
            data = reader.aligned(start, end, spec.channels())
            if len(data.times):
                columns = derived_columns(reader.config, of, to_table(data, with_errors=False))
                self._parts.append((_records(data.times, data.seconds), columns))
                self.simulated += data.simulated()

    def own_rows(self) -> Iterator[tuple[Records, dict[str, Derived]]]:
        return iter(self._parts)

    def on(self, times: Integers, seconds: Array) -> dict[str, Derived]:
        """On these rows. Every integral stays what it was."""
        rows = _records(times, seconds)
        found = {}
        for records, columns in self._parts:
            first, last = np.searchsorted(records.starts, [rows.starts[0], rows.ends[-1]], side="right")
            near = slice(max(first - 1, 0), last)
            own = Records(records.starts[near], records.ends[near])
            mean = alignment.as_mean(own, rows)
            state = alignment.as_state(own, rows)
            for name, column in columns.items():
                carry = state.of if column.labels else mean.of
                per = None if column.per is None else carry(column.per[near])
                found[name] = replace(column, values=carry(column.values[near]), per=per)
        return found


def _records(times: Integers, seconds: Array) -> Records:
    return alignment.records_of(times, microseconds(seconds))
