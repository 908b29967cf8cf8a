"""Getting a stored result again, from the provenance that it carries."""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from analysis.results import Result
from calibration.errors import InputError
from daq.toml_files import read_text
from rigs import analyses
from rigs.reading import Snapshot
from rigs.rig import Rig, load_rig
from rigs.tables import Scope
from rigs.version import VERSION

_COMMANDS: dict[str, Callable[..., Result]] = {
    command.__name__: command
    for command in (
        analyses.days,
        analyses.energy,
        analyses.fit_collector,
        analyses.fit_heat_pump,
        analyses.power_check,
        analyses.tank,
    )
}
_MOST_SHOWN = 20


@dataclass(frozen=True)
class Reproduction(Result):
    same_data: bool
    same_numbers: bool
    differences: tuple[str, ...]


def _differences(old: Any, new: Any, path: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() - {"provenance", "warnings"}:
            yield from _differences(old[key], new.get(key), f"{path}.{key}".lstrip("."))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, f"{path}[{index}]")
    elif old != new and not (
        isinstance(old, float) and isinstance(new, float) and math.isclose(old, new, rel_tol=1e-6, abs_tol=1e-9)
    ):
        yield f"{path}: was {str(old)[:60]}, is {str(new)[:60]}"


def reproduce(rig: Rig, path: Path) -> Reproduction:
    """`rig` only says where the store is. The stand file, calibrations and records are those of the time."""
    try:
        old = json.loads(read_text(path))
        provenance = old["provenance"]
        command, options = _COMMANDS[provenance["command"]], dict(provenance["options"])
        then = replace(load_rig(rig.path, text=provenance["stand_file"]["text"]), location=rig.location)
        scope = Scope(then, provenance["from"], provenance["to"], Snapshot(**provenance["snapshot"]))
        digest, version = provenance["data_sha256"], provenance["version"]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is not a result with its provenance. Save one with --json.") from None
    new = command(scope, **options).as_dict()
    differences = sorted(_differences(old, new, ""))
    warnings = () if version == VERSION else (f"The result is from version {version}, and this is {VERSION}.",)
    same_data = new["provenance"]["data_sha256"] == digest
    return Reproduction(same_data, not differences, tuple(differences[:_MOST_SHOWN]), warnings=warnings)
