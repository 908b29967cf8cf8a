"""Adding the money to a method's outcome."""

from typing import NamedTuple

import numpy as np

from analysis.design import economics
from analysis.design.economics import Flow
from analysis.design.numerics import Values
from calibration.errors import InputError
from rigs.design.case import Economics
from rigs.design.outcome import Outcome


class _Energy(NamedTuple):
    """kWh a year."""

    saved: Values
    used: Values  # still, afterwards


def _investment(own: Economics, outcome: Outcome) -> Values:
    if own.panel_price is None:
        return own.investment
    if "area_m2" not in outcome.figures:
        raise InputError("`economics.panel_price` needs a method with a collector. Give the `investment`.")
    price: Values
    if isinstance(own.panel_price, tuple):
        losses, prices = np.array(sorted(own.panel_price)).T
        price = np.interp(outcome.figures["k_c"], losses, prices)
        outcome.warn_if(
            np.asarray((outcome.figures["k_c"] < losses[0]) | (outcome.figures["k_c"] > losses[-1])),
            "price_not_listed",
            "A k_c lies outside `panel_price`, so the nearest price was taken.",
        )
    else:
        price = own.panel_price
    if np.any(price < own.mounting):
        raise InputError("`economics.panel_price` includes `mounting`, so it cannot be less.")
    return own.investment + economics.field_cost(
        outcome.figures["area_m2"], own.panel_area, price, own.mounting, own.discounts
    )


def _energies(own: Economics, outcome: Outcome) -> dict[str, _Energy]:
    """Of each carrier: what the case states, and what its method works out."""
    figures = outcome.figures
    found = {name: _Energy(carrier.saved_kwh, carrier.used_kwh) for name, carrier in own.energy.items()}

    def add(name: str, saved: Values, used: Values) -> None:
        if name not in found:
            raise InputError(f"`economics.energy.{name}` is missing. Give its `price` for a kWh.")
        found[name] = _Energy(found[name].saved + saved, found[name].used + used)

    if "backup_kwh" in figures:
        add("heat", saved=figures["load_kwh"] - figures["backup_kwh"], used=figures["backup_kwh"])
    if "electricity_kwh" in figures:
        add("electricity", saved=-figures["electricity_kwh"], used=figures["electricity_kwh"])
    return found


def appraise(own: Economics, outcome: Outcome) -> None:
    price = _investment(own, outcome)
    cost = price * (1 - own.subsidy)
    rate = own.discount_rate
    if own.loan:
        principal = cost * own.loan.share
        yearly = outcome.figures["instalment"] = economics.instalment(principal, own.loan.rate, own.loan.years)
        cost = cost - principal + yearly * economics.present_factor(0.0, rate, own.loan.years)
    energies = _energies(own, outcome)
    upkeep = Flow(-own.maintenance)
    savings = [Flow(own.energy[name].price * saved, own.energy[name].growth) for name, (saved, _) in energies.items()]
    bills = [Flow(-own.energy[name].price * used, own.energy[name].growth) for name, (_, used) in energies.items()]
    value = economics.net_present_value(cost, [*savings, upkeep], rate, own.life)
    years = economics.payback_years(cost, [*savings, upkeep], rate)
    outcome.figures |= {
        "investment": price,
        "effective_investment": cost,
        "first_year_saving": sum(flow.amount for flow in (*savings, upkeep)),
        "present_factor": economics.present_factor(savings[0].growth, rate, own.life),
        "net_present_value": value,
        "delta_vna": -value,
        "payback_years": years,
        "saved_kwh_cost": economics.saved_kwh_cost(cost, own.life, sum(saved for saved, _ in energies.values())),
    }
    if any(np.any(used) for _, used in energies.values()):
        outcome.figures["life_cycle_cost"] = -economics.net_present_value(cost, [*bills, upkeep], rate, own.life)
    if years.size == 1:
        verdict = "never pays back" if np.isinf(years) else f"does not pay back within its {own.life:g} years"
        outcome.warn_if(years > own.life, "no_payback", f"It {verdict}.")
