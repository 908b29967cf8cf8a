"""Predicting a day's electricity from its heat, on weeks that the fit has not seen."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.heat_pump.factor_map import ADDED, GROUPS, SINGLE_TERMS, Domain, FactorMap, Rows
from analysis.regression import NotIdentifiedError
from calibration.arrays import Array, Integers, Mask
from calibration.uncertainty import student_factor
from calibration.units import JOULES_PER_KWH

_FOLDS = 5
_LEAST_WEEKS = 5
_LEAST_STANDBY = 0.02  # of the records
_WORTH_A_TERM = 0.85  # of the held-out error of points, to which a group of terms must lower it
_OWN_LOAD = 0.1  # of the highest heat, by which it must scatter at like temperatures
_EXACT = 0.001  # a held-out error that only rounding leaves


@dataclass(frozen=True)
class Validation:
    """Mean absolute relative error of a day's electricity, over complete days with enough heat."""

    daily_error: float
    constant_cop_daily_error: float
    constant_factor_daily_error: float
    days: int
    held_out: str  # "weeks" or "days"


@dataclass(frozen=True)
class Campaign:
    """`running` rows give the factor; `modelled` adds standby and defrost; `scored` rows make up the judged days.

    A campaign with too few days to choose a map's terms on has shorter `blocks` for that. Without a calendar, each
    `day` is one point of a table.
    """

    rows: Rows
    day: Integers
    running: Mask
    modelled: Mask
    standing_by: Mask
    scored: Mask
    blocks: Integers | None = None
    has_calendar: bool = True

    def take(self, rows: Mask) -> "Campaign":
        arrays = {name: values[rows] for name, values in vars(self).items() if isinstance(values, np.ndarray)}
        return replace(self, rows=self.rows.take(rows), **arrays)  # type: ignore[arg-type]

    @property
    def week(self) -> Integers:
        return (self.day + 3) // 7  # from Monday

    @property
    def by_week(self) -> bool:
        """Neighbouring days are alike, so holding out single days flatters a model. It is the last resort."""
        return self.has_calendar and len(np.unique(self.week[self.running])) >= _LEAST_WEEKS

    def held_out(self, train: Callable[["Campaign"], Callable[[Rows], Array]]) -> Array:
        """Each row's electricity by a model that was trained without its fold."""
        fold = np.unique(self.week if self.by_week else self.day, return_inverse=True)[1] % _FOLDS
        predicted = np.full(len(fold), np.nan)
        for left_out in (fold == number for number in np.unique(fold)):
            if self.running[~left_out].any():
                predicted[left_out] = train(self.take(~left_out))(self.rows.take(left_out))
        return predicted

    def daily_kwh(self, watts: Array) -> Array:
        _, day = np.unique(self.day[self.scored], return_inverse=True)
        return np.asarray(np.bincount(day, (watts * self.rows.seconds)[self.scored]) / JOULES_PER_KWH)

    def daily_errors(self, predicted: Array) -> Array:
        return np.abs(self.daily_kwh(predicted) / self.daily_kwh(self.rows.power) - 1)

    def daily_error(self, predicted: Array) -> float:
        errors = self.daily_errors(predicted)
        return float(np.nanmean(errors)) if np.isfinite(errors).any() else math.nan


def mean_factor(rows: Rows) -> float:
    """η_iz·f_CD = Σ(heat / COP_Carnot) / Σ electricity"""
    return float((rows.useful / rows.carnot) @ rows.seconds / (rows.power @ rows.seconds))


def constant_cop(campaign: Campaign) -> Callable[[Rows], Array]:
    running = campaign.rows.take(campaign.running)
    cop = float(running.useful @ running.seconds / (running.power @ running.seconds))
    return lambda rows: np.maximum(rows.useful, 0) / cop


def constant_factor(campaign: Campaign) -> FactorMap:
    running = campaign.rows.take(campaign.running)
    return FactorMap(Domain.of(running), {"b1": mean_factor(running)})


def _is_better(errors: Array, before: Array) -> bool:
    """By more than the days' own scatter would make it by chance."""
    gains = (before - errors)[np.isfinite(before - errors)]
    if len(gains) < 2:
        return False
    return bool(gains.mean() > student_factor(len(gains) - 1) * gains.std(ddof=1) / math.sqrt(len(gains)))


def best_map(campaign: Campaign) -> FactorMap:
    """The constant factor, with each group of terms that lowers the held-out error within this campaign."""
    if not campaign.has_calendar:
        return _best_map_of_points(campaign)
    groups: tuple[tuple[str, ...], ...] = GROUPS
    if campaign.blocks is not None:
        campaign = replace(campaign, day=campaign.blocks, scored=campaign.running, has_calendar=False)
        groups += SINGLE_TERMS
    best = _Trial.constant(campaign)
    # A unit that never stood by says nothing of its standby power. The term would only bend the factor.
    has_stood_by = campaign.standing_by.sum() >= _LEAST_STANDBY * campaign.modelled.sum()
    for group in (group for group in groups if has_stood_by or "standby" not in group):
        trial = best.with_terms(group, campaign)
        if trial and _is_better(trial.errors, best.errors):
            best = trial
    return best.factor_map


def _best_map_of_points(campaign: Campaign) -> FactorMap:
    """Points are too few for a test against chance, and have little noise. The best group enters, while any helps."""
    unknowable = {*ADDED} if _has_part_loads(campaign.rows) else {*ADDED, "load"}
    groups = [group for group in (*SINGLE_TERMS, *GROUPS) if unknowable.isdisjoint(group)]
    best = _Trial.constant(campaign)
    while best.error > _EXACT:
        new = (group for group in groups if not set(group) <= best.factor_map.coefficients.keys())
        trials = filter(None, (best.with_terms(group, campaign) for group in new))
        trial = min(trials, key=lambda own: own.error, default=best)
        if not trial.error < _WORTH_A_TERM * best.error:
            break
        best = trial
    return best.factor_map


def _has_part_loads(rows: Rows) -> bool:
    """At full load the heat follows the temperatures. A term of load would stand in for them, and fail at part load."""
    temperatures = np.column_stack([np.ones(len(rows.useful)), rows.condensing, rows.evaporating])
    explained = temperatures @ np.linalg.lstsq(temperatures, rows.useful)[0]
    return bool(np.std(rows.useful - explained) > _OWN_LOAD * rows.useful.max())


@dataclass(frozen=True)
class _Trial:
    """A map, and the error of each day when it is held out."""

    factor_map: FactorMap
    errors: Array

    @property
    def error(self) -> float:
        return float(np.mean(self.errors))

    @classmethod
    def constant(cls, campaign: Campaign) -> "_Trial":
        predicted = campaign.held_out(lambda part: constant_factor(part).electricity)
        return cls(constant_factor(campaign), campaign.daily_errors(predicted))

    def with_terms(self, group: tuple[str, ...], campaign: Campaign) -> "_Trial | None":
        """None if the data cannot tell the terms apart, or gives one the wrong sign."""
        try:
            fitted = self.factor_map.with_terms(group).refitted(campaign.rows.take(campaign.modelled))
            if not fitted.is_physical:
                return None
            predicted = campaign.held_out(lambda part: fitted.refitted(part.rows.take(part.modelled)).electricity)
        except NotIdentifiedError:
            return None
        return _Trial(fitted, campaign.daily_errors(predicted))


def validate(campaign: Campaign, with_map: bool) -> tuple[Validation, Array]:
    """Also gives the held-out electricity of each row. A map's terms are chosen anew in each fold, blind to it."""
    constant = campaign.held_out(lambda part: constant_factor(part).electricity)
    predicted = campaign.held_out(lambda part: best_map(part).electricity) if with_map else constant
    validation = Validation(
        daily_error=campaign.daily_error(predicted),
        constant_cop_daily_error=campaign.daily_error(campaign.held_out(constant_cop)),
        constant_factor_daily_error=campaign.daily_error(constant),
        days=int(np.isfinite(campaign.daily_kwh(predicted)).sum()),
        held_out="weeks" if campaign.by_week else "days",
    )
    return validation, predicted
