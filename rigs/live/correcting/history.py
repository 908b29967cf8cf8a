"""The corrections that a store has: entering, listing and retracting them."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import sqlalchemy as sa

from analysis.results import Result
from calibration.errors import InputError
from daq.clock import to_us
from daq.redaction import hide_secrets
from daq.store.corrections import Correction, add_correction, all_corrections, retract_correction
from daq.store.journal import Event, add_events
from daq.store.opening import open_store
from daq.store.series import Definition, all_series
from rigs.data.definitions import describe_change
from rigs.stand.config import StandConfig
from rigs.stand.periods import local_time


@dataclass(frozen=True)
class Corrected:
    """One correction. `from_` and `to` are None where its period is open."""

    id: int
    kind: str  # "amend", "shift", "withdraw", "restore" or "recover"
    entered: datetime
    reason: str
    description: str
    channel: str | None
    run: int | None
    new_run: int | None  # the run from which the corrected records are read
    shift_seconds: float | None
    from_: datetime | None
    to: datetime | None
    retracted: str | None  # the reason


@dataclass(frozen=True)
class Corrections(Result):
    """All the corrections of a store, oldest first."""

    corrections: tuple[Corrected, ...]


def _describe(connection: sa.Connection, correction: Correction) -> str:
    run = correction.source_id
    copy = correction.copy_id
    match correction.kind:
        case "amend":
            new = Definition.model_validate_json(str(correction.definition))
            old = [series.definition for series in all_series(connection) if series.id in correction.series_ids]
            changes = " / ".join(dict.fromkeys(describe_change(definition, new) for definition in old))
            return f"'{correction.channel}' was amended: {changes}."
        case "shift":
            return f"Run {run} was shifted by {(correction.shift_us or 0) / 1e6:+.12g} s, and is now run {copy}."
        case "withdraw" if copy is None:
            return f"Run {run} was withdrawn."
        case "withdraw":
            return f"Part of run {run} was withdrawn. The rest is run {copy}."
        case "restore":
            return f"The records that run {run} had set aside are now run {copy}."
        case "recover":
            return f"Run {copy} was taken over from another store."


def _shown(config: StandConfig, connection: sa.Connection, correction: Correction) -> Corrected:
    start, end = (
        None if us is None else local_time(us, config.zone) for us in (correction.from_us, correction.until_us)
    )
    return Corrected(
        id=correction.id,
        kind=correction.kind,
        entered=local_time(correction.entered_us, config.zone),
        reason=correction.reason,
        description=_describe(connection, correction),
        channel=correction.channel,
        run=None if correction.kind in ("amend", "recover") else correction.source_id,
        new_run=correction.copy_id,
        shift_seconds=None if correction.shift_us is None else correction.shift_us / 1e6,
        from_=start,
        to=end,
        retracted=correction.retracted,
    )


def _listed(config: StandConfig, connection: sa.Connection, warnings: Sequence[str] = ()) -> Corrections:
    return Corrections(
        tuple(_shown(config, connection, c) for c in all_corrections(connection)), warnings=tuple(warnings)
    )


def enter(
    config: StandConfig, connection: sa.Connection, correction: Correction, warnings: Sequence[str] = ()
) -> Corrections:
    correction = replace(correction, reason=hide_secrets(correction.reason))
    number = add_correction(connection, correction)
    subject = correction.channel or f"run {correction.source_id or correction.copy_id}"
    message = f"Correction {number}: {_describe(connection, correction)} {correction.reason}".strip()
    add_events(connection, [Event(correction.entered_us, "correction", subject, message)])
    return _listed(config, connection, warnings)


def list_corrections(config: StandConfig) -> Corrections:
    with open_store(config.location) as store, store.reading() as connection:
        return _listed(config, connection)


def retract(config: StandConfig, number: int, reason: str) -> Corrections:
    with open_store(config.location) as store, store.writing() as connection:
        in_force = {c.id: c for c in all_corrections(connection) if c.retracted is None}
        if number not in in_force:
            raise InputError(f"There is no correction {number} to retract. `thermorig corrections list` shows them.")
        copy = in_force[number].copy_id
        if later := [c.id for c in in_force.values() if c.kind != "amend" and c.source_id == copy]:
            raise InputError(f"Correction {later[0]} builds on correction {number}. Retract that one first.")
        now = to_us(time.time())
        reason = hide_secrets(reason)
        retract_correction(connection, number, reason, now)
        message = f"Correction {number} was retracted. {reason}".strip()
        add_events(connection, [Event(now, "retraction", f"correction {number}", message)])
        return _listed(config, connection)
