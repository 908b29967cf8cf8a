"""The Python interface. Each method loads what it needs when it is called, so that a logger stays small."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from daq.clock import SystemClock
from rigs.periods import When, period_us
from rigs.rig import Rig, load_rig

if TYPE_CHECKING:
    import pandas as pd

    from analysis.collector.fit import CollectorFit
    from analysis.collector.power_check import PowerCheck
    from analysis.days import Days
    from analysis.energy import Energy
    from analysis.heat_pump.fit import HeatPumpFit
    from analysis.tank.balance import TankResult
    from rigs.files.exporting import Export
    from rigs.files.importing import Import
    from rigs.files.withdrawing import Imports
    from rigs.groups import Comparison
    from rigs.live.check import Check
    from rigs.live.filling import Filled
    from rigs.live.status import Status
    from rigs.reproducing import Reproduction
    from rigs.simulation.campaign import Campaign
    from rigs.tables import Scope
    from thermorig.calibrations import Calibrate

File = str | PathLike[str]
Progress = Callable[[float], None] | None  # is given the share that is done
Dates = Sequence[str | date] | None


def open_stand(path: File, db: File | None = None) -> Stand:
    """Read and check a stand file. `db`, a path or a PostgreSQL URL, overrides its `database`."""
    return Stand(load_rig(Path(path), None if db is None else str(db)))


def _or_silent(progress: Progress) -> Callable[[float], None]:
    return progress or (lambda share: None)


class Stand:
    """A test stand and its store. The methods match the commands, and each result's `as_dict()` is their JSON.

    `start` (inclusive) and `end` (exclusive) take a date or a time, in the site's zone unless they have an offset.
    """

    def __init__(self, rig: Rig) -> None:
        self._rig = rig

    def __repr__(self) -> str:
        return f"<Stand {self.name!r}, stored in {self._rig.location}>"

    @property
    def name(self) -> str:
        return self._rig.name

    @property
    def units(self) -> dict[str, str]:
        """Each channel's unit in `read()`."""
        return {name: channel.unit for name, channel in self._rig.channels.items()}

    def read(self, start: When = None, end: When = None, *, channels: Sequence[str] | None = None) -> pd.DataFrame:
        """Calibrated values, NaN where they are not valid. `attrs["simulated"]` names the simulated channels."""
        from rigs.frames import read_frame

        return read_frame(self._rig, period_us(start, end, self._rig.zone), channels, quality=False)

    def read_quality(
        self, start: When = None, end: When = None, *, channels: Sequence[str] | None = None
    ) -> pd.DataFrame:
        """For each value of `read()`, "good" or what is wrong with it."""
        from rigs.frames import read_frame

        return read_frame(self._rig, period_us(start, end, self._rig.zone), channels, quality=True)

    def check(self, *, simulate: bool = False, record: File | None = None, replay: File | None = None) -> Check:
        from rigs.live.check import check

        return check(
            self._rig, simulate, None if record is None else Path(record), None if replay is None else Path(replay)
        )

    def log(self, records: int | None = None, *, simulate: bool = False, stop: Callable[[], bool] | None = None) -> int:
        """Log for `records`, or until `stop` returns true. Gives the number that were stored."""
        from rigs.live.logger import Listener, run_logger

        return run_logger(self._rig, SystemClock(), stop or (lambda: False), Listener(), records, simulate)

    def simulate(
        self, days: float, *, seed: int | None = None, start: When = None, progress: Progress = None
    ) -> Campaign:
        from rigs.live.logger import Listener
        from rigs.simulation.campaign import simulate

        return simulate(self._rig, days, seed, start, _or_silent(progress), Listener())

    @contextmanager
    def emulate(self, *, seed: int | None = None) -> Iterator[dict[str, str]]:
        """Serve the virtual instruments in real time, while the block lasts. Gives each device's port."""
        from rigs.simulation.emulating import emulate

        with emulate(self._rig, seed) as ports:
            yield ports

    def status(self) -> Status:
        from rigs.live.status import status
        from rigs.reading import open_reader

        with open_reader(self._rig) as reader:
            return status(reader, time.time())

    def fill(self, device: str | None = None, start: When = None, end: When = None) -> Filled:
        """Fill gaps from an ALMEMO's own memory."""
        from rigs.live.filling import choose_logger, fill
        from rigs.live.links import reach

        name, clock = choose_logger(self._rig, device), SystemClock()
        with reach(self._rig, clock, simulate_all=False) as (settings, simulated):
            return fill(self._rig, name, settings[name], name in simulated, clock, start, end)

    def backup(self, file: File) -> int:
        """Gives the number of records in the verified copy."""
        from daq.store.backup import back_up
        from daq.store.opening import open_store

        with open_store(self._rig.location) as store:
            return back_up(store, Path(file))

    def sync(self, url: str, *, progress: Progress = None) -> int:
        """Gives the number of records that were sent."""
        from daq.store.forwarding import forward
        from daq.store.opening import open_store

        with open_store(self._rig.location) as own, open_store(self._rig.locate(url), create=True) as shared:
            return forward(own, shared, _or_silent(progress))

    def import_files(
        self, *files: File, dry_run: bool = False, partial: bool = False, progress: Progress = None
    ) -> Import:
        from rigs.files.importing import import_files

        return import_files(self._rig, [Path(file) for file in files], dry_run, partial, _or_silent(progress))

    def imports(self) -> Imports:
        from rigs.files.withdrawing import list_imports

        return list_imports(self._rig)

    def withdraw(self, import_id: int, *, reason: str = "") -> Imports:
        from rigs.files.withdrawing import withdraw_import

        return withdraw_import(self._rig, import_id, reason)

    def export(
        self,
        out: File,
        start: When = None,
        end: When = None,
        *,
        raw: bool = False,
        every: str | None = None,
        channels: Sequence[str] | None = None,
        quality: bool = False,
        uncertainty: bool = False,
        statistics: bool = False,
        decimal_comma: bool = False,
        progress: Progress = None,
    ) -> Export:
        from rigs.files.exporting import ExportOptions, export

        options = ExportOptions(raw, every, channels, quality, uncertainty, statistics, decimal_comma)
        return export(self._rig, Path(out), start, end, options, _or_silent(progress))

    @property
    def calibrate(self) -> Calibrate:
        from thermorig.calibrations import Calibrate

        return Calibrate(self._rig)

    def _scope(self, start: When, end: When) -> Scope:
        from rigs.tables import Scope

        return Scope(self._rig, start, end)

    def days(self, start: When = None, end: When = None, *, of: str | None = None) -> Days:
        from rigs import analyses

        return analyses.days(self._scope(start, end), of)

    def energy(self, start: When = None, end: When = None, *, by: str = "day", of: str | None = None) -> Energy:
        from rigs import analyses

        return analyses.energy(self._scope(start, end), of, by)

    def fit_collector(
        self,
        start: When = None,
        end: When = None,
        *,
        method: str = "steady",
        fix: Mapping[str, float] | None = None,
        days: Dates = None,
        preset: str | None = None,
        run: str | None = None,
        by: str | None = None,
    ) -> CollectorFit | Comparison:
        """With `by` ("run" or "month"), a comparison of one fit for each."""
        from rigs import analyses

        return analyses.fit_collector(self._scope(start, end), method, fix, days, preset, run, by)

    def fit_heat_pump(
        self,
        start: When = None,
        end: When = None,
        *,
        model: str = "constant",
        days: Dates = None,
        duty: str | None = None,
        run: str | None = None,
        by: str | None = None,
    ) -> HeatPumpFit | Comparison:
        """With `by` ("run" or "month"), a comparison of one fit for each."""
        from rigs import analyses

        return analyses.fit_heat_pump(self._scope(start, end), model, days, duty, run, by)

    def power_check(self, start: When = None, end: When = None) -> PowerCheck:
        from rigs import analyses

        return analyses.power_check(self._scope(start, end))

    def tank(self, start: When = None, end: When = None) -> TankResult:
        from rigs import analyses

        return analyses.tank(self._scope(start, end))

    def reproduce(self, result_file: File) -> Reproduction:
        from rigs.reproducing import reproduce

        return reproduce(self._rig, Path(result_file))

    def report(
        self, out: File, start: When = None, end: When = None, *, figures: File | None = None, progress: Progress = None
    ) -> Path:
        """With `figures`, each figure is also saved in that folder as SVG and PNG."""
        from thermorig.report.page import check_target, write_page
        from thermorig.report.stand_chapter import stand_chapter

        check_target(Path(out))
        chapter = stand_chapter(self._scope(start, end), _or_silent(progress))
        return write_page(Path(out), self.name, [chapter], None if figures is None else Path(figures))
