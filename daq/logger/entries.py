"""What a logger hands to its store: how each kind of entry is spooled, and how it is stored."""

from array import array
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sqlalchemy as sa

from calibration.quality import Quality
from daq.store.control import Row, add_missing_rows
from daq.store.journal import Event, add_missing_events
from daq.store.runs import LoggedChannel, Run
from daq.store.series import Definition
from daq.store.writing import Flag, Layout, Record, append

Entry = Record | Event | Row

_RECORD_BYTES = 350  # without its numbers and flags
_NUMBER_BYTES = 8
_FLAG_BYTES = 80
_EVENT_BYTES = 550  # or a row's


def store_entries(connection: sa.Connection, layout: Layout, entries: Sequence[Entry]) -> None:
    """Storing an entry twice must change nothing, because a kill can come between the commit and its bookkeeping."""
    append(connection, layout, records_among(entries))
    add_missing_events(connection, [entry for entry in entries if isinstance(entry, Event)])
    add_missing_rows(connection, [entry for entry in entries if isinstance(entry, Row)], layout.source_id)


def records_among(entries: Sequence[Entry]) -> list[Record]:
    return [entry for entry in entries if isinstance(entry, Record)]


def size_in_memory(entry: Entry) -> int:
    """About how many bytes."""
    if isinstance(entry, Record):
        return _RECORD_BYTES + _NUMBER_BYTES * len(entry.numbers) + _FLAG_BYTES * len(entry.flags)
    return _EVENT_BYTES


def entry_to_json(entry: Entry) -> list[Any]:
    if isinstance(entry, Event):
        return ["event", *entry]
    if isinstance(entry, Row):
        return ["row", *entry]
    flags = [[flag.position, flag.quality.label, flag.value] for flag in entry.flags]
    return ["record", entry.time_us, entry.seconds, list(entry.numbers), flags]


def entry_from_json(content: Sequence[Any]) -> Entry:
    kind, *fields = content
    if kind == "row":
        return Row(*fields)
    if kind == "event":
        return Event(*fields)
    return record_from_json(*fields)


def record_from_json(time_us: int, seconds: float, numbers: list[float], flags: list[list[Any]]) -> Record:
    marks = tuple(Flag(position, Quality[label.upper()], value) for position, label, value in flags)
    return Record(time_us, seconds, array("d", numbers), marks)


def run_to_json(run: Run) -> dict[str, Any]:
    channels = [[c.channel, c.definition.model_dump_json(exclude_none=True), c.simulated] for c in run.channels]
    return vars(run) | {"channels": channels}


def run_from_json(content: dict[str, Any]) -> Run:
    channels = [
        LoggedChannel(name, Definition.model_validate_json(definition), simulated)
        for name, definition, simulated in content["channels"]
    ]
    return replace(Run(**content), channels=channels)
