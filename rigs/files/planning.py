"""Settling how each logger file is to be read for a stand: which of its columns fill which channels, and how."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from calibration.errors import InputError, suggest
from daq.importers.batches import Column, Reading
from daq.importers.formats import open_sheets
from daq.importers.headings import fold
from daq.importers.long_tables import value_column
from daq.importers.settings import ImportSettings, is_named, listed
from daq.importers.sheet import Sheet
from daq.importers.tables import Table, find_tables, settle_date_order
from rigs.files.unit_checks import check_unit
from rigs.stand.channels import Channel
from rigs.stand.config import StandConfig

USUAL_HOLD = 3600.0  # s, for a file that says it was logged on change, where the stand file gives no `max_hold`


@dataclass(frozen=True)
class Part:
    """Columns of one file whose records have the same times and lengths. `channels` is in their order."""

    reading: Reading
    channels: Sequence[Channel]


@dataclass
class Plan:
    path: Path
    parts: list[Part] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)  # of all columns but the time
    unused: list[str] = field(default_factory=list)
    simulated: bool = False
    has_a_long_table: bool = False

    @property
    def names(self) -> set[str]:
        return {channel.name for part in self.parts for channel in part.channels}


def _column_of(config: StandConfig, channel: Channel, sheet: Sheet) -> int | None:
    if channel.settings.column is not None:
        return sheet.index.find(channel.settings.column, sheet.where)
    writers = [name for name, device in config.devices.items() if device.file_format == sheet.kind]
    if channel.input is None or writers != [channel.settings.device]:
        return None  # with two loggers of one make, nothing says whose file this is
    inputs = [config.devices[writers[0]].input_of_column(heading.name) for heading in sheet.headings]
    return inputs.index(channel.input.name) if channel.input.name in inputs else None


def _parts(config: StandConfig, table: Table, found: Sequence[tuple[Channel, int]]) -> Iterator[Part]:
    """A channel that is logged on change has lengths of its own, and is read alone."""
    usual_hold = table.settings.max_hold or (USUAL_HOLD if table.is_on_change else None)
    interval = config.file.logging.interval
    regular: list[tuple[Channel, Column]] = []
    for channel, position in found:
        sensor_limit = max(map(abs, channel.sound_raw_values))
        column = Column(position, channel.definition.unit, channel.settings.states, sensor_limit)
        if hold := channel.settings.max_hold or (None if channel.settings.per_interval else usual_hold):
            yield Part(Reading(table, [column], interval, hold), [channel])
        else:
            regular.append((channel, column))
    if regular:
        yield Part(Reading(table, [column for _, column in regular], interval), [channel for channel, _ in regular])


def _channels_in(config: StandConfig, path: Path) -> list[Channel]:
    measured = [channel for channel in config.channels.values() if channel.formula is None]
    return [c for c in measured if c.settings.files is None or is_named(path, listed(c.settings.files))]


def _headings_of(channels: Sequence[Channel]) -> list[str]:
    return [channel.settings.column for channel in channels if channel.settings.column is not None]


def _plan_file(config: StandConfig, path: Path) -> Plan:
    settings = config.file.imports.for_file(path)
    plan = Plan(path)
    channels = _channels_in(config, path)
    wanted = _headings_of(channels)
    sheets = open_sheets(path, settings, [*wanted, *listed(settings.time), *listed(settings.name_column)])
    for sheet in sheets:
        plan.notes += sheet.notes
        before = len(plan.parts)
        for table in _tables(config, settings, sheet, channels, plan):
            found = [(c, at) for c in channels if (at := _column_of(config, c, table.sheet)) is not None]
            for channel, position in found:
                plan.notes += check_unit(channel, table.sheet.headings[position], table)
            plan.parts += _parts(config, table, found)
            used = {position for _, position in found}
            plan.headings += [table.sheet.headings[at].text for at in table.value_positions]
            plan.unused += [table.sheet.headings[at].text for at in table.value_positions if at not in used]
            plan.has_a_long_table |= table.is_long
            plan.simulated |= bool(found) and any(fold(h.name) == "simulated" for h in table.sheet.headings)
            if found and table.time.marks_the_end(table.sheet) and "stamp" not in settings.model_fields_set:
                plan.notes.append(
                    f"{sheet.where}: by its heading or its make, this logger stamps an interval's end. "
                    'To say so, set `stamp = "end"` under [import].'
                )
        if len(plan.parts) == before:
            plan.notes.append(f"{sheet.where} has none of the stand's columns, and was passed over.")
    if not plan.parts:
        raise _nothing_wanted(config, plan, wanted, sheets[0])
    return plan


def _tables(
    config: StandConfig, settings: ImportSettings, sheet: Sheet, channels: Sequence[Channel], plan: Plan
) -> list[Table]:
    """A sheet of which the stand wants nothing need not have a time."""
    try:
        return find_tables(sheet, settings, config.zone, _headings_of(channels), plan.notes)
    except InputError:
        may_be_long = settings.name_column or (value_column(sheet) is not None and sheet.kind != "workbook")
        if may_be_long or any(_column_of(config, channel, sheet) is not None for channel in channels):
            raise
        plan.headings += [heading.text for heading in sheet.headings]
        return []


def _nothing_wanted(config: StandConfig, plan: Plan, wanted: Sequence[str], sheet: Sheet) -> InputError:
    path = plan.path
    if not wanted:
        return InputError(
            f"No channel in {config.path} has a `column` for {path}, which has: {', '.join(plan.headings[:30])}."
        )
    if sheet.heading_line == 0:
        return InputError(
            f'{path} has no row of column headings. Name its columns by their places, as in `column = "column 2"`, '
            "or give the line of its headings with `heading_line` under [import]."
        )
    reason = ""
    if sheet.index.matches(wanted[0]) and plan.has_a_long_table:
        reason = " It is a long table, with a channel for each name. If not, set `name_column = []` under [import]."
    return InputError(
        f"{path} has none of the stand's columns, such as '{wanted[0]}'.{reason} {suggest(wanted[0], plan.headings)}"
    )


def _require_columns(config: StandConfig, plans: Sequence[Plan], partial: bool) -> None:
    found = {name for plan in plans for name in plan.names}
    for channel in config.channels.values():
        if channel.settings.column is not None and channel.name not in found and not partial:
            raise InputError(
                f"{plans[0].path} has no column '{channel.settings.column}', which `channels.{channel.name}` names. "
                f"{suggest(channel.settings.column, plans[0].headings)} "
                "To import the other columns without it, add --partial."
            )
    for plan in plans:
        own = plan.names
        # What another logger's file brings is not lacking in this one.
        elsewhere = {name for other in plans if own.isdisjoint(other.names) for name in other.names}
        channels = [c for c in _channels_in(config, plan.path) if c.name not in own and c.name not in elsewhere]
        if lacking := _headings_of(channels):
            plan.notes.append(f"{plan.path} has no column {', '.join(map(repr, lacking))}.")


def plan_files(config: StandConfig, paths: Sequence[Path], partial: bool) -> list[Plan]:
    """Unless `partial`, every `column` of the stand must be in at least one of the files."""
    plans = [_plan_file(config, path) for path in paths]
    _require_columns(config, plans, partial)
    tables = iter(settle_date_order([part.reading.table for plan in plans for part in plan.parts], plans[0].notes))
    for plan in plans:
        plan.parts = [replace(part, reading=replace(part.reading, table=next(tables))) for part in plan.parts]
    return plans
