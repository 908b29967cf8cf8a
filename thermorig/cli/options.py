"""The arguments and options that many commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

StandFile = Annotated[Path, Argument(metavar="STAND", help="The stand file.", show_default=False)]
Database = Annotated[str | None, Option("--db", metavar="PATH_OR_URL", help="The store, in place of the stand file's.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document, and nothing else.")]
Start = Annotated[str | None, Option("--from", metavar="TIME", help="A date or ISO time, inclusive.")]
End = Annotated[str | None, Option("--to", metavar="TIME", help="A date or ISO time, exclusive.")]
Of = Annotated[str | None, Option(metavar="collector|heat-pump", help="The test object, if the stand has both.")]
Seed = Annotated[int | None, Option(min=0, help="For the weather and the sensors. By default the stand file's.")]
Simulate = Annotated[bool, Option("--simulate", help="Use virtual instruments in place of every device.")]
Reason = Annotated[str, Option(metavar="TEXT", help="Why. It is kept in the store.")]
DryRun = Annotated[bool, Option("--dry-run", help="Show the result, and store nothing.")]


def split_list(text: str | None) -> list[str] | None:
    return None if text is None else [part.strip() for part in text.split(",") if part.strip()]
