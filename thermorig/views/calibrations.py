"""Calibrations, as tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

from thermorig.views.text import TextTable, facts, number, period

if TYPE_CHECKING:
    from rigs.calibrating.entering import Entered, Entry
    from rigs.calibrating.listing import Calibrations


def _validity(entry: Entry) -> str:
    return period(entry.valid_from, entry.valid_to, "until") or "all data"


def _reference(entry: Entry) -> str:
    spread = entry.reference_uncertainty
    if spread is None:
        stated = ""
    elif entry.reference_relative:
        stated = f"± {100 * spread:g} %"
    else:
        stated = f"± {spread:g}"
    return f"{entry.reference} {stated}".strip()


def entered(result: Entered) -> list[TextTable]:
    tables = []
    for entry in result.calibrations:
        name = f"Calibration {entry.id}" if entry.id else "Not stored"
        title = f"{name}: {entry.channel}, {entry.model or entry.kind}, for {_validity(entry)}"
        rows = [
            (f"{p.reading:.6g}", f"{p.reference:.6g}", number(round(p.residual, 9), 2), number(p.uncertainty, 2))
            for p in entry.points
        ]
        headings = (f"reading [{entry.unit}]", "reference", "residual", "curve's uncertainty (95 %)")
        tables.append(
            TextTable(title, headings, rows) if rows else facts(title, {"serial": entry.serial or "not given"})
        )
    return tables


def calibrations(result: Calibrations, title: str = "Calibrations") -> list[TextTable]:
    rows = [
        (
            str(c.id),
            c.channel,
            " ".join(filter(None, (c.kind, c.model))),
            c.serial,
            _reference(c),
            _validity(c),
            f"{c.done:%Y-%m-%d}",
            number(c.drift, 2),
            "; ".join(filter(None, (c.state, c.retracted, "OVERDUE" if c.overdue else "", c.note))),
        )
        for c in result.calibrations
    ]
    headings = ("id", "channel", "kind", "serial", "reference", "valid", "done", "drift", "state")
    return [
        TextTable(title, headings, rows),
        facts("", {"Not calibrated": ", ".join(result.uncalibrated) or ("" if rows else "all channels")}),
    ]
