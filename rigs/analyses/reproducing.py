"""Getting a stored result again, from the provenance that it carries."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from analysis.results import Result
from calibration.errors import InputError
from daq.toml_files import read_text
from rigs import VERSION
from rigs.analyses.catalogue import ANALYSES
from rigs.data.reading import Snapshot
from rigs.data.tables import Scope
from rigs.stand.config import StandConfig, load_config

_NO_NUMBERS = {"provenance", "warnings", "findings"}
_MOST_SHOWN = 20


@dataclass(frozen=True)
class Reproduction(Result):
    """Whether a saved result comes out the same from the same records, and what differs."""

    same_data: bool
    same_numbers: bool
    differences: tuple[str, ...]
    saved_version: str
    version: str


def _is_same(old: Any, new: Any) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-6, abs_tol=1e-9)
    return bool(old == new)


def _differences(old: Any, new: Any, path: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() - _NO_NUMBERS:
            yield from _differences(old[key], new.get(key), f"{path}.{key}".lstrip("."))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, f"{path}[{index}]")
    elif not _is_same(old, new):
        yield f"{path}: was {str(old)[:60]}, is {str(new)[:60]}"


def reproduce(config: StandConfig, path: Path) -> Reproduction:
    """`config` only says where the store is. The stand file, calibrations and records are those of the time."""
    try:
        old = json.loads(read_text(path))
        provenance = old["provenance"]
        command = provenance["command"]
        options = dict(provenance["options"])
        then = replace(load_config(config.path, text=provenance["stand_file"]["text"]), location=config.location)
        scope = Scope(then, provenance["from"], provenance["to"], Snapshot(**provenance["snapshot"]))
        digest = provenance["data_sha256"]
        version = provenance["version"]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is not a result with its provenance. Save one with --json.") from None
    if command not in ANALYSES:
        raise InputError(f"{path} is from version {version}, and this one ({VERSION}) has no analysis '{command}'.")
    new = ANALYSES[command].run(scope, **options).as_dict()
    differences = sorted(_differences(old, new, ""))
    same_data = new["provenance"]["data_sha256"] == digest
    return Reproduction(
        same_data=same_data,
        same_numbers=not differences,
        differences=tuple(differences[:_MOST_SHOWN]),
        saved_version=version,
        version=VERSION,
        warnings=_version_warnings(version, is_corrected=same_data and bool(differences)),
    )


def _version_warnings(saved: str, is_corrected: bool) -> tuple[str, ...]:
    if saved == VERSION:
        return ()
    cause = " The records are the same, so a later version may have corrected these numbers." if is_corrected else ""
    return (f"The result is from version {saved}, and this is {VERSION}.{cause}",)
