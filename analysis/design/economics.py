"""Net present value, payback and the cost of a saved kWh. Rates are fractions a year."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.design.numerics import Values, last_passing
from calibration.arrays import Array

_YEARS = np.concatenate([np.arange(0.0, 100), np.geomspace(100, 1000, 25)])  # in which a payback is looked for


class Flow(NamedTuple):
    """A yearly saving at today's prices, negative for a cost, and how fast that price grows."""

    amount: Values
    growth: float = 0.0


def present_factor(growth: float, discount: float, years: Values) -> Array:
    """X: what a yearly amount of 1 is worth today."""
    q = (1 + growth) / (1 + discount)
    with np.errstate(over="ignore"):
        return np.asarray(years if abs(q - 1) < 1e-12 else q * np.expm1(np.log(q) * years) / (q - 1), dtype=float)


def net_present_value(investment: Values, flows: Sequence[Flow], discount: float, years: Values) -> Array:
    """Positive is profitable. The sources' ΔVNA is its negative."""
    return np.asarray(sum(flow.amount * present_factor(flow.growth, discount, years) for flow in flows) - investment)


def payback_years(investment: Values, flows: Sequence[Flow], discount: float) -> Array:
    """When the net present value first reaches zero. Infinite for never."""
    paid = np.array([net_present_value(investment, flows, discount, year) >= 0 for year in _YEARS])
    first = paid.argmax(axis=0)
    found = last_passing(
        lambda n: net_present_value(investment, flows, discount, n) < 0,
        _YEARS[np.maximum(first - 1, 0)],
        _YEARS[first],
        40,
    )
    return np.where(paid.any(axis=0), found, np.inf)


def saved_kwh_cost(investment: Values, years: float, saved_kwh: Values) -> Array:
    return np.asarray(investment / (years * np.where(np.asarray(saved_kwh) > 0, saved_kwh, np.nan)))


def instalment(principal: Values, rate: float, years: float) -> Array:
    return np.asarray(principal / years if rate == 0 else principal * rate / (1 - (1 + rate) ** -years))


def field_cost(
    area: Values, panel_area: float, price: Values, mounting: float, discounts: Sequence[tuple[float, float]]
) -> Array:
    """`price` includes `mounting`, which is never discounted. `discounts` are pairs of panels and the share to pay."""
    panels = np.ceil(np.asarray(area) / panel_area - 1e-9)
    to_pay = np.interp(panels, *np.array(sorted(discounts)).T) if discounts else 1.0
    return np.asarray(panels * ((price - mounting) * to_pay + mounting))
