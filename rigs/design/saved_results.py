"""Reading the parts of a saved result that a design uses, and the doubts that it inherits with them."""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import AliasPath, BaseModel, ConfigDict, Field, ValidationError, field_validator

from analysis.budget import UNRATED
from analysis.checks.limits import ETA0, FACTOR
from analysis.collector.datasheet import AreaBasis, Datasheet
from analysis.findings import Finding, note
from analysis.heat_pump.factor_map import Domain
from analysis.heat_pump.prediction import Approach
from calibration.errors import InputError
from daq.toml_files import read_text
from rigs.data.origin import SIMULATED

_BOUNDS = {"eta0": ETA0, "eta_iz_f_cd": FACTOR}
_Three = tuple[float, float, float]


class Saved(BaseModel):
    """Some fields of a result's JSON. The others are passed over."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class SavedParameter(Saved):
    value: float
    uncertainty: float | None = None  # k = 2
    all_sensors_rated: bool = False


class SavedCollectorFit(Saved):
    eta0: SavedParameter = Field(validation_alias=AliasPath("parameters", "eta0"))
    k1: SavedParameter = Field(validation_alias=AliasPath("parameters", "k1"))
    k2: SavedParameter = Field(validation_alias=AliasPath("parameters", "k2"))
    covariance: tuple[_Three, _Three, _Three]  # of those
    area_basis: AreaBasis
    delta_t_range: tuple[float, float]
    datasheet: Datasheet | None = Field(default=None, validation_alias=AliasPath("provenance", "settings", "datasheet"))

    @field_validator("datasheet", mode="before")
    @classmethod
    def _only_the_curve(cls, sheet: Any) -> Any:
        """A design uses no other figure, so no other can stand in its way."""
        if not isinstance(sheet, dict):
            return sheet
        return {key: sheet[key] for key in ("eta0", "eta0_beam", "kd", "k1", "k2") if sheet.get(key) is not None}


class SavedHeatPumpFit(Saved):
    duty: str
    factor: SavedParameter = Field(validation_alias=AliasPath("parameters", "eta_iz_f_cd"))
    parameters: dict[str, SavedParameter]
    approach: Approach
    domain: Domain | None = None
    sink: str = Field(default="mean", validation_alias=AliasPath("provenance", "settings", "sink"))


S = TypeVar("S", bound=Saved)


def read_saved(path: Path, model: type[S], command: str, of: str) -> tuple[S, list[Finding]]:
    """What `command` printed for the test object `of`, and the doubts that come with it."""
    try:
        content = json.loads(read_text(path))
        return model.model_validate(content), list(_inherited_findings(path, content))
    except (json.JSONDecodeError, ValidationError, KeyError, TypeError):
        raise InputError(
            f"{path} is not what `thermorig {command} --json` prints for a {of}. Save it again, and do not edit it."
        ) from None


def unrated_note(behind: str) -> Finding:
    return note(UNRATED, f"The uncertainty is too small: some sensors behind {behind} have no stated accuracy.")


def _inherited_findings(path: Path, saved: Mapping[str, Any]) -> Iterator[Finding]:
    """Its doubts, each under the file's name. An impossible result is refused."""
    if saved.get("provenance", {}).get("simulated"):
        yield note(SIMULATED, f"{path.name} is a fit to SIMULATED data.")
    for finding in _findings_of(saved):
        if finding.level == "impossible":
            raise InputError(f"{path.name} holds an impossible result, so nothing is designed on it. {finding.message}")
        if finding.level == "doubtful" or finding.accepted or finding.code == "not_checked":
            yield finding.about(path.name)


def _findings_of(saved: Mapping[str, Any]) -> Iterator[Finding]:
    for own in saved.get("findings", ()):
        yield Finding(own["code"], own["level"], own["message"], tuple(own["channels"]), accepted=own.get("accepted"))
    if "findings" not in saved:
        yield note("not_checked", "It was saved by a version that did not check its data. Fit it again.")
    for name, bounds in _BOUNDS.items():
        value = saved.get("parameters", {}).get(name, {}).get("value", math.nan)
        level = bounds.level(value)
        # An older or an edited file says nothing against itself.
        if level == "impossible" or (level and "findings" not in saved):
            yield Finding("result_out_of_bounds", level, f"No real test object has an {name} of {value:.3g}.")
