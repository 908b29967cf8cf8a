"""Calibrations that are found in logged data: beside a reference channel, as a pair, or in the dark."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calibration.arrays import Array
from calibration.curves import fit_curve
from calibration.errors import InputError, NotEnoughDataError
from calibration.history import Method
from calibration.plateaus import find_plateaus
from calibration.quality import Quality
from calibration.settings import format_duration, parse_duration
from rigs.calibrating.entering import Entered, Papers, enter, find_channel, fit_for
from rigs.data.period import Data
from rigs.data.reading import open_reader
from rigs.stand.channels import Channel
from rigs.stand.config import StandConfig
from rigs.stand.periods import When, local_time, period_us

_BAND = 0.3  # K within which a temperature counts as still; other quantities get a share of their highest value
_BAND_SHARE = 0.03
_BANDS_APART = 10  # two plateaus that are further apart are at different levels
_NIGHT = np.sin(np.radians(-10))  # the sun's height
_LEAST_NIGHTS = 3
_DARK = 30.0  # W/m²: a pyranometer that reads more at night has a fault, or a lamp


def _read(config: StandConfig, names: Sequence[str], start: When, end: When) -> Data:
    # A comparison is usually excluded from the analyses, and a bath is meant to stand still.
    channels = {
        name: replace(c, settings=c.settings.model_copy(update={"stuck_after": None}))
        for name, c in config.channels.items()
    }
    period = period_us(start, end, config.zone)
    with open_reader(replace(config, file=config.file.model_copy(update={"exclude": ()}), channels=channels)) as reader:
        reader.require(*period)
        return reader.aligned(*period, names)


def _dated(config: StandConfig, papers: Papers, data: Data) -> Papers:
    return papers if papers.done else replace(papers, done=local_time(data.times[-1], config.zone))


def compare(
    config: StandConfig,
    names: Sequence[str],
    against: str,
    period: tuple[When, When],
    model: str | None,
    band: float | None,
    hold: str,
    papers: Papers,
) -> Entered:
    """Without a `model`, three levels or more give a line, and fewer an offset."""
    reference = find_channel(config, against)
    channels = [find_channel(config, name) for name in dict.fromkeys(names)]
    for channel in channels:
        if channel is reference or channel.quantity != reference.quantity:
            raise InputError(
                f"'{channel.name}' cannot be compared with '{against}'. They must be two channels of one quantity."
            )
    if None in period or not channels:
        raise InputError(
            "Name the channels, and give the start and end of the time in which they sat beside the reference."
        )
    if papers.serial and len(channels) > 1:
        raise InputError("A serial number belongs to one sensor. Compare one channel at a time to give it.")
    data = _read(config, [against, *names], *period)
    seconds = parse_duration(hold)
    is_still = np.isin(data.quality(against), (Quality.STOPPED, Quality.LOW_FLOW))
    standard = np.where(is_still, np.nan, data.readings(against))
    if band is None:
        highest = float(np.max(np.abs(standard), where=np.isfinite(standard), initial=0))
        band = _BAND if reference.quantity == "temperature" else _BAND_SHARE * highest
    methods = [(channel, _compared(data, channel, against, standard, model, band, seconds)) for channel in channels]
    papers = replace(_dated(config, papers, data), reference=papers.reference or against)
    advice = "Keep the comparison out of the analyses with an [[exclude]] table."
    return enter(config, methods, papers, () if config.file.exclude else [advice])


def _compared(
    data: Data, channel: Channel, against: str, standard: Array, model: str | None, band: float, seconds: float
) -> Method:
    """Each plateau is one point. `standard` holds the values of the channel `against`."""
    readings = data.readings(channel.name)
    plateaus = find_plateaus(data.times / 1e6, [standard, readings], band + 1e-9, seconds)
    if not plateaus:
        raise NotEnoughDataError(
            f"{channel.name} and {against} never stayed within {band:.3g} {channel.unit} for "
            f"{format_duration(seconds)} and 4 records. Hold each level longer, log more often, or loosen --band or "
            "--hold."
        )
    own = np.array([readings[rows].mean() for rows in plateaus])
    true = np.array([standard[rows].mean() for rows in plateaus])
    errors = readings - standard
    scatter = max(float(np.std(errors[rows], ddof=1) / np.sqrt(rows.stop - rows.start)) for rows in plateaus)
    levels = 1 + int(np.count_nonzero(np.diff(np.sort(true)) > _BANDS_APART * band))
    curve = fit_for(channel, model or ("linear" if levels > 2 else "offset"), own, true, scatter)
    return Method(
        kind="compare", curve=curve, reference_channel=against, compared_us=int(data.times[plateaus[0].start])
    )


def pair_of(config: StandConfig, of: str | None) -> tuple[str, str]:
    """The inlet and outlet of the stand's test object."""
    loops = {"collector": config.file.collector, "heat-pump": config.file.heat_pump}
    pairs = [
        (loop.inlet, loop.outlet)
        for key, loop in loops.items()
        if loop and loop.inlet and loop.outlet and of in (None, key)
    ]
    if len(pairs) != 1:
        raise InputError(
            "A pair is the `inlet` and `outlet` of one test object. Choose it with --of, or use `calibrate compare`."
        )
    return pairs[0]


def zero(config: StandConfig, name: str, start: When, end: When, papers: Papers) -> Entered:
    """Each night is one point, since a pyranometer's offset follows the sky of that night."""
    from analysis.collector.sun import sun_direction

    channel = find_channel(config, name)
    site = config.file.site
    if channel.quantity != "irradiance" or site.latitude is None or site.longitude is None:
        raise InputError("A night-time zero needs an irradiance channel, and `site.latitude` and `site.longitude`.")
    data = _read(config, [name], start, end)
    readings = data.readings(name)
    seconds = data.times / 1e6
    dark = (sun_direction(seconds + data.lag, site)[2] < _NIGHT) & np.isfinite(readings)
    solar_days = seconds[dark] / 86_400 + site.longitude / 360
    _, night = np.unique(np.floor(solar_days + 0.5), return_inverse=True)  # from noon to noon
    means = np.bincount(night, readings[dark]) / np.bincount(night)
    if len(means) < _LEAST_NIGHTS:
        raise NotEnoughDataError(
            f"A zero needs {_LEAST_NIGHTS} nights with values of {name}, and this period has {len(means)}."
        )
    if (worst := float(np.abs(means).max())) > _DARK:
        raise InputError(
            f"{name} reads {worst:.0f} W/m² in one night, which is no offset. "
            "Check the clock, the sensor and any lamps."
        )
    curve = fit_curve("offset", means, np.zeros(len(means)), tolerance=2 * _DARK)
    return enter(config, [(channel, Method(kind="zero", curve=curve))], _dated(config, papers, data))
