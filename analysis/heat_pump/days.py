"""A heat pump's reference days: those with enough steady running."""

import numpy as np

from analysis.days import NO_DATA, Day, Days
from analysis.heat_pump.signals import Signals
from analysis.times import to_date
from calibration.arrays import Mask
from calibration.settings import format_duration


def judge_days(signals: Signals, running: Mask) -> Days:
    times, least = signals.times, signals.spec.rules.least_running
    numbers = times.all_days()
    coverage = np.minimum(times.by_day(signals.complete) / times.day_seconds(numbers), 1.0)
    absent = {name: times.by_day(np.isfinite(signals.table[name])) == 0 for name in signals.spec.channels()}
    days = []
    for i, (number, ran) in enumerate(zip(numbers, times.by_day(running).tolist(), strict=True)):
        reasons: tuple[str, ...] = ()
        if not coverage[i]:
            missing = [name for name, none in absent.items() if none[i]]
            reasons = (f"{NO_DATA}: nothing in {', '.join(missing)}" if 0 < len(missing) < len(absent) else NO_DATA,)
        elif ran < least or not ran:
            reasons = (f"too little running: {ran / 3600:.1f} h steady, under {format_duration(least)}",)
        days.append(Day(to_date(number), not reasons, reasons, float(coverage[i]), None, ran / 3600, ran > 0))
    return Days(tuple(days))
