"""Loading the table that an analysis takes, and judging and signing what it makes of it."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from analysis.checks.results import check_result, reconciled
from analysis.collector.signals import Signals
from analysis.collector.spec import Collector
from analysis.findings import Finding, Judged, gravest_first
from analysis.parts import Equipment
from analysis.results import plain
from analysis.table import Table
from calibration.errors import NotEnoughDataError
from calibration.history import Calibration
from calibration.quality import Quality
from calibration.settings import format_duration
from daq.clock import to_us
from daq.store.series import EARLIEST, LATEST
from rigs import VERSION
from rigs.data.acceptance import accepted
from rigs.data.checking import check_table, witnesses
from rigs.data.counters import counted
from rigs.data.derived import collector_signals
from rigs.data.holds import Hold, holds_within
from rigs.data.origin import calibrations_of, origin_findings
from rigs.data.period import Data
from rigs.data.reading import Reader, Snapshot, open_reader
from rigs.data.tabulating import to_table
from rigs.stand.config import StandConfig
from rigs.stand.periods import When, local_time, period_us

R = TypeVar("R", bound=Judged)

_MOST_CAUSES = 3
_TOO_SLOW = 6 * 3600.0  # s between a channel's values


@dataclass(frozen=True)
class Scope:
    """Which data an analysis is given."""

    config: StandConfig
    start: When = None
    end: When = None
    snapshot: Snapshot | None = None
    shared: "dict[tuple[str, ...], Loaded] | None" = field(default=None, compare=False)
    shared_signals: dict[Table, Signals] = field(default_factory=dict, compare=False)

    def sharing(self) -> "Scope":
        """For several analyses in a row. Each test object is then read and checked only once."""
        return replace(self, shared={}, shared_signals={})

    def collector_signals(self, spec: Collector, table: Table) -> Signals:
        """Those of a shared table are shared too. Any others are not kept, since they take much memory."""
        if not any(table is loaded.table and spec == loaded.spec for loaded in (self.shared or {}).values()):
            return collector_signals(self.config, spec, table)
        if table not in self.shared_signals:
            self.shared_signals[table] = collector_signals(self.config, spec, table)
        return self.shared_signals[table]


@dataclass(frozen=True)
class Loaded:
    config: StandConfig
    spec: Equipment
    table: Table
    span: tuple[float, float]  # seconds since 1970: the period that was asked for, or else that of the records
    findings: Sequence[Finding]  # about the origin of the values
    provenance: Mapping[str, Any]
    counted: Mapping[str, float] = field(default_factory=dict)  # kWh by which each counter rose, over gaps too
    empty: Mapping[str, Quality] = field(default_factory=dict)  # the channels with no valid value, and mostly why
    checks: Callable[[Table], Iterable[Finding]] = lambda table: ()
    holds: Sequence[Hold] = ()  # of the stand's plans

    def accepted(self, findings: Iterable[Finding]) -> list[Finding]:
        span = to_us(self.span[0]), to_us(self.span[1])
        return [accepted(finding, self.config, span) for finding in findings]

    def judged(self, result: R, table: Table | None = None, channels: Collection[str] | None = None) -> R:
        """With all the findings that touch it. It rests on `table` and `channels`, which by default are all."""
        table = self.table if table is None else table
        sources = None if channels is None else {own for name in channels for own in self._with_terms(name)}
        first = table.times.us[0] / 1e6
        last = table.times.us[-1] / 1e6 + table.times.seconds[-1]
        about_data = [f for f in (*self.findings, *self.checks(table)) if f.touches(sources, first, last)]
        findings = reconciled([*about_data, *result.findings, *check_result(result, self.spec)], result)
        return replace(result, findings=tuple(self.accepted(findings)))

    def _with_terms(self, name: str) -> set[str]:
        return {name, *self.config.measured_in(name)}

    def signed(self, result: R, command: str, **options: object) -> R:
        """Judged on the whole table, and with its provenance."""
        return self.stamped(self.judged(result), command, **options)

    def stamped(self, result: R, command: str, **options: object) -> R:
        return replace(result, provenance={"command": command, "options": plain(options), **self.provenance})

    @contextmanager
    def explaining(self, table: Table | None = None) -> Iterator[None]:
        """Too little data is often only how a mistake shows. The refusal then names the mistake first."""
        try:
            yield
        except NotEnoughDataError as error:
            table = self.table if table is None else table
            found = gravest_first(self.accepted([*self.findings, *self.checks(table)]))
            causes = [finding.message for finding in found if finding.level != "note"][:_MOST_CAUSES]
            causes += _too_slow(table)
            if not causes:
                raise
            raise NotEnoughDataError("\n".join([*causes, f"As the data stands, there is no result. {error}"])) from None


def _too_slow(table: Table) -> list[str]:
    lengths = {name: table.own_seconds(name) for name in table.slower}
    return [
        f"'{name}' has one value in {format_duration(seconds)}, which is too seldom to tell its states apart."
        for name, seconds in lengths.items()
        if seconds >= _TOO_SLOW
    ]


def load_table(scope: Scope, spec: Equipment, names: Sequence[str], essential: Sequence[str | None]) -> Loaded:
    """Without any value in one of the `essential` channels, there is only a sentence to give."""
    shared = {} if scope.shared is None else scope.shared
    key = (spec.model_dump_json(), *names)
    if key not in shared:
        shared[key] = _load(scope, spec, names)
    loaded = shared[key]
    if empty := [name for name in essential if name and name in loaded.empty]:
        is_a_frame = scope.config.location.memory
        remedy = "Check that the DataFrame has a column of that name" if is_a_frame else "Log or import it"
        raise NotEnoughDataError(
            f"This needs values in the channel '{empty[0]}', and the period has none that are valid "
            f"(mostly: {loaded.empty[empty[0]].label}). {remedy}, or choose another period."
        )
    return loaded


def _load(scope: Scope, spec: Equipment, names: Sequence[str]) -> Loaded:
    config = scope.config
    start, end = period_us(scope.start, scope.end, config.zone)
    names = witnesses(config, spec, names)
    with open_reader(config, scope.snapshot) as reader:
        reader.require(start, end)
        data = reader.aligned(start, end, names)
        holds = holds_within(reader, start, end)
    ends = data.times[-1] / 1e6 + data.seconds[-1]
    span = (data.times[0] / 1e6 if start == EARLIEST else start / 1e6, ends if end == LATEST else end / 1e6)
    return Loaded(
        config=config,
        spec=spec,
        table=to_table(data),
        span=span,
        findings=list(origin_findings(reader, data)),
        provenance=_provenance(scope, reader, data, spec),
        counted={name: counted(data, name) for name in names if data.column(name).kind == "counter"},
        empty={
            name: Quality(int(np.bincount(data.quality(name)).argmax()))
            for name in names
            if not np.isfinite(data.values(name)).any()
        },
        checks=cache(lambda table: list(check_table(config, spec, table))),
        holds=holds,
    )


def _provenance(scope: Scope, reader: Reader, data: Data, spec: Equipment) -> dict[str, Any]:
    config = scope.config
    used = {c.id: c for name in data.measured for c in calibrations_of(data, name)}
    return {
        "from": plain(scope.start),
        "to": plain(scope.end),
        "first_record": local_time(data.times[0], config.zone).isoformat(),
        "last_record": local_time(data.times[-1], config.zone).isoformat(),
        "records": len(data.times),
        "data_sha256": data.digest(),
        "simulated": data.simulated(),
        **stand_provenance(config, spec, used, reader.snapshot),
    }


def stand_provenance(
    config: StandConfig, spec: Equipment, used: Mapping[int, Calibration], snapshot: Snapshot
) -> dict[str, Any]:
    """What a result rests on beside its values. `used` are the calibrations that acted, by their ids."""
    return {
        "version": VERSION,
        "calibrations": [
            {"id": key, "channel": c.channel, "serial": c.serial, "reference": c.reference}
            for key, c in sorted(used.items())
        ],
        "settings": spec.model_dump(mode="json", exclude_none=True),
        "snapshot": plain(snapshot),
        "stand_file": {
            "name": config.path.name,
            "sha256": hashlib.sha256(config.text.encode()).hexdigest(),
            "text": config.text,
        },
    }
