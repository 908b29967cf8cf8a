"""Reading a period from a stand's store, calibrated."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import sqlalchemy as sa

from calibration.errors import InputError, NotEnoughDataError, suggest
from calibration.history import Calibration
from daq.store.amending import as_stored, share_out
from daq.store.calibrations import all_calibrations
from daq.store.control import last_step_id
from daq.store.corrections import all_corrections, unread_sources
from daq.store.database import empty_store
from daq.store.journal import Source, all_sources
from daq.store.opening import open_store
from daq.store.reading import extent, read_raw, time_after
from daq.store.runs import latest_logged
from daq.store.series import EARLIEST, LATEST, Series, has_values
from rigs.data.calibrated import Calibrator, column_name
from rigs.data.definitions import present_calibrations, present_series
from rigs.data.period import Data
from rigs.stand.config import StandConfig
from rigs.stand.periods import local_time

_MARGIN_US = 3_600_000_000  # read on both sides, so that counters and spikes are judged alike wherever a period is cut
_ROWS_BEYOND = 900  # of the logger, to find a channel that is slower than it
_RECORDS_BEYOND = 8  # of the slowest channel, to know its rate
_NEIGHBOURS = 12  # records, against which a spike or a counter's leap is judged
_CELLS_IN_A_PIECE = 500_000


@dataclass(frozen=True)
class Snapshot:
    """The state of a store, enough to read it again as it was however much has been added since."""

    calibrations: tuple[int, ...]
    last_source: int
    withdrawn: tuple[int, ...]
    last_record_us: int
    amendments: tuple[int, ...] = ()
    # The latest run, and its last record. A wrong clock may have later ones.
    last_logged: tuple[int, int] | None = None
    last_step: int = 0  # of any plan


class Reader:
    """One consistent view of a store. Simulated values are passed over wherever something was measured."""

    def __init__(self, config: StandConfig, connection: sa.Connection, snapshot: Snapshot | None = None) -> None:
        self.config = config
        self.connection = connection
        withdrawn = snapshot.withdrawn if snapshot else tuple(sorted(unread_sources(connection)))
        known = [s for s in all_sources(connection) if not snapshot or s.id <= snapshot.last_source]
        live = [source for source in known if source.id not in withdrawn]
        self._end = snapshot.last_record_us + 1 if snapshot else LATEST
        amendments = [
            correction
            for correction in all_corrections(connection)
            if correction.kind == "amend"
            and (correction.id in snapshot.amendments if snapshot else correction.retracted is None)
        ]
        self.series = present_series(config, connection, amendments)
        self.hides_simulated = False
        if any(series.simulated for series in self.series):
            live = self._pass_over_simulated(live)
        self.sources = {source.id: source for source in live}
        self.calibrations: list[Calibration] = present_calibrations(config, all_calibrations(connection))
        if snapshot:
            self.calibrations = [replace(c, retracted=None) for c in self.calibrations if c.id in snapshot.calibrations]
        self.span = extent(connection, self.sources, end=self._end)
        in_force = tuple(c.id for c in self.calibrations if c.retracted is None)
        latest = None if snapshot else latest_logged(connection, live)
        self.snapshot = snapshot or Snapshot(
            calibrations=in_force,
            last_source=known[-1].id if known else 0,
            withdrawn=withdrawn,
            last_record_us=self.span[1] if self.span else 0,
            amendments=tuple(amendment.id for amendment in amendments),
            last_logged=(latest[0].id, latest[1]) if latest else None,
            last_step=last_step_id(connection),
        )

    def _pass_over_simulated(self, sources: list[Source]) -> list[Source]:
        """Takes the simulated series of measured channels out of `series`, and gives the sources that are left."""
        real = [source for source in sources if not source.simulated]
        ids = [source.id for source in real]
        candidates = [series for series in self.series if real and not series.simulated]
        measured = {series.channel for series in candidates if has_values(self.connection, series, ids)}
        if not measured:
            return sources
        kept = [series for series in self.series if not (series.simulated and series.channel in measured)]
        self.hides_simulated = len(real) < len(sources) or len(kept) < len(self.series)
        self.series = kept
        return real

    def names(self, wanted: Sequence[str] | None) -> list[str]:
        """The wanted channels, or else the stand file's and then any others that the store has."""
        stored = [column_name(self.config, series) for series in self.series]
        known = list(dict.fromkeys([*self.config.channels, *stored]))
        wanted = [wanted] if isinstance(wanted, str) else wanted
        for name in wanted or ():
            if name not in known:
                raise InputError(f"There is no channel '{name}'. {suggest(name, known)}")
        return list(dict.fromkeys(wanted)) if wanted else known

    def _series_for(self, names: Collection[str] | None) -> list[Series]:
        """With the cold junctions and pumps that they depend on."""
        if names is None:
            return self.series
        needed = {own for name in names for own in self.config.measured_in(name)}
        while True:
            found = [series for series in self.series if column_name(self.config, series) in needed]
            helpers = {series.definition.cold_junction for series in found}
            helpers |= {channel.settings.pump for channel in self.config.channels.values() if channel.name in needed}
            more = {own for name in helpers if isinstance(name, str) for own in self.config.measured_in(name)}
            if more <= needed:
                return found
            needed |= more

    def read(
        self, start: int = EARLIEST, end: int = LATEST, names: Sequence[str] | None = None, statistics: bool = False
    ) -> Data:
        """Row by row, as the store has it."""
        return self._read(start, end, names, statistics, 0)

    def aligned(self, start: int = EARLIEST, end: int = LATEST, names: Sequence[str] | None = None) -> Data:
        """With all these channels on one time base. A slow channel needs its records from beyond the period too."""
        margin = self._length_of(_ROWS_BEYOND)
        data = self._read(start, end, names, False, margin)
        needed = _RECORDS_BEYOND * data.base.longest_record_us
        if needed > margin and self.span and (start - margin > self.span[0] or end + margin <= self.span[1]):
            data = self._read(start, end, names, False, needed)
        return data.aligned()

    def _length_of(self, records: int) -> int:
        """µs that so many of the logger's records take, but no more than the longest margin."""
        return min(_MARGIN_US, round(self.config.file.logging.interval * records * 1e6))

    def _margin_for_rules(self, names: Sequence[str] | None, series: Sequence[Series]) -> int:
        """µs beyond a period that it takes to judge stuck values, spikes and counters at its ends."""
        channels = self.config.channels.values()
        stuck_after = [own.settings.stuck_after or 0.0 for own in channels if not names or own.name in names]
        has_counters = any(own.definition.counter for own in series)
        has_spikes = any(own.settings.spike for own in channels)
        neighbours = self._length_of(_NEIGHBOURS) if has_counters or has_spikes else 0
        return max(round(max(stuck_after, default=0.0) * 1e6), neighbours)

    def _read(self, start: int, end: int, names: Sequence[str] | None, statistics: bool, least_margin: int) -> Data:
        series = self._series_for(names)
        margin = max(least_margin, self._margin_for_rules(names, series))
        raw = read_raw(
            self.connection,
            as_stored(series),
            start - margin,
            min(end + margin, self._end),
            self.sources,
            [s.stored_id for s in series if statistics],
            runs=[source.id for source in self.sources.values() if source.kind == "log"],
            last_row=self.snapshot.last_logged,
        )
        share_out(raw, series)
        # Readings are taken from a record's start onwards, so their middle lies half a sample before its own.
        sample = np.zeros(max(self.sources, default=0) + 1)
        sample[list(self.sources)] = [source.sample_seconds or 0.0 for source in self.sources.values()]
        lag = np.maximum(raw.seconds - sample[raw.source_ids], 0) / 2
        calibrator = Calibrator(self.config, raw, series, self.calibrations)
        return Data(calibrator, (start, end), lag, self.names(None) if names is None else names, series)

    def pieces(
        self, start: int, end: int, names: Sequence[str] | None = None, statistics: bool = False, aligned: bool = True
    ) -> Iterator[Data]:
        """The period in parts of bounded size."""
        rows = max(_CELLS_IN_A_PIECE // (len(self._series_for(names)) + 3), 1000)
        while start < end:
            stop = min(time_after(self.connection, start, rows), end)
            data = self.aligned(start, stop, names) if aligned else self.read(start, stop, names, statistics)
            if len(data.times):
                yield data
            start = stop

    def require(self, start: int, end: int) -> tuple[int, int]:
        """The times of the period's first and last record, or a sentence about what the store does hold."""
        if self.span is None:
            raise empty_store(self.config.location)
        if found := extent(self.connection, self.sources, start, min(end, self._end)):
            return found
        first, last = (f"{local_time(us, self.config.zone):%Y-%m-%d %H:%M}" for us in self.span)
        raise NotEnoughDataError(f"The store has no records in that period. It runs from {first} to {last}.")


@contextmanager
def open_reader(config: StandConfig, snapshot: Snapshot | None = None) -> Iterator[Reader]:
    with open_store(config.location) as store, store.reading() as connection:
        yield Reader(config, connection, snapshot)
