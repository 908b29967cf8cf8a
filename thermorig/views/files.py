"""What was imported and exported, as tables."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from thermorig.views.text import TextTable, counted, facts, moment, reading

if TYPE_CHECKING:
    from rigs.files.exporting import Export
    from rigs.files.importing import Import
    from rigs.files.withdrawing import Imports


def imported(result: Import) -> list[TextTable]:
    rows = [
        (
            f.file,
            moment(f.first),
            moment(f.last),
            *(f"{n:,}" for n in (f.rows_read, f.rows_added, f.rows_known, f.rows_damaged)),
        )
        for f in result.files
    ]
    title = f"{result.rows_added:,} of {result.rows_read:,} rows {'would be' if result.dry_run else 'were'} added"
    how = [
        facts(
            f"How {file.file} is read",
            {
                **file.read_as,
                "first row": ", ".join(f"{name} = {reading(x, '')}" for name, x in file.first_row.items()),
            },
        )
        for file in result.files
        if result.dry_run
    ]
    return [*how, TextTable(title, ("file", "first", "last", "read", "added", "already stored", "damaged"), rows)]


def imports(result: Imports) -> list[TextTable]:
    if not result.imports:
        return [facts("", {"Imports": "none"})]
    rows = [
        (
            str(i.id),
            Path(i.file).name,
            moment(i.first),
            moment(i.last),
            f"{i.records:,}",
            "" if i.withdrawn is None else f"withdrawn {i.withdrawn}",
        )
        for i in result.imports
    ]
    return [TextTable("Imports", ("id", "file", "first", "last", "records", ""), rows)]


def exported(result: Export) -> list[TextTable]:
    size = f"{counted(result.rows, 'row')} of {counted(len(result.columns), 'column')}"
    return [facts("", {"Wrote": f"{size} to {result.file}"})]
