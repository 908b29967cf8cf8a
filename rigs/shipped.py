"""The data files that are installed with the program."""

from pathlib import Path

from calibration.errors import InputError, suggest

# Found by its place and not imported, because many users have a `config` of their own.
CONFIG = Path(__file__).parent.parent / "config"

TEMPLATES = {path.stem: path for folder in ("stands", "designs") for path in sorted((CONFIG / folder).glob("*.toml"))}


def template_path(name: str) -> Path:
    """A shipped stand file or design case."""
    if name not in TEMPLATES:
        raise InputError(f"There is no stand or design case called '{name}'. {suggest(name, TEMPLATES)}")
    return TEMPLATES[name]
