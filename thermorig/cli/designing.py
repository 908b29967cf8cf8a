"""The design command."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from thermorig import designs
from thermorig.cli.options import Json
from thermorig.cli.output import show

app = typer.Typer()


@app.command()
def design(
    case: Annotated[Path, Argument(metavar="CASE.toml", help="`thermorig init` writes the example cases too.")],
    out: Annotated[Path | None, Option(metavar="FILE.html", help="Also write a page with charts.")] = None,
    as_json: Json = False,
) -> None:
    """Work out a building's yield and payback, or size a system."""
    from thermorig.views.design import design_tables

    show(designs.design(case, out=out), as_json, design_tables)
