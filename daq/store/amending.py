"""Series as they are to be read: under the definitions that amendments have given them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count, groupby, pairwise

import numpy as np

from calibration.quality import Quality
from daq.store.corrections import Correction
from daq.store.reading import RawTable
from daq.store.series import EARLIEST, LATEST, Definition, Part, Series


def _period(amendment: Correction) -> tuple[int, int]:
    start = EARLIEST if amendment.from_us is None else amendment.from_us
    return start, LATEST if amendment.until_us is None else amendment.until_us


def _stretches(series: Series, amendments: Sequence[Correction]) -> list[tuple[int, int, Definition]]:
    """Its whole time, cut wherever another amendment holds. Of two, the later one does."""
    periods = [(*_period(amendment), amendment.definition) for amendment in amendments]
    edges = sorted({EARLIEST, LATEST, *(edge for start, end, _ in periods for edge in (start, end))})

    def holding(piece: tuple[int, int]) -> str | None:
        return next((text for start, end, text in reversed(periods) if start <= piece[0] < end), None)

    found = []
    for text, group in groupby(pairwise(edges), holding):
        pieces = list(group)
        found.append((pieces[0][0], pieces[-1][1], Definition.model_validate_json(text) if text else series.definition))
    return found


def amended(stored: Iterable[Series], amendments: Sequence[Correction]) -> list[Series]:
    """A series that is amended for a period only becomes several, whose ids are below zero."""
    found = []
    ids = count(-1, -1)
    for series in stored:
        own = [amendment for amendment in amendments if series.id in amendment.series_ids]
        stretches = _stretches(series, own) if own else [(EARLIEST, LATEST, series.definition)]
        if len(stretches) == 1:
            found.append(replace(series, definition=stretches[0][2]))
            continue
        for start, end, definition in stretches:
            found.append(replace(series, id=next(ids), definition=definition, part=Part(series.id, start, end)))
    return found


def as_stored(series: Iterable[Series]) -> list[Series]:
    """The series to read for these. `share_out` then gives each part its rows."""
    return list({one.stored_id: replace(one, id=one.stored_id, part=None) for one in series}.values())


def share_out(raw: RawTable, series: Iterable[Series]) -> None:
    for one in series:
        if one.part is None:
            continue
        whole = one.part.series_id
        inside = (raw.times >= one.part.start) & (raw.times < one.part.end)
        raw.values[one.id] = np.where(inside, raw.values[whole], np.nan)
        raw.quality[one.id] = np.where(inside, raw.quality[whole], Quality.MISSING).astype(np.uint8)
        if whole in raw.statistics:
            raw.statistics[one.id] = np.where(inside, raw.statistics[whole], np.nan)
        if whole in raw.own_seconds:
            raw.own_seconds[one.id] = raw.own_seconds[whole]
