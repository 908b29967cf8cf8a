"""The units that a file states for a column, and whether they are the ones that are expected."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from calibration.units import Unit, known_unit, parse_unit
from daq.importers.cells import as_texts, distinct, exact_texts
from daq.importers.headings import Heading, fold, is_unit, unbracketed
from daq.importers.numbers import split_unit
from daq.importers.sheet import Chunk, Sheet

UNIT_HEADING = re.compile(r"(units?|uom|einheit|unité|unidad|eenheid|unitofmeasure(ment)?)[.\d]*")
_PREAMBLE_UNIT = re.compile(rf"\W*(?i:{UNIT_HEADING.pattern})[\s:=]+(?P<unit>\S{{2,}})")


def stated_unit(heading: Heading, spellings: Mapping[str, str]) -> Unit | None:
    """None if it states none, or one that is not known. `spellings` is `units` under [import]."""
    if heading.unit in spellings:
        return parse_unit(spellings[heading.unit])
    return None if heading.unit == "-" else known_unit(heading.unit)


def unit_in_cells(cells: Sequence[str]) -> str:
    """What most often follows the numbers, if most of them have anything after them."""
    suffixes = [split_unit(cell)[1] for cell in cells if any(map(str.isdigit, cell))]
    counts = Counter(filter(None, suffixes))
    return counts.most_common(1)[0][0] if counts.total() > len(suffixes) / 2 else ""


def first_unit(cells: Sequence[str]) -> str:
    return next((unbracketed(cell) for cell in cells if cell.strip()), "")


def with_units(values: Sequence[str], units: Sequence[str], usual: str) -> list[str]:
    """A value whose unit is not the usual one of its column gets that unit after it."""
    differs = {text: unbracketed(text) not in ("", usual) for text in set(units)}
    return [
        f"{value} {unbracketed(unit)}" if differs[unit] and value[-1:].isdigit() else value
        for value, unit in zip(values, units, strict=True)
    ]


def with_preamble_unit(sheet: Sheet) -> Sheet:
    """A line such as "Unit: Wh" may not be meant for every column, so it counts like a unit at the end of a name."""
    stated = [match["unit"] for line in sheet.preamble if (match := _PREAMBLE_UNIT.fullmatch(line))]
    units = {unbracketed(text) for text in stated if known_unit(unbracketed(text))}
    if len(units) != 1:
        return sheet
    (unit,) = units
    return replace(sheet, headings=[own if own.unit or own.hint else replace(own, hint=unit) for own in sheet.headings])


def join_unit_columns(sheet: Sheet) -> Sheet:
    """A column of units speaks for the column before it."""
    pairs = {}
    for position, heading in enumerate(sheet.headings[1:], 1):
        is_unnamed = heading.text == f"column {position + 1}"
        if is_unnamed or UNIT_HEADING.fullmatch(fold(heading.name)):
            unit = first_unit(sheet.sample[position])
            if not unit[:1].isdigit() and (is_unit(unit) if is_unnamed else unit):
                pairs[position - 1] = unit
    if not pairs:
        return sheet

    def chunks(positions: Sequence[int]) -> Iterator[Chunk]:
        paired = [at for at, position in enumerate(positions) if position in pairs]
        for chunk in sheet.chunks([*positions, *(positions[at] + 1 for at in paired)]):
            columns = list(chunk.columns[: len(positions)])
            for at, units in zip(paired, chunk.columns[len(positions) :], strict=True):
                if set(distinct(units)[0]) - {"", pairs[positions[at]]}:
                    columns[at] = with_units(exact_texts(columns[at]), as_texts(units), pairs[positions[at]])
            yield chunk._replace(columns=columns)

    headings = [replace(heading, unit=pairs.get(at, heading.unit)) for at, heading in enumerate(sheet.headings)]
    return replace(sheet, headings=headings, chunks=chunks)
