"""A stand's calibration history: what holds now, how sensors drifted, and what is overdue."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.results import Result
from calibration.errors import InputError
from calibration.history import Calibration, History
from daq.clock import to_us
from daq.store.calibrations import all_calibrations, retract, stored_calibrations
from daq.store.journal import Event, add_events
from daq.store.opening import open_store
from rigs.calibrating.entering import Entry, describe
from rigs.data.definitions import present_calibrations
from rigs.stand.config import StandConfig


@dataclass(frozen=True)
class Listed(Entry):
    """`drift` is the largest change of the sensor's reading since its previous calibration, in their common range."""

    state: str  # "in force", "not in force" or "retracted"
    retracted: str | None
    overdue: bool
    drift: float | None


@dataclass(frozen=True)
class Calibrations(Result):
    """Every calibration in the store, and the channels that have none."""

    calibrations: tuple[Listed, ...]
    uncalibrated: tuple[str, ...]  # channels with a sensor


def _drift(calibration: Calibration, earlier: Sequence[Calibration]) -> float | None:
    method = calibration.method
    curve = method.curve
    for other in reversed([c for c in earlier if c.channel == calibration.channel and c.retracted is None]):
        if other.method.kind == "swap" or (other.serial and calibration.serial and other.serial != calibration.serial):
            return None
        is_alike = other.method.kind == method.kind and other.method.reference_channel == method.reference_channel
        if is_alike and curve and other.method.curve:
            low, high = curve.span
            other_low, other_high = other.method.curve.span
            grid = np.linspace(max(low, other_low), min(high, other_high), 21)
            change = other.method.curve.correct(grid) - curve.correct(grid)
            return float(change[np.argmax(np.abs(change))])
    return None


def _state(calibration: Calibration, holding: Sequence[Calibration | None]) -> str:
    if calibration.retracted is not None:
        return "retracted"
    return "in force" if calibration in holding else "not in force"


def list_calibrations(config: StandConfig) -> Calibrations:
    stored = present_calibrations(config, stored_calibrations(config.location))
    now = to_us(time.time())
    history = History(stored, {})
    holding = [
        next(history.periods(name, np.array([now]), zero))[0]
        for name in {c.channel for c in stored}
        for zero in (False, True)
    ]
    # A swap has no day of its own on which it was done, so it takes its place by the day from which it holds.
    ordered = sorted(
        stored, key=lambda c: (c.channel, (c.from_us or 0) if c.method.kind == "swap" else c.done_us, c.id)
    )
    listed = tuple(
        Listed(
            **vars(describe(config, c)),
            state=_state(c, holding),
            retracted=c.retracted,
            overdue=c in holding and c.due_us is not None and c.due_us < now,
            drift=None if c.retracted is not None else _drift(c, ordered[:index]),
        )
        for index, c in enumerate(ordered)
    )
    covered = {c.channel for c in holding if c and c.method.kind in ("points", "compare")}
    warnings = [
        f"Calibration {c.id} of {c.channel} was due on {c.due:%Y-%m-%d}." for c in listed if c.overdue and c.due
    ]
    warnings += [
        f"Calibration {c.id} is in {c.unit}, but {c.channel} is now in {config.channels[c.channel].unit}, so it is "
        "not applied."
        for c in listed
        if c.channel in config.channels and c.unit != config.channels[c.channel].unit and c.retracted is None
    ]
    uncalibrated = tuple(name for name, channel in config.channels.items() if channel.sensor and name not in covered)
    return Calibrations(listed, uncalibrated, warnings=tuple(warnings))


def retract_calibration(config: StandConfig, number: int, reason: str) -> Calibrations:
    with open_store(config.location) as store, store.writing() as connection:
        found = next((c for c in all_calibrations(connection) if c.id == number and c.retracted is None), None)
        if found is None:
            raise InputError(f"There is no calibration {number} to retract. `thermorig calibrate list` shows them.")
        now = to_us(time.time())
        retract(connection, number, reason, now)
        add_events(
            connection, [Event(now, "retraction", found.channel, f"Calibration {number} was retracted: {reason}")]
        )
    return list_calibrations(config)
