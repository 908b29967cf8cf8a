"""Corrections of what was stored. Like calibrations they are only ever added; a retraction is an entry of its own."""

import json
from dataclasses import asdict, dataclass
from typing import Literal

import sqlalchemy as sa

from daq.store import schema
from daq.store.database import all_rows, next_id
from daq.store.imports import withdrawn_sources

Kind = Literal["amend", "shift", "withdraw", "restore", "recover"]


@dataclass(frozen=True)
class Correction:
    """Times are microseconds since 1970 UTC. Without `from_us` or `until_us`, that end is open.

    amend     `definition` (JSON) holds for the values of `series_ids`. `source_id` is the newest source at the time.
    shift     The run `source_id` is read from its copy `copy_id`, in which times were moved by `shift_us`.
    withdraw  The run `source_id` is not read. If only a period was withdrawn, `copy_id` has the rest.
    restore   The set-aside records of the run `source_id` are read from `copy_id`.
    recover   `copy_id` has records from another store. `source_id` is 0, so that it counts as the oldest run.
    """

    kind: Kind
    reason: str
    entered_us: int
    source_id: int
    copy_id: int | None = None
    shift_us: int | None = None
    channel: str | None = None
    definition: str | None = None
    series_ids: tuple[int, ...] = ()
    from_us: int | None = None
    until_us: int | None = None
    id: int = 0
    retracted: str | None = None  # the reason


def add_correction(connection: sa.Connection, correction: Correction) -> int:
    """The id that the store gave it."""
    number = next_id(connection, schema.corrections)
    values = asdict(correction) | {"id": number, "series_ids": json.dumps(correction.series_ids)}
    del values["retracted"]
    connection.execute(schema.corrections.insert().values(values))
    return number


def retract_correction(connection: sa.Connection, number: int, reason: str, entered_us: int) -> None:
    values = {"correction_id": number, "reason": reason, "entered_us": entered_us}
    connection.execute(schema.correction_retractions.insert().values(values))


def all_corrections(connection: sa.Connection) -> list[Correction]:
    """Retracted ones too."""
    rows = all_rows(connection, schema.corrections)
    retractions = all_rows(connection, schema.correction_retractions) if rows else []
    reasons = {row.correction_id: row.reason for row in retractions}
    found = []
    for row in rows:
        values = row._asdict()
        values["series_ids"] = tuple(json.loads(row.series_ids))
        found.append(Correction(**values, retracted=reasons.get(row.id)))
    return found


def unread_sources(connection: sa.Connection) -> dict[int, str]:
    """The imports and runs whose rows stay in the store but are not read, each with why."""
    unread = withdrawn_sources(connection)
    for correction in all_corrections(connection):
        if correction.retracted is not None and correction.copy_id is not None:
            unread[correction.copy_id] = f"correction {correction.id}, which made it, was retracted"
        elif correction.retracted is None and correction.kind in ("shift", "withdraw"):
            fate = "withdrawn" if correction.copy_id is None else f"replaced by run {correction.copy_id}"
            unread[correction.source_id] = f"{fate} in correction {correction.id}"
    return unread


def originals(connection: sa.Connection) -> dict[int, int]:
    """For each run that a correction made, the logger's own run that its records came from."""
    found: dict[int, int] = {}
    for correction in all_corrections(connection):
        if correction.copy_id is not None:
            found[correction.copy_id] = found.get(correction.source_id, correction.source_id)
    return found
