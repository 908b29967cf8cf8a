"""Long tables, in which a column says whose value each row holds, as sheets with a column for each name."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from calibration.arrays import Integers, Mask
from calibration.errors import InputError, suggest
from daq.importers.cells import distinct, exact_texts
from daq.importers.decimal_marks import find_decimals
from daq.importers.headings import Heading, fold, parse_heading
from daq.importers.numbers import is_number
from daq.importers.row_times import TimeReader
from daq.importers.settings import ImportSettings, listed
from daq.importers.sheet import MAX_COLUMNS, Chunk, Damage, Sheet, chunk_rows
from daq.importers.stamps import shape_of
from daq.importers.stated_units import UNIT_HEADING, first_unit, with_units
from daq.importers.time_columns import TimeColumns

_VALUE = re.compile(r"(raw|measured|numeric)?(value|val|state|reading|wert|messwert|valeur|valor|waarde)")
# What was measured, and then where: the nearer to the front, the better a column names a channel.
_NAMES = (
    r"entityid|statisticid|field|(tag|item|signal|variable|parameter|metric|register|quantity|point)(name|id|code)?",
    r"obis(code)?|datapoint|messgr[oö]sse|topic|key|item|measurement|measurand|series|name|description",
    r"(sensor|channel|device|meter|logger|node|station|host|source)(name|id|no|nr|number)?|id|serial|location|kanal",
)


def _name_rank(heading: Heading) -> int | None:
    return next((rank for rank, names in enumerate(_NAMES) if re.fullmatch(names, fold(heading.name))), None)


def value_column(sheet: Sheet) -> int | None:
    return next((at for at, heading in enumerate(sheet.headings) if _VALUE.fullmatch(fold(heading.name))), None)


def _holds_words(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return sum(not is_number(cell) for cell in filled[:20]) > len(filled[:20]) / 2 and not shape_of(filled)


class _Rows:
    """A whole table in memory. Its columns are read when they are first needed."""

    def __init__(self, sheet: Sheet, time: TimeColumns, reader: Callable[[], TimeReader]) -> None:
        self.sheet = sheet
        self.time = time
        self._reader = reader
        self._columns: dict[int, list[str]] = {}
        self.lines = np.zeros(0, dtype=np.int64)
        self.damaged: list[Damage] = []

    def load(self, positions: Sequence[int]) -> None:
        if not (lacking := [position for position in dict.fromkeys(positions) if position not in self._columns]):
            return
        chunks = list(self.sheet.chunks(lacking))
        self.lines = np.array([line for chunk in chunks for line in chunk.lines], dtype=np.int64)
        self.damaged = [damage for chunk in chunks for damage in chunk.damaged]
        for at, position in enumerate(lacking):
            self._columns[position] = [text for chunk in chunks for text in exact_texts(chunk.columns[at])]

    def take(self, position: int, rows: Integers) -> list[str]:
        column = self._columns[position]
        return [column[row] for row in rows.tolist()]

    def codes(self, position: int) -> Integers:
        self.load([position])
        return distinct(self._columns[position])[1]

    def filled(self, position: int) -> Mask:
        return np.array([bool(cell.strip()) for cell in self._columns[position]], dtype=bool)

    def series_of(self, names: Sequence[int]) -> Integers:
        """For each row, a number that is the same for all rows with its texts in these columns."""
        series = np.zeros(len(self.lines), dtype=np.int64)
        for position in names:
            series = _combined(series, self.codes(position))
        return series

    @cached_property
    def wall(self) -> Integers:
        reader = self._reader()
        chunks = (chunk for chunk in self.sheet.chunks(self.time.positions) if len(chunk.lines))
        return np.concatenate([reader.read(chunk.columns, chunk.lines).wall for chunk in chunks])

    def runs_side_by_side(self, position: int, within: Integers) -> bool:
        """Whether this column's values each have a series of their own, as opposed to marking stretches of one."""
        codes = self.codes(position)
        if not 0 < codes.max() < min(MAX_COLUMNS, max(len(codes) / 2, 3)):
            return False
        order = np.argsort(within, kind="stable")
        is_neighbour = np.diff(within[order]) == 0
        changes = (np.diff(codes[order]) != 0) & is_neighbour
        if not changes.any():
            return False
        steps = np.sign(np.diff(self.wall[order]))
        forwards = 1 if steps[is_neighbour].sum() >= 0 else -1
        alternates = changes.sum() > is_neighbour.sum() / 2 and _name_rank(self.sheet.headings[position]) is not None
        return bool(alternates or np.mean(steps[changes] != forwards) > 0.5)


def _combined(within: Integers, codes: Integers) -> Integers:
    return np.unique(within * (codes.max() + 1) + codes, return_inverse=True)[1]


def _find_name_columns(rows: _Rows) -> list[int]:
    sheet = rows.sheet
    value = value_column(sheet)
    stamps = list(zip(*(sheet.sample[position] for position in rows.time.positions), strict=True))
    times_repeat = len(set(stamps)) <= 0.6 * len(stamps)
    ranks = {}
    for position, heading in enumerate(sheet.headings):
        if position in (value, *rows.time.positions) or UNIT_HEADING.fullmatch(fold(heading.name)):
            continue
        if (rank := _name_rank(heading)) is not None:
            ranks[position] = rank
        elif (times_repeat or value is not None) and _holds_words(sheet.sample[position]):
            ranks[position] = len(_NAMES)
        elif times_repeat and _is_an_identifier(sheet.sample[position], stamps):
            ranks[position] = len(_NAMES) + 1
    rows.load(list(ranks))
    chosen: list[int] = []
    within = np.zeros(len(rows.lines), dtype=np.int64)
    for position in sorted(ranks, key=ranks.__getitem__):
        is_named = not chosen and value is not None and ranks[position] < 2
        is_row_label = is_named and ranks[position] == 1 and rows.codes(position).max() >= MAX_COLUMNS
        if (is_named and not is_row_label) or rows.runs_side_by_side(position, within):
            chosen.insert(0, position)
            within = _combined(within, rows.codes(position))
    # Times also repeat where they are written too coarsely. Then no column gives each row a time of its own.
    if chosen and ranks[chosen[-1]] >= len(_NAMES) and value is None:
        names_and_times = _combined(within, np.unique(rows.wall, return_inverse=True)[1])
        if names_and_times.max() < 0.9 * (len(within) - 1):
            return []
    return chosen


def _is_an_identifier(cells: Sequence[str], stamps: Sequence[object]) -> bool:
    """Whether a few whole numbers tell apart the rows of each time."""
    are_few = all(cell.strip().isdigit() for cell in cells) and len(set(cells)) <= len(cells) / 2
    return are_few and len(set(zip(cells, stamps, strict=True))) == len(cells)


def _stated_name_columns(sheet: Sheet, names: Sequence[str]) -> list[int]:
    """A file that has none of them is not a long one."""
    positions = [sheet.index.find(name, sheet.where) for name in names]
    if None in positions and value_column(sheet) is not None:
        name = names[positions.index(None)]
        texts = [heading.text for heading in sheet.headings]
        raise InputError(f"{sheet.where} has no column '{name}', which `name_column` names. {suggest(name, texts)}")
    return [position for position in positions if position is not None]


def _chunks(
    lines: Integers, columns: Sequence[Callable[[], list[str]]], damaged: Sequence[Damage], wanted: Sequence[int]
) -> Iterator[Chunk]:
    cells = [columns[position]() for position in wanted]
    size = chunk_rows(len(columns))
    for first in range(0, len(lines), size):
        part = slice(first, first + size)
        yield Chunk(lines[part].tolist(), [column[part] for column in cells], () if first else damaged)


class _Splitter:
    def __init__(self, rows: _Rows, names: Sequence[int], settings: ImportSettings) -> None:
        sheet = rows.sheet
        self._rows = rows
        self._names = names
        self._value = value_column(sheet)
        others = [at for at in range(len(sheet.headings)) if at not in (*names, *rows.time.positions)]
        self._unit = next((at for at in others if UNIT_HEADING.fullmatch(fold(sheet.headings[at].name))), None)
        self._values = [at for at in others if at != self._unit and self._is_a_value(at)]
        if not self._values:
            raise InputError(f"{sheet.where} has no column of values beside its time and its names.")
        rows.load([*rows.time.positions, *names, *self._values, *([] if self._unit is None else [self._unit])])
        main_value = self._values[0] if self._value is None else self._value
        (self._decimal,) = find_decimals(sheet, [main_value], settings.decimal)
        self.left_out = [sheet.headings[at].text for at in others if at not in (self._unit, *self._values)]

    def _is_a_value(self, position: int) -> bool:
        """Beside a column that is called the value, the others are mostly tags and bookkeeping."""
        if self._value is None or position == self._value:
            return True
        heading = self._rows.sheet.headings[position]
        cells = self._rows.sheet.sample[position]
        is_bookkeeping = fold(heading.name) in ("table", "result") or _name_rank(heading) is not None
        return not is_bookkeeping and any(map(is_number, cells))

    def _column(self, name: Sequence[str], position: int, own: Integers) -> tuple[Heading, Callable[[], list[str]]]:
        column = self._rows.sheet.headings[position]
        label = " ".join(part.strip() for part in name if part.strip())
        is_the_value = position == self._value or len(self._values) == 1
        if position == self._value:
            heading = parse_heading(label, column.unit, name[-1] if len(name) > 1 else "")
        else:
            heading = replace(column, text=f"{label} {column.text}", name=f"{label} {column.name}", alias="")
            heading = replace(heading, alias=label) if is_the_value else heading
        if self._unit is None or not is_the_value:
            return heading, partial(self._rows.take, position, own)
        units = self._rows.take(self._unit, own)
        heading = replace(heading, unit=first_unit(units) or heading.unit)
        return heading, lambda: with_units(self._rows.take(position, own), units, heading.unit)

    def _series(self) -> list[Integers]:
        """The rows of each name."""
        within = self._rows.series_of(self._names)
        if (within.max() + 1) * len(self._values) > MAX_COLUMNS:
            raise InputError(
                f"{self._rows.sheet.where} is a long table with {within.max() + 1:,} names; the limit is "
                f"{MAX_COLUMNS:,} channels. If it is not long, set `name_column = []` under [import]."
            )
        order = np.argsort(within, kind="stable")
        bounds = [0, *(np.flatnonzero(np.diff(within[order])) + 1).tolist(), len(order)]
        return [order[first:last] for first, last in pairwise(bounds)]

    def sheets(self) -> Iterator[Sheet]:
        """Names with the same times share a sheet."""
        rows = self._rows
        sheet = rows.sheet
        damaged = list(rows.damaged)
        by_times: dict[bytes, list[tuple[list[str], Integers]]] = {}
        for own in self._series():
            name = [rows.take(position, own[:1])[0] for position in self._names]
            if "".join(name).strip():
                by_times.setdefault(rows.wall[own].tobytes(), []).append((name, own))
            else:
                damaged += [Damage(line, "it has no name") for line in rows.lines[own].tolist()]
        named_by = " and ".join(f"'{sheet.headings[position].text}'" for position in self._names)
        facts = sheet.facts | {"long table": f"a channel for each {named_by}"}
        facts |= {"not read": ", ".join(self.left_out)} if self.left_out else {}
        for alike in by_times.values():
            first = alike[0][1]
            found: list[tuple[Heading, Callable[[], list[str]]]] = [
                (sheet.headings[position], partial(rows.take, position, first)) for position in rows.time.positions
            ]
            found += [self._column(name, position, own) for name, own in alike for position in self._values]
            chunks = partial(_chunks, rows.lines[first], [cells for _, cells in found], damaged)
            yield replace(
                sheet, headings=[heading for heading, _ in found], chunks=chunks, facts=facts, decimal=self._decimal
            )


def _is_wanted_as_it_stands(rows: _Rows, names: Sequence[int], parts: Sequence[Sheet], wanted: Collection[str]) -> bool:
    """Whether `wanted` are the table's own headings, and reading those mixes no two series."""
    own = [position for name in wanted for position in rows.sheet.index.matches(name)]
    if not own or any(part.index.matches(name) for part in parts for name in wanted):
        return False
    series = rows.series_of(names)
    rows.load(own)
    if all(len(np.unique(series[rows.filled(position)])) <= 1 for position in own):
        return True
    steps = np.diff(rows.wall)
    is_one_run = (steps > 0).all() or (steps < 0).all()
    is_named = np.any([rows.filled(position) for position in names], axis=0)
    names_mark_stretches = np.count_nonzero(np.diff(series[is_named])) < len(np.unique(series[is_named]))
    names_quantities = value_column(rows.sheet) in own and _name_rank(rows.sheet.headings[names[-1]]) == 0
    return bool(is_one_run and names_mark_stretches and not names_quantities)


def split_long_table(
    sheet: Sheet,
    time: TimeColumns,
    settings: ImportSettings,
    reader: Callable[[], TimeReader],
    wanted: Collection[str],
    notes: list[str],
) -> tuple[list[Sheet], list[str]]:
    """The new sheets, with the time's columns first, and the latest time. There are none if the table is not long."""
    rows = _Rows(sheet, time, reader)
    stated = settings.name_column
    names = _find_name_columns(rows) if stated is None else _stated_name_columns(sheet, listed(stated))
    if not names:
        return [], []
    sheets = list(_Splitter(rows, names, settings).sheets())
    if _is_wanted_as_it_stands(rows, names, sheets, wanted):
        if rows.series_of(names).any():
            notes.append(
                f"{sheet.where} was read by its headings, as the stand file names them, and not with a channel for "
                f"each '{sheet.headings[names[-1]].text}'. If that is right, say so with `name_column = []` under "
                "[import]."
            )
        return [], []
    return sheets, [rows.take(position, np.array([rows.wall.argmax()]))[0] for position in time.positions]
