"""A period of the store as a pandas DataFrame."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from calibration.quality import Quality
from rigs.data.reading import open_reader
from rigs.data.tabulating import time_axis
from rigs.stand.config import StandConfig

_LABELS = np.array(
    [Quality(code).label if code in set(Quality) else "" for code in range(max(Quality) + 1)], dtype=object
)


def read_frame(
    config: StandConfig, period: tuple[int, int], channels: Sequence[str] | None, quality: bool, derived: bool = False
) -> pd.DataFrame:
    with open_reader(config) as reader:
        data = reader.aligned(*period, reader.names(channels))
        columns: dict[str, Any] = {
            name: _LABELS[data.quality(name)] if quality else data.values(name) for name in data.names
        }
        units = {name: data.column(name).unit for name in data.names}
        simulated = data.simulated()
        if derived and len(data.times):
            from rigs.data.derived import DerivedTable  # it loads the analyses' libraries

            table = DerivedTable(reader, *period)
            for name, column in table.on(data.times, data.seconds).items():
                columns[name] = pd.Series(column.values).map(column.labels).array if column.labels else column.shown
                units[name] = column.unit
            simulated = list(dict.fromkeys([*simulated, *table.simulated]))
    frame = pd.DataFrame(columns, index=time_axis(data).index, copy=False)
    frame.attrs.update(units=units, simulated=simulated)
    return frame
