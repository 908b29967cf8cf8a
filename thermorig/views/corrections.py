"""The logger's runs and the corrections of a store, as tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from thermorig.views.text import TextTable, facts, moment, period

if TYPE_CHECKING:
    from rigs.live.correcting.history import Corrected, Corrections
    from rigs.live.correcting.listing import LoggerRun, LoggerRuns


def _remarks(run: LoggerRun) -> Iterator[str]:
    if run.clock_step_seconds:
        yield f"began when the clock jumped by {run.clock_step_seconds:+.0f} s"
    if run.copy_of:
        yield f"made from run {run.copy_of}"
    if run.set_aside:
        yield f"{run.set_aside:,} more are set aside"
    if run.simulated:
        yield "simulated"
    if run.unread:
        yield f"NOT READ: {run.unread}"


def runs(result: LoggerRuns) -> list[TextTable]:
    if not result.runs:
        return [facts("", {"Runs of the logger": "none"})]
    rows = [(str(r.id), moment(r.first), moment(r.last), f"{r.records:,}", "; ".join(_remarks(r))) for r in result.runs]
    return [TextTable("Runs of the logger", ("run", "first", "last", "records", ""), rows)]


def _reason(correction: Corrected) -> str:
    if correction.retracted is None:
        return correction.reason
    return f"{correction.reason} RETRACTED {correction.retracted}".strip()


def corrections(result: Corrections) -> list[TextTable]:
    if not result.corrections:
        return [facts("", {"Corrections": "none"})]
    rows = [
        (str(c.id), moment(c.entered), c.description, period(c.from_, c.to) or "all", _reason(c))
        for c in result.corrections
    ]
    return [TextTable("Corrections", ("id", "entered", "what", "records", "reason"), rows)]
