"""The demo's result, and its tables: the truth beside what was recovered."""

from collections.abc import Mapping
from dataclasses import dataclass

from analysis.results import Parameter, Result
from thermorig.tours.controlled import ControlledTest
from thermorig.views.text import Key, TextTable, facts, plus_minus, to_precision

WATCHED_DAYS = 35  # of the solar stand


@dataclass(frozen=True)
class Recovery:
    truth: float
    uncalibrated: Parameter
    calibrated: Parameter
    inside: bool  # whether the calibrated result's stated range holds the truth


@dataclass(frozen=True)
class Demo(Result):
    report: str
    stands: Mapping[str, Mapping[str, Recovery]]
    controlled: ControlledTest  # of the first stand's collector


def holds(parameter: Parameter, truth: float) -> bool:
    return parameter.low <= truth <= parameter.high or abs(parameter.value - truth) <= parameter.uncertainty


def _shown(parameter: Parameter) -> str:
    if parameter.state == "dropped":
        return f"not resolved: 0 to {to_precision(parameter.high, parameter.high)}"
    return plus_minus(parameter.value, parameter.uncertainty)


def comparison(demo: Demo) -> TextTable:
    test = demo.controlled
    rows = []
    for key, watched in next(iter(demo.stands.values())).items():
        own = test.parameters[key]
        inside = "yes" if holds(own, watched.truth) else "NO"
        rows.append((Key(key), f"{watched.truth:.5g}", _shown(watched.calibrated), _shown(own), inside))
    headings = (
        "",
        "truth",
        f"watched for {WATCHED_DAYS} days",
        f"controlled for {test.days} days",
        "truth inside",
    )
    ending = "stopped at its goal" if test.goal_reached else "ran out before its goal"
    note = f"The plan took {test.points} points on {test.sunny_days} sunny days, and {ending}."
    return TextTable("The same collector in a controlled test (simulated)", headings, rows, note)


def recoveries(demo: Demo) -> list[TextTable]:
    headings = ("", "truth", "without calibration", "with calibration", "truth inside")
    return [
        TextTable(
            f"{name} (simulated)",
            headings,
            [
                (Key(key), f"{r.truth:.5g}", _shown(r.uncalibrated), _shown(r.calibrated), "yes" if r.inside else "NO")
                for key, r in own.items()
            ],
        )
        for name, own in demo.stands.items()
    ]


def demo_tables(demo: Demo) -> list[TextTable]:
    return [*recoveries(demo), comparison(demo), facts("", {"Report": demo.report})]
