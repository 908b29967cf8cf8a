"""Finding a table among titles, settings and remarks: its headings, their units, and its first row."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, islice

from calibration.errors import InputError
from daq.importers.day_rows import refuse_day_rows
from daq.importers.headings import Heading, is_unit, names_a_time, parse_heading, without_phase_letters
from daq.importers.lines import Line, Row, RowShape, count_matches, data_share, filled_lines
from daq.importers.numbers import is_number, parse_number
from daq.importers.sheet import MAX_COLUMNS

MAX_PREAMBLE = 20_000  # lines

_WINDOWS = (200, 2000, MAX_PREAMBLE + 200)  # rows in which the table is sought, in turn
_ALMEMO_DATE = re.compile("(DATUM|DATE):?")
_ALMEMO_INPUT = re.compile(r"M\d\d?(\d?\.\d|\b)")


@dataclass
class _Table:
    """A run of rows of data, with the rows of words above it."""

    words: list[Line]
    body: list[Line]
    wanted: Collection[str]

    @cached_property
    def shape(self) -> RowShape:
        """That of most rows."""
        return Counter(row.shape for row in self.body).most_common(1)[0][0] if self.body else RowShape(0, 0)

    @cached_property
    def width(self) -> int:
        """How far the values reach."""
        return max((row.width for row in self.body if len(row.cells) == self.shape.cells), default=0)

    @cached_property
    def is_labelled(self) -> bool:
        """Whether each row begins with a word of its own, as in a preamble."""
        labels = {row.cells[0] for row in self.body if row.is_labelled}
        return len(labels) > len(self.body) / 2

    def _rank(self, row: Line) -> tuple[object, ...]:
        """Of the rows of words above the body, the one that ranks highest holds the headings."""
        at = self.shape.stamp_at
        over_time = row.names_a_time if at is None else names_a_time(row.cell(at))
        names = {cell.strip() for cell in row.cells[: self.width or None]} - {""}
        below = [other for other in self.words if other.number > row.number]
        # A blank line or a short one parts a title from the table.
        adjoins = not self.body or all(other.width > row.width / 2 or other.is_unit_row for other in below)
        adjoins &= not self.body or self.body[0].number - row.number == len(below) + 1
        fits = len(names) > self.width / 2 and len(row.cells) <= self.shape.cells + 1
        is_units = row.is_unit_row and not any(len(cell) == 1 and not is_unit(cell) for cell in names)
        return count_matches(row.cells, self.wanted), fits, not is_units, over_time, adjoins, len(names), -row.number

    @cached_property
    def heading(self) -> Line | None:
        best = max((row for row in self.words[-20:] if row.may_be_headings), key=self._rank, default=None)
        return best if best and (self._is_convincing(best) or best.width > self.width / 2) else None

    def _is_convincing(self, row: Line) -> bool:
        return bool(count_matches(row.cells, self.wanted)) or (row.names_a_time and row.width > self.width / 3)

    def is_continued_by(self, later: "_Table") -> bool:
        """A remark or a repeated heading among the rows does not begin another table."""
        timed = [table.heading is not None and table.heading.names_a_time for table in (self, later)]
        if self.shape == later.shape and timed == [True, False]:
            return True
        if self.is_labelled or later.is_labelled:
            return False
        if later.heading is None or not later._is_convincing(later.heading):
            return self.shape == later.shape or (self.heading is not None and later.heading is None)
        names = [cell for cell in later.heading.cells if cell.strip()]
        shared = count_matches(self.heading.cells, names) if self.heading else 0
        return shared >= (1 if self.shape == later.shape else 2)

    def merit(self) -> tuple[bool, int, int]:
        values = sum(len(row.kinds) - row.kinds.count("word") - row.kinds.count("blank") for row in self.body)
        matches = count_matches(self.heading.cells, self.wanted) if self.heading else 0
        return not self.is_labelled or matches > 1, matches, values


def _tables(top: Sequence[Line], wanted: Collection[str]) -> list[_Table]:
    tables: list[_Table] = []
    words: list[Line] = []
    for is_data, group in groupby(top, lambda row: row.is_data):
        if not is_data:
            words = list(group)
            continue
        table = _Table(words, list(group), wanted)
        if tables and tables[-1].is_continued_by(table):
            tables[-1].body += table.body
        else:
            tables.append(table)
    return tables


def _known_format(top: Sequence[Line]) -> tuple[str, int | None]:
    """The format's name, and the line of its headings if the format fixes that."""
    if top[0].cells[0].strip() == "TOA5" and len(top) > 3:
        return "Campbell TOA5", top[1].number
    for row in top:
        if _ALMEMO_DATE.fullmatch(row.cell(0)) and _ALMEMO_INPUT.match(row.cell(2)):
            return "ALMEMO", row.number
    return "table", None


@dataclass(frozen=True)
class Layout:
    kind: str
    headings: list[Heading]
    above: list[Line]  # the preamble and the headings, which may come again further down
    heading_line: int  # 0 if there are no headings
    first: Line | None  # of the data
    first_line: int  # which may be a damaged one before `first`
    usual_cells: int
    min_cells: int  # in a whole row
    max_cells: int
    notes: list[str] = field(default_factory=list)


def _search(rows: Iterator[Row], wanted: Collection[str], where: str, stated: int | None) -> tuple[list[Row], _Table]:
    """The rows that were looked at, and the table among them."""
    seen: list[Row] = []
    for window in _WINDOWS:
        window += min(stated or 0, MAX_PREAMBLE)
        seen += islice(rows, window - len(seen))
        top = filled_lines(seen)
        if any(len(row.cells) > MAX_COLUMNS for row in top):
            raise InputError(f"{where} has more than {MAX_COLUMNS} columns, which is the limit.")
        if top and (line := _known_format(top)[1] if stated is None else stated) is not None:
            return seen, _table_at(top, line, where)
        table = max(_tables(top, wanted), key=_Table.merit, default=None)
        is_last = table is not None and table.body[-1].number > seen[-1][0] - 20
        if len(seen) < window or (table and not table.is_labelled and (is_last or len(table.body) > 50)):
            break
    if not top:
        raise InputError(f"{where} is empty.")
    if table is None or (table.heading is None and table.is_labelled):  # rows of data may be mostly words
        heading = _Table([row for row in top if not row.is_data][:20], [], wanted).heading
        if heading is None:
            raise InputError(
                f"{where} has no table in its first {MAX_PREAMBLE:,} lines. "
                "Name the line of its headings with `heading_line`, or its `separator`, under [import]."
            )
        table = _table_at(top, heading.number, where)
    return seen, table


def _table_at(top: Sequence[Line], line: int, where: str) -> _Table:
    heading = next((row for row in top if row.number == line), None)
    if line and heading is None:
        raise InputError(f"{where} has no headings on line {line}. Correct `heading_line` under [import].")
    below = [row for row in top if row.number > line]
    first = next((at for at, row in enumerate(below) if row.is_data), 0)
    table = _Table([heading, *below[:first]] if heading else [], below[first:], ())
    table.heading = heading
    return table


def _headings(kind: str, table: _Table, above: Sequence[Line], count: int) -> list[Heading]:
    blank = Line(0, [])
    line = table.heading.number if table.heading else 0
    others = [row for row in above if row.number > line > 0]
    over = [row for row in above if row.number == line - 1 and row.width > count / 2]
    units = others[:1] if kind == "Campbell TOA5" else [row for row in others + over if row.is_unit_row]
    if kind == "ALMEMO":
        labels = [row for row in above if re.match("KOMMENTAR|DESIGNATION|COMMENT", row.cell(1))]
    else:
        labels = [row for row in others if row not in units[:1]] + [row for row in over if row.names_a_time]
    name_row = table.heading or blank
    unit_row = units[0] if units else blank
    alias_row = labels[0] if labels else blank
    headings = [
        parse_heading(name_row.cell(at) or f"column {at + 1}", unit_row.cell(at), alias_row.cell(at))
        for at in range(count)
    ]
    if kind == "ALMEMO":  # a plug has two characters for its unit
        return [replace(heading, unit="m/s") if heading.unit == "ms" else heading for heading in headings]
    return without_phase_letters(headings)


def find_layout(rows: Iterator[Row], wanted: Collection[str], where: str, heading_line: int | None) -> Layout:
    """`wanted` are the names that the headings are expected to have."""
    seen, table = _search(rows, wanted, where, heading_line)
    top = filled_lines(seen)
    heading = table.heading
    body = table.body
    refuse_day_rows([*([heading] if heading else []), *table.words[-2:], *body[:1]], body, where)
    if heading is None:  # a preamble may run into the rows
        body = body[next((at for at, row in enumerate(body) if row.shape == table.shape), 0) :]
    line = heading.number if heading else 0
    first_line = body[0].number if body else seen[-1][0] + 1
    # Only a row of words belongs to the headings. A damaged first row of data is counted like any other.
    for number, cells in reversed(seen) if heading else ():
        if line < number < first_line and (cells is None or _looks_damaged(Line(number, cells), table)):
            first_line = number
    above = [row for row in top if row.number < first_line]

    if heading and len(heading.cells) == table.shape.cells - 1 and body[0].kinds[:2] == ["stamp", "stamp"]:
        heading = table.heading = Line(line, ["Date", *heading.cells])  # one heading for a date and a time
    room = len(heading.cells) if heading else table.shape.cells
    if heading and sum(row.width > room for row in body) > len(body) / 2:
        raise InputError(
            f"{where}, line {body[0].number}: the rows have more cells than the {heading.width} headings. "
            "If the decimal mark is also the separator, save the file with semicolons. If the headings are not on "
            f"line {line}, set `heading_line` under [import]; otherwise give every column a heading."
        )
    count = max(heading.width if heading else 0, min(table.width, room))
    kind = _known_format(top)[0]
    return Layout(
        kind=kind,
        headings=_headings(kind, table, above, count),
        above=above,
        heading_line=line,
        first=body[0] if body else None,
        first_line=first_line,
        usual_cells=table.shape.cells,
        min_cells=min(table.shape.cells or count, heading.width if heading else count),
        max_cells=room,
        notes=list(_doubts(table, above, where)) if heading_line is None and kind == "table" else [],
    )


def _doubts(table: _Table, above: Sequence[Line], where: str) -> Iterator[str]:
    """About what may matter in the preamble or the headings, and is not followed."""
    line = table.heading.number if table.heading else 0
    preamble = [row for row in above if row.number < line and row.width > 1]
    if like_data := [row for row in preamble if row.is_data and row.shape == table.shape and row.kinds[0] != "word"]:
        yield (
            f"{where}: line {like_data[0].number} looks like data, but stands above the headings on line {line} and "
            "was passed over. `heading_line` under [import] names other headings."
        )
    for row in preamble:
        if re.search("(?i)divisor|multipl|scale|fa[ck]tor", row.cells[0]) and _are_factors(row.cells[1:]):
            yield (
                f"{where}: line {row.number} gives factors ('{row.cells[0]}'), which are not applied. If the values "
                "need them, give each a channel with a `formula`."
            )


def _are_factors(cells: Sequence[str]) -> bool:
    return any(is_number(cell) and parse_number(cell, ".") not in (0, 1) for cell in cells)


def _looks_damaged(row: Line, table: _Table) -> bool:
    begins = row.cell(table.shape.stamp_at or 0)[:1].isdigit()
    return not row.is_unit_row and (begins or data_share(row.cells) > 0.3)
