"""Estimating a collector's parameters: holding some, and dropping those that the data cannot resolve."""

from collections.abc import Mapping
from dataclasses import dataclass

from analysis.collector.models import OPTIONAL
from analysis.regression import Held, NotIdentifiedError, Ratio, Regression, regress
from analysis.results import Parameter
from calibration.arrays import Array, Integers

LEAST_SIGNIFICANCE = 3.0  # standard errors


@dataclass(frozen=True)
class Estimate:
    ratios: Mapping[str, Ratio]
    fixed: Mapping[str, float]
    dropped: Mapping[str, Regression | None]  # the last fit that had the term, if there was one
    final: Regression

    @property
    def held(self) -> Held:
        return _held(self.ratios, self.fixed, self.dropped)

    def bounds(self, ratio: Ratio) -> tuple[float, float]:
        """The 95 % interval, widened by what the dropped terms may really be.

        A term that is too small to resolve is not zero, and the others take up its effect. It cannot be negative, so
        the interval grows only on the side to which a positive value would move this parameter.
        """
        low, high = self.final.interval(ratio)
        for name, fuller in self.dropped.items():
            if fuller is None:
                continue
            if fuller.covariance(ratio, self.ratios[name]) < 0:
                low = min(low, fuller.interval(ratio)[0])
            else:
                high = max(high, fuller.interval(ratio)[1])
        return low, high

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
            return Parameter(0.0, 0.0, max(high, (high - low) / 2), "dropped")
        low, high = self.bounds(ratio)
        return Parameter(self.final.value(ratio), max(low, 0.0), high)


def _held(ratios: Mapping[str, Ratio], fixed: Mapping[str, float], dropped: Mapping[str, object]) -> Held:
    return [(ratios[name], value) for name, value in (dict.fromkeys(dropped, 0.0) | dict(fixed)).items()]


def estimate(
    terms: Mapping[str, Array], target: Array, days: Integers, ratios: Mapping[str, Ratio], fixed: Mapping[str, float]
) -> Estimate:
    dropped: dict[str, Regression | None] = {}
    while True:
        candidates = [name for name in OPTIONAL if name in ratios and name not in fixed and name not in dropped]
        try:
            fit = regress(terms, target, days, _held(ratios, fixed, dropped))
        except NotIdentifiedError:
            if not candidates:
                raise
            dropped[candidates[0]] = None
            continue
        weak = [name for name in candidates if fit.value(ratios[name]) <= LEAST_SIGNIFICANCE * fit.error(ratios[name])]
        if not weak and "k2" in candidates and fit.value(ratios["k1"]) < 0:
            weak = ["k2"]  # it has taken over k1's work
        if not weak:
            return Estimate(ratios, fixed, dropped, fit)
        dropped[weak[0]] = fit
