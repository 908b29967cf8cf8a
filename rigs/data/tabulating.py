"""A period of the store as the `Table` that the analyses take."""

import numpy as np

from analysis.table import Table
from analysis.times import Times
from calibration.errors import NotEnoughDataError
from calibration.quality import Quality
from rigs.data.counters import coarse_channels, require_known_kinds
from rigs.data.period import Data


def time_axis(data: Data) -> Times:
    return Times(data.times, data.seconds, data.lag, data.calibrator.config.zone)


def _gauge_pressures(data: Data) -> dict[str, bool]:
    """Whether each is a gauge pressure, where its sensor or its channel says."""
    gauge = {}
    for name in data.names:
        sensors = [own.sensor for own in data.column(name).stretches if own.sensor and own.rows.any()]
        references = {sensor.reference for sensor in sensors if sensor.reference}
        if len(references) > 1:
            raise NotEnoughDataError(
                f"'{name}' had both a gauge and an absolute sensor. Choose a period with one of them."
            )
        reference = references.pop() if references else data.calibrator.config.channels[name].reference
        if reference:
            gauge[name] = reference == "gauge"
    return gauge


def _stated_units(data: Data) -> dict[str, str]:
    """Of the measured channels whose values no sensor converts from a signal."""
    channels = [data.calibrator.config.channels[name] for name in data.names]
    measured = [channel for channel in channels if not channel.formula]
    return {own.name: own.definition.unit for own in measured if own.definition.conversion().kind == "unit"}


def to_table(period: Data, with_errors: bool = True) -> Table:
    require_known_kinds(period)
    data = period.aligned(as_amounts=True)
    names = data.names
    effects, unrated = data.effects(names if with_errors else ())
    return Table(
        times=time_axis(data),
        columns={name: data.values(name) for name in names},
        quantities={name: data.column(name).quantity for name in names},
        doubtful=np.any([data.quality(name) == Quality.LOW_FLOW for name in names], axis=0),
        effects=tuple(effects),
        unrated=tuple(unrated),
        gauge=_gauge_pressures(data),
        slower=data.slower_channels(),
        coarse=coarse_channels(data),
        units=_stated_units(data),
    )
