"""Checks that need only one channel."""

from collections.abc import Iterator

import numpy as np

from analysis.checks.periods import Fault, in_stretches, level_for, moment, rows_of, stretches
from analysis.findings import Finding, Level, doubtful, impossible
from analysis.statistics import median, percentile, usual_size
from analysis.table import Table
from analysis.times import Times
from calibration import rules
from calibration.arrays import Array, Mask
from calibration.units import WORKING_UNIT

# What no stand can measure, in the working units.
_POSSIBLE = {
    "temperature": (-90.0, 450.0),
    "irradiance": (-100.0, 2500.0),
    "speed": (-0.5, 90.0),
    "pressure": (-1.1, 250.0),
}
_WILD = 100  # times its usual size, which a power or a flow never reaches
# The least usual size of each, in its working unit, since a period may show nothing but standby.
_RATES = {"power": 1000.0, "volume flow": 1.0, "mass flow": 0.02, "current": 2.0}
# What loggers and controllers write for no value: rows of 8s and 9s, the ends of integers, and a sensor's limits.
_CODES = (88.8, 888.8, 8888.0, 99.9, 999.0, 999.9, 9999.0, 9999.9, 99999.0, 32767.0, 32768.0, 3276.7, 3276.8, 327.67,
          65535.0, 6553.5, 655.35)  # fmt: skip
_SIGNED_CODES = (*_CODES, *(-code for code in _CODES), -99.0, -200.0)
_TEMPERATURE_CODES = (-127.0, 85.0, 850.0)  # of a DS18B20, and the end of a Pt100's range
_STANDS_OUT = 20  # times as often as the values around it
_APPROACHED = 10  # different values just below the highest, which show that it is no set value
_MOST_MODES = 12
_TEMPERATURE_SCALE = 10.0  # K: a rise or a lift, against which an error in a temperature counts
_OVERWHELMING = 0.2  # share by which impossible values move a result that is then impossible too
_STILL_SECONDS = 86_400.0
_DARK = 20.0  # W/m²


def _effect(quantity: str, values: Array, wrong: Mask) -> float:
    """The share by which these values may move a sum or a mean."""
    others = values[np.isfinite(values) & ~wrong]
    if not len(others):
        return np.inf
    scale = _TEMPERATURE_SCALE if quantity == "temperature" else float(np.abs(others).mean())
    distance = np.abs(values[wrong] - others.mean())
    return float(distance.sum() / max(scale * len(others), 1e-12))


def _level(effect: float) -> Level:
    return "impossible" if effect > _OVERWHELMING else level_for(effect)


def _is_a_code(raw: Array, at_code: Mask, code: float) -> bool:
    """A measured quantity passes through a value. It neither jumps to it nor dwells on it."""
    count = np.count_nonzero(at_code)
    others = raw[~at_code & np.isfinite(raw)]
    if count < 2 or not len(others):
        return False
    near = others[np.abs(others - code) < 0.03 * abs(code)]
    if len(near):
        return bool(count > _STANDS_OUT * len(near) / len(np.unique(near)))
    # A made-up or a set value is round and has few others beside it. A measurement has many.
    return code in _CODES or code < 0 or len(np.unique(others[:2000])) > 50


def _impossible_rows(quantity: str, values: Array, is_signed: bool) -> Mask:
    low, high = _POSSIBLE.get(quantity, (-np.inf, np.inf))
    if quantity in _RATES:
        high = _WILD * max(usual_size(values), _RATES[quantity])
        low = -high
    if not is_signed and np.nanmax(values) > 0:
        low = max(low, -0.05 * usual_size(np.maximum(values, 0)))
    return (values < low) | (values > high)


def check_values(
    name: str, quantity: str, times: Times, raw: Array, values: Array, is_signed: bool
) -> Iterator[Finding]:
    """Codes for no value, and values that cannot be. `raw` is what was stored, and `values` what became of it."""
    valid = np.isfinite(values)
    if quantity in ("number", "energy", "volume") or not valid.any():
        return
    raw = np.where(valid, raw, np.nan)
    beyond = _impossible_rows(quantity, values, is_signed)
    low, high = np.nanmin(raw), np.nanmax(raw)
    known = (*_SIGNED_CODES, *(_TEMPERATURE_CODES if quantity == "temperature" else ()))
    codes = [code for code in known if low <= code <= high and _is_a_code(raw, raw == code, code)]
    repeated, counts = np.unique(raw[beyond], return_counts=True)
    codes += [float(x) for x in repeated[counts > max(1, 0.3 * counts.sum())] if x not in codes]
    coded = np.isin(raw, codes) if codes else np.zeros(len(raw), dtype=bool)
    if coded.any():
        rows = np.flatnonzero(coded)
        listed = ", ".join(f"{code:g}" for code in codes)
        effect = _effect(quantity, values, coded)
        message = (
            f"'{name}' reads exactly {listed} in {len(rows):,} records, which looks like a code for no value. "
            f"If it is, give the channel `missing = [{listed}]`."
        )
        level = _level(effect) if (beyond & coded).any() else level_for(effect)
        yield Finding("no_value_code", level, message, (name,), moment(times, rows[0]), moment(times, rows[-1], True))

    beyond &= ~coded
    if not beyond.any():
        return
    usual = median(values[beyond])
    seen = f"'{name}' reads about {usual:.4g} {WORKING_UNIT[quantity]}"
    if np.count_nonzero(beyond) > 0.5 * np.count_nonzero(valid):
        yield impossible("value_impossible", f"{seen}, which cannot be. Check its `unit` and its `sensor`.", [name])
    else:
        cause = "That cannot be: a sensor or its logger failed, or a sign is reversed."
        fault = Fault("value_impossible", seen, cause, "Impossible values")
        level = _level(_effect(quantity, values, beyond))
        yield from in_stretches(fault, stretches(times, beyond, valid & ~beyond), [name], level)


def check_frozen(table: Table, name: str, should_vary: bool) -> Iterator[Finding]:
    """The weather changes within a day. A temperature that is controlled need not."""
    values = table[name]
    times = table.times
    if table.quantities[name] not in ("temperature", "irradiance") or not (np.diff(values) == 0).any():
        return
    still = rules.stuck(values, times.us / 1e6, _STILL_SECONDS)
    if not still.any():
        return
    found = stretches(times, still, np.isfinite(values))
    share = len(rows_of(found)) / np.count_nonzero(np.isfinite(values))
    swings = percentile(values[~still], 90) - percentile(values[~still], 10) > 3
    cause = "If it was stuck, also set its `stuck_after`."
    is_dark = table.quantities[name] == "irradiance" and median(values[still]) < _DARK
    if should_vary and swings and not is_dark:
        fault = Fault("value_frozen", f"'{name}' did not change", cause, "Stuck sensor")
        yield from in_stretches(fault, found, [name], level_for(share / 3))
    else:
        message = f"'{name}' did not change for a day or more. If it was stuck, set its `stuck_after`."
        yield Finding("value_frozen", "note", message, (name,), found[0].start, found[-1].end)


def check_clipping(table: Table, name: str) -> Iterator[Finding]:
    """For what follows the weather, and so has no reason to dwell on its highest value."""
    values = table[name][np.isfinite(table[name])]
    if not len(values):
        return
    highest = values.max()
    at_top = np.count_nonzero(values == highest)
    below = values[(values < highest) & (values > highest - 0.05 * np.ptp(values))]
    levels = len(np.unique(below))
    if levels >= _APPROACHED and at_top > _STANDS_OUT * len(below) / levels and at_top > len(below) / 2:
        yield doubtful(
            "value_clipped",
            f"'{name}' reaches exactly {highest:g} {WORKING_UNIT[table.quantities[name]]} in {at_top:,} records, and "
            "never more. Its transmitter or logger is at the end of its range. Widen the range, and leave those "
            "records out with the channel's `missing`.",
            [name],
        )


def check_flag(table: Table, name: str, key: str) -> Iterator[Finding]:
    """`key` takes any value above 0 as set, which is wrong for a channel that tells several modes apart."""
    modes = np.unique(table[name][table[name] > 0])
    if 1 < len(modes) <= _MOST_MODES and not (modes % 1).any():
        yield doubtful(
            "flag_has_modes",
            f"`{key}` counts any value of '{name}' above 0, and it has {', '.join(f'{x:g}' for x in modes)}. If only "
            f'one of them is meant, name a channel such as `{{ formula = "{name} == {modes[-1]:g}" }}`.',
            [name],
        )
