"""A file with one test point in each row, as the table that a fit takes. It needs no times and no store."""

import hashlib
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from analysis.findings import note
from analysis.parts import Equipment
from analysis.points import PointTable
from analysis.times import DAY_US, Times
from calibration.arrays import Array, Integers, Mask
from calibration.errors import InputError
from calibration.history import Calibration, Shape
from calibration.units import parse_unit
from daq.importers.point_sheets import PointSheet
from rigs.data.calibrated import calibration_history
from rigs.data.columns import Column, Columns, gather_effects
from rigs.data.origin import SIMULATED
from rigs.data.reading import Snapshot, open_reader
from rigs.data.tables import Loaded, Scope, stand_provenance
from rigs.stand.channels import Channel
from rigs.stand.config import StandConfig
from rigs.stand.periods import moment_us

# The columns that `points --out` writes beside the channels.
TIME = "time"
DURATION = "duration [s]"
CALIBRATED = "calibrated [1]"  # 1 in a row whose values have been corrected already
FROM_SIMULATION = "simulated [1]"

_USUAL_SECONDS = 900.0


class _Given(Columns):
    """The file's columns, and the calculated channels that follow from them."""

    def __init__(
        self,
        config: StandConfig,
        times: Integers,
        values: Mapping[str, Array],
        errors: Callable[[Channel], Iterator[Shape]],
    ) -> None:
        super().__init__(config, times, np.zeros(len(times)))
        self._values = values
        self._errors = errors

    def _measured(self, name: str) -> Column:
        values = self._values[name]
        return Column(self.config.channels[name].quantity, values, values, np.zeros(len(values), dtype=np.uint8))

    def _measured_shapes(self, name: str) -> Iterator[Shape]:
        channel = self.config.channels[name]
        return self._errors(channel) if channel.sensor or channel.quantity != "number" else iter(())  # a state has none


def load_points(scope: Scope, spec: Equipment, path: Path, extras: Collection[str] = ()) -> Loaded:
    """The channels of `spec`, with the store's calibrations if there is a store. `extras` are optional columns."""
    config = scope.config
    if scope.start is not None or scope.end is not None:
        raise InputError("A table of points is fitted whole. Leave out --from and --to, and take rows out of the file.")
    wanted = [config.channels[name] for name in spec.channels()]
    measured = dict.fromkeys(own for name in spec.channels() for own in config.measured_in(name))
    channels = [config.channels[name] for name in measured]
    sheet = PointSheet(path, config.file.imports, [heading_of(channel) for channel in channels])
    readings = {channel.name: _readings(config, sheet, channel) for channel in channels}
    stamps = _stamps(config, sheet)
    calibrations, snapshot = _calibrations(scope)
    history = calibration_history(config, calibrations)
    # Points without times take the calibrations that hold today.
    when = np.full(len(sheet), int(time.time() * 1e6)) if stamps is None else stamps
    corrected = _is_set(sheet, CALIBRATED)
    columns = {name: np.where(corrected, x, history.correct(name, when, x)[0]) for name, x in readings.items()}
    given = _Given(config, when, columns, lambda c: history.shapes(c.name, when, readings[c.name], c.sensor))
    effects, unrated = gather_effects({channel.name: given.shapes(channel.name) for channel in wanted}, slice(None))
    table = PointTable(
        times=_times(config, sheet, stamps),
        columns={channel.name: given.column(channel.name).values for channel in wanted},
        quantities={channel.name: _quantity(channel) for channel in wanted},
        effects=tuple(effects),
        unrated=tuple(unrated),
        gauge={channel.name: channel.reference == "gauge" for channel in wanted if channel.reference},
        timed=stamps is not None,
        extras={heading: sheet.numbers(heading) for heading in extras if sheet.has(heading)},
    )
    used = {c.id: c for name in columns for own, _ in history.periods(name, when) for c in history.chain(own)}
    simulated = list(columns) if _is_set(sheet, FROM_SIMULATION).any() else []
    findings = [note("points_file", text) for text in sheet.notes]
    if simulated:
        findings.append(note(SIMULATED, f"SIMULATED data, not measurements: {path.name}.", simulated))
    if used and not corrected.all():
        names = list(dict.fromkeys(calibration.channel for calibration in used.values()))
        message = (
            f"The store's calibrations of {', '.join(names)} were applied to {path.name}. If its values are "
            "corrected already, add a column `calibrated` with 1 in each row."
        )
        findings.append(note("points_calibrated", message, names))
    provenance = {
        "from": None,
        "to": None,
        "records": len(sheet),
        "data_sha256": hashlib.sha256(path.read_bytes()).hexdigest(),
        "simulated": simulated,
        **stand_provenance(config, spec, used, snapshot),
    }
    span = (table.times.us.min() / 1e6, table.times.us.max() / 1e6 + table.times.step)
    return Loaded(config, spec, table, span, findings, provenance)


def heading_of(channel: Channel) -> str:
    """A channel that is only logged goes by its own name."""
    return channel.settings.column or channel.name


def _quantity(channel: Channel) -> str:
    return "power" if channel.quantity == "energy" else channel.quantity


def _readings(config: StandConfig, sheet: PointSheet, channel: Channel) -> Array:
    """In the working unit. A heading may state any unit of the quantity; without one, the channel's `unit` holds."""
    heading = heading_of(channel)
    definition = channel.definition
    if not sheet.has(heading):
        raise sheet.lacks(heading, f"`channels.{channel.name}`")
    numbers = sheet.numbers(heading, channel.settings.states, definition.unit)
    text = sheet.unit(heading, definition.unit)
    stated = parse_unit(text) if text else None
    conversion = definition.conversion()
    if stated and stated.read_as(_quantity(channel)).quantity == _quantity(channel) and text != definition.unit:
        values = stated.read_as(_quantity(channel)).to_working(numbers)
    elif channel.quantity == "energy" or conversion.kind == "pulses":
        unit = "W" if channel.quantity == "energy" else channel.unit
        raise InputError(f"{sheet.where}: a point holds a rate, not a count. Give '{heading}' as `{heading} [{unit}]`.")
    elif stated and not stated.agrees_with(parse_unit(definition.unit)):
        raise InputError(f"{sheet.where}: '{heading}' is in {text}, which is no unit of {channel.quantity}.")
    else:
        junction = definition.cold_junction
        at = _readings(config, sheet, config.channels[junction]) if isinstance(junction, str) else junction or 0.0
        values = conversion.to_physical(numbers, cold_junction=at)
    low, high = (channel.sensor.valid_range() if channel.sensor else None) or (-np.inf, np.inf)
    outside = ~((values >= low) & (values <= high))
    if channel.quantity != "energy" and outside.any():
        row = int(outside.argmax())
        raise InputError(
            f"{sheet.where}, line {sheet.lines[row]}: {numbers[row]:g} in '{heading}' is outside the range of its "
            "sensor. Correct the value or its unit."
        )
    return values


def _is_set(sheet: PointSheet, heading: str) -> Mask:
    return sheet.numbers(heading) > 0 if sheet.has(heading) else np.zeros(len(sheet), dtype=bool)


def _stamps(config: StandConfig, sheet: PointSheet) -> Integers | None:
    """The points' starts [µs], if each row has an ISO date with a time of day."""
    texts = sheet.texts(TIME) if sheet.has(TIME) else []
    if not texts or not all(":" in text for text in texts):
        return None
    try:
        return np.array([moment_us(text, config.zone) for text in texts])
    except InputError:
        return None


def _times(config: StandConfig, sheet: PointSheet, stamps: Integers | None) -> Times:
    seconds = sheet.numbers(DURATION) if sheet.has(DURATION) else np.zeros(len(sheet))
    starts = np.arange(len(sheet)) * DAY_US if stamps is None else stamps
    return Times(starts, np.where(seconds > 0, seconds, _USUAL_SECONDS), np.maximum(seconds, 0) / 2, config.zone)


def _calibrations(scope: Scope) -> tuple[Sequence[Calibration], Snapshot]:
    config = scope.config
    if not (config.location.url or config.location.memory or config.location.path.exists()):
        return [], Snapshot((), 0, (), 0)
    with open_reader(config, scope.snapshot) as reader:
        return reader.calibrations, reader.snapshot
