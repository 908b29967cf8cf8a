"""The base of every model that is read from a TOML file."""

import re
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, AliasChoices, AliasGenerator, BaseModel, BeforeValidator, ConfigDict

from calibration.errors import InputError, suggest
from calibration.units import parse_unit

_SECONDS = {"ms": 0.001, "s": 1, "sec": 1, "min": 60, "h": 3600, "d": 86400}
_BOUNDS = {"least_": "min_", "most_": "max_"}


def documented_key(name: str) -> str:
    """The key by which users know a field: `min_flow` for `least_flow`, which saved results still call it."""
    for old, new in _BOUNDS.items():
        if name.startswith(old):
            return new + name.removeprefix(old)
    return name


def _spellings(name: str) -> AliasChoices | str:
    key = documented_key(name)
    return name if key == name else AliasChoices(name, key)  # a JSON schema keeps the first, as it was released


class Settings(BaseModel):
    """Frozen, and strict about keys: a misspelt key must not pass for a default."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        alias_generator=AliasGenerator(validation_alias=_spellings),
    )


def parse_duration(text: object) -> float:
    """Seconds in a text such as "5 min" or "1h"."""
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([a-z]+)\s*", text.lower()) if isinstance(text, str) else None
    if not match or match[2] not in _SECONDS:
        raise InputError(f'{text!r} is not a duration. Write a number and ms, s, min, h or d, such as "5 min".')
    return float(match[1]) * _SECONDS[match[2]]


def format_duration(seconds: float) -> str:
    """Seconds as a short text in the unit that suits them."""
    for unit, size, least in (("d", 86400, 2), ("h", 3600, 1), ("min", 60, 1)):
        if abs(seconds) >= least * size:
            return f"{round(seconds / size, 1):g} {unit}"
    return f"{seconds:.3g} s"


def _is_a_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        if offset := re.fullmatch(r"(?:UTC|GMT)? ?([+-])0?(\d\d?)(?::00)?", name):
            hint = f"For that offset all year, write 'Etc/GMT{'-' if offset[1] == '+' else '+'}{offset[2]}' (sic)."
        else:
            zones = available_timezones()
            cities = [zone for zone in zones if zone.lower().endswith(f"/{name.lower()}")]
            hint = f"Did you mean '{cities[0]}'?" if cities else suggest(name, zones)
        raise InputError(f"'{name}' is not a time zone. {hint}") from None
    return name


def _is_a_unit(text: str) -> str:
    parse_unit(text)
    return text


UnitText = Annotated[str, AfterValidator(_is_a_unit)]
Zone = Annotated[str, AfterValidator(_is_a_zone)]
Duration = Annotated[float, BeforeValidator(parse_duration)]
