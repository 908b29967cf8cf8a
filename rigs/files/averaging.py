"""Longer records from shorter ones, for an export."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from analysis.times import Times
from calibration.arrays import Array, Integers, ratio
from calibration.quality import FIRST_INVALID, Quality


class Field(NamedTuple):
    heading: str
    values: Array
    combine: Literal["mean", "first", "min", "max", "sum", "quality", "state"]
    labels: Mapping[float, str] | None = None  # the words for a quality or a state
    per: Array | None = None  # what a ratio's `values` are divided by, once both are averaged
    least_per: float = 0.0  # below which the ratio is left empty

    def changed(self, change: Callable[[Array], Array]) -> "Field":
        return self._replace(values=change(self.values), per=None if self.per is None else change(self.per))

    def joined(self, other: "Field") -> "Field":
        per = None if self.per is None or other.per is None else np.append(self.per, other.per)
        return self._replace(values=np.append(self.values, other.values), per=per)

    @property
    def shown(self) -> Array:
        return ratio(self.values, self.per, self.least_per)


class Piece(NamedTuple):
    times: Integers
    seconds: Array
    fields: Sequence[Field]

    def part(self, rows: slice) -> "Piece":
        return Piece(self.times[rows], self.seconds[rows], [f.changed(lambda x: x[rows]) for f in self.fields])

    def joined(self, other: "Piece") -> "Piece":
        fields = [a.joined(b) for a, b in zip(self.fields, other.fields, strict=True)]
        return Piece(np.append(self.times, other.times), np.append(self.seconds, other.seconds), fields)


def _blocks(piece: Piece, every: float, zone: ZoneInfo) -> tuple[Integers, Array]:
    """The start and length of each record's block."""
    times = Times(piece.times, piece.seconds, piece.seconds, zone)
    if every < 86400:
        return times.block_starts(every), np.full(len(times), every)
    days, back = np.unique(times.day, return_inverse=True)
    return np.array([round(times.midnight(day).timestamp() * 1e6) for day in days])[back], times.day_seconds(days)[back]


def _combine(field: Field, values: Array, seconds: Array, firsts: Integers, lengths: Array) -> Array:
    valid = values < FIRST_INVALID if field.combine == "quality" else np.isfinite(values)
    covered = np.add.reduceat(seconds * valid, firsts)
    match field.combine:
        case "quality":
            worst = np.maximum(
                np.maximum.reduceat(values * valid, firsts), Quality.PARTIAL * (covered < 0.999 * lengths)
            )
            return np.where(covered > 0, worst, np.maximum.reduceat(values, firsts))
        case "first":
            combined = values[np.minimum.reduceat(np.where(valid, np.arange(len(values)), len(values) - 1), firsts)]
        case "min" | "max":
            combined = (np.fmin if field.combine == "min" else np.fmax).reduceat(values, firsts)
        case "state":  # the one that lasted longest
            states = np.array(list(field.labels or {}))
            combined = states[np.argmax([np.add.reduceat(seconds * (values == x), firsts) for x in states], axis=0)]
        case "sum":
            combined = np.add.reduceat(np.nan_to_num(values), firsts)
        case "mean":
            combined = np.add.reduceat(np.nan_to_num(values) * seconds, firsts) / np.maximum(covered, 1e-9)
    return np.where(covered > 0, combined, np.nan)


def _reduce(piece: Piece, every: float, zone: ZoneInfo) -> Piece:
    starts, lengths = _blocks(piece, every, zone)
    firsts = np.flatnonzero(np.diff(starts, prepend=starts[0] - 1))
    fields = [
        field.changed(partial(_combine, field, seconds=piece.seconds, firsts=firsts, lengths=lengths[firsts]))
        for field in piece.fields
    ]
    return Piece(starts[firsts], lengths[firsts], fields)


def averaged(pieces: Iterable[Piece], every: float, zone: ZoneInfo) -> Iterator[Piece]:
    """Means over the valid time of each block. A counter keeps its first reading, and amounts add up."""
    rest: Piece | None = None
    for new in pieces:
        piece = rest.joined(new) if rest else new
        starts = _blocks(piece, every, zone)[0]
        cut = int(np.argmax(starts == starts[-1]))  # the last block may go on in the next piece
        rest = piece.part(slice(cut, None))
        if cut:
            yield _reduce(piece.part(slice(cut)), every, zone)
    if rest:
        yield _reduce(rest, every, zone)
