"""The arguments and options that many commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from calibration.errors import InputError

StandFile = Annotated[Path, Argument(metavar="STAND", help="The stand file.", show_default=False)]
Channel = Annotated[str, Argument(metavar="CHANNEL", show_default=False)]
Database = Annotated[str | None, Option("--db", metavar="PATH_OR_URL", help="The store, in place of the stand file's.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document, and nothing else.")]
Start = Annotated[str | None, Option("--from", metavar="TIME", help="A date or ISO time, inclusive.")]
End = Annotated[str | None, Option("--to", metavar="TIME", help="A date or ISO time, exclusive.")]
Of = Annotated[str | None, Option(metavar="collector|heat-pump", help="The test object, if the stand has both.")]
Seed = Annotated[int | None, Option(min=0, help="For the weather and the sensors. By default the stand file's.")]
SimulationStart = Annotated[str | None, Option("--from", metavar="TIME", help="When the simulation begins.")]
Simulate = Annotated[bool, Option("--simulate", help="Use virtual instruments in place of every device.")]
Reason = Annotated[str, Option(metavar="TEXT", help="Why. It is kept in the store.")]
DryRun = Annotated[bool, Option("--dry-run", help="Show the result, and store nothing.")]


def split_list(text: str | None) -> list[str] | None:
    return None if text is None else [part.strip() for part in text.split(",") if part.strip()]


def numbers_by_name(pairs: list[str], expected: str) -> dict[str, float]:
    """From texts such as "bath=45". `expected` begins the error for any other."""
    numbers = {}
    for pair in pairs:
        name, _, value = pair.partition("=")
        try:
            numbers[name.strip()] = float(value)
        except ValueError:
            raise InputError(f"{expected}, not '{pair}'.") from None
    return numbers
