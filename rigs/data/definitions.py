"""Where the stand file and the store differ about a channel: in its name, or in what its raw values mean."""

import shlex
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sqlalchemy as sa

from calibration.history import Calibration
from daq.store import schema
from daq.store.amending import amended
from daq.store.corrections import Correction
from daq.store.series import EARLIEST, Definition, Series, all_series
from rigs.stand.config import StandConfig

_PROBES = np.array([0.001, 0.01, 1.0, 10.0, 110.0, 1100.0])  # raw values, some within each kind of sensor's range


def present_series(config: StandConfig, connection: sa.Connection, amendments: Sequence[Correction]) -> list[Series]:
    """The store's series, amended, and under the names that their channels have now."""
    found = []
    for series in amended(all_series(connection), amendments):
        definition = series.definition
        junction = series.definition.cold_junction
        if isinstance(junction, str) and config.file.present_name(junction) != junction:
            definition = definition.model_copy(update={"cold_junction": config.file.present_name(junction)})
        found.append(replace(series, channel=config.file.present_name(series.channel), definition=definition))
    return found


def present_calibrations(config: StandConfig, calibrations: Iterable[Calibration]) -> list[Calibration]:
    """Under the names that their channels have now."""
    found = []
    for calibration in calibrations:
        method = calibration.method
        if method.reference_channel:
            method = method.model_copy(update={"reference_channel": config.file.present_name(method.reference_channel)})
        found.append(replace(calibration, channel=config.file.present_name(calibration.channel), method=method))
    return found


def _converts_alike(one: Definition, other: Definition) -> bool:
    first, second = one.conversion(), other.conversion()
    if (first.quantity, one.cold_junction, one.wraps_at) != (second.quantity, other.cold_junction, other.wraps_at):
        return False
    return bool(np.allclose(first.to_physical(_PROBES), second.to_physical(_PROBES), 1e-9, 0, equal_nan=True))


def _keys(definition: Definition) -> dict[str, Any]:
    sensor = definition.sensor.meaning() if definition.sensor else {}
    own = {"unit": definition.unit, "sensor": definition.sensor_name, "cold_junction": definition.cold_junction}
    own_of_counter = {"counter": definition.counter, "wraps_at": definition.wraps_at}
    return own | own_of_counter | {"sensor's unit" if key == "unit" else key: x for key, x in sensor.items()}


def describe_change(old: Definition, new: Definition) -> str:
    """Such as "sensitivity 1.23, now 12.3"."""
    before, after = _keys(old), _keys(new)
    keys = before.keys() & after.keys()
    changed = [key for key in before if key in keys and before[key] != after[key]]
    text = "; ".join(f"{key} {before[key] or 'none'}, now {after[key] or 'none'}" for key in changed)
    return text or "another rating of its sensor"


def outdated(
    config: StandConfig, series: Iterable[Series], calibrations: Sequence[Calibration]
) -> Iterator[tuple[Series, int]]:
    """Those that convert otherwise than the stand file now does, each with the time [µs] from which that is in doubt.

    Before a change of sensor that was entered, another definition is only to be expected.
    """
    swaps = [c for c in calibrations if c.method.kind == "swap" and c.retracted is None]
    for one in series:
        channel = config.channels.get(one.channel)
        if channel and not channel.formula and not _converts_alike(one.definition, channel.definition):
            yield one, max((c.from_us or c.done_us for c in swaps if c.channel == one.channel), default=EARLIEST)


def offer_amend(config: StandConfig, series: Series) -> str:
    name = series.channel
    change = describe_change(series.definition, config.channels[series.channel].definition)
    return (
        f"'{name}' has values that were stored under another definition ({change}), and they are still converted by "
        f"it. If that was a mistake, run `thermorig amend {shlex.quote(config.path.name)} {shlex.quote(name)} --reason "
        "TEXT`. If the hardware changed, enter that with `calibrate swap`."
    )


def _stored_wiring(connection: sa.Connection, names: set[str]) -> dict[str, dict[str, Any]]:
    """Each channel's table in the last stand file that had it."""
    found: dict[str, dict[str, Any]] = {}
    files = schema.stand_files.c
    for text in connection.scalars(sa.select(files.text).order_by(files.id.desc())).all():
        try:
            channels = tomllib.loads(text).get("channels", {})
        except tomllib.TOMLDecodeError:
            continue
        found = {name: channels[name] for name in names if name in channels} | found
        if len(found) == len(names):
            break
    return found


def likely_renames(config: StandConfig, connection: sa.Connection, series: Sequence[Series]) -> dict[str, str]:
    """For a channel of the stand file, a stored one that the file has lost and that had the same input or column."""
    lost = {one.channel for one in series} - config.channels.keys()
    found = {}
    for old, table in (_stored_wiring(connection, lost) if lost else {}).items():
        for name, channel in config.channels.items():
            now = channel.settings
            same_input = now.input is not None and (now.device, now.input) == (table.get("device"), table.get("input"))
            if same_input or (now.column is not None and now.column == table.get("column")):
                found[name] = old
    return found


def offer_was(name: str, old: str) -> str:
    return (
        f"The store has values of '{old}', which was read from where '{name}' now is. If that channel was renamed, "
        f"give '{name}' the key `was = [\"{old}\"]`, so that its past and its calibrations are used."
    )
