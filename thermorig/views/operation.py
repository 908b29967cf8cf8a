"""The state of a stand and its store, as tables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from calibration.settings import format_duration
from thermorig.views.text import TextTable, counted, facts, moment, period, reading

if TYPE_CHECKING:
    from rigs.live.backfill import Filled
    from rigs.live.campaign import Campaign
    from rigs.live.check import Check
    from rigs.live.status import Status


def _likely_cause(problem: str | None, hints: Iterable[str]) -> str:
    sentences = [f"{problem[0].upper()}{problem[1:]}."] if problem else []
    return " ".join(filter(None, (*sentences, *hints)))


def check(result: Check) -> list[TextTable]:
    devices = [
        (name, "answers" if d.answers else "FAILED", _likely_cause(d.problem, d.hints))
        for name, d in result.devices.items()
    ]
    channels = [
        (name, reading(c.raw, c.raw_unit), reading(c.value, c.unit), c.quality, " ".join(c.hints))
        for name, c in result.channels.items()
    ]
    offers = [
        TextTable(f"What {name} offers", ("input", "value"), [(o.input, reading(o.value, o.unit)) for o in d.offers])
        for name, d in result.devices.items()
        if d.offers
    ]
    return [
        facts("", {"The stand file is valid": "yes" if channels else "yes, and it has no device to read"}),
        TextTable("Devices", ("device", "state", "likely cause"), devices),
        TextTable("Channels", ("channel", "raw", "calibrated", "quality", "likely cause"), channels),
        facts("Test messages", {name: problem or "taken" for name, problem in result.notified.items()}),
        *offers,
    ]


def _logging(result: Status) -> str:
    if result.logger_alive:
        return "running"
    if not result.stalled:
        return "no logger is running on this computer, but the last record is recent"
    if result.logger_alive is False:
        return "STALLED: no logger is running"
    return f"STALLED: {result.missed_records:,} records are missing"


def status(result: Status) -> list[TextTable]:
    summary = {
        "Logging": _logging(result),
        "Last record": f"{moment(result.last_record)}, {format_duration(round(result.age_seconds))} ago",
        "Records": f"{result.records:,}, with {counted(result.gap_count, 'gap')}",
    }
    return [
        facts("", summary),
        TextTable(
            "Devices, at the last record",
            ("device", "state", ""),
            [(name, d.state, d.message) for name, d in result.devices.items()],
        ),
        facts("Alarms that are raised", result.alarms),
        TextTable(
            "Latest gaps",
            ("from", "to", "length"),
            [(moment(g.start), moment(g.end), format_duration(g.seconds)) for g in result.gaps],
        ),
        TextTable(
            "Latest events",
            ("time", "kind", "about", ""),
            [(moment(e.time), e.kind, e.subject, e.message) for e in result.events],
        ),
    ]


def campaign(result: Campaign) -> list[TextTable]:
    title = f"Simulated {result.records:,} records {period(result.start, result.end)}, with seed {result.seed}"
    truth = {f"true {name}": f"{value:.5g}" for name, value in result.parameters.items()}
    return [facts(title, truth or {"test object": "none"})]


def filled(result: Filled) -> list[TextTable]:
    return [facts("", {"Scans in the memory": result.scans_read, "Records filled": result.records_filled})]
