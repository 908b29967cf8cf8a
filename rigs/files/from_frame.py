"""A stand whose records are a DataFrame's, in a store in memory."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import sqlalchemy as sa

from calibration.arrays import Array, Integers
from calibration.errors import InputError, NotEnoughDataError
from calibration.history import Calibration
from calibration.quality import Quality
from calibration.units import parse_unit
from daq.clock import to_us
from daq.importers import lengths
from daq.importers.numbers import is_number, parse_numbers, parse_states
from daq.store import schema
from daq.store.calibrations import all_calibrations
from daq.store.database import all_rows
from daq.store.journal import add_source
from daq.store.memory import in_memory
from daq.store.merging import Merger
from daq.store.opening import open_store
from daq.store.series import ensure_series
from daq.store.writing import Layout
from rigs.stand.channels import Channel
from rigs.stand.config import StandConfig


def _times(config: StandConfig, frame: pd.DataFrame) -> Integers:
    index = frame.index
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError(
            "The DataFrame needs a time index. Make one with `frame.set_index(pd.to_datetime(frame['time']))`, and "
            "give `utc=True` if the times have offsets."
        )
    if index.hasnans:
        raise InputError(f"Row {index.isna().argmax()} of the DataFrame has no time.")
    if index.tz is None:
        local = index.tz_localize(config.file.imports.timezone or config.zone, ambiguous="NaT", nonexistent="NaT")
        if local.hasnans:
            raise InputError(
                f"The clocks changed at {index[local.isna()][0]} in {local.tz}, so that time is not clear. Give the "
                "index its zone: `tz_localize(zone, ambiguous='infer')` if the logger follows the clocks, and a fixed "
                "zone such as 'Etc/GMT-1' if it does not."
            )
        index = local
    if index.has_duplicates:
        raise InputError(f"The DataFrame has two rows at {index[index.duplicated()][0]}. Keep one of them.")
    return np.asarray(index.as_unit("us").asi8, dtype=np.int64)


def _columns(config: StandConfig, frame: pd.DataFrame) -> dict[str, str]:
    """Each channel's column: that of its name, or else of its `column`."""
    if frame.columns.nlevels > 1:
        raise InputError("The DataFrame's columns have several levels. Keep one column for each channel, by its name.")
    measured = [channel for channel in config.channels.values() if not channel.formula]
    found = {}
    is_from_read = "units" in frame.attrs  # which heads its columns with the channels' names
    for channel in measured:
        names = [channel.name] if is_from_read and channel.name in frame else [channel.name, channel.settings.column]
        headings = [name for name in names if name is not None and name in frame]
        if len(set(headings)) > 1 and not frame[headings[0]].equals(frame[headings[1]]):
            raise InputError(
                f"The DataFrame has both '{channel.name}' and that channel's `column`, '{channel.settings.column}', "
                "with different values. Drop or rename one of them."
            )
        if headings:
            found[channel.name] = headings[0]
    if not found:
        raise InputError(f"No column of the DataFrame is named as a channel: {', '.join(c.name for c in measured)}.")
    if twice := set(found.values()) & set(frame.columns[frame.columns.duplicated()]):
        raise InputError(f"The DataFrame has two columns named '{twice.pop()}'.")
    return found


def _numbers(channel: Channel, column: "pd.Series[float]") -> Array:
    if pd.api.types.is_numeric_dtype(column):
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan), dtype=float)
    cells = column.astype("string").fillna("").tolist()
    states = channel.settings.states
    if not states and (comma := next((cell for cell in cells if "," in cell and is_number(cell)), None)):
        raise InputError(
            f"The column '{column.name}' holds text such as '{comma}'. Make numbers of it: give `pd.read_csv` the "
            "argument `decimal=','` if that is a decimal comma, or `thousands=','` if it is not."
        )
    numbers, unreadable = parse_states(cells, states) if states else parse_numbers(cells, ".", channel.definition.unit)
    if unreadable.any():
        raise InputError(
            f"The column '{column.name}' holds {column[unreadable].iloc[0]!r}, which is no number. Make it NaN, or "
            "give it a number in the channel's `states`."
        )
    return numbers


def _in_its_unit(frame: pd.DataFrame, channel: Channel, values: Array) -> Array:
    """A frame from `read()` has the working units, and says so."""
    stated = frame.attrs.get("units", {}).get(channel.name)
    if stated is None:
        return values
    given = parse_unit(stated).read_as(channel.quantity)
    wanted = parse_unit(channel.definition.unit)
    if given.agrees_with(wanted):
        return values
    if given.quantity != wanted.quantity or channel.definition.conversion().kind != "unit":
        raise InputError(
            f"`attrs['units']` says that '{channel.name}' is in {stated}, and this takes its raw values, in "
            f"{channel.definition.unit}. Convert the column, and then call `frame.attrs.pop('units')`."
        )
    return wanted.from_working(given.to_working(values))


def _require_uncalibrated(frame: pd.DataFrame, calibrations: Sequence[Calibration]) -> None:
    """A frame from `read()` says so by its units."""
    calibrated = {own.channel for own in calibrations if own.retracted is None}
    for name in frame.attrs.get("units", {}):
        if name in calibrated and name in frame:
            raise InputError(f"`read()` has already calibrated '{name}'. Pass `calibrations=False`.")


def _copy_calibrations(config: StandConfig, target: sa.Connection) -> None:
    """With their ids, by which they refer to each other. There are none where there is no store yet."""
    with suppress(NotEnoughDataError), open_store(config.location) as store, store.reading() as connection:
        for table in (schema.calibrations, schema.retractions):
            if rows := all_rows(connection, table):
                target.execute(table.insert(), [row._asdict() for row in rows])


def with_frame(config: StandConfig, frame: pd.DataFrame, with_calibrations: bool) -> StandConfig:
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise InputError(
            "This takes a pandas DataFrame with a time index, at least one row, and a column for each channel."
        )
    times = _times(config, frame)
    columns = _columns(config, frame)
    channels = [config.channels[name] for name in columns]

    order = np.argsort(times)
    times = times[order]
    raw = [_in_its_unit(frame, channel, _numbers(channel, frame[columns[channel.name]])) for channel in channels]
    values = np.column_stack(raw)[order]
    quality = np.select([np.isnan(values), np.isinf(values)], [Quality.MISSING, Quality.OVER_RANGE], Quality.GOOD)
    lone = to_us(config.file.logging.interval)
    if config.file.imports.stamp == "end":
        spans = lengths.by_spacing_of_ends(times, lone)
        times = times - spans
    else:
        spans = lengths.by_spacing(times, lone)

    location = in_memory(config.path.parent)
    is_simulated = bool(frame.attrs.get("simulated"))
    with open_store(location, create=True) as store, store.writing() as connection:
        if with_calibrations:
            _copy_calibrations(config, connection)
        _require_uncalibrated(frame, all_calibrations(connection))
        source = add_source(connection, "import", "a DataFrame", to_us(time.time()), config.text, is_simulated)
        series = ensure_series(connection, [(channel.name, channel.definition, is_simulated) for channel in channels])
        Merger(connection, Layout(source, series), [source]).add(times, spans / 1e6, values, quality.astype(np.uint8))
    return replace(config, location=location)
