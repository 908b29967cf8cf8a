"""LabVIEW measurement files (.lvm): a header, then segments that each have their own start and time step."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path

from calibration.errors import InputError
from daq.importers.headings import Heading, parse_heading
from daq.importers.sheet import Chunk, Damage, Sheet, chunk_rows
from daq.importers.stamps import EPOCH, parse_stamp
from daq.importers.text import read_lines

SIGNATURE = "LabVIEW Measurement"

_HEADER_LINES = 30
_KEYS = {"Channels", "Samples", "Date", "Time", "Y_Unit_Label", "X_Dimension", "X0", "Delta_X", "X_Columns", "Notes"}


@dataclass(frozen=True)
class _Channel:
    heading: Heading
    cell: int
    x_cell: int | None  # None: its times follow from X0 and Delta_X
    start: datetime
    x0: float
    step: float

    def time_of(self, cells: Sequence[str], index: int) -> datetime:
        """`index` is the line's place in its segment."""
        seconds = self.x0 + index * self.step if self.x_cell is None else _number(cells[self.x_cell])
        return self.start + timedelta(seconds=seconds)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _channels(header: dict[str, list[str]], names: list[str], where: str) -> list[_Channel]:
    mode = header.get("X_Columns", ["", "One"])[1]
    found: list[_Channel] = []
    for cell, name in enumerate(names):
        if name in ("X_Value", "Comment", ""):
            continue
        # With a time column for each channel, the header's entries stand above that column.
        own = {
            key: next(filter(None, cells[cell : cell + 1] + cells[max(cell - 1, 1) : cell]), "")
            for key, cells in header.items()
        }
        own["Y_Unit_Label"] = "".join(header.get("Y_Unit_Label", [])[cell - (mode == "Multi") : cell + 1])
        stamp = parse_stamp(f"{own.get('Date') or header.get('Date', [''])[-1]} {own.get('Time')}", None)
        if stamp is None or own.get("X_Dimension", "Time") not in ("Time", ""):
            raise InputError(
                f"{where}: the LabVIEW header gives '{name}' no date and time, or an x axis that is not time."
            )
        start = EPOCH + timedelta(microseconds=stamp.wall)
        x0 = _number(own.get("X0") or "0")
        step = _number(own.get("Delta_X") or "1")
        shares_x = not found or (start, x0, step) == (found[0].start, found[0].x0, found[0].step)
        x_cell = None
        if mode == "Multi":
            x_cell = cell - 1
        elif mode == "One" and shares_x:
            x_cell = 0
        found.append(_Channel(parse_heading(name, own["Y_Unit_Label"]), cell, x_cell, start, x0, step))
    return found


def _lines(path: Path, encoding: str) -> Iterator[tuple[int, list[str], list[_Channel], int]]:
    """Each line of data with its number, the channels of its segment, and its place in that segment."""
    header: dict[str, list[str]] = {}
    channels: list[_Channel] = []
    separator = "\t"
    index = 0
    special = False
    for number, line in enumerate(read_lines(path, encoding), 1):
        if (number == 1 and line[len(SIGNATURE) :].startswith(",")) or line.startswith("Separator,"):
            separator = ","
        cells = line.split(separator)
        special = (special or cells[0] == "***Start_Special***") and cells[0] != "***End_Special***"
        if special or not line.strip(separator + " ") or cells[0].startswith("***"):
            continue
        if cells[0] == "X_Value":
            try:
                channels = _channels(header, cells, f"{path}, line {number}")
                index = 0
            except (ValueError, IndexError) as error:
                raise InputError(f"{path}, line {number}: the LabVIEW header above is damaged. {error}") from None
        elif cells[0] in _KEYS:
            header[cells[0]] = cells[: max(len(line.rstrip(separator).split(separator)), 2)]
            channels = []
        elif channels:
            yield number, cells, channels, index
            index += 1


def read_labview(path: Path, encoding: str) -> Sheet:
    first = next(_lines(path, encoding), None)
    if first is None:
        raise InputError(f"{path} has a LabVIEW header but no rows of data.")
    _, _, first_channels, _ = first
    headings = [Heading("Time", "Time"), *(channel.heading for channel in first_channels)]

    def chunks(columns: Sequence[int]) -> Iterator[Chunk]:
        lines: list[int] = []
        rows: list[list[str]] = []
        damaged: list[Damage] = []
        for number, cells, channels, index in _lines(path, encoding):
            if not index and [channel.heading for channel in channels] != headings[1:]:
                raise InputError(f"{path}, line {number}: the channels change here. Split the file at this segment.")
            by_time: dict[datetime, list[str]] = {}
            try:
                for position, channel in enumerate(channels, 1):
                    if value := "".join(cells[channel.cell : channel.cell + 1]):
                        when = channel.time_of(cells, index)
                        by_time.setdefault(when, [when.isoformat()] + [""] * len(channels))[position] = value
            except (ValueError, OverflowError):
                damaged.append(Damage(number, "its time is unreadable"))
                continue
            lines += [number] * len(by_time)
            rows += by_time.values()
            if len(rows) >= chunk_rows(len(headings)):
                yield Chunk(lines, [[row[column] for row in rows] for column in columns], damaged)
                lines = []
                rows = []
                damaged = []
        yield Chunk(lines, [[row[column] for row in rows] for column in columns], damaged)

    comma = any(line.startswith("Decimal_Separator\t,") for line in islice(read_lines(path, encoding), _HEADER_LINES))
    return Sheet(str(path), "LabVIEW", headings, chunks, decimal="," if comma else ".")
