"""The f-chart correlations, and EN 15316-4-3 method 2, which is built on the one for liquids."""

from dataclasses import dataclass

import numpy as np

from analysis.design.climate import Climate
from analysis.design.numerics import Values, share
from calibration.arrays import Array

X_RANGE, Y_RANGE = 18.0, 3.0  # recalled

_USUAL_STORAGE = 75.0  # l/m², for which the correlation for liquids holds without a correction


def liquid_fraction(x: Values, y: Values) -> Array:
    return _clamped(1.029 * y - 0.065 * x - 0.245 * y**2 + 0.0018 * x**2 + 0.0215 * y**3, y)


def air_fraction(x: Values, y: Values) -> Array:
    # Far beyond its range the cubic falls again, though more sun cannot give less heat. It is held at its peak.
    y = np.minimum(y, 2.6425)
    return _clamped(1.040 * y - 0.065 * x - 0.159 * y**2 + 0.00187 * x**2 - 0.0095 * y**3, y)


def _clamped(fraction: Values, y: Values) -> Array:
    """Far beyond its range the X² term would make heat from nothing, so no more is given than was absorbed."""
    return np.asarray(np.clip(fraction, 0.0, np.minimum(1.0, 1.04 * np.asarray(y))))


def groups(climate: Climate, load: Array, loss_rate: Values, gain_area: Values) -> tuple[Array, Array]:
    """X and Y before corrections. `loss_rate` is A·F_R·U_L·φ [W/K], and `gain_area` is A·F_R(τα)·φ·K [m²]."""
    return share(loss_rate * (100 - climate.temperature), load), share(gain_area * climate.irradiance, load)


def water_storage_correction(litres_per_m2: Values) -> Array:
    return np.asarray((litres_per_m2 / _USUAL_STORAGE) ** -0.25)


def load_exchanger_correction(z: float) -> float:
    """Of Y, with Z = ε_L·C_min/H."""
    return float(0.39 + 0.65 * np.exp(-0.139 / z))


def hot_water_correction(hot: Values, cold: Values, outdoor: Array) -> Array:
    return np.asarray((11.6 + 1.18 * hot + 3.86 * cold - 2.32 * outdoor) / (100 - outdoor))


def air_corrections(flow: float, pebbles: float) -> float:
    """Of X, for a flow in l/(s·m²) and a bed in m³/m². Both are recalled."""
    return float((flow / 10) ** 0.28 * (pebbles / 0.25) ** -0.30)


@dataclass(frozen=True)
class Store:
    """Volumes are litres, and `loss` is W/K."""

    loss: Values
    solar_volume: Values
    total_volume: Values
    set_point: float
    ambient: float


@dataclass(frozen=True)
class Method2:
    """Powers are W."""

    demand: Array  # the load, with the back-up part's loss
    x: Array
    y: Array
    f_tmp: Array
    store_loss: Array
    solar: Array


def en15316(
    climate: Climate,
    load: Array,
    area: Values,
    loss_rate: Values,
    gain_area: Values,
    store: Store,
    low: Values,
    high: Values,
    hot_water: bool,
) -> Method2:
    """`loss_rate` is A·H_loop·η_loop [W/K], and `gain_area` is A·K_hem·η0·η_loop [m²]."""
    solar_share = share(store.solar_volume, store.total_volume)
    demand = load + store.loss * (1 - solar_share) * (store.set_point - store.ambient) * (load > 0)
    x, y = groups(climate, demand, loss_rate, gain_area)
    x = x * share(_USUAL_STORAGE * area, store.solar_volume) ** 0.25
    if hot_water:
        x = x * hot_water_correction(high, low, climate.temperature)
    fraction = liquid_fraction(x, y)
    lost = np.maximum(store.loss * solar_share * (low + (high - low) * fraction - store.ambient) * fraction, 0.0)
    return Method2(demand, x, y, fraction, lost, np.maximum(fraction * demand - lost, 0.0))
