"""The commands that analyse a store."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from analysis.results import Result
from thermorig.cli.options import Database, End, Json, Of, StandFile, Start, numbers_by_name, split_list
from thermorig.cli.output import progress_bar, say, show
from thermorig.stand import open_stand
from thermorig.views.analyses import view_of

app = typer.Typer()
fit = typer.Typer(no_args_is_help=True)
app.add_typer(fit, name="fit", help="Fit a collector's or a heat pump's parameters.")

Days = Annotated[str | None, Option(metavar="D1,D2", help="These days, in place of the reference days.")]
Run = Annotated[str | None, Option(metavar="NAME", help="Only this run.")]
Points = Annotated[Path | None, Option(metavar="FILE", help="Fit this table of points, in place of the store.")]
By = Annotated[str | None, Option(metavar="run|month", help="Fit each apart, and compare.")]


def _show(result: Result, as_json: bool) -> None:
    view = view_of(result)
    assert view, "Every analysis signs its result."
    show(result, as_json, view.tables)


@app.command()
def diagnose(
    stand: StandFile, start: Start = None, end: End = None, db: Database = None, as_json: Json = False
) -> None:
    """Check the data for mistakes. Exits 1 unless it can be trusted."""
    result = open_stand(stand, db).diagnose(start, end)
    _show(result, as_json)
    raise typer.Exit(0 if result.trust == "ok" else 1)


@app.command()
def days(
    stand: StandFile, of: Of = None, start: Start = None, end: End = None, db: Database = None, as_json: Json = False
) -> None:
    """Show which days are reference days, and why the others are not."""
    _show(open_stand(stand, db).days(start, end, of=of), as_json)


@app.command()
def energy(
    stand: StandFile,
    by: Annotated[str, Option(metavar="day|month")] = "day",
    of: Of = None,
    start: Start = None,
    end: End = None,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Sum heat, electricity and irradiation, with the data's coverage."""
    _show(open_stand(stand, db).energy(start, end, by=by, of=of), as_json)


@app.command()
def points(
    stand: StandFile,
    out: Annotated[Path | None, Option(metavar="FILE", help="Also save them, for `fit --points`.")] = None,
    run: Annotated[str | None, Option(metavar="NAME", help="Only this run. A plan's holds are its points.")] = None,
    of: Of = None,
    start: Start = None,
    end: End = None,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Find the steady test points in a log."""
    _show(open_stand(stand, db).points(start, end, of=of, out=out, run=run), as_json)


@fit.command()
def collector(
    stand: StandFile,
    method: Annotated[str, Option(metavar="steady|dynamic")] = "steady",
    fix: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="Hold a parameter, such as eta0=0.78.")] = None,
    days: Days = None,
    preset: Annotated[str | None, Option(metavar="field|laboratory", help="The rules for an interval.")] = None,
    run: Run = None,
    by: By = None,
    drift: Annotated[bool, Option("--drift", help="Also fit the change of the gain in a year.")] = False,
    points: Points = None,
    start: Start = None,
    end: End = None,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Fit eta0, k1 and k2."""
    opened = open_stand(stand, db)
    pairs = split_list(",".join(fix or ())) or []
    held = numbers_by_name(pairs, "--fix takes a name and a number, such as eta0=0.78")
    result = opened.fit_collector(
        start,
        end,
        method=method,
        fix=held,
        days=split_list(days),
        preset=preset,
        run=run,
        by=by,
        drift=drift,
        points=points,
    )
    _show(result, as_json)


@fit.command("heat-pump")
def heat_pump(
    stand: StandFile,
    model: Annotated[str, Option(metavar="constant|map")] = "constant",
    days: Days = None,
    duty: Annotated[str | None, Option(metavar="heating|hot-water|cooling", help="Which running to fit.")] = None,
    points: Points = None,
    run: Run = None,
    by: By = None,
    start: Start = None,
    end: End = None,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Fit eta_iz·f_CD, the share of the Carnot COP."""
    result = open_stand(stand, db).fit_heat_pump(
        start, end, model=model, days=split_list(days), duty=duty, run=run, by=by, points=points
    )
    _show(result, as_json)


@app.command("power-check")
def power_check(
    stand: StandFile, start: Start = None, end: End = None, db: Database = None, as_json: Json = False
) -> None:
    """Compare the collector's measured power with its datasheet."""
    _show(open_stand(stand, db).power_check(start, end), as_json)


@app.command()
def tank(stand: StandFile, start: Start = None, end: End = None, db: Database = None, as_json: Json = False) -> None:
    """Show the tank's stratification, loss coefficient and balance."""
    _show(open_stand(stand, db).tank(start, end), as_json)


@app.command()
def report(
    stand: StandFile,
    out: Annotated[Path, Option(metavar="FILE.html")],
    figures: Annotated[Path | None, Option(metavar="DIR", help="Also save each figure as SVG and PNG.")] = None,
    start: Start = None,
    end: End = None,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Write one self-contained, printable HTML file."""
    with progress_bar("Analysing") as progress:
        open_stand(stand, db).report(out, start, end, figures=figures, progress=progress)
    say(f"Wrote {out}.", as_json, file=str(out))


@app.command()
def reproduce(
    stand: StandFile,
    result: Annotated[Path, Argument(metavar="RESULT.json", help="What a command printed with --json.")],
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Work a saved result out again, as things stood then. Exits 1 if it differs."""
    from thermorig.views.reproduction import tables

    again = open_stand(stand, db).reproduce(result)
    show(again, as_json, tables)
    raise typer.Exit(0 if again.same_data and again.same_numbers else 1)
