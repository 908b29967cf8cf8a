"""The seasonal performance factor that was measured, to set beside a SCOP."""

from datetime import datetime
from pathlib import Path

from analysis.findings import Finding, note
from calibration.errors import InputError
from rigs.design.saved_results import Saved, read_saved

_SEASON_DAYS = 150


class BoundaryCop(Saved):
    boundary: str
    cop: float | None
    uncertainty: float | None


class _Total(Saved):
    cop: float | None
    uncertainty: dict[str, float | None]


class _Period(Saved):
    first_record: datetime
    last_record: datetime


class _SavedPeriod(Saved):
    """Of `energy`, which has a total, or of `fit heat-pump`, which has every boundary."""

    boundary: str
    duty: str | None = None
    total: _Total | None = None
    cop_by_boundary: tuple[BoundaryCop, ...] = ()
    provenance: _Period


def measured_spf(path: Path) -> tuple[list[BoundaryCop], list[Finding]]:
    saved, findings = read_saved(path, _SavedPeriod, "energy", "heat pump")
    if saved.duty == "cooling":
        raise InputError(f"{path} is a fit to cooling, so it has an EER and no SPF. Save a fit to heating.")
    found = list(saved.cop_by_boundary)
    if not found and saved.total:
        total = saved.total
        found = [BoundaryCop(boundary=saved.boundary, cop=total.cop, uncertainty=total.uncertainty.get("cop"))]
    if not any(own.cop for own in found):
        raise InputError(f"{path} has no COP of a whole period. Save `thermorig energy --json` of a heating season.")
    days = (saved.provenance.last_record - saved.provenance.first_record).days + 1
    if days < _SEASON_DAYS:
        findings.append(note("not_a_season", f"The SPF in {path.name} covers {days} days, and not a heating season."))
    return found, findings
