"""Letting a channel's present definition hold for the rows that were stored under a mistyped one."""

import time
from collections.abc import Iterator

from calibration.errors import InputError, suggest
from daq.clock import to_us
from daq.store.corrections import Correction
from daq.store.journal import all_sources
from daq.store.opening import open_store
from daq.store.series import EARLIEST, LATEST, Series, has_values
from rigs.data.definitions import describe_change
from rigs.data.reading import Reader
from rigs.live.correcting.history import Corrections, enter
from rigs.stand.config import StandConfig
from rigs.stand.periods import When, period_us


def amend(config: StandConfig, name: str, start: When, end: When, reason: str) -> Corrections:
    if name not in config.channels:
        raise InputError(f"There is no channel '{name}'. {suggest(name, config.channels)}")
    if config.channels[name].formula:
        raise InputError(f"'{name}' is calculated on reading, so its formula already holds for all rows.")
    if not reason.strip():
        raise InputError("Give the reason for the amendment. It is kept in the store.")
    definition = config.channels[name].definition
    period = period_us(start, end, config.zone)
    with open_store(config.location) as store, store.writing() as connection:
        reader = Reader(config, connection)
        differing = [
            series
            for series in reader.series
            if series.channel == name
            and (series.definition.meaning(), series.definition.wraps_at) != (definition.meaning(), definition.wraps_at)
            and has_values(connection, series, reader.sources, period)
        ]
        if not differing:
            where = "" if period == (EARLIEST, LATEST) else " in that period"
            raise InputError(
                f"'{name}' has no values{where} that were stored under another definition than its present one. "
                "Correct the stand file first. If the channel had another name, give that in its `was`."
            )
        correction = Correction(
            kind="amend",
            reason=reason,
            entered_us=to_us(time.time()),
            source_id=all_sources(connection)[-1].id,
            channel=name,
            definition=definition.model_dump_json(exclude_none=True),
            series_ids=tuple(dict.fromkeys(series.stored_id for series in differing)),
            from_us=None if start is None else period[0],
            until_us=None if end is None else period[1],
        )
        return enter(config, connection, correction, list(_warnings(reader, name, differing)))


def _warnings(reader: Reader, name: str, amended: list[Series]) -> Iterator[str]:
    definition = reader.config.channels[name].definition
    changes = list(dict.fromkeys(describe_change(series.definition, definition) for series in amended))
    if len(changes) > 1:
        yield (
            f"Several earlier definitions of '{name}' were amended: ({'), ('.join(changes)}). If one of them was right "
            "in its time, retract this, and amend with --from and --to."
        )
    for calibration in reader.calibrations:
        involved = name in (calibration.channel, calibration.method.reference_channel)
        if involved and calibration.method.curve and calibration.retracted is None:
            yield (
                f"Calibration {calibration.id} still acts on '{calibration.channel}'. If it was made with the "
                "mistyped definition, it corrects the same mistake a second time: retract it, and enter it again."
            )
