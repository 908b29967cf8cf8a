"""Rating periods of a heat pump's log as test points."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from analysis.budget import combined
from analysis.heat_pump.conditions import Condition
from analysis.heat_pump.cycles import Activity
from analysis.heat_pump.period_means import PeriodMeans
from analysis.heat_pump.spec import HeatPump
from analysis.heat_pump.states import State
from analysis.heat_pump.tolerances import Deviation, Tolerances
from analysis.points import Point, period_times, point_bounds
from analysis.results import ONLY_IF_SET, Share
from calibration.errors import NotEnoughDataError

T = TypeVar("T")
Kind = Literal["steady", "defrost cycles", "on-off cycles"]

_NEAREST = 2.0  # K within which a point takes the name of a set condition
_AS_DECLARED = 0.5  # K within which it is compared with the datasheet; each kelvin moves the COP by about 3 %
_IDLE = 0.15  # of the time: a unit that pauses for longer does more than defrost
_UNCERTAIN = (
    "heat",
    "power",
    "cop",
    "eta_iz_f_cd",
    "source_heat",
    "imbalance",
    "isentropic_efficiency",
    "condenser_approach",
    "evaporator_approach",
    "superheat",
    "subcooling",
)


@dataclass(frozen=True)
class RefrigerantStates:
    """Means in steady running: bar absolute, and °C."""

    refrigerant: str
    low_pressure: float
    high_pressure: float
    suction: float | None = None
    discharge: float | None = None
    liquid: float | None = None


@dataclass(frozen=True)
class AgainstDatasheet:
    """The maker's figures at a point's condition, and the measured ones over them. `cop` is the EER while cooling."""

    heat: float  # W
    cop: float
    heat_ratio: float
    cop_ratio: float
    cop_ratio_uncertainty: float


@dataclass(frozen=True, kw_only=True)
class RatedPoint(Point):
    """Powers are W, and temperatures °C. `heat` is the useful heat, so the cooling capacity while cooling.

    Heat, power and COP or EER are of the whole period. The temperatures are means while the unit delivers, and the
    rest is of steady running, like a fit. `uncertainty` is expanded (k = 2). Points that were rated together have
    `sensitivities` in the same order: the signed effect of one standard uncertainty of each sensor's error.
    """

    condition: str
    duty: str
    kind: Kind
    cycles: int
    source: float
    inlet: float | None = field(default=None, metadata=ONLY_IF_SET)
    outlet: float
    heat: float
    power: float
    cop: float | None = field(default=None, metadata=ONLY_IF_SET)
    eer: float | None = field(default=None, metadata=ONLY_IF_SET)
    eta_iz_f_cd: float
    condenser_approach: float  # K
    evaporator_approach: float  # K
    backup_power: float | None = field(default=None, metadata=ONLY_IF_SET)
    source_heat: float | None = field(default=None, metadata=ONLY_IF_SET)
    imbalance: float | None = field(default=None, metadata=ONLY_IF_SET)  # a fraction of the heat
    superheat: float | None = field(default=None, metadata=ONLY_IF_SET)  # K
    subcooling: float | None = field(default=None, metadata=ONLY_IF_SET)  # K
    isentropic_efficiency: float | None = field(default=None, metadata=ONLY_IF_SET)
    refrigerant_states: RefrigerantStates | None = field(default=None, metadata=ONLY_IF_SET)
    datasheet: AgainstDatasheet | None = field(default=None, metadata=ONLY_IF_SET)
    uncertainty: Mapping[str, float]
    all_sensors_rated: bool
    budget: tuple[Share, ...]  # of the COP or EER
    sensitivities: Mapping[str, tuple[float, ...]] = field(repr=False)
    deviations: tuple[Deviation, ...]

    @property
    def within_tolerances(self) -> bool:
        return all(deviation.within for deviation in self.deviations)


_FIGURES = RatedPoint.__dataclass_fields__.keys()


class _Period(NamedTuple):
    rows: slice
    kind: Kind
    cycles: list[slice]
    duty: State


class Rating:
    def __init__(self, activity: Activity) -> None:
        self._activity = activity
        self._signals = activity.signals
        self.tolerances = Tolerances(activity)

    def points(self, periods: Sequence[slice]) -> tuple[RatedPoint, ...]:
        """Each period, whether it is steady or not: its `deviations` tell. They are in order, and do not overlap.

        Where the unit defrosts or cycles, pass whole cycles, such as `Activity.cycles_in` gives.
        """
        described = [self._describe(rows) for rows in periods]
        period_means = PeriodMeans(self._activity, periods)
        bounds = point_bounds(period_times(self._signals.times, periods))
        return tuple(
            RatedPoint(from_=start, to=end, **self._fields(period, period_means, number))
            for number, (period, (start, end)) in enumerate(zip(described, bounds, strict=True))
        )

    def _describe(self, rows: slice) -> _Period:
        activity = self._activity
        delivering = activity.delivering[rows]
        if not delivering.any():
            raise NotEnoughDataError("The unit delivers nothing in this period, so there is no point to rate.")
        if np.isnan((self._signals.source + self._signals.water)[rows][delivering]).all():
            raise NotEnoughDataError(
                "This period has no temperature of the source or the sink, so it has no condition."
            )
        duty = State(int(np.bincount(activity.duties[rows][delivering]).argmax()))
        if (delivering | ~activity.known[rows]).all():
            return _Period(rows, "steady", [], duty)
        idle = np.average(~delivering & ~activity.defrosting[rows], weights=activity.times.seconds[rows])
        only_defrosts = activity.defrosting[rows].any() and idle <= _IDLE
        return _Period(rows, "defrost cycles" if only_defrosts else "on-off cycles", activity.cycles_in(rows), duty)

    def _fields(self, period: _Period, period_means: PeriodMeans, number: int) -> dict[str, Any]:
        spec = self._signals.spec
        means = period_means.of(number)
        budgets = {
            name: period_means.shares(name, number) for name in _UNCERTAIN if math.isfinite(means.get(name, math.nan))
        }
        uncertainty = {name: combined(shares) for name, shares in budgets.items()}
        measured = _condition(spec, means)
        condition = _set_condition(spec, measured)
        deviations = (
            self.tolerances.between_cycles(period.cycles)
            if period.cycles
            else self.tolerances.within_period(period.rows)
        )
        if spec.points.conditions:
            deviations += _offsets(measured, condition, spec.points.max_offset)
        named = measured.rounded() if measured.distance(condition) > _NEAREST else condition
        names = {"cop": "eer"} if period.duty == State.COOLING else {}

        def renamed(values: Mapping[str, T]) -> dict[str, T]:
            return {names.get(name, name): value for name, value in values.items()}

        return renamed({name: value for name, value in means.items() if name in _FIGURES}) | {
            "condition": str(named),
            "duty": period.duty.label,
            "kind": period.kind,
            "cycles": len(period.cycles),
            "refrigerant_states": _refrigerant_states(spec, means),
            "datasheet": _against_datasheet(spec, measured, period.duty, means, uncertainty.get("cop", math.nan)),
            "uncertainty": renamed(uncertainty),
            "all_sensors_rated": not self._signals.table.unrated,
            "budget": budgets.get("cop", ()),
            "sensitivities": renamed({name: period_means.sensitivities(name, number) for name in ("heat", "cop")}),
            "deviations": tuple(deviations),
        }


def _condition(spec: HeatPump, means: Mapping[str, float]) -> Condition:
    source_letter = spec.medium[0].upper()
    if spec.is_air and spec.inlet:
        return Condition(source_letter, means["source"], "A", means["inlet"])
    return Condition(source_letter, means["source"], "W", means["outlet"])


def _set_condition(spec: HeatPump, measured: Condition) -> Condition:
    """The nearest that the stand file names, or else the nearest in whole degrees."""
    return min(map(Condition.parse, spec.points.conditions), key=measured.distance, default=measured.rounded())


def _offsets(measured: Condition, wanted: Condition, limit: float) -> list[Deviation]:
    return [
        Deviation(f"the source's mean from {wanted}", measured.source - wanted.source, limit, "K"),
        Deviation(f"the sink's mean from {wanted}", measured.sink - wanted.sink, limit, "K"),
    ]


def _refrigerant_states(spec: HeatPump, means: Mapping[str, float]) -> RefrigerantStates | None:
    if not spec.has_pressures or math.isnan(means["low_pressure"] + means["high_pressure"]):
        return None
    lines = {
        name: means[name] for name in ("suction", "discharge", "liquid") if math.isfinite(means.get(name, math.nan))
    }
    return RefrigerantStates(str(spec.refrigerant), means["low_pressure"], means["high_pressure"], **lines)


def _against_datasheet(
    spec: HeatPump, condition: Condition, duty: State, means: Mapping[str, float], cop_uncertainty: float
) -> AgainstDatasheet | None:
    """A table may have several loads at one condition. The nearest is taken."""
    declared = spec.datasheet.points if spec.datasheet else ()
    of_duty = [own for own in declared if bool(own.eer) == (duty == State.COOLING)]
    matching = [own for own in of_duty if own.set_values.distance(condition) <= _AS_DECLARED]
    if not matching:
        return None
    nearest = min(matching, key=lambda own: abs(1000 * own.heat_kw - means["heat"]))
    heat = 1000 * nearest.heat_kw
    cop = nearest.efficiency
    return AgainstDatasheet(heat, cop, means["heat"] / heat, means["cop"] / cop, cop_uncertainty / cop)
