"""A heat pump's reference days: those with enough steady running."""

from analysis.days import Day, Days, no_data_reasons
from analysis.heat_pump.signals import Signals
from analysis.times import to_date
from calibration.arrays import Mask
from calibration.settings import format_duration


def judge_days(signals: Signals, running: Mask) -> Days:
    times = signals.times
    least = signals.spec.rules.least_running
    numbers = times.all_days()
    coverage = times.daily_coverage(signals.complete)
    no_data = no_data_reasons(signals.table)
    days = []
    for i, (number, ran) in enumerate(zip(numbers, times.by_day(running).tolist(), strict=True)):
        reasons: tuple[str, ...] = ()
        if not coverage[i]:
            reasons = (no_data[i],)
        elif ran < least or not ran:
            reasons = (f"too little running: {ran / 3600:.1f} h steady, under {format_duration(least)}",)
        days.append(Day(to_date(number), not reasons, reasons, float(coverage[i]), None, ran / 3600, ran > 0))
    return Days(tuple(days))
