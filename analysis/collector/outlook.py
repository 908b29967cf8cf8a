"""Whether a day that is not over can still become a reference day."""

import numpy as np

from analysis.collector.days import daytime_coverage, steps_and_peaks
from analysis.collector.signals import Signals
from calibration.units import JOULES_PER_KWH

_STEP = 600.0  # s
_BEAM, _DIFFUSE = 1000.0, 150.0  # W/m² under the clearest sky


def ruled_out(signals: Signals) -> list[str]:
    """The faults that even a perfect rest of the day cannot mend. `signals` hold that one day so far."""
    times = signals.times
    rules = signals.spec.rules
    setup = signals.setup
    now = times.us[-1] / 1e6 + times.seconds[-1]
    midnight = times.midnight(int(times.day[-1]) + 1).timestamp()
    ahead = setup.at(np.arange(min(now, midnight - 1), midnight, _STEP))
    to_come = (_BEAM * np.cos(np.radians(ahead.incidence)) + _DIFFUSE) * (ahead.sun[2] > 0 if setup.uses_sun else 1)
    light = float(times.by_day(np.maximum(signals.irradiance, 0))[-1]) + float(to_come.sum()) * _STEP
    # The last record has no successor yet, which a counted flow needs.
    recorded = float(times.by_day(signals.complete)[-1]) + times.seconds[-1] + midnight - now
    coverage = max(
        recorded / times.day_seconds(times.day[-1:])[0],
        daytime_coverage(signals, times.day[-1:], until=times.us[-1] / 1e6)[0],
    )
    steps, peak = (float(x[-1]) for x in steps_and_peaks(signals))
    running = float(times.by_day(signals.complete & signals.settled & signals.unshaded)[-1])
    faults = {
        "incomplete": coverage < rules.least_coverage,
        "too little sun": light / JOULES_PER_KWH < rules.least_irradiation,
        "passing clouds": steps > rules.most_roughness * 2 * max(peak, float(to_come.max()), 1.0),
        "too diffuse": signals.spec.splits_light
        and times.by_day(signals.diffuse)[-1] > rules.most_diffuse_share * light,
        "too little running": running + np.count_nonzero(to_come) * _STEP < rules.least_running,
    }
    return [fault for fault, found in faults.items() if found]
