"""The data files that are installed with the program."""

from pathlib import Path

from calibration.errors import InputError, suggest

# Found by its place and not imported, because many users have a `config` of their own.
CONFIG = Path(__file__).parent.parent / "config"

TEMPLATES = ("solar", "heat-pump", "solar-ni", "bench", "fhw-graz", "heat-pump-home")


def template_path(name: str) -> Path:
    if name not in TEMPLATES:
        raise InputError(f"There is no stand called '{name}'. {suggest(name, TEMPLATES)}")
    return CONFIG / "stands" / f"{name}.toml"
