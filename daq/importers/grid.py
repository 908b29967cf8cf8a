"""From rows of cells to a sheet, passing over the rows that are damaged."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np
import pyarrow.compute as pc

from calibration.errors import InputError
from daq.importers.cells import ArrowTexts, Cells, distinct
from daq.importers.layout import Layout, find_layout
from daq.importers.lines import Line, Row, count_matches
from daq.importers.sheet import Chunk, Damage, Sheet

_REMARK = re.compile(r"#(?![A-Z/0]+[!?]|N/A$|NV$|#+$)|NUMMER|NUMBER")  # but not a spreadsheet's #DIV/0!


class Block(Protocol):
    """Lines that follow one another. Taking them by columns is many times faster than row by row."""

    @property
    def lines(self) -> range: ...

    def rows(self) -> Iterator[Row]: ...

    def columns(self, positions: Sequence[int], width: int) -> Sequence[Cells] | None:
        """None unless each line is plain text with `width` cells."""


Blocks = Callable[[int], Iterator[Block]]  # from this line on


class _Chunker:
    """Gathers the rows below the headings, and passes over those that cannot be data."""

    def __init__(self, layout: Layout, where: str, columns: Sequence[int]) -> None:
        self._layout = layout
        self._where = where
        self._columns = columns
        self._names = [heading.text for heading in layout.headings]
        self._again = {
            tuple(row.cells[: row.width]) for row in layout.above if not row.is_data or row.kinds[0] == "word"
        }
        # A row is data if this column, usually the time, begins with a digit and does not repeat a heading.
        self._anchor = (layout.first.stamp_at or 0) if layout.first else 0
        above = {"".join(cells[self._anchor :][:1]) for cells in self._again}
        self._digit_headings = {text for text in above | set(self._names) if text[:1].isdigit()}
        self._day = ""
        self._other_headings: int | None = None  # their line; they may also be a footer

    def chunk(self, block: Block) -> Chunk:
        if self._other_headings is None and (columns := self._plain_columns(block)) is not None:
            return Chunk(block.lines, columns)
        lines = []
        kept = []
        damaged = []
        for line, cells in block.rows():
            if cells is None:
                damaged.append(Damage(line, "it is not text"))
                continue
            unusual = None if self._has_its_anchor(cells) else Line(line, cells)
            if _REMARK.match(cells[0]) or (unusual and self._is_blank_or_repeated(unusual)):
                continue
            if unusual and self._may_be_other_headings(unusual):
                self._other_headings = self._other_headings or line
                damaged.append(Damage(line, "it holds only words"))
            elif self._other_headings and self._is_a_record(Line(line, cells)):
                place = f"{self._where}, line {self._other_headings}"
                raise InputError(f"{place}: the headings change here. Split the file at this line.")
            elif len(cells) < self._layout.min_cells or any(map(str.strip, cells[self._layout.max_cells :])):
                damaged.append(Damage(line, f"it has {len(cells)} cells for {len(self._names)} columns"))
            else:
                if self._layout.kind == "ALMEMO":  # an unchanged date is left out
                    cells[0] = self._day = cells[0].strip() or self._day
                lines.append(line)
                kept.append(cells + [""] * (len(self._names) - len(cells)))
        return Chunk(lines, [[cells[column] for cells in kept] for column in self._columns], damaged)

    def _plain_columns(self, block: Block) -> Sequence[Cells] | None:
        layout = self._layout
        if layout.kind == "ALMEMO" or layout.usual_cells < max(len(self._names), self._anchor + 1):
            return None
        beyond = range(layout.max_cells, layout.usual_cells)
        found = block.columns([*self._columns, *beyond, self._anchor, 0], layout.usual_cells)
        if found is None:
            return None
        *columns, anchor, firsts = found
        if any(distinct(cells)[0] != [""] for cells in columns[len(self._columns) :]):
            return None
        if self._anchor and not _all_begin_with_digits(firsts) and any(map(_REMARK.match, distinct(firsts)[0])):
            return None
        if self._digit_headings and not self._digit_headings.isdisjoint(distinct(anchor)[0]):
            return None
        return columns[: len(self._columns)] if _all_begin_with_digits(anchor) else None

    def _has_its_anchor(self, cells: list[str]) -> bool:
        anchor = cells[self._anchor] if self._anchor < len(cells) else ""
        return anchor[:1].isdigit() and anchor not in self._digit_headings

    def _is_blank_or_repeated(self, row: Line) -> bool:
        return not row.width or tuple(row.cells[: row.width]) in self._again

    def _is_a_record(self, row: Line) -> bool:
        """As opposed to a footer's line, such as Mean, 2.5, 3.5."""
        first = self._layout.first
        return row.is_data and (not row.is_a_setting or first is None or first.is_a_setting)

    def _may_be_other_headings(self, row: Line) -> bool:
        if row.is_data or row.width < 2:
            return False
        shared = count_matches(row.cells, self._names)
        as_wide = row.width == len(self._names)
        has_units = row.is_unit_row and any(text.strip(" -") for text in row.cells[1:])
        return shared >= 2 or (as_wide and (shared > 0 or has_units))


def _all_begin_with_digits(cells: Cells) -> bool:
    if isinstance(cells, np.ndarray):
        return not np.isnan(cells).any()
    if isinstance(cells, ArrowTexts):
        ends = [""] if cells.array.null_count else pc.min_max(cells.array).as_py().values()
    else:
        ends = [min(cells), max(cells)]
    return all(text[:1].isdigit() for text in ends)


def _preamble(layout: Layout) -> Iterator[str]:
    """Its lines. Where it is a small table itself, each label comes with the value below it."""
    rows = [row for row in layout.above if row.number < (layout.heading_line or layout.first_line)]
    for labels, values in pairwise(rows):
        is_a_table = labels.width == values.width > 2 and values.number == labels.number + 1
        if is_a_table and len(labels.of_kind("word")) == labels.width:
            yield from (f"{label}: {value}" for label, value in zip(labels.cells, values.cells, strict=False))
    yield from (" ".join(row.cells).strip() for row in rows)


def read_grid(blocks: Blocks, wanted: Collection[str], where: str, heading_line: int | None, kind: str) -> Sheet:
    """`wanted` are the names that the headings are expected to have."""
    layout = find_layout((row for block in blocks(1) for row in block.rows()), wanted, where, heading_line)
    return Sheet(
        where=where,
        kind=kind if layout.kind == "table" else layout.kind,
        headings=layout.headings,
        chunks=lambda columns: map(_Chunker(layout, where, columns).chunk, blocks(layout.first_line)),
        facts={
            "headings": f"line {layout.heading_line}" if layout.heading_line else "none",
            "data from": f"line {layout.first_line}",
        },
        date_order="day-first" if layout.kind == "ALMEMO" else None,
        heading_line=layout.heading_line,
        preamble=list(_preamble(layout)),
        notes=layout.notes,
    )
