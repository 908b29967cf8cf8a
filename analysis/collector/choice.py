"""Which terms a collector fit has: those that the stand file asks for, and that these intervals can show."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import get_args

import numpy as np

from analysis.collector.datasheet import ISO_NAMES
from analysis.collector.incidence import Biaxial, Form, Secant, Tabulated, tabulated
from analysis.collector.models import OF_LONG_WAVE, OF_WIND, THERMAL, Method, Model, thermal_term
from analysis.collector.selection import NEAR_NORMAL, Selection
from analysis.collector.signals import Signals
from analysis.collector.spec import Collector, Tubes
from analysis.collector.validation import held_out
from analysis.regression import NotIdentifiedError, solve
from calibration.errors import InputError

_MIN_ANGLE_RANGE = 15.0  # degrees over which the incidence must vary, to be fitted
_MIN_SHARE_SPREAD = 0.02  # standard deviation of the diffuse share, for kd to be fitted
_DAYS_TO_ALLOW_FOR_DRIFT = 6  # the sun climbs from day to day, so over this span a table could take up a drift
_CLEARLY_BETTER = 0.8  # a richer form must cut the held-out error to this share
# Around midsummer a table for all directions fits tubes nearly as well, but it does not carry over to winter.
_TABLE_HANDICAP = 1.1  # times its held-out error
_CLEARLY_ABOVE_ONE = 1.05  # of the highest modifier in a table
_MIN_PREDICTED = 0.75  # of the intervals, for a held-out error to count


def thermal_terms(spec: Collector, method: Method, fixed: Collection[str]) -> tuple[str, ...]:
    """To hold a wind, long-wave or radiation term is also to ask for it."""
    wanted = {"k1", "k2", *(ISO_NAMES.get(name, name) for name in spec.extra_terms), *fixed}
    if method == "dynamic":
        wanted.add("c_eff")
    else:
        wanted.discard("c_eff")
    if spec.unglazed:
        wanted |= {"k_wind", "eta_wind"}
    if spec.has_long_wave:
        wanted.add("a4")
    if wanted & OF_WIND and not spec.wind:
        raise InputError("The terms a3, a6 and a7 need a `wind` channel under [collector].")
    if wanted & OF_LONG_WAVE and not spec.has_long_wave:
        raise InputError("The terms a4 and a7 need a `long_wave` or `humidity` channel under [collector].")
    return tuple(name for name in THERMAL if name in wanted)


def choose_model(signals: Signals, method: Method, selection: Selection, fixed: Collection[str]) -> Model:
    """The tubes' outermost node comes after the choice: it is too uncertain to tell tubes from a flat plate."""
    model = _choose_form(signals, method, selection, fixed)
    if selection.are_points or not isinstance(model.incidence, Biaxial):  # points may all lie at one angle
        return model
    form = model.incidence.covering(signals.setup.angles, signals.beam, selection.blocks.mean)
    return replace(model, incidence=form)


def _choose_form(signals: Signals, method: Method, selection: Selection, fixed: Collection[str]) -> Model:
    spec = signals.spec
    is_dynamic = method == "dynamic"
    holds_split = "kd" in fixed or "eta0_beam" in fixed
    fits_kd = is_dynamic and (holds_split or _share_varies(signals, selection))
    plain = Model(Form(), fits_kd, thermal_terms(spec, method, fixed))
    angles = selection.angles(signals)
    beam = selection.blocks.mean(signals.beam)

    varies = np.ptp(angles.incidence) >= _MIN_ANGLE_RANGE
    can_fit = (varies or "b0" in fixed) if is_dynamic else (varies and not spec.states_incidence)
    if not can_fit:
        return plain
    has_oblique_points = selection.are_points and angles.incidence.max() > NEAR_NORMAL
    usual = replace(plain, incidence=Secant()) if is_dynamic or has_oblique_points else plain
    if spec.asks_for_table:
        form = tabulated(angles, beam, spec.tubes)
        return replace(plain, incidence=form) if form else usual
    if spec.incidence_model == "b0" or "b0" in fixed or selection.are_points:
        return usual
    ways_of_tubes = (None, *get_args(Tubes)) if signals.setup.uses_sun else (None,)
    forms = [tabulated(angles, beam, tubes) for tubes in ways_of_tubes]
    return _best(signals, selection, usual, [replace(plain, incidence=form) for form in forms if form])


def _share_varies(signals: Signals, selection: Selection) -> bool:
    light = selection.blocks.mean(signals.irradiance)
    if signals.light.split == "assumed" or light.sum() <= 0:
        return False
    diffuse = selection.blocks.mean(signals.diffuse)
    mean_share = diffuse.sum() / light.sum()
    return bool(np.std(diffuse - mean_share * light) > _MIN_SHARE_SPREAD * light.mean())


def _rises_above_one(form: Tabulated, coefficients: Mapping[str, float]) -> bool:
    return max(coefficients[f"K{node}"] for node in form.nodes) >= _CLEARLY_ABOVE_ONE * coefficients["gain"]


def _best(signals: Signals, selection: Selection, usual: Model, richer: list[Model]) -> Model:
    """A richer form only if it predicts clearly better. The intervals' mean angles are close enough to judge that.

    Only a modifier that rises above 1 is taken for tubes, or is fitted where the usual model fits none.
    """
    blocks = selection.blocks
    angles = selection.angles(signals)
    beam, diffuse = blocks.mean(signals.beam), blocks.mean(signals.diffuse)
    thermal = {name: blocks.mean(thermal_term(signals, name)) for name in usual.thermal}
    target = blocks.mean(signals.power + usual.stored(signals))
    if np.ptp(blocks.day) >= _DAYS_TO_ALLOW_FOR_DRIFT:
        thermal["drift"] = (blocks.day - blocks.day.mean()) * (beam + diffuse)

    def error(model: Model) -> float:
        terms = model.optical_terms(signals, angles, beam, diffuse) | thermal
        try:
            coefficients = dict(zip(terms, solve(terms, target), strict=True))
        except NotIdentifiedError:
            return np.inf
        form = model.incidence
        must_rise = isinstance(form, Biaxial) or not usual.fits_incidence
        if isinstance(form, Tabulated) and must_rise and not _rises_above_one(form, coefficients):
            return np.inf
        misses = held_out(terms, target, selection.folds, ()) - target
        known = np.isfinite(misses)
        return float(np.sqrt(np.mean(misses[known] ** 2))) if known.mean() > _MIN_PREDICTED else np.inf

    def weighted_error(model: Model) -> float:
        if model is usual:
            return _CLEARLY_BETTER * error(model)
        return error(model) if isinstance(model.incidence, Biaxial) else _TABLE_HANDICAP * error(model)

    return min([usual, *richer], key=weighted_error)
