"""What is to be said of where a period's values came from: their marks, their sensors and their calibrations."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.checks.channels import check_values
from analysis.findings import Finding, note
from calibration.history import Calibration
from calibration.quality import Quality
from rigs.data.counters import counter_findings
from rigs.data.log_findings import log_findings
from rigs.data.period import Data, local_span
from rigs.data.reading import Reader
from rigs.data.tabulating import time_axis
from rigs.stand.periods import local_time

SIMULATED = "simulated"  # the code of that finding

_WORTH_A_NOTE = 0.01  # of a channel's values
_WORST_ACCURACY = 0.3  # as a fraction, from which it was probably given in per cent
_MARKS = (Quality.EXTRAPOLATED, Quality.LOW_FLOW, Quality.OUT_OF_RANGE, Quality.STUCK, Quality.FLOW_UNSEEN)


def simulation_findings(reader: Reader, simulated: Sequence[str]) -> Iterator[Finding]:
    if simulated:
        yield note(SIMULATED, f"SIMULATED data, not measurements: {', '.join(simulated)}.", simulated)
    if reader.hides_simulated:
        yield note("simulated_left_out", "The store also holds simulated records. They were left out.")


def calibrations_of(data: Data, name: str) -> list[Calibration]:
    """All that act on a measured channel in this period."""
    history = data.calibrator.history
    times = data.stored.times
    acting = [share.calibration for share in history.shares(name, times)]
    acting += [zero for zero, _ in history.periods(name, times, zero=True)]
    return [link for calibration in acting for link in history.chain(calibration)]


def _marks(data: Data, name: str) -> Iterator[Finding]:
    counts = np.bincount(data.stored.quality(name), minlength=max(Quality) + 1)
    for mark in _MARKS:
        share = counts[mark] / max(counts.sum() - counts[Quality.MISSING], 1)
        if share >= _WORTH_A_NOTE:
            fate = "" if mark.usable else ", and was left out"
            yield note("values_marked", f"{share:.0%} of '{name}' is marked {mark.label}{fate}.", [name])


def _typical_sensitivity(data: Data, name: str) -> Iterator[Finding]:
    definitions = [series.definition for series in data.series if series.channel == name]
    is_typical = any(d.sensor and d.sensor.nominal and d.conversion().kind == "sensitivity" for d in definitions)
    if is_typical and not any(c.method.curve and c.method.kind != "zero" for c in calibrations_of(data, name)):
        message = f"'{name}' is converted with a typical sensitivity. Give the sensor's own, or calibrate it."
        yield note("typical_sensitivity", message, [name])


def _accuracy_in_per_cent(data: Data, name: str) -> Iterator[Finding]:
    channel = data.calibrator.config.channels.get(name)
    accuracy = channel.sensor.accuracy if channel and channel.sensor else None
    if accuracy and (share := max(accuracy.of_reading, accuracy.of_full_scale)) >= _WORST_ACCURACY:
        message = f"The sensor of '{name}' is stated as ±{share:.0%}. If ±{share:g} % was meant, write {share / 100:g}."
        yield note("accuracy_unusual", message, [name])


def _overdue(data: Data, name: str) -> Iterator[Finding]:
    """Between two calibrations the drift is known, however late the second was."""
    times = data.stored.times
    zone = data.calibrator.config.zone
    for share in data.calibrator.history.shares(name, times):
        calibration = share.calibration
        if calibration is None or calibration.due_us is None or share.other is not None:
            continue
        late = times[share.rows & (times > calibration.due_us) & np.isfinite(data.stored.values(name))]
        if len(late):
            message = (
                f"Calibration {calibration.id} of '{name}' was due on {local_time(calibration.due_us, zone):%Y-%m-%d}, "
                "and the sensor may have drifted since. Calibrate it again: the drift between the two is then used."
            )
            first, last = local_span(late, zone)
            yield Finding("calibration_overdue", "doubtful", message, (name,), first, last)


def _values(data: Data, name: str) -> Iterator[Finding]:
    config = data.calibrator.config
    stored = data.stored
    raw = np.full(len(stored.times), np.nan)
    for series in (series for series in data.series if series.channel == name):
        raw = np.where(np.isnan(raw), stored.raw(series)[0], raw)
    heat_pump = config.file.heat_pump
    is_drawn = heat_pump is not None and name == heat_pump.power
    times = time_axis(stored)
    return check_values(name, stored.column(name).quantity, times, raw, stored.values(name), is_signed=not is_drawn)


def origin_findings(reader: Reader, data: Data) -> Iterator[Finding]:
    yield from simulation_findings(reader, data.simulated())
    yield from log_findings(reader, data)
    yield from counter_findings(data)
    for name in data.measured:
        yield from _values(data, name)
        yield from _marks(data, name)
        yield from _typical_sensitivity(data, name)
        yield from _accuracy_in_per_cent(data, name)
        yield from _overdue(data, name)
