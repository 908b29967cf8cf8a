"""A result's tables and figures, as its command and its report have them."""

import warnings
from collections.abc import Sequence

from matplotlib.figure import Figure

from analysis.findings import Judged
from analysis.results import Result
from rigs.design.running import Design
from thermorig.notebook.frames import to_frame
from thermorig.report.figures.canvas import Picture
from thermorig.report.figures.design import pictures
from thermorig.report.outcomes import Outcomes
from thermorig.report.typesetting import templates
from thermorig.views.analyses import view_of
from thermorig.views.design import design_tables
from thermorig.views.findings import verdict
from thermorig.views.text import TextTable

_USERS_FRAME = 4  # of the stack: above `plots`, the presenter and the result


def _tables(result: Result) -> Sequence[TextTable]:
    if isinstance(result, Design):
        return design_tables(result)
    if view := view_of(result):
        tables: list[TextTable] = view.tables(result)
        return tables
    frame = to_frame(result)
    frame = frame.reset_index(drop=frame.index.dtype == int)
    cells = frame.map(lambda cell: f"{cell:.6g}" if isinstance(cell, float) else str(cell))
    return [TextTable("", [str(name) for name in frame.columns], cells.to_numpy().tolist())]


def as_html(result: Result) -> str:
    trust = verdict(result.trust) if isinstance(result, Judged) else None
    return templates.get_template("result.html.j2").render(result=result, verdict=trust, tables=_tables(result))


def plots(result: Result) -> dict[str, Figure]:
    if isinstance(result, Design):
        items: list[object] = [*pictures(result)]
    else:
        view = view_of(result)
        items = [item for _, item in view.report(Outcomes({"": result}))] if view else []
    figures = {item.name: item.figure for item in items if isinstance(item, Picture)}
    if not figures:
        message = f"This {type(result).__name__} has no figure. `to_frame()` gives its numbers, for a plot of your own."
        warnings.warn(message, stacklevel=_USERS_FRAME)
    return figures
