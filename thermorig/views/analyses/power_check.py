"""The power check."""

from collections.abc import Iterator

from analysis.collector.power_check import PowerCheck
from thermorig.report.layout import Entry, Topic
from thermorig.report.outcomes import Outcomes
from thermorig.views.parameters import budget_table
from thermorig.views.text import TextTable, facts, number, plus_minus, removed


def _summary(result: PowerCheck) -> TextTable:
    ratio = plus_minus(result.ratio, result.uncertainty) if result.uncertainty > 0 else number(result.ratio, 3)
    about = {
        "Measured over datasheet power": f"{ratio} in {result.intervals} hours",
        f"With the safety factor of {result.safety_factor:g}": number(result.ratio_with_safety, 3),
    }
    return facts("Power check", about)


def tables(result: PowerCheck) -> list[TextTable]:
    months = TextTable(
        "By month",
        ("month", "hours", "ratio"),
        [(f"{m.start:%Y-%m}", str(m.intervals), f"{m.ratio:.3f}") for m in result.months],
    )
    return [
        _summary(result),
        months,
        removed(result.removed, "Hours"),
        budget_table({"ratio": result.budget}),
    ]


def report(outcomes: Outcomes) -> Iterator[Entry]:
    from thermorig.report.figures.collector import power_check

    for result in outcomes.of(PowerCheck):
        yield Topic.RESULTS, _summary(result)
        yield Topic.COLLECTOR, power_check(result)
