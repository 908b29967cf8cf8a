"""The commands for a first look: demo, example and init."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from calibration.errors import InputError
from rigs.stand.shipped import TEMPLATES, template_path
from thermorig.cli.options import Json
from thermorig.cli.output import progress_bar, say, show, warn

app = typer.Typer()

_MAX_LISTED = 5  # files in a suggested command
_NEXT_STEPS = {"stands": "check {}", "designs": "design {}", "plans": "run STAND {} --dry-run"}

Folder = Annotated[Path, Option("--out", metavar="DIR", help="Where the stands, stores and report go.")]


@app.command()
def demo(
    out: Folder = Path("thermorig-demo"),
    seed: Annotated[int, Option(min=0, help="For the weather and the sensors' errors.")] = 1,
    k1: Annotated[float | None, Option(min=0.5, max=15, help="The collector's true k1.")] = None,
    k2: Annotated[float | None, Option(min=0, max=0.1, help="The collector's true k2.")] = None,
    dashboard: Annotated[
        bool, Option("--dashboard", help="Open the dashboard on a live simulated stand instead.")
    ] = False,
    port: Annotated[int, Option(min=0, max=65535, help="Of that dashboard.")] = 8050,
    as_json: Json = False,
) -> None:
    """Simulate both stands, calibrate, fit and write a report."""
    if dashboard:
        from thermorig.tours import live_demo

        with progress_bar("Simulating some history") as progress:
            config = live_demo.prepare(out, seed, progress)
        live_demo.serve(config, port, warn)
        return
    from thermorig.tours.demo import run_demo
    from thermorig.tours.recovery import demo_tables

    truth = {key: value for key, value in (("k1", k1), ("k2", k2)) if value is not None}
    with progress_bar("Logging, calibrating and fitting") as progress:
        result = run_demo(out, seed, truth, progress)
    show(result, as_json, demo_tables)


@app.command()
def example(
    out: Folder = Path("thermorig-demo"),
    year: Annotated[bool, Option("--year", help="All of 2017, and not only May.")] = False,
    as_json: Json = False,
) -> None:
    """Import and analyse a real collector field: FHW Graz, May 2017."""
    from thermorig.tours.example import example_tables, run_example

    with progress_bar("Importing and fitting") as progress:
        result = run_example(out, year, progress)
    show(result, as_json, example_tables)


@app.command(context_settings={"allow_extra_args": True})
def init(
    context: typer.Context,
    kind: Annotated[
        str | None, Argument(metavar="[KIND]", help=f"One of: {', '.join(TEMPLATES)}. Not with --from.")
    ] = None,
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="The stand file to write.")] = None,
    sources: Annotated[
        list[Path] | None, Option("--from", metavar="FILE...", help="Draft it from logger files, or folders of them.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a commented stand file, design case or plan."""
    if sources:
        names = [None if kind in TEMPLATES else kind, file, *context.args]
        _write_draft(sources, [Path(name) for name in names if name], as_json)
        return
    if kind is None or context.args:
        raise InputError(f"Name one kind of stand ({', '.join(TEMPLATES)}) and one file, or logger files with --from.")
    text = template_path(kind).read_text(encoding="utf-8")
    target = file or Path(f"{kind}.toml")
    if target.stem.replace("-", "").replace("_", "").isalnum():  # two stands in one folder must not share a store
        text = text.replace(f'"{kind}.sqlite"', f'"{target.stem}.sqlite"').replace(f" {kind}.toml", f" {target.name}")
    _require_free(target)
    target.write_text(text, encoding="utf-8")
    step = _NEXT_STEPS[template_path(kind).parent.name].format(target)
    say(f"Wrote {target}. Edit it, then run: thermorig {step}", as_json, file=str(target))


def _write_draft(sources: list[Path], others: list[Path], as_json: bool) -> None:
    """After `--from a.csv b.csv stand.toml`, the stand file is the one that ends in .toml, or that is yet to be."""
    from daq.importers.formats import is_data_name
    from rigs.files.drafting import draft_stand

    targets = [path for path in others if path.suffix.lower() == ".toml"]
    targets = targets or [path for path in others[-1:] if not path.exists() and not is_data_name(path)]
    sources = [*sources, *(path for path in others if path not in targets[:1])]
    target = targets[0] if targets else Path(f"{sources[0].absolute().stem.strip('*?_-') or 'stand'}.toml")
    _require_free(target)
    draft = draft_stand(sources)
    target.write_text(draft.text, encoding="utf-8")
    asked = f" The files leave open: {', '.join(draft.questions)}." if draft.questions else ""
    listed = " ".join(map(str, sources[:_MAX_LISTED]))
    if len(sources) > _MAX_LISTED:
        listed += " ..."
    step = f"thermorig import {target} {listed} --dry-run"
    message = f"Wrote {target}.{asked} Go through each line that says CHECK, then run: {step}"
    say(message, as_json, file=str(target), questions=draft.questions)


def _require_free(target: Path) -> None:
    if target.exists():
        raise InputError(f"{target} exists. Name another file.")
    if not target.parent.is_dir():
        raise InputError(f"The folder {target.parent} does not exist.")
