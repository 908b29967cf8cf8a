"""Every analysis that a stand allows, with a sentence in the place of each that its data does not."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from analysis.results import Result
from calibration.errors import NotEnoughDataError
from rigs import analyses
from rigs.periods import period_us
from rigs.reading import open_reader
from rigs.tables import Scope

_MONTHS_US = 75 * 86_400_000_000  # a campaign this long is also compared month by month


@dataclass
class Findings:
    """Both are keyed by a label for the reader."""

    span: tuple[int, int]
    results: dict[str, Result] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)


def gather(scope: Scope, progress: Callable[[float], None]) -> Findings:
    file = scope.rig.file
    with open_reader(scope.rig) as reader:
        findings = Findings(reader.require(*period_us(scope.start, scope.end, scope.rig.zone)))
        scope = replace(scope, snapshot=reader.snapshot)  # all from the same records, though the logger goes on
    length = findings.span[1] - findings.span[0]
    group, by = (
        "run" if file.runs else "month" if length > _MONTHS_US else None,
        "month" if length > _MONTHS_US / 2 else "day",
    )
    jobs: dict[str, Callable[[Scope], Result]] = {}
    if file.collector:
        jobs["Steady fit"] = analyses.fit_collector
        jobs["Dynamic fit"] = partial(analyses.fit_collector, method="dynamic")
        jobs |= {"Power check": analyses.power_check} if file.collector.datasheet else {}
        jobs |= {f"Collector by {group}": partial(analyses.fit_collector, method="dynamic", by=group)} if group else {}
        jobs["Collector energy"] = partial(analyses.energy, of="collector", by=by)
        jobs["Collector days"] = partial(analyses.days, of="collector")
    if file.heat_pump:
        jobs["Constant factor"] = analyses.fit_heat_pump
        jobs["Map"] = partial(analyses.fit_heat_pump, model="map")
        jobs |= {f"Heat pump by {group}": partial(analyses.fit_heat_pump, by=group)} if group else {}
        jobs["Heat-pump energy"] = partial(analyses.energy, of="heat-pump", by=by)
        jobs["Heat-pump days"] = partial(analyses.days, of="heat-pump")
    if file.tank:
        jobs["Tank"] = analyses.tank
    for done, (label, job) in enumerate(jobs.items(), 1):
        try:
            findings.results[label] = job(scope)
        except NotEnoughDataError as error:
            findings.problems[label] = str(error)
        progress(done / (len(jobs) + 1))
    return findings
