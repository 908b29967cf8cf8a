"""Totals of heat, electricity and sunshine."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.energy import Energy, Flows, counted_in_gaps, gap_findings, sum_energy
from analysis.findings import doubtful, note
from analysis.heat import fluid_findings
from analysis.heat_pump.operation import boundary_name
from analysis.heat_pump.spec import HeatPump
from rigs.analyses.description import Analysis, Job
from rigs.analyses.options import one_of
from rigs.analyses.subjects import load_collector, load_heat_pump, subject
from rigs.data.derived import heat_pump_signals
from rigs.data.tables import Scope
from rigs.stand.file import StandFile

_MOST_DAYS_LISTED = 37.5  # in the report; a longer campaign is listed by month


def energy(scope: Scope, of: str | None = None, by: str = "day") -> Energy:
    config = scope.config
    of = subject(scope.config, of)
    period = one_of("period", by, ("day", "month"))
    spec, loaded = load_collector(scope, to_fit=False) if of == "collector" else load_heat_pump(scope, to_fit=False)
    signals: Flows
    budgeted: Flows
    if isinstance(spec, HeatPump):
        signals = budgeted = heat_pump_signals(config, spec, loaded.table)
    else:
        signals = scope.collector_signals(spec, loaded.table)
        budgeted = signals.with_light_doubted()
    result = sum_energy(budgeted, of, period, loaded.span)
    notes = fluid_findings(loaded.table, spec, config.fluid(spec.fluid))
    notes += [
        note("channel_empty", f"The channel '{name}' has no valid value.", [name])
        for name, x in loaded.table.columns.items()
        if np.isnan(x).all()
    ]
    if not result.total.coverage:
        needed = ", ".join(spec.energy_channels)
        message = f"No record has a value in all of {needed}, so there are no totals. Check their columns' names."
        notes.append(doubtful("no_complete_record", message))
    in_gaps = counted_in_gaps(signals, loaded.counted)
    result = replace(
        result,
        boundary=boundary_name(spec.boundary) if isinstance(spec, HeatPump) else None,
        counted_in_gaps_kwh=in_gaps or None,
        findings=(*notes, *gap_findings(in_gaps, loaded.counted), *result.findings),
    )
    return loaded.stamped(loaded.judged(result, channels=spec.energy_channels), "energy", of=of, by=by)


def _jobs(file: StandFile, span_days: float) -> Iterator[Job]:
    by = "month" if span_days > _MOST_DAYS_LISTED else "day"
    if file.collector:
        yield Job("Collector energy", {"of": "collector", "by": by})
    if file.heat_pump:
        yield Job("Heat-pump energy", {"of": "heat-pump", "by": by})


ANALYSIS = Analysis("energy", energy, _jobs, position=50)
