"""What a heat pump is doing in each record."""

from enum import IntEnum
from typing import Literal

import numpy as np

from analysis.heat_pump.signals import Signals
from calibration.arrays import Codes

Duty = Literal["heating", "hot-water", "cooling"]


class State(IntEnum):
    """The first three are steady running, in the order of `Duty`."""

    HEATING = 0
    HOT_WATER = 1
    COOLING = 2
    START_UP = 3
    STOPPING = 4
    DEFROST = 5
    BACKUP_HEATER = 6
    LOW_LIFT = 7
    LOW_FLOW = 8
    STANDBY = 9
    UNKNOWN = 10

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")

    @classmethod
    def of(cls, duty: Duty) -> "State":
        return cls[duty.upper().replace("-", "_")]


def duties(signals: Signals) -> Codes:
    """What the unit was asked for, running or not."""
    spec = signals.spec
    hot = signals.table.is_on(spec.hot_water)
    if spec.hot_water_above is not None:
        hot = hot | (signals.table[str(spec.outlet)] > spec.hot_water_above)
    return np.select([signals.cooling, hot], [State.COOLING, State.HOT_WATER], State.HEATING).astype(np.uint8)


def classify(signals: Signals) -> Codes:
    """Records longer than the start-up cannot show it: starts and defrosts then stay inside the running means."""
    spec, rules, times, table = signals.spec, signals.spec.rules, signals.times, signals.table
    on = signals.power > rules.least_power
    defrost = table.is_on(spec.defrost) | (on & (signals.useful < 0))
    delivering = on & ~defrost
    fine = times.seconds <= rules.start_up
    lasted = times.lasted(delivering)
    # The first moments after a start can show negative heat too, while the water is still cooling.
    starting = fine & on & (times.lasted(on) < rules.start_up) & ~table.is_on(spec.defrost)
    stopping = fine & ~np.roll(delivering, -1) & np.roll(times.follows, -1) & (times.lag > 0)
    backup = (
        table.watts(spec.backup_power) > rules.least_power if spec.backup_power else np.zeros(len(times), dtype=bool)
    )
    tests = {
        State.UNKNOWN: ~np.isfinite(signals.heat + signals.power),
        State.BACKUP_HEATER: backup,
        State.STANDBY: ~on,
        State.START_UP: starting | (fine & delivering & (lasted < rules.start_up)),
        State.DEFROST: defrost,
        State.STOPPING: stopping,
        State.LOW_FLOW: ~table.trusted | (signals.useful == 0),
        State.LOW_LIFT: signals.lift <= rules.least_lift,
    }
    states = np.select(list(tests.values()), list(tests), duties(signals)).astype(np.uint8)
    states[(states <= State.COOLING) & ~signals.complete] = State.UNKNOWN
    return states
