"""`stand.calibrate`: the Python side of the calibrate commands."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from calibration.arrays import Array
from calibration.errors import InputError
from rigs.calibrating import entering, from_log, listing
from rigs.calibrating.entering import Entered, Papers
from rigs.calibrating.points import from_points
from rigs.stand.config import StandConfig
from rigs.stand.periods import When


class Details(TypedDict, total=False):
    """When a calibration holds, the sensor's serial number, the reference's name, and when it was done and is due."""

    valid_from: When
    valid_to: When
    serial: str
    reference: str
    done: When
    due: When
    note: str
    dry_run: bool


def _paired(readings: ArrayLike | None, references: ArrayLike | None) -> tuple[Array, Array]:
    try:
        pairs = np.array([readings, references], dtype=float)
    except (TypeError, ValueError):
        raise InputError("`readings` and `references` must be two lists of numbers, of the same length.") from None
    if pairs.ndim > 2 or not np.isfinite(pairs).all():
        raise InputError("Each of `readings` and `references` must be one number. Leave out a point that has none.")
    return np.atleast_1d(pairs[0]), np.atleast_1d(pairs[1])


class Calibrate:
    """A stand's calibrations. Each method also takes the keys of `Details`."""

    def __init__(self, config: StandConfig) -> None:
        self._config = config

    def points(
        self,
        channel: str,
        file: str | PathLike[str] | None = None,
        *,
        readings: ArrayLike | None = None,
        references: ArrayLike | None = None,
        model: str = "linear",
        uncertainty: float | str | None = None,
        **details: Unpack[Details],
    ) -> Entered:
        """From a bath or a certificate: a file, or else `readings` and `references` in the unit of `read()`.

        `uncertainty` is the reference's, for k = 2: in that unit, or a text such as "1%". `model` is "offset",
        "linear", "quadratic" or "table".
        """
        if (file is None) == (readings is None and references is None):
            raise InputError("Give either a file of points, or `readings` and `references`.")
        points = _paired(readings, references) if file is None else Path(file)
        return from_points(self._config, channel, points, model, uncertainty, Papers(**details))

    def compare(
        self,
        channels: str | Sequence[str],
        against: str,
        start: When,
        end: When,
        *,
        model: str | None = None,
        band: float | None = None,
        hold: str = "15 min",
        **details: Unpack[Details],
    ) -> Entered:
        """From the plateaus between `start` and `end`, in which `channels` sat beside the channel `against`.

        A plateau stays within `band`, in the unit of `read()`, for the duration `hold`. `model` is "offset", "linear",
        "quadratic" or "table", and by default suits the points.
        """
        names = [channels] if isinstance(channels, str) else channels
        return from_log.compare(self._config, names, against, (start, end), model, band, hold, Papers(**details))

    def pair(
        self,
        start: When,
        end: When,
        *,
        of: str | None = None,
        model: str | None = None,
        band: float | None = None,
        hold: str = "15 min",
        **details: Unpack[Details],
    ) -> Entered:
        """Match the test object's outlet sensor to its inlet sensor, as `compare` does. `band` is in K."""
        inlet, outlet = from_log.pair_of(self._config, of)
        return self.compare(outlet, inlet, start, end, model=model, band=band, hold=hold, **details)

    def zero(self, channel: str, start: When = None, end: When = None, **details: Unpack[Details]) -> Entered:
        """Take out what the channel reads while it should read 0, such as a pyranometer at night."""
        return from_log.zero(self._config, channel, start, end, Papers(**details))

    def swap(self, channel: str, valid_from: When, *, serial: str = "", note: str = "") -> Entered:
        """Another sensor from `valid_from` on, to which the earlier calibrations do not apply."""
        return entering.swap(self._config, channel, Papers(valid_from, serial=serial, note=note))

    def retract(self, calibration_id: int, *, reason: str = "") -> listing.Calibrations:
        """Leave a calibration out of every later result. It stays in the store."""
        return listing.retract_calibration(self._config, calibration_id, reason)

    def list(self) -> listing.Calibrations:
        """Every calibration, retracted ones too."""
        return listing.list_calibrations(self._config)
