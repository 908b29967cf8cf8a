"""A calibration from a bath or a certificate."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from calibration.arrays import Array
from calibration.curves import Curve
from calibration.errors import InputError, suggest
from calibration.history import Method
from calibration.uncertainty import COVERAGE_FACTOR
from calibration.units import KNOWN, parse_unit
from daq.importers.numbers import parse_number
from daq.importers.point_sheets import PointSheet
from daq.importers.settings import ImportSettings
from rigs.calibrating.entering import Entered, Papers, enter, find_channel, fit_for
from rigs.stand.channels import Channel
from rigs.stand.config import StandConfig

_COLUMNS = ("reading", "reference")
_FAR = 0.3  # of the largest value: a gap between the columns that another unit might explain
_NEAR = 0.1  # of that gap or value: what may remain of it in that unit


def _has_another_raw_unit(channel: Channel) -> bool:
    return not parse_unit(channel.definition.unit).agrees_with(parse_unit(channel.unit).read_as(channel.quantity))


def read_points(path: Path, channel: Channel, settings: ImportSettings) -> tuple[Array, Array, list[str]]:
    """Readings and references in the working unit, and warnings. A heading or a cell may state another unit."""
    sheet = PointSheet(path, settings, _COLUMNS)
    for name in _COLUMNS:
        if not sheet.has(name):
            raise InputError(f"{path} needs the columns reading and reference. {suggest(name, sheet.headings)}")
    readings, references = (_in_working_unit(sheet, name, channel) for name in _COLUMNS)
    warnings = list(sheet.notes)
    if not all(sheet.unit(name, channel.definition.unit) for name in _COLUMNS):
        remedy = f"State the unit of both columns in their headings, as in `reading [{channel.definition.unit}]`."
        _refuse_another_unit(channel, readings, references, remedy)
        if _has_another_raw_unit(channel):
            warnings.append(f"The points were taken to be in {channel.unit}. {remedy}")
    return readings, references, warnings


def _unit_that_matches(channel: Channel, values: Array, others: Array) -> str | None:
    """The unit in which `values` would agree with `others`, though they are far apart in the working unit."""

    def distance(text: str) -> float:
        return float(np.abs(KNOWN[text].to_working(values) - others).max())

    best = min((text for text, unit in KNOWN.items() if unit.quantity == channel.quantity), key=distance)
    gap = float(np.abs(values - others).max())
    size = float(np.abs(others).max())
    return best if gap > _FAR * size and distance(best) < _NEAR * min(gap, size) else None


def _refuse_another_unit(channel: Channel, readings: Array, references: Array, remedy: str) -> None:
    """For points whose unit nobody has stated."""
    if not len(readings) or len(readings) != len(references):
        return  # the fit says what is wrong with those
    columns = {"readings": (readings, references), "references": (references, readings)}
    units = {name: _unit_that_matches(channel, *pair) for name, pair in columns.items()}
    taken = f"The points were taken to be in {channel.unit}"
    if guesses := [f"the {name} were in {unit}" for name, unit in units.items() if unit]:
        raise InputError(
            f"{taken}, and their readings are far from their references. They would agree if "
            f"{', or if '.join(guesses)}. {remedy}"
        )
    limits = channel.sensor.on_channel(channel.definition.unit).valid_range() if channel.sensor else None
    if limits and np.mean((references < limits[0]) | (references > limits[1])) > 0.5:
        raise InputError(f"{taken}, and most of them are then outside the range of {channel.name}'s sensor. {remedy}")


def _in_working_unit(sheet: PointSheet, name: str, channel: Channel) -> Array:
    definition = channel.definition
    numbers = sheet.numbers(name, unit=channel.unit)
    text = sheet.unit(name, definition.unit)
    if not text:
        return numbers
    unit = parse_unit(text).read_as(channel.quantity)
    if unit.quantity == channel.quantity:
        return unit.to_working(numbers)
    is_signal = unit.agrees_with(parse_unit(definition.unit)) and unit.quantity != "pulses"
    if name == "reading" and is_signal and definition.cold_junction is None:
        return definition.conversion().to_physical(numbers)
    raise InputError(
        f"{sheet.where}: '{name}' is in {text}, which is not a unit of {channel.quantity}, as {channel.name} measures."
    )


def _parse_uncertainty(text: str | float | None) -> tuple[float | None, bool]:
    if text is None:
        return None, False
    relative = str(text).strip().endswith("%")
    value = parse_number(str(text).replace(",", "."), ".", "%")
    if value is None or not value >= 0:
        raise InputError(
            f"'{text}' is not an uncertainty. Give the certificate's figure for k = 2, such as 0.05 or 1%."
        )
    return value / (100 if relative else 1), relative


def _doubts(channel: Channel, curve: Curve, method: Method, papers: Papers) -> Iterator[str]:
    if method.reference_uncertainty is None:
        yield "Without the reference's uncertainty, every result's uncertainty is incomplete. Give --uncertainty."
    elif not papers.reference:
        yield "The reference has no name, so its error cannot cancel between sensors that shared it. Give --reference."
    if not curve.degrees_of_freedom:
        yield "The curve passes through every point, so nothing shows their scatter. One more point would."
    references = np.array(curve.references)
    sensor = channel.sensor
    errors = np.abs(references - curve.readings)
    if sensor and sensor.accuracy and sensor.unit and (errors > 3 * sensor.limit(references)).any():
        yield f"{channel.name} is off by over three times its stated accuracy. Check the points' units and columns."


def from_points(
    config: StandConfig,
    name: str,
    points: Path | tuple[Array, Array],
    model: str,
    uncertainty: str | float | None,
    papers: Papers,
) -> Entered:
    channel = find_channel(config, name)
    expanded, relative = _parse_uncertainty(uncertainty)
    if isinstance(points, Path):
        readings, references, warnings = read_points(points, channel, config.file.imports)
    else:
        readings, references = points
        _refuse_another_unit(channel, readings, references, "Convert them, or give a file whose headings state units.")
        unit = f"The points were taken to be in {channel.unit}, and not in {channel.definition.unit}."
        warnings = [unit] if _has_another_raw_unit(channel) else []
    # With no points to spare, each is taken to be as uncertain as the reference.
    scatter = (expanded or 0.0) / COVERAGE_FACTOR
    if relative and len(references):
        scatter *= float(np.abs(references).mean())
    curve = fit_for(channel, model, readings, references, scatter)
    method = Method(kind="points", curve=curve, reference_uncertainty=expanded, reference_relative=relative)
    return enter(config, [(channel, method)], papers, [*warnings, *_doubts(channel, curve, method, papers)])
