"""Writing steady points as a file that `fit --points` reads."""

from pathlib import Path

import numpy as np

from analysis.points import SteadyPoints
from calibration.units import WORKING_UNIT
from daq.importers.headings import fold, parse_heading
from rigs.data.point_files import CALIBRATED, DURATION, FROM_SIMULATION, heading_of
from rigs.files.averaging import Field, Piece
from rigs.files.writers import writer_for
from rigs.stand.config import StandConfig

_FIGURES = ("efficiency", "cop", "eer")  # for the reader: a fit works them out again


def write_points(config: StandConfig, found: SteadyPoints, out: Path) -> None:
    """The channels' calibrated means, each in its working unit."""
    write = writer_for(out, decimal_comma=config.file.imports.decimal == ",")
    table = found.table
    columns = {DURATION: table.times.seconds}
    for name, values in table.columns.items():
        heading = parse_heading(heading_of(config.channels[name])).name
        columns[f"{heading} [{WORKING_UNIT[table.quantities[name]]}]"] = values
    taken = {fold(parse_heading(heading).name) for heading in columns}
    for figure in _FIGURES:
        values = np.array([getattr(point, figure, None) for point in found.points], dtype=float)
        if figure not in taken and np.isfinite(values).any():
            columns[f"{figure} [1]"] = values
    columns |= table.extras
    columns[CALIBRATED] = np.ones(len(table.times))
    if (found.provenance or {}).get("simulated"):
        columns[FROM_SIMULATION] = np.ones(len(table.times))
    fields = [Field(heading, values, "mean") for heading, values in columns.items()]
    write(out, [Piece(table.times.us, table.times.seconds, fields)], config.zone)
