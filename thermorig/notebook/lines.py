"""A result as one short line: its type, its trust, and its main figures with their uncertainty."""

import textwrap
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Any

from analysis.findings import Judged
from analysis.results import Parameter, Result
from thermorig.notebook.members import members_of
from thermorig.views.text import counted, moment, plus_minus

_MAX_LENGTH = 160
_SUMMARIES = ("parameters", "total", "figures")  # a result that has one of these is summed up by it
_LEADING = ("scop", "solar_share", "cop", "ratio")  # the main figures that do not come first in their results
_LEFT_OUT = ("trust", "findings", "warnings", "provenance", "budget", "uncertainty", "removed")
# What a list is counted in, where its name is not a plural.
_NOUNS = {"uncalibrated": "uncalibrated channel", "checked": "check", "notified": "test message"}


def _phrase(name: str, value: object, uncertainty: float | None) -> str | None:
    match value:
        case Parameter(state="fitted"):
            figure = f"{name} = {plus_minus(value.value, value.uncertainty)}"
            return figure if value.all_sensors_rated else f"{figure} or more"
        case Parameter():
            return f"{name} {value.state}"
        case datetime():
            return f"{name} = {moment(value)}"
        case bool() | int() | str() | date():
            return f"{name} = {value}"
        case float():
            return f"{name} = {plus_minus(value, uncertainty)}"
        case tuple() | list() | Mapping() if name in _NOUNS:
            return counted(len(value), _NOUNS[name])
        case tuple() | list() | Mapping() if name.endswith("s"):
            return counted(len(value), name.removesuffix("s"))
    return None


def _uncertainties(owner: object) -> Mapping[str, float]:
    """By the name of the figure. A single one is that of a `ratio`."""
    stated: Any = getattr(owner, "uncertainty", None)
    return {"ratio": stated} if isinstance(stated, float) else stated or {}


def _phrases(result: Result) -> Iterator[str]:
    summary = next((getattr(result, name) for name in _SUMMARIES if getattr(result, name, None)), result)
    members = members_of(summary) or {}
    uncertainties = _uncertainties(summary) or _uncertainties(result)
    leading = [name for name in _LEADING if isinstance(members.get(name), float)]
    others = [name for name in members if name not in (*leading, *_LEFT_OUT)]
    for name in (*leading, *others):
        if phrase := _phrase(name, members[name], uncertainties.get(name)):
            yield phrase


def _shortened(head: str, phrases: list[str]) -> str:
    """With the first phrase, and as many more as fit."""
    if not phrases:
        return head
    line = textwrap.shorten(f"{head}: {phrases[0]}", _MAX_LENGTH)
    for phrase in phrases[1:]:
        if len(f"{line}, {phrase}") > _MAX_LENGTH:
            return f"{line}, ..."
        line += f", {phrase}"
    return line


def _measured_by_plan(result: Result) -> Judged | None:
    """The last thing that a plan worked out from its holds."""
    parts = (getattr(result, name, None) for name in ("scop", "fit", "points"))
    return next((part for part in parts if isinstance(part, Judged)), None)


def one_line(result: Result) -> str:
    head = [type(result).__name__]
    if measured := _measured_by_plan(result):
        head.append(getattr(result, "outcome", ""))
    shown = measured or result
    if isinstance(shown, Judged):
        head.append(f"trust {shown.trust}")
    return f"<{_shortened(', '.join(filter(None, head)), list(_phrases(shown)))}>"
