"""What a period shows of mistakes in logging it: wrong clocks, and channels that were mistyped or renamed."""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from analysis.findings import Finding, note
from daq.clock import to_us
from rigs.data.definitions import likely_renames, offer_amend, offer_was, outdated
from rigs.data.period import Data, local_span
from rigs.data.reading import Reader

_STRAY_GAP_US = to_us(366 * 86_400)
_STRAY_SHARE = 0.01  # of the records
_UNSET_CLOCK_US = to_us(datetime(1981, 1, 1, tzinfo=UTC).timestamp())  # clocks begin in 1970 or 1980


def log_findings(reader: Reader, data: Data) -> Iterator[Finding]:
    yield from _overlapping_runs(reader, data)
    yield from _stray_records(reader, data)
    yield from _changed_definitions(reader, data)
    for name, old in likely_renames(reader.config, reader.connection, reader.series).items():
        if name in data.measured:
            yield note("channel_renamed", offer_was(name, old), [name])


def _overlapping_runs(reader: Reader, data: Data) -> Iterator[Finding]:
    """One record twice is no wrong clock: a logger was started again within an interval, while its store was away."""
    superseded = data.calibrator.raw.superseded
    times = np.unique(superseded[np.isin(superseded, data.stored.times)] if len(superseded) else superseded)
    if len(times) > 1 and np.diff(np.searchsorted(data.stored.times, times)).min() == 1:
        first, last = local_span(times, reader.config.zone)
        message = (
            f"From {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, two runs of the logger have records at the same "
            "times, so one had a wrong clock. The later run was used. See `thermorig runs list`, and correct the wrong "
            "one with `runs shift` or `runs withdraw`."
        )
        yield Finding("runs_overlap", "doubtful", message, (), first, last)


def _stray_records(reader: Reader, data: Data) -> Iterator[Finding]:
    times = data.stored.times
    groups = np.split(times, np.flatnonzero(np.diff(times) > _STRAY_GAP_US) + 1)
    if len(groups) == 1:
        return
    for group in groups:
        if len(group) <= max(_STRAY_SHARE * len(times), 1) or group[-1] < _UNSET_CLOCK_US:
            first, last = local_span(group, reader.config.zone)
            source = reader.sources[int(data.calibrator.raw.source_ids[data.calibrator.times == group[0]][0])]
            remedy = (
                f"Correct run {source.id} with `thermorig runs shift` or `runs withdraw`"
                if source.kind == "log"
                else f"Correct the file, and `thermorig withdraw` import {source.id}"
            )
            message = (
                f"{len(group)} of the records, from {first:%Y-%m-%d}, lie more than a year from the others, as when a "
                f"clock was not set. {remedy}, or choose the period with --from and --to."
            )
            yield Finding("stray_records", "doubtful", message, (), first, last)


def _changed_definitions(reader: Reader, data: Data) -> Iterator[Finding]:
    for series, since_us in outdated(reader.config, data.series, reader.calibrations):
        times = data.stored.times[np.isfinite(data.raw(series)[0]) & (data.stored.times >= since_us)]
        if len(times):
            first, last = local_span(times, reader.config.zone)
            message = offer_amend(reader.config, series)
            yield Finding("definition_changed", "doubtful", message, (series.channel,), first, last)
