"""How an analysis describes itself."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from analysis.results import Result
from rigs.stand.file import StandFile


@dataclass(frozen=True)
class Job:
    """One run of an analysis for the report. `label` is what the reader sees."""

    label: str
    options: Mapping[str, object] = field(default_factory=dict)
    compares: bool = False  # whether its result is a `Comparison` of fits


@dataclass(frozen=True)
class Analysis:
    name: str  # saved results carry it, so it never changes. The analysis's view has the same name.
    run: Callable[..., Result]  # takes a Scope, and by keyword the options that its result's provenance lists
    jobs: Callable[[StandFile, float], Iterable[Job]]  # for the report on this stand, over so many days
    position: int  # in the report
