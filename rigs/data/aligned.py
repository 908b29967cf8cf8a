"""A stand's channels on one time base, each brought there by what it is."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calibration import alignment
from calibration.alignment import JITTER, Records, Resampling
from calibration.arrays import Array, Integers, Mask, microseconds
from calibration.history import Shape
from calibration.quality import FIRST_INVALID, Quality
from rigs.data.calibrated import Calibrator
from rigs.data.columns import Column, Columns, Stretch
from rigs.stand.channels import Channel

# A reading of one of these is held for its record, as in a total, so that aligning it changes no integral.
_RATES = ("power", "irradiance", "volume flow", "mass flow", "current", "voltage")
_IN_STEP = 0.9  # share of the rows with which a channel's records begin, unless it is slower


@dataclass(frozen=True)
class Track:
    """One channel's own records. `rows` are their places among the store's."""

    rows: Integers
    records: Records

    def gains(self, total: Array, restarts: Mask) -> Array:
        """What a counter gained in each record. Across a gap or a reset, that is not known."""
        starts = self.records.starts
        lengths = self.records.lengths
        follows = (np.diff(starts) <= JITTER * lengths[:-1]) & ~restarts[1:]
        return np.append(np.where(follows, np.diff(total), np.nan), np.nan)[: len(total)]

    def values_of(self, column: Column) -> Array:
        """In these records. A counter gives its gains."""
        values = column.values[self.rows]
        if column.kind != "counter":
            return values
        return self.gains(values, column.quality[self.rows] == Quality.COUNTER_RESET)


class TimeBase:
    """The rows on which some channels are read together. With a single rate, they are the store's own."""

    def __init__(self, calibrator: Calibrator, lag: Array, names: Sequence[str]) -> None:
        """`names` are measured channels."""
        self.calibrator = calibrator
        raw = calibrator.raw
        self._rows = alignment.records_of(raw.times, microseconds(raw.seconds))
        self._reading_rows = lag == 0
        self._names = names
        self._tracks: dict[str, Track] = {}
        self.is_stored = all(self._keeps_to_the_rows(name) for name in self._names)
        if self.is_stored:
            self.records = self._rows
            self.lag = lag
            return
        tracks = [self.track(name) for name in self._names]
        cuts = [track.records.edges(self._known(name)) for name, track in zip(self._names, tracks, strict=True)]
        self.records = alignment.common_base(self._rows, [track.records for track in tracks], cuts)
        share = (lag / raw.seconds)[self._rows.at(self.records.starts)[0]]
        self.lag = share * self.records.lengths / 1e6

    def track(self, name: str) -> Track:
        if name not in self._tracks:
            column = self.calibrator.column(name)
            rows = np.flatnonzero(self.calibrator.recorded(name))
            starts = self._rows.starts[rows]
            lengths = alignment.own_lengths(starts, microseconds(self.calibrator.own_seconds(name)[rows]))
            if column.kind == "counter" and len(rows):  # what it gained belongs to the time between its readings
                spacings = np.diff(starts)
                lengths[:-1] = np.where(spacings <= JITTER * lengths[:-1], spacings, lengths[:-1])
            self._tracks[name] = Track(rows, alignment.records_of(starts, lengths))
        return self._tracks[name]

    @cached_property
    def _touching(self) -> Mask | None:
        """Whether each row but the last ends where the next begins. None if any row lasts into another."""
        raw = self.calibrator.raw
        room = raw.times[1:] - raw.times[:-1] - microseconds(raw.seconds[:-1])
        return None if (room < 0).any() else room == 0

    def _keeps_to_the_rows(self, name: str) -> bool:
        """Whether none of the channel's records lasts into another row."""
        recorded = self.calibrator.recorded(name)
        if recorded.all():
            return True
        if self._touching is not None and self.calibrator.own_seconds(name) is self.calibrator.raw.seconds:
            # A slower channel has records that stand alone. A counter's may also stretch to the next.
            joined = recorded[:-1] & recorded[1:] & self._touching
            alone = recorded[1:-1] & ~joined[:-1] & ~joined[1:]
            if not alone.any() and self.calibrator.column(name).kind != "counter":
                return True
        track = self.track(name)
        fits = np.array_equal(track.records.ends, self._rows.ends[track.rows])
        if fits:
            del self._tracks[name]  # a long campaign has no room for one of each channel
        return fits

    def _known(self, name: str) -> Mask:
        return np.isfinite(self.track(name).values_of(self.calibrator.column(name)))

    def is_read_at_instants(self, name: str) -> bool:
        """As opposed to being means over their records."""
        return bool(self._reading_rows[self.track(name).rows].all())

    @cached_property
    def slower(self) -> dict[str, Integers]:
        """The channels whose records are not the rows, each with the number of its own record in each row."""
        if self.is_stored:
            return {}
        found = {}
        for name in self._names:
            own = self.track(name).records
            index, lasts = own.at(self.records.middles)
            if lasts.any() and np.mean((own.starts[index] == self.records.starts)[lasts]) < _IN_STEP:
                found[name] = np.where(lasts, index, -1)
        return found

    @property
    def longest_record_us(self) -> int:
        return max((int(track.records.lengths.max(initial=0)) for track in self._tracks.values()), default=0)


class Aligned(Columns):
    """With `as_amounts`, a counter gives what it gained in each row, in the place of its total."""

    def __init__(self, base: TimeBase, as_amounts: bool = False) -> None:
        super().__init__(base.calibrator.config, base.records.starts, base.records.lengths / 1e6)
        self._base = base
        self._calibrator = base.calibrator
        self._as_amounts = as_amounts
        self._carriers: dict[str, Callable[[Array], Array]] = {}

    def _measured(self, name: str) -> Column:
        stored = self._calibrator.column(name)
        is_differenced = self._as_amounts and stored.kind == "counter"
        if self._base.is_stored and not is_differenced:
            self._carriers[name] = lambda values: values
            return stored
        track = self._base.track(name)
        kind = "amount" if is_differenced else stored.kind
        resampling = self._resampling(name, replace(stored, kind=kind), track)
        quality = stored.quality[track.rows]

        def carry(values: Array) -> Array:
            own = values[track.rows]
            return resampling.of(track.gains(own, quality == Quality.COUNTER_RESET) if is_differenced else own)

        self._carriers[name] = carry
        column = replace(
            stored,
            kind=kind,
            values=carry(stored.values),
            readings=carry(stored.readings),
            quality=resampling.worst(quality, absent=Quality.MISSING),
            stretches=[
                Stretch(resampling.of(rows[track.rows].astype(float)) > 0, sensor) for rows, sensor in stored.stretches
            ],
        )
        column.mark(np.isnan(column.values), Quality.NO_VALUE)
        column.values[column.quality >= FIRST_INVALID] = np.nan
        return column

    def _as_term(self, name: str, values: Array, of: Channel) -> Array:
        """A formula that turns an amount into a rate is written for the amount's own records, not for these rows."""
        if self._base.is_stored or of.quantity not in _RATES or self._calibrator.column(name).kind != "amount":
            return values
        amounts = (term for term in self.config.measured_in(name) if self._calibrator.column(term).kind == "amount")
        own = self._base.track(next(amounts)).records
        if not len(own.starts):
            return values
        rows = self._base.records
        return np.asarray(values * own.lengths[own.at(rows.middles)[0]] / rows.lengths)

    def _resampling(self, name: str, column: Column, track: Track) -> Resampling:
        base = self._base.records
        if self._base.is_stored:
            return Resampling(len(self.times), track.rows, np.arange(len(track.rows)), np.ones(len(track.rows)))
        if column.kind == "state":
            return alignment.as_state(track.records, base)
        if column.kind == "amount":
            return alignment.as_amount(track.records, base)
        valid = np.isfinite(column.values[track.rows])
        if column.kind == "counter":
            return alignment.as_reading(track.records, base, valid, hold=False)
        if column.quantity not in _RATES and self._base.is_read_at_instants(name):
            return alignment.as_reading(track.records, base, valid, hold=True)
        return alignment.as_mean(track.records, base)

    def _measured_shapes(self, name: str) -> Iterator[Shape]:
        self.column(name)
        for shape in self._calibrator.shapes(name):
            if shape.shift is None or self.column(name) is self._calibrator.column(name):
                yield shape
            else:
                valid = np.isfinite(self._calibrator.column(name).values)
                yield replace(shape, shift=np.nan_to_num(self._carriers[name](np.where(valid, shape.shift, np.nan))))
