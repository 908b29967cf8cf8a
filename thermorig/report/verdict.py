"""The findings of all of a report's results, each once."""

from analysis.budget import UNRATED
from analysis.findings import Finding, Judged, each_once, gravest_first
from rigs.data.origin import SIMULATED
from thermorig.report.outcomes import Outcomes


def gathered_findings(outcomes: Outcomes) -> tuple[Finding, ...]:
    by_result = {label: result.findings for label, result in outcomes.results.items() if isinstance(result, Judged)}
    # The page has a banner for the one, and the other is given once, from the result that lacks most.
    found = [finding for finding in each_once(by_result) if finding.code not in (SIMULATED, UNRATED)]
    unrated = [finding for findings in by_result.values() for finding in findings if finding.code == UNRATED]
    longest = sorted(unrated, key=lambda finding: -len(finding.message))[:1]
    return gravest_first([*found, *longest])
