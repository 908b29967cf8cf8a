"""Estimating a collector's parameters: holding some, and dropping those that the data cannot resolve."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from analysis.regression import Held, NotIdentifiedError, Ratio, Regression
from analysis.results import Parameter

LEAST_SIGNIFICANCE = 3.0  # standard errors
OPTIONAL = ("a8", "a7", "k2", "eta_wind", "k_wind", "a4", "b0", "c_eff")  # may be dropped, in this order

_ANY_B0 = 100.0  # a bound that says nothing

Regress = Callable[[Held], Regression]


def is_negative(fit: Regression, ratio: Ratio) -> bool:
    """By more than chance would make it."""
    return fit.value(ratio) < -LEAST_SIGNIFICANCE * fit.error(ratio) and fit.interval(ratio)[1] < 0


@dataclass(frozen=True)
class Estimate:
    ratios: Mapping[str, Ratio]
    fixed: Mapping[str, float]
    dropped: Mapping[str, Regression | None]  # the last fit that had the term, if there was one
    final: Regression

    @property
    def held(self) -> Held:
        return held(self.ratios, self.fixed, self.dropped)

    def has_wrong_sign(self, name: str) -> bool:
        fuller = self.dropped.get(name)
        return fuller is not None and is_negative(fuller, self.ratios[name])

    def bounded(self, ratio: Ratio) -> Parameter:
        """With the 95 % interval, widened by what the dropped terms may really be.

        A term that is too small to resolve is not zero, and the others take up its effect. It cannot be negative, so
        the interval grows only on the side to which a positive value would move this parameter. If it is clearly
        negative all the same, the model is at fault, and the interval grows on both sides.
        """
        low, high = self.final.interval(ratio)
        for name, fuller in self.dropped.items():
            if fuller is None:
                continue
            lowers = fuller.covariance(ratio, self.ratios[name]) < 0
            both_sides = self.has_wrong_sign(name)
            fuller_low, fuller_high = fuller.interval(ratio)
            if lowers or both_sides:
                low = min(low, fuller_low)
            if both_sides or not lowers:
                high = max(high, fuller_high)
        return Parameter(self.final.value(ratio), low, high)

    def parameter(self, name: str) -> Parameter:
        ratio = self.ratios[name]
        if name in self.fixed:
            return Parameter(self.fixed[name], self.fixed[name], self.fixed[name], "fixed")
        if name in self.dropped:
            fuller = self.dropped[name]
            if fuller is None:
                return Parameter(0.0, 0.0, float("inf"), "dropped")
            low, high = fuller.interval(ratio)
            # An estimate below zero says nothing for a smaller bound than one at zero would.
            bound = max(high, (high - low) / 2)
            return Parameter(0.0, 0.0, float("inf") if name == "b0" and bound > _ANY_B0 else bound, "dropped")
        own = self.bounded(ratio)
        may_be_negative = name == "drift" or own.value < 0
        return own if may_be_negative else Parameter(own.value, max(own.low, 0.0), own.high)


def held(ratios: Mapping[str, Ratio], fixed: Mapping[str, float], dropped: Iterable[str] = ()) -> Held:
    return [(ratios[name], value) for name, value in (dict.fromkeys(dropped, 0.0) | dict(fixed)).items()]


def estimate(
    regress: Regress,
    ratios: Mapping[str, Ratio],
    fixed: Mapping[str, float],
    expected: Collection[str] = (),
    unwanted: Collection[str] = (),
) -> Estimate:
    """The `expected` terms stay however uncertain they are, unless they are negative. The `unwanted` ones go."""
    dropped: dict[str, Regression | None] = {}

    def without(*names: str) -> Regression | None:
        try:
            return regress(held(ratios, fixed, [*dropped, *names]))
        except NotIdentifiedError:
            return None

    while True:
        candidates = [name for name in OPTIONAL if name in ratios and name not in fixed and name not in dropped]
        fit = without()
        if fit is None:
            dropped[_in_the_way(candidates, without)] = None
            continue
        weak = [name for name in candidates if name in unwanted or _is_weak(fit, name, ratios[name], name in expected)]
        if not weak and fit.value(ratios["k1"]) < 0:
            weak = [name for name in candidates if name in ("a8", "k2")]  # it has taken over k1's work
        if not weak:
            return Estimate(ratios, fixed, dropped, fit)
        dropped[weak[0]] = fit


def _is_weak(fit: Regression, name: str, ratio: Ratio, is_expected: bool) -> bool:
    if name == "b0" and is_negative(fit, ratio):  # that is a modifier above 1
        return False
    if name == "k2" and fit.interval(ratio)[0] <= 0:  # with few degrees of freedom, three errors are not enough
        return True
    return fit.value(ratio) <= (0.0 if is_expected else LEAST_SIGNIFICANCE * fit.error(ratio))


def _in_the_way(candidates: Sequence[str], without: Callable[..., Regression | None]) -> str:
    """Of terms that cannot all be told apart, the first that must go. A steady wind should not cost k2."""
    order = sorted(candidates, key=lambda name: name == "k2")
    needed: list[str] = []
    if without(*order) is None:
        raise NotIdentifiedError
    for name in reversed(order):
        if without(*(other for other in order if other not in (*needed, name))) is None:
            return name
        needed.append(name)
    raise NotIdentifiedError
