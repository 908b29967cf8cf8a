"""The verdict on each day, and the choice of days for a fit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from analysis.findings import Finding, Judged, note
from analysis.results import NOT_IN_JSON, ONLY_IF_SET
from analysis.table import Table
from analysis.times import to_day
from calibration.arrays import Integers
from calibration.errors import NotEnoughDataError

NO_DATA = "no data"


@dataclass(frozen=True)
class Day:
    """A reason is a short name, then a colon and the figures."""

    date: date
    reference: bool
    reasons: tuple[str, ...]
    coverage: float
    irradiation_kwh_m2: float | None = field(default=None, metadata=ONLY_IF_SET)
    running_hours: float = 0.0
    usable: bool = field(default=True, metadata=NOT_IN_JSON)  # it has something that a fit could use


@dataclass(frozen=True)
class Days(Judged):
    """Whether each day is a reference day, and if not, why."""

    days: tuple[Day, ...]


def no_data_reasons(table: Table) -> list[str]:
    """For each day, what to say if no record is complete: it names the empty channels, unless all are."""
    empty = {name: table.times.by_day(np.isfinite(values)) == 0 for name, values in table.columns.items()}
    reasons = []
    for day in range(len(table.times.all_days())):
        names = [name for name, on_day in empty.items() if on_day[day]]
        reasons.append(f"{NO_DATA}: nothing in {', '.join(names)}" if 0 < len(names) < len(empty) else NO_DATA)
    return reasons


def choose_days(
    days: Sequence[Day], named: Sequence[date] | None, least: int, what: str
) -> tuple[Integers, list[Finding]]:
    """The numbers of the named days, or else of the reference days, with findings. `what` says what makes one."""
    return (_reference_days(days, least, what), []) if named is None else _named_days(days, named, least)


def _reference_days(days: Sequence[Day], least: int, what: str) -> Integers:
    chosen = [day for day in days if day.reference]
    if len(chosen) < least:
        faults = Counter(reason.partition(":")[0] for day in days for reason in day.reasons)
        tally = "; ".join(f"{name}: {count}" for name, count in faults.most_common())
        needed = f"{least} reference days" if least > 1 else f"{least} reference day"
        length = f"{len(days)} days" if len(days) > 1 else f"{len(days)} day"
        ruled_out = f" (days ruled out as {tally})" if tally else ""
        raise NotEnoughDataError(
            f"The fit needs at least {needed}, and this period of {length} has {len(chosen)}{ruled_out}. {what}"
        )
    return np.array([to_day(day.date) for day in chosen])


def _named_days(days: Sequence[Day], named: Sequence[date], least: int) -> tuple[Integers, list[Finding]]:
    known = {day.date: day for day in days}
    for when in named:
        if when not in known or not known[when].usable:
            why = "; ".join(known[when].reasons) if when in known else NO_DATA
            raise NotEnoughDataError(f"{when} has nothing that the fit can use ({why}). Take it off the list of days.")
    chosen = [known[when] for when in sorted(set(named))]
    if len(chosen) < least:
        raise NotEnoughDataError(f"The fit needs at least {least} days, to show how much they differ. Name more.")
    findings = [
        note("no_reference_day", f"{day.date} was used as asked, but is no reference day ({'; '.join(day.reasons)}).")
        for day in chosen
        if not day.reference
    ]
    return np.array([to_day(day.date) for day in chosen]), findings
