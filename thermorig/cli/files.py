"""The commands that take files in and give them out."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from thermorig.cli.options import Database, DryRun, End, Json, Reason, StandFile, Start, split_list
from thermorig.cli.output import progress_bar, show
from thermorig.stand import open_stand
from thermorig.views import files as views

app = typer.Typer()


@app.command("import")
def import_(
    stand: StandFile,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Logger files, or folders of them.")],
    dry_run: DryRun = False,
    partial: Annotated[bool, Option("--partial", help="Allow files that lack some of the stand's columns.")] = False,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Add logger files: text, Excel, TOA5, LabVIEW, TDMS, ALMEMO or Parquet."""
    with progress_bar("Importing") as progress:
        result = open_stand(stand, db).import_files(*files, dry_run=dry_run, partial=partial, progress=progress)
    show(result, as_json, views.imported)


@app.command()
def imports(stand: StandFile, db: Database = None, as_json: Json = False) -> None:
    """List which file each imported period came from."""
    show(open_stand(stand, db).imports(), as_json, views.imports)


@app.command()
def withdraw(
    stand: StandFile,
    number: Annotated[int, Argument(metavar="ID", help="As `imports` lists it.")],
    reason: Reason = "",
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Take a wrong import back. Its rows stay in the store, unread."""
    show(open_stand(stand, db).withdraw(number, reason=reason), as_json, views.imports)


@app.command()
def export(
    stand: StandFile,
    out: Annotated[Path, Option(metavar="FILE", help="Ends in .csv, .xlsx or .parquet.")],
    raw: Annotated[bool, Option("--raw", help="What the instruments said, in their own units.")] = False,
    every: Annotated[str | None, Option(metavar="1h", help="Average over this long.")] = None,
    channels: Annotated[str | None, Option(metavar="A,B", help="Only these.")] = None,
    derived: Annotated[
        bool, Option("--derived", help="Add heat, COP, state and all else that the analyses work out.")
    ] = False,
    quality: Annotated[bool, Option("--quality", help="Add each value's quality.")] = False,
    uncertainty: Annotated[bool, Option("--uncertainty", help="Add each value's uncertainty (k = 2).")] = False,
    statistics: Annotated[bool, Option("--statistics", help="With --raw, add the samples' range and count.")] = False,
    decimal_comma: Annotated[
        bool, Option("--decimal-comma", help="Write CSV with semicolons and decimal commas.")
    ] = False,
    start: Start = None,
    end: End = None,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Write the data as a table."""
    with progress_bar("Exporting") as progress:
        result = open_stand(stand, db).export(
            out,
            start,
            end,
            raw=raw,
            every=every,
            channels=split_list(channels),
            quality=quality,
            uncertainty=uncertainty,
            statistics=statistics,
            decimal_comma=decimal_comma,
            derived=derived,
            progress=progress,
        )
    show(result, as_json, views.exported)
