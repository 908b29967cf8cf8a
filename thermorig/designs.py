"""The Python side of the design command."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rigs.design.running import Design


def design(case: str | PathLike[str], *, out: str | PathLike[str] | None = None) -> Design:
    """Run a design case. With `out`, also write it as an HTML page."""
    from rigs.design.running import run_case

    result = run_case(Path(case))
    if out is not None:
        from thermorig.report.figures.design import pictures
        from thermorig.report.layout import Chapter, Item, Section, notes_among
        from thermorig.report.page import check_target, write_page
        from thermorig.views.design import detail_tables, summary_tables

        check_target(Path(out))
        tables = detail_tables(result, whole=True)
        details: list[Item] = [*pictures(result), *(table for table in tables if table.rows)]
        sections = [
            Section("Summary", [*summary_tables(result)], notes_among(result.findings)),
            Section("Details", details),
        ]
        chapter = Chapter(result.name, f"Design case {Path(case).name}", sections, findings=result.findings)
        write_page(Path(out), result.name, [chapter])
    return result
