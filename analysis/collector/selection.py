"""Which records enter a collector fit, and how many each rule removed."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from analysis.collector.models import Method, thermal_term
from analysis.collector.signals import Signals
from analysis.collector.sun import Angles
from analysis.times import Blocks, Times
from calibration.arrays import Array, Integers, Mask

NEAR_NORMAL = 35.0  # degrees up to which a flat plate's incidence modifier is within 3 % of 1

_SAMPLES_IN_A_BLOCK = 6  # fewer leave the slope of the temperature too noisy, which shrinks c_eff and with it η0
_BLOCKS = (600.0, 900.0, 1200.0, 1800.0, 3600.0)
_FOLDS = 5
_FOLDS_OF_POINTS = 50  # up to so many points are held out one at a time


class EachRow:
    """In the place of blocks, where each row is a mean already."""

    def __init__(self, times: Times) -> None:
        self.starts = times.us
        self.seconds = times.seconds
        self.day = times.day

    def __len__(self) -> int:
        return len(self.starts)

    def mean(self, values: Array) -> Array:
        return values


@dataclass(frozen=True)
class Selection:
    blocks: Blocks | EachRow
    block_seconds: float
    by_day: bool = False  # errors are clustered by day, and not taken point by point
    removed: dict[str, int] = field(default_factory=dict)  # records, by the first rule that each one broke
    most_incidence: float = 90.0

    @property
    def are_points(self) -> bool:
        return isinstance(self.blocks, EachRow)

    @property
    def units(self) -> str:
        """What a user would add more of."""
        return "points" if self.are_points else "days"

    @property
    def folds(self) -> Integers:
        """What is held out together: every fifth day, else every fifth hour, or each point alone."""
        if self.are_points:
            return np.arange(len(self.blocks)) % _FOLDS_OF_POINTS
        units = self.blocks.day if self.by_day else self.blocks.starts // 3_600_000_000
        return np.unique(units, return_inverse=True)[1] % _FOLDS

    def angles(self, signals: Signals) -> Angles:
        return Angles(*map(self.blocks.mean, signals.setup.angles))


def _block_seconds(signals: Signals, method: Method) -> float:
    """Long enough for the rules, and for any meter that is slower or coarser than the records."""
    spec = signals.spec
    wanted = _wanted_block(signals, method)
    least = signals.table.least_block([*spec.energy_channels, spec.inlet, spec.outlet])
    return wanted if least <= wanted else next((size for size in _BLOCKS if size >= least), least)


def _wanted_block(signals: Signals, method: Method) -> float:
    step = signals.times.step
    rules = signals.spec.rules
    if rules.block:
        return max(rules.block, step)
    if method == "steady" and rules.preset == "field":
        return max(_BLOCKS[-1], step)
    return next((size for size in _BLOCKS if size >= _SAMPLES_IN_A_BLOCK * step), max(_BLOCKS[-1], step))


def _most_incidence(signals: Signals, method: Method) -> float:
    spec = signals.spec
    if method == "dynamic":
        return 70.0 if signals.light.split == "assumed" else 80.0
    return 60.0 if spec.states_incidence or spec.asks_for_table else NEAR_NORMAL


def _needs_bright_light(signals: Signals, method: Method) -> bool:
    split = signals.light.split
    if method == "steady" or split == "assumed":
        return True
    return split == "estimated" and "least_irradiance" in signals.spec.rules.model_fields_set


def select(
    signals: Signals, method: Method, days: Integers, thermal: Collection[str], seconds: float | None = None
) -> Selection:
    """`thermal` are the terms that need a value in each record. `seconds` replaces the length of a block."""
    spec = signals.spec
    rules = signals.spec.rules
    times = signals.times
    steepest = rules.most_incidence or _most_incidence(signals, method)
    seconds = seconds or _block_seconds(signals, method)
    rows = np.ones(len(times), dtype=bool)
    removed = {}

    def keep(rule: str, passes: Mask) -> None:
        removed[rule] = int(np.count_nonzero(rows & ~passes))
        rows[~passes] = False

    def keep_blocks(rule: str, passes: Mask) -> None:
        keep(rule, blocks.rows_of(passes, len(times)))

    keep("other days", np.isin(times.day, days))
    has_terms = np.isfinite(signals.warming + sum(thermal_term(signals, name) for name in thermal))
    keep("values missing", signals.complete & has_terms)
    keep("pump off", signals.running)
    keep("pump starting or stopping", signals.settled)
    keep("flow below the meter's range", signals.table.trusted)
    if signals.setup.sun_is_low.any():
        keep("sun below `min_elevation`", ~signals.setup.sun_is_low)
    keep("shaded", signals.unshaded)
    keep(f"incidence over {steepest:g}°", signals.setup.incidence <= steepest)
    blocks = Blocks(times, rows, seconds)
    keep_blocks("block not full", np.ones(len(blocks), dtype=bool))
    # Whole blocks are judged: dropping the dull minutes of a block would keep their cooling out of its balance.
    if _needs_bright_light(signals, method):
        keep_blocks(f"under {rules.least_irradiance:g} W/m²", blocks.mean(signals.irradiance) >= rules.least_irradiance)
    if method == "steady" and not spec.stated_capacity:
        keep_blocks(
            f"drift over {rules.most_drift:g} K/h", np.abs(blocks.mean(signals.warming)) * 3600 <= rules.most_drift
        )
    if rules.preset == "laboratory":
        keep_blocks(f"inlet not within ±{rules.inlet_swing:g} K", blocks.swing(signals.inlet) <= rules.inlet_swing)
        steady_flow = blocks.swing(signals.flow) <= rules.flow_swing * blocks.mean(signals.flow)
        keep_blocks(f"flow not within ±{rules.flow_swing * 100:g} %", steady_flow)
        steady_sun = blocks.swing(signals.irradiance) <= rules.irradiance_swing
        keep_blocks(f"irradiance not within ±{rules.irradiance_swing:g} W/m²", steady_sun)
        if spec.wind:
            low, high = rules.wind
            wind = blocks.mean(signals.wind)
            keep_blocks(f"wind outside {low:g} to {high:g} m/s", (wind >= low) & (wind <= high))
    kept = Blocks(times, rows, seconds)
    by_day = len(np.unique(kept.day)) > 1 and not spec.is_indoors
    return Selection(kept, seconds, by_day, removed, steepest)
