"""A stand's report: the answer first, and then what it rests on."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

from analysis.findings import Judged
from rigs.analyses.catalogue import ANALYSES
from rigs.calibrating.listing import list_calibrations
from rigs.data.reading import open_reader
from rigs.data.tables import Scope
from rigs.stand.periods import local_time, period_us
from thermorig.report.figures.canvas import Picture
from thermorig.report.layout import Chapter, Section, Topic, notes_among
from thermorig.report.opening import move_long_tables, opening
from thermorig.report.outcomes import Outcomes, gather
from thermorig.report.provenance import provenance
from thermorig.report.stand_facts import stand_facts
from thermorig.report.verdict import gathered_findings
from thermorig.views import calibrations as calibration_views
from thermorig.views.text import TextTable, facts, moment


def _trust_of_each(outcomes: Outcomes) -> TextTable:
    judged = {label: result for label, result in outcomes.results.items() if isinstance(result, Judged)}
    is_mixed = len({result.trust for result in judged.values()}) > 1
    return facts("Trust in each result", {label: result.trust for label, result in judged.items() if is_mixed})


def stand_chapter(
    scope: Scope, progress: Callable[[float], None], on_picture: Callable[[Picture], None] = lambda picture: None
) -> Chapter:
    """`on_picture` is given each as soon as it is drawn."""
    config = scope.config
    with open_reader(config) as reader:
        span = reader.require(*period_us(scope.start, scope.end, config.zone))
        scope = replace(scope, snapshot=reader.snapshot)  # all from the same records, though the logger goes on
        simulated = any(series.simulated for series in reader.series)
    outcomes = gather(scope, (span[1] - span[0]) / 86_400e6, progress)
    calibrations = list_calibrations(config)
    sections = {topic: Section(topic.value) for topic in Topic}
    for name in ANALYSES:
        for topic, item in import_module(f"thermorig.views.analyses.{name}").report(outcomes):
            sections[topic].items.append(item)
            if isinstance(item, Picture):
                on_picture(item)
    if not (outcomes.results or outcomes.problems):
        nothing = "The stand file describes no collector, heat pump or tank, so there is nothing to analyse."
        sections[Topic.RESULTS].items.append(nothing)
    findings = gathered_findings(outcomes)
    sections[Topic.RESULTS].items.insert(0, _trust_of_each(outcomes))
    sections[Topic.RESULTS].warnings += [f"{label}: none. {problem}" for label, problem in outcomes.problems.items()]
    sections[Topic.RESULTS].warnings += [*notes_among(findings), *calibrations.warnings]
    sections[Topic.STAND].items += stand_facts(config)
    sections[Topic.CALIBRATIONS].items += calibration_views.calibrations(calibrations, title="")
    sections[Topic.PROVENANCE].items += provenance(config, outcomes)
    leading = sections.pop(Topic.OPENING).items
    first_page = opening(leading, findings, outcomes.problems)
    sections[Topic.RESULTS].items += [item for item in leading if isinstance(item, Picture)][1:]
    move_long_tables(sections)
    first, last = (moment(local_time(us, config.zone)) for us in span)
    return Chapter(
        config.name,
        f"Test report, {first} to {last}",
        list(sections.values()),
        simulated,
        findings if outcomes.results else None,
        first_page,
    )
