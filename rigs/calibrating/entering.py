"""What every new calibration shares: its papers, its entry in the store, and how it is shown."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from analysis.results import Result
from calibration.arrays import Array
from calibration.curves import Curve, fit_curve
from calibration.errors import InputError, suggest
from calibration.history import Calibration, Method
from calibration.uncertainty import COVERAGE_FACTOR, student_factor
from daq.clock import to_us
from daq.store.calibrations import add_calibration, all_calibrations
from daq.store.journal import Event, add_events
from daq.store.opening import open_store
from daq.store.series import EARLIEST, LATEST
from rigs.data.definitions import present_calibrations
from rigs.stand.channels import Channel
from rigs.stand.config import StandConfig
from rigs.stand.periods import When, local_time, moment_us, period_us

_YEAR_US = round(365.25 * 86400e6)


@dataclass(frozen=True)
class Papers:
    """What a certificate says beside its points. Without dates, a calibration holds for all data, past and future."""

    valid_from: When = None
    valid_to: When = None
    serial: str = ""
    reference: str = ""
    done: When = None
    due: When = None  # a year after `done` by default
    note: str = ""
    dry_run: bool = False


@dataclass(frozen=True)
class Point:
    """`uncertainty` is the curve's own, at 95 %."""

    reading: float
    reference: float
    residual: float
    uncertainty: float


@dataclass(frozen=True)
class Entry:
    id: int | None  # None: it was not stored
    channel: str
    kind: str
    model: str | None
    unit: str
    serial: str
    reference: str
    reference_uncertainty: float | None
    reference_relative: bool
    valid_from: datetime | None
    valid_to: datetime | None
    done: datetime
    due: datetime | None
    note: str
    points: tuple[Point, ...]


@dataclass(frozen=True)
class Entered(Result):
    """The calibrations that were entered, with their points and residuals in the units of `read()`."""

    calibrations: tuple[Entry, ...]


def find_channel(config: StandConfig, name: str) -> Channel:
    if name not in config.channels:
        raise InputError(f"{config.path} has no channel '{name}'. {suggest(name, config.channels)}")
    if config.channels[name].formula:
        raise InputError(f"'{name}' is calculated. Calibrate the channels that its formula names.")
    return config.channels[name]


def fit_for(channel: Channel, model: str, readings: Array, references: Array, scatter: float = 0.0) -> Curve:
    """Points may disagree by as much as the sensor's stated accuracy before they count as contradictory."""
    sensor = channel.sensor.on_channel(channel.definition.unit) if channel.sensor else None
    tolerance = float(np.max(sensor.limit(references), initial=0.0)) if sensor else 0.0
    return fit_curve(model, readings, references, tolerance, scatter)


def describe(config: StandConfig, calibration: Calibration) -> Entry:
    method = calibration.method
    curve = method.curve
    points: tuple[Point, ...] = ()
    if curve:
        if curve.degrees_of_freedom:
            factor = student_factor(curve.degrees_of_freedom)
        else:
            factor = COVERAGE_FACTOR if np.any(curve.covariance) else np.nan
        spread = factor * curve.standard_uncertainty(np.array(curve.readings))
        points = tuple(map(Point, curve.readings, curve.references, curve.residuals().tolist(), spread.tolist()))
    start, end, due = (
        None if us is None else local_time(us, config.zone)
        for us in (calibration.from_us, calibration.until_us, calibration.due_us)
    )
    return Entry(
        id=calibration.id or None,
        channel=calibration.channel,
        kind=method.kind,
        model=curve.model if curve else None,
        unit=calibration.unit,
        serial=calibration.serial,
        reference=calibration.reference,
        reference_uncertainty=method.reference_uncertainty,
        reference_relative=method.reference_relative,
        valid_from=start,
        valid_to=end,
        done=local_time(calibration.done_us, config.zone),
        due=due,
        note=calibration.note,
        points=points,
    )


def _due_us(config: StandConfig, papers: Papers, method: Method, done_us: int) -> int | None:
    """Unless the papers give a day, a curve is due after a year."""
    if papers.due:
        return moment_us(papers.due, config.zone)
    return done_us + _YEAR_US if method.curve else None


def enter(
    config: StandConfig, methods: Sequence[tuple[Channel, Method]], papers: Papers, warnings: Sequence[str] = ()
) -> Entered:
    """All of them, or none."""
    start, end = period_us(papers.valid_from, papers.valid_to, config.zone)
    now = to_us(time.time())
    done = now if papers.done is None else moment_us(papers.done, config.zone)
    calibrations = [
        Calibration(
            id=0,
            channel=channel.name,
            unit=channel.unit,
            method=method,
            serial=papers.serial,
            reference=papers.reference,
            from_us=None if start == EARLIEST else start,
            until_us=None if end == LATEST else end,
            done_us=done,
            entered_us=now,
            due_us=_due_us(config, papers, method, done),
            note=papers.note,
        )
        for channel, method in methods
    ]
    warnings = list(warnings)
    if not papers.dry_run:
        with open_store(config.location, create=True) as store, store.writing() as connection:
            calibrations = [replace(c, id=add_calibration(connection, c, now)) for c in calibrations]
            add_events(
                connection,
                [Event(now, "calibration", c.channel, f"Calibration {c.id} was entered.") for c in calibrations],
            )
            warnings += _overshadowed(calibrations, present_calibrations(config, all_calibrations(connection)))
    return Entered(tuple(describe(config, calibration) for calibration in calibrations), warnings=tuple(warnings))


def _overshadows(old: Calibration, new: Calibration) -> bool:
    """Where two overlap, the one that starts later holds, even if it was entered first."""
    are_rivals = old.channel == new.channel and (old.method.kind == "zero") == (new.method.kind == "zero")
    if not are_rivals or old.retracted is not None or old.from_us is None:
        return False
    start = EARLIEST if new.from_us is None else new.from_us
    return start < old.from_us < (new.until_us or LATEST)


def _overshadowed(new: Sequence[Calibration], stored: Sequence[Calibration]) -> list[str]:
    return [
        f"Calibration {old.id} of {old.channel} starts later, so it still holds from its own date. "
        "Retract it if it should not."
        for old in stored
        if any(_overshadows(old, own) for own in new)
    ]


def swap(config: StandConfig, channel: str, papers: Papers) -> Entered:
    if papers.valid_from is None:
        raise InputError("A swap needs the time from which the new sensor was in place.")
    return enter(config, [(find_channel(config, channel), Method(kind="swap"))], papers)
