"""Calibrated columns, and the calculated channels that follow from them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from calibration.arrays import Array, Codes, Integers, Mask
from calibration.formulas import Formula
from calibration.history import Shape
from calibration.quality import FIRST_INVALID, Quality
from calibration.sensors import SensorModel
from calibration.uncertainty import RECTANGULAR, Effect, propagate
from calibration.units import WORKING_UNIT
from rigs.stand.channels import Channel
from rigs.stand.config import StandConfig
from rigs.stand.periods import period_us

# What a value says of its record. "unclear" is an energy that may be a counter or an amount.
Kind = Literal["mean", "state", "counter", "amount", "unclear"]


class Stretch(NamedTuple):
    """The rows of a column that one series filled, and the model that says how far to trust them."""

    rows: Mask
    sensor: SensorModel | None


@dataclass
class Column:
    """`values` are NaN wherever `quality` is not usable. `readings` are before correction."""

    quantity: str
    values: Array
    readings: Array
    quality: Codes
    stretches: list[Stretch] = field(default_factory=list)
    simulated: bool = False
    kind: Kind = "mean"

    @property
    def unit(self) -> str:
        return WORKING_UNIT[self.quantity]

    def put(self, rows: Mask, value: float) -> None:
        """`values` may be the very array of `readings`, or of the raw table, so it is replaced and not changed."""
        differs = ~np.isnan(self.values) if np.isnan(value) else self.values != value
        if (rows & differs).any():
            self.values = np.where(rows, value, self.values)

    def mark(self, rows: Mask, quality: Quality) -> None:
        """The first reason for being invalid stands. Of two doubts, the graver one does."""
        self.quality[rows & (self.quality < min(quality, FIRST_INVALID))] = quality


class Columns(ABC):
    """A stand's channels over some records. Each is worked out when it is first asked for."""

    def __init__(self, config: StandConfig, times: Integers, seconds: Array) -> None:
        self.config = config
        self.times = times
        self.seconds = seconds
        self._columns: dict[str, Column] = {}

    @abstractmethod
    def _measured(self, name: str) -> Column: ...

    @abstractmethod
    def _measured_shapes(self, name: str) -> Iterator[Shape]: ...

    def column(self, name: str) -> Column:
        if name not in self._columns:
            channel = self.config.channels.get(name)
            is_calculated = channel is not None and channel.formula is not None
            self._columns[name] = self._calculate(name) if is_calculated else self._measured(name)
        return self._columns[name]

    def shapes(self, name: str) -> Iterator[Shape]:
        """The systematic errors that remain in a column."""
        channel = self.config.channels.get(name)
        if channel is None or channel.formula is None:
            return self._measured_shapes(name)
        return self._calculated_shapes(channel, channel.formula)

    def _exclude(self, name: str, column: Column) -> None:
        for exclusion in self.config.file.exclude:
            if exclusion.channels is None or name in exclusion.channels:
                start, end = period_us(exclusion.start, exclusion.end, self.config.zone)
                column.mark((self.times + self.seconds * 1e6 > start) & (self.times < end), Quality.EXCLUDED)

    def _as_term(self, name: str, values: Array, of: Channel) -> Array:
        """What a channel's values stand for in the formula `of` another."""
        return values

    def _evaluate(self, channel: Channel, shifts: Mapping[str, Array]) -> Array:
        assert channel.formula is not None
        values = {name: self.column(name).values + shifts.get(name, 0.0) for name in channel.formula.channels}
        terms = {name: self._as_term(name, own, channel) for name, own in values.items()}
        return channel.definition.conversion().to_physical(channel.formula.evaluate(terms, len(self.times)))

    def _calculate(self, name: str) -> Column:
        """It has the worst quality of its terms."""
        channel = self.config.channels[name]
        terms = [self.column(term) for term in channel.terms]
        values = self._evaluate(channel, {})
        quality = np.zeros(len(values), dtype=np.uint8)
        for term in terms:
            quality = np.maximum(quality, term.quality)
        column = Column(channel.quantity, values, values.copy(), quality, simulated=any(t.simulated for t in terms))
        if channel.quantity == "number":
            column.kind = "state"
        for term in terms:
            if term.quantity == channel.quantity and column.kind != "unclear":
                column.kind = term.kind
        column.mark(np.isnan(values), Quality.NO_VALUE)
        self._exclude(name, column)
        column.values[column.quality >= FIRST_INVALID] = np.nan
        return column

    def _calculated_shapes(self, channel: Channel, formula: Formula) -> Iterator[Shape]:
        """An error keeps its key, so that it cancels or adds up with the same error in other channels."""
        if channel.quantity == "number" and formula.is_a_test:
            return
        effects, unrated = _by_key({name: self.shapes(name) for name in formula.channels}, slice(None))
        sensor = channel.sensor.on_channel(channel.definition.unit) if channel.sensor else None
        rates_its_term = sensor and sensor.accuracy and len(formula.channels) == 1
        if not rates_its_term:
            yield from (Shape(source, source, None) for source in unrated)
        moves = propagate(lambda shifts: self._evaluate(channel, shifts), effects.values())
        yield from (Shape(key, source, np.nan_to_num(move)) for key, (source, move) in zip(effects, moves, strict=True))
        key = f"sensor:{channel.name}:0"
        source = f"{channel.name} as stated"
        if sensor and sensor.accuracy:
            yield Shape(key, source, np.nan_to_num(sensor.limit(self.column(channel.name).values)) * RECTANGULAR)
        elif not formula.channels and channel.quantity != "number":
            yield Shape(key, source, None)


def gather_effects(shapes: Mapping[str, Iterator[Shape]], rows: Integers | slice) -> tuple[list[Effect], list[str]]:
    """Shapes with one key become one effect, whichever columns they are in. Also gives the sources of unknown size."""
    effects, unrated = _by_key(shapes, rows)
    return list(effects.values()), unrated


def _by_key(shapes: Mapping[str, Iterator[Shape]], rows: Integers | slice) -> tuple[dict[str, Effect], list[str]]:
    effects: dict[str, tuple[str, dict[str, Array]]] = {}
    unrated: dict[str, None] = {}
    for name, own in shapes.items():
        for shape in own:
            if shape.shift is None:
                unrated[shape.source] = None
            else:
                shifts = effects.setdefault(shape.key, (shape.source, {}))[1]
                shifts[name] = shifts.get(name, 0.0) + shape.shift[rows]
    return {key: Effect(*effect) for key, effect in effects.items()}, list(unrated)
