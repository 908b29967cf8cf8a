"""The map: a factor that varies with the refrigerant's temperatures and the load, beside standby, starts and defrost.

    electricity = standby + start · starts an hour + defrost · heat drawn back + heat / (f · COP_Carnot)
    f = (b1 + m1·T_CD) + (b2 + m2·T_CD)·T_VP + (b3 + m3·T_CD)·T_VP² + the part-load and frost terms

Temperatures are in K from their centres, and the load is a share of the highest.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from analysis.regression import NotIdentifiedError, solve
from calibration.arrays import Array, Mask

# Each group enters only if it helps on held-out data. The order is that in which they are tried.
GROUPS = (
    ("defrost",),
    ("standby",),
    ("m1", "b2"),
    ("load", "load_squared"),
    ("m2", "b3", "m3"),
    ("start",),
    ("frost",),
)
# A test may vary one temperature alone, and then the groups above cannot be fitted whole.
SINGLE_TERMS = (("b2",), ("m1",), ("b3",), ("load",))
UNITS = {"start": "Wh", "standby": "W", "m1": "1/K", "b2": "1/K", "m2": "1/K²", "b3": "1/K²", "m3": "1/K³"}
ADDED = ("standby", "start", "defrost")  # to the compressor's electricity

_FROST_CENTRE = 1.0  # °C of air: cold enough to freeze on the coil, and still moist
_FROST_WIDTH = 4.0  # K
_LEAST_FACTOR = 0.05
_NOISE = 0.1  # of the highest heat, within which a negative heat is no defrost
_MOST_STEPS = 30
_NEAR = 3.0  # K beyond its domain within which a map is still taken to hold


@dataclass(frozen=True)
class Rows:
    """What the map needs of each record."""

    useful: Array
    power: Array
    carnot: Array
    condensing: Array
    evaporating: Array
    source: Array
    seconds: Array
    starts: Array  # 1 where heat flows after a record without

    def take(self, rows: Mask) -> "Rows":
        return Rows(**{name: values[rows] for name, values in vars(self).items()})


@dataclass(frozen=True)
class Domain:
    """Lowest, central and highest value of what the map has seen. Beyond them it uses the nearest value."""

    condensing: tuple[float, float, float]
    evaporating: tuple[float, float, float]
    heat: tuple[float, float, float]  # W

    @classmethod
    def of(cls, running: Rows) -> "Domain":
        def spread(values: Array) -> tuple[float, float, float]:
            low, high = np.percentile(values, [0.2, 99.8])
            return float(low), float(np.average(values, weights=running.useful * running.seconds)), float(high)

        return cls(spread(running.condensing), spread(running.evaporating), spread(running.useful))

    def lacks(self, rows: Rows) -> Mask:
        """Where a temperature lies well beyond those that were seen."""

        def beyond(celsius: Array, spread: tuple[float, float, float]) -> Mask:
            low, _, high = spread
            return (celsius < low - _NEAR) | (celsius > high + _NEAR)

        return beyond(rows.condensing, self.condensing) | beyond(rows.evaporating, self.evaporating)


@dataclass(frozen=True)
class FactorMap:
    domain: Domain
    coefficients: Mapping[str, float]

    def _terms(self, condensing: Array, evaporating: Array, heat: Array, source: Array) -> dict[str, Array]:
        def centred(values: Array, spread: tuple[float, float, float]) -> Array:
            low, centre, high = spread
            return np.asarray(np.clip(values, low, high) - centre)

        domain = self.domain
        cd, vp = centred(condensing, domain.condensing), centred(evaporating, domain.evaporating)
        _, _, highest_heat = domain.heat
        load = centred(heat, domain.heat) / highest_heat
        terms = {"b1": np.ones(len(cd)), "m1": cd, "b2": vp, "m2": cd * vp, "b3": vp**2, "m3": cd * vp**2}
        terms |= {
            "load": load,
            "load_squared": load**2,
            "frost": np.exp(-(((source - _FROST_CENTRE) / _FROST_WIDTH) ** 2)),
        }
        return {name: values for name, values in terms.items() if name in self.coefficients}

    def _factor(self, terms: Mapping[str, Array]) -> Array:
        return np.asarray(np.maximum(sum(self.coefficients[name] * x for name, x in terms.items()), _LEAST_FACTOR))

    def factor(self, condensing: Array, evaporating: Array, heat: Array, source: Array) -> Array:
        return self._factor(self._terms(condensing, evaporating, heat, source))

    def linearised(self, rows: Rows) -> tuple[Array, dict[str, Array]]:
        """The electricity [W], and its slope against each coefficient."""
        terms = self._terms(rows.condensing, rows.evaporating, rows.useful, rows.source)
        factor = self._factor(terms)
        # In standby the heat is noise around 0. Its two signs must cancel, or they pass for standby power and defrost.
        _, _, highest_heat = self.domain.heat
        is_drawn_back = rows.useful < -_NOISE * highest_heat
        no_heat = is_drawn_back if "standby" in self.coefficients else rows.useful < 0
        compressor = np.where(no_heat, 0.0, rows.useful) / (rows.carnot * factor)
        added = {
            "standby": np.ones(len(factor)),
            "start": rows.starts * 3600 / rows.seconds,
            "defrost": np.where(is_drawn_back, -rows.useful, 0.0),
        }
        added = {name: values for name, values in added.items() if name in self.coefficients}
        power = compressor + sum(self.coefficients[name] * values for name, values in added.items())
        return power, {name: -compressor / factor * values for name, values in terms.items()} | added

    def electricity(self, rows: Rows) -> Array:
        return self.linearised(rows)[0]

    def with_terms(self, names: Collection[str]) -> "FactorMap":
        return replace(self, coefficients=dict.fromkeys(names, 0.0) | dict(self.coefficients))

    def refitted(self, rows: Rows) -> "FactorMap":
        """Least squares on the electricity by Gauss-Newton steps, from the present coefficients."""
        current = self
        weight = np.sqrt(rows.seconds)
        power, slopes = current.linearised(rows)
        cost = float(np.sum(((rows.power - power) * weight) ** 2))
        for _ in range(_MOST_STEPS):
            step = solve({name: x * weight for name, x in slopes.items()}, (rows.power - power) * weight)
            for share in (1.0, 0.5, 0.25, 0.1, 0.0):
                moved = {
                    name: current.coefficients[name] + share * float(x) for name, x in zip(slopes, step, strict=True)
                }
                trial = replace(current, coefficients=moved)
                trial_power, trial_slopes = trial.linearised(rows)
                if (trial_cost := float(np.sum(((rows.power - trial_power) * weight) ** 2))) <= cost:
                    break
            settled = cost - trial_cost <= 1e-6 * cost
            current = trial
            power = trial_power
            slopes = trial_slopes
            cost = trial_cost
            if settled:
                return current
        raise NotIdentifiedError

    @property
    def is_physical(self) -> bool:
        return all(self.coefficients.get(name, 0.0) >= 0 for name in ADDED) and self.coefficients.get("frost", 0.0) <= 0
