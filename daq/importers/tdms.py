"""National Instruments TDMS files. The times in them are UTC."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile

from calibration.errors import InputError, suggest
from daq.importers.cells import Cells
from daq.importers.headings import Heading, parse_heading
from daq.importers.sheet import Chunk, Sheet, chunk_rows

_NO_START = np.datetime64("1970-01-01")  # LabVIEW writes 1904 for a waveform without a start
_TIMING = ("wf_start_time", "wf_start_offset", "wf_increment")


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with TdmsFile.open(path) as file:
            yield file
    except InputError:
        raise
    except Exception as error:  # npTDMS raises a different type for each kind of damage
        raise InputError(f"{path} is a damaged TDMS file: {error}") from None


def _cells(values: Any, size: int) -> Cells:
    if values.dtype.kind in "fiub":
        numbers = values.astype(str).astype(float) if values.dtype == np.float32 else values.astype(float)
        return np.asarray(np.pad(numbers, (0, size - len(values)), constant_values=np.nan))
    if values.dtype.kind == "M":  # the binary fraction of a second is cut off, not rounded
        us = (values + np.timedelta64(1, "us")).astype("M8[us]").astype("i8")
        values = np.datetime_as_string(us // 10 * 10 + np.datetime64(0, "us"), timezone="UTC")
    return [str(value) for value in values] + [""] * (size - len(values))


def _chunks(
    path: Path, group: str, names: list[str], timing: tuple[Any, ...], columns: Sequence[int]
) -> Iterator[Chunk]:
    start, offset, step = timing
    with _opened(path) as file:
        channels = [file[group][name] for name in names]
        total = max(map(len, channels))
        size = chunk_rows(len(names))
        for first in range(0, total, size):
            rows = range(first, min(first + size, total))
            cells = [_cells(channel[first : rows.stop], len(rows)) for channel in channels]
            if step is not None:
                seconds = (offset or 0.0) + np.array(rows) * step
                known = start is not None and start > _NO_START
                times = _cells(start + (seconds * 1e6).round().astype("m8[us]"), len(rows)) if known else seconds
                cells.insert(0, times)
            yield Chunk([row + 1 for row in rows], [cells[column] for column in columns])


def read_tdms(path: Path, only: str | None) -> list[Sheet]:
    """One sheet for each group, and within it for each timing of its waveforms."""
    sheets = []
    with _opened(path) as file:
        groups = {group.name: group for group in file.groups()}
        if only is not None and only not in groups:
            raise InputError(f"{path} has no group '{only}'. {suggest(only, groups)}")
        for name in [only] if only else groups:
            channels = [channel for channel in groups[name].channels() if len(channel)]
            has_clock = any(channel.dtype.kind == "M" for channel in channels)
            by_timing: dict[tuple[Any, ...], list[Any]] = {}
            for channel in channels:
                timing = tuple(None if has_clock else channel.properties.get(key) for key in _TIMING)
                by_timing.setdefault(timing, []).append(channel)
            for timing, alike in by_timing.items():
                *_, step = timing
                headings = [] if step is None else [Heading("Time", "Time", "s")]
                headings += [
                    parse_heading(c.name, str(c.properties.get("unit_string", "")), f"{name}/{c.name}") for c in alike
                ]
                chunks = partial(_chunks, path, name, [channel.name for channel in alike], timing)
                sheets.append(Sheet(f"{path}, group '{name}'", "TDMS", headings, chunks))
    if not sheets:
        raise InputError(f"{path} holds no values.")
    return sheets
