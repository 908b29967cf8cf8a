"""A stand's data as a table in a file, written in pieces so that its length does not matter."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from analysis.results import Result
from calibration.errors import InputError
from calibration.quality import FIRST_INVALID, Quality
from calibration.settings import parse_duration
from daq.logger.spool import spool_warnings
from daq.store.series import Series
from rigs.data.calibrated import column_name
from rigs.data.introduction import channel_offers
from rigs.data.origin import simulation_findings
from rigs.data.period import Data
from rigs.data.reading import open_reader
from rigs.files.averaging import Field, Piece, averaged
from rigs.files.writers import writer_for
from rigs.stand.config import StandConfig
from rigs.stand.periods import When, period_us

if TYPE_CHECKING:
    from rigs.data.derived import DerivedTable

_QUALITIES = {float(quality): quality.label for quality in Quality}
_COMBINING: dict[str, Literal["first", "sum", "mean"]] = {"counter": "first", "unclear": "first", "amount": "sum"}


@dataclass(frozen=True)
class ExportOptions:
    raw: bool = False
    every: str | None = None
    channels: Sequence[str] | None = None
    quality: bool = False
    uncertainty: bool = False
    statistics: bool = False
    decimal_comma: bool = False
    derived: bool = False


@dataclass(frozen=True)
class Export(Result):
    """The file that was written, with its number of rows and its columns."""

    file: str
    rows: int
    columns: tuple[str, ...]


def _calibrated(data: Data, options: ExportOptions) -> Iterator[Field]:
    for name in data.names:
        column = data.column(name)
        yield Field(f"{name} [{column.unit}]", data.values(name), _COMBINING.get(column.kind, "mean"))
        if options.uncertainty:
            unit = "K" if column.unit == "°C" else column.unit
            yield Field(f"{name} uncertainty [{unit}]", data.uncertainty(name), "mean")
        if options.quality:
            yield Field(f"{name} quality", data.quality(name).astype(float), "quality", _QUALITIES)


def _derived(table: "DerivedTable", data: Data) -> Iterator[Field]:
    for name, column in table.on(data.times, data.seconds).items():
        if column.labels:
            yield Field(name, column.values, "state", column.labels)
        else:
            yield Field(f"{name} [{column.unit}]", column.values, "mean", None, column.per, column.least_per)


def _raw(config: StandConfig, data: Data, options: ExportOptions) -> Iterator[Field]:
    """A channel has a column for each unit that it was ever stored in."""
    groups: dict[tuple[str, str], list[Series]] = {}
    for name in data.names:
        for series in (series for series in data.series if column_name(config, series) == name):
            groups.setdefault((series.channel, series.definition.unit), []).append(series)
    for (name, unit), group in groups.items():
        table = np.full((4, len(data.times)), np.nan)
        quality = np.full(len(data.times), float(Quality.MISSING))
        for series in group:
            values, codes = data.raw(series)
            rows = (codes != Quality.MISSING) & (quality >= FIRST_INVALID)
            table[0, rows] = values[rows]
            table[1:, rows] = data.raw_statistics(series)[:, rows]
            quality[rows] = codes[rows]
        kind = "counter" if group[0].definition.counter else data.column(name).kind
        yield Field(f"{name} [{unit}]", table[0], _COMBINING.get(kind, "mean"))
        if options.statistics:
            lowest, highest, count = table[1:]
            yield Field(f"{name} min [{unit}]", lowest, "min")
            yield Field(f"{name} max [{unit}]", highest, "max")
            yield Field(f"{name} count [1]", count, "sum")
        if options.quality:
            yield Field(f"{name} quality", quality, "quality", _QUALITIES)


def _check(config: StandConfig, out: Path, options: ExportOptions) -> float | None:
    if options.raw and options.uncertainty:
        raise InputError("Raw values have no uncertainty. Leave out --raw or --uncertainty.")
    if options.raw and options.derived:
        raise InputError("Derived values rest on calibrated ones. Leave out --raw or --derived.")
    if options.statistics and not options.raw:
        raise InputError("The range and count of the samples are raw values. Add --raw.")
    if out.resolve() == config.location.path.resolve():
        raise InputError(f"{out} is the store itself. Name another file.")
    every = None if options.every is None else parse_duration(options.every)
    if every is not None and (every < 1 or 86400 % every):
        raise InputError(f'An average over {options.every} does not divide a day. Use such as "10 min", "1h" or "1d".')
    return every


def export(
    config: StandConfig, out: Path, start: When, end: When, options: ExportOptions, progress: Callable[[float], None]
) -> Export:
    every = _check(config, out, options)
    write = writer_for(out, options.decimal_comma)
    period = period_us(start, end, config.zone)
    partial = out.with_name(f"{out.name}.partial")
    simulated: dict[str, None] = {}
    with open_reader(config) as reader:
        first, last = reader.require(*period)
        names = reader.names(options.channels)
        marked = any(series.simulated and column_name(config, series) in names for series in reader.series)

        offers = dict.fromkeys(text for name, text in channel_offers(reader, period) if name in names)

        derived = None
        if options.derived:
            from rigs.data.derived import DerivedTable  # it loads the analyses' libraries

            derived = DerivedTable(reader, *period)

        def pieces() -> Iterator[Piece]:
            for data in reader.pieces(first, period[1], names, options.statistics, aligned=not options.raw):
                fields = list(_raw(config, data, options) if options.raw else _calibrated(data, options))
                if derived:
                    fields += _derived(derived, data)
                if marked:
                    fields.append(Field("simulated [1]", data.simulated_rows().astype(float), "max"))
                    simulated.update(dict.fromkeys(data.simulated()))
                yield Piece(data.times, data.seconds, fields)
                progress((int(data.times[-1]) - first) / max(last - first, 1))

        try:
            rows, columns = write(partial, averaged(pieces(), every, config.zone) if every else pieces(), config.zone)
            partial.replace(out)
        finally:
            partial.unlink(missing_ok=True)
    notes = [finding.message for finding in simulation_findings(reader, list(simulated))]
    return Export(
        str(out),
        rows,
        ("time", *columns),
        warnings=(*notes, *offers, *spool_warnings(config.location.path)),
    )
