"""A sheet together with all that says when its rows were recorded."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

from daq.importers.date_order import Dates, find_dates
from daq.importers.headings import fold
from daq.importers.local_time import LocalClock
from daq.importers.long_tables import split_long_table
from daq.importers.row_times import TimeReader
from daq.importers.settings import DateOrder, ImportSettings
from daq.importers.sheet import Sheet
from daq.importers.side_by_side import split_side_by_side
from daq.importers.stated_units import join_unit_columns, with_preamble_unit
from daq.importers.time_columns import TimeColumns
from daq.importers.time_finding import find_time_columns
from daq.importers.zones import find_clock

_CHANGE_TIMES = ("lastchanged", "lastupdated", "lastchangedts", "lastupdatedts")


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    source: Sheet  # as the file has it. It differs from `sheet` in a long table.
    settings: ImportSettings
    time: TimeColumns
    clock: LocalClock
    dates: Dates
    order: DateOrder | None  # provisional until `settle_date_order`
    last_row: Sequence[str] = ()  # the time cells of a long table's latest row, under whichever name

    @property
    def logger(self) -> tuple[str, ...]:
        """The same for files of one logger."""
        return tuple(heading.text for heading in self.source.headings)

    @property
    def is_long(self) -> bool:
        return "long table" in self.sheet.facts

    @property
    def is_on_change(self) -> bool:
        """Whether the time's heading says that a row was written only when its value changed."""
        return fold(self.sheet.headings[self.time.positions[0]].name) in _CHANGE_TIMES

    @property
    def value_positions(self) -> list[int]:
        return [position for position in range(len(self.sheet.headings)) if position not in self.time.positions]

    @property
    def end_us(self) -> int | None:
        """When a long table ends."""
        if not self.last_row or self.time.style in ("stopwatch", "time of day"):
            return None
        times = self.time_reader().read([[cell] for cell in self.last_row], [0])
        wall = int(times.wall[0])
        return wall - self.clock.offset_at(wall) if times.is_local[0] else wall

    def time_reader(self) -> TimeReader:
        return TimeReader(self.sheet.where, self.time, self.settings, self.order, self.clock)


def find_tables(
    sheet: Sheet, settings: ImportSettings, site_zone: ZoneInfo, wanted: Collection[str], notes: list[str]
) -> list[Table]:
    """One, unless the sheet is a long table or has several side by side. `wanted` are the expected column names."""
    if settings.time is None and (blocks := split_side_by_side(sheet)):
        return [table for block in blocks for table in find_tables(block, settings, site_zone, wanted, notes)]
    time = find_time_columns(sheet, settings, notes)
    clock = find_clock(sheet, time, settings, site_zone, notes)
    order = settings.date_order or sheet.date_order
    is_open = order is None and time.style in ("text", "interval") and not settings.time_format
    dates = find_dates(sheet, time) if is_open else Dates()
    table = Table(sheet, sheet, settings, time, clock, dates, order or min(dates.orders, default=None))
    parts, last_row = split_long_table(sheet, time, settings, table.time_reader, wanted, notes)
    if not parts:
        return [replace(table, sheet=with_preamble_unit(join_unit_columns(sheet)))]
    in_front = replace(time, positions=tuple(range(len(time.positions))))
    return [replace(table, sheet=part, time=in_front, last_row=last_row) for part in parts]


def orders_by_logger(tables: Sequence[Table]) -> dict[tuple[str, ...], set[DateOrder]]:
    """Files with the same headings are from one logger, so a 13th in one of them settles the order for all."""
    shown: dict[tuple[str, ...], set[DateOrder]] = {table.logger: set() for table in tables}
    for table in tables:
        if len(table.dates.orders) == 1:
            shown[table.logger] |= table.dates.orders
    return shown


def settle_date_order(tables: Sequence[Table], notes: list[str]) -> list[Table]:
    shown = orders_by_logger(tables)
    examples: dict[tuple[str, ...], set[str]] = {key: set() for key in shown}
    for table in tables:
        examples[table.logger].add(table.dates.example[:2])
    settled = []
    for table in tables:
        order = table.dates.settled(table.sheet.where, shown[table.logger]) or table.order
        # Files whose dates begin with different numbers are of different days, rather than of different years.
        if order and table.dates.year_may_be_first and len(examples[table.logger]) == 1:
            notes.append(table.dates.doubt(table.sheet.where, order))
        settled.append(replace(table, order=order))
    return settled
