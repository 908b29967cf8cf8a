"""Monthly climate: onto a tilted plane, between stations, and sorted into classes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.design.numerics import Values, share
from calibration.arrays import Array, Integers

DAYS = np.array([31.0, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
SUNSHINE_HOURS = (5.0, 6.0, 8.0, 9.0, 10.0, 12.0, 10.0, 9.0, 8.0, 6.0, 5.0, 3.0)  # as printed for Romania
WINTER_ZONES = {1: -12.0, 2: -15.0, 3: -18.0, 4: -21.0, 5: -24.0}  # design temperatures; recalled from SR 1907-1
NEAREST_STATIONS = 3  # between which a site is interpolated

_MEAN_DAYS = np.array([17, 47, 75, 105, 135, 162, 198, 228, 258, 288, 318, 344])
_ALBEDO = 0.2
_SOLAR_CONSTANT = 1361.0  # W/m²
_EARTH_KM = 6371.0


@dataclass(frozen=True)
class Climate:
    months: Integers  # from 0
    temperature: Array
    irradiance: Array  # W/m² in the collector's plane
    design_temperature: Values
    southern: Values = 0.0  # 1 for a site south of the equator

    @property
    def days(self) -> Array:
        return DAYS[self.months]

    def kwh(self, watts: Values) -> Array:
        return np.asarray(0.024 * self.days * watts)


def _declination(months: Integers) -> Array:
    return np.asarray(np.radians(23.45) * np.sin(2 * np.pi * (284 + _MEAN_DAYS[months]) / 365))


def _sunset(phi: float, delta: Array) -> Array:
    """The hour angle, at the latitude `phi` and the declination `delta`. All three are radians."""
    return np.asarray(np.arccos(np.clip(-np.tan(phi) * np.tan(delta), -1, 1)))


def _half_day_of_beam(phi: float, delta: Array, sunset: Array) -> Array:
    """The sine of the sun's elevation, integrated over the hour angle from noon to `sunset`."""
    return np.asarray(np.cos(phi) * np.cos(delta) * np.sin(sunset) + sunset * np.sin(phi) * np.sin(delta))


def top_of_atmosphere(latitude: float, months: Integers) -> Array:
    """W/m² on a level plane above the atmosphere, as a mean over 24 hours."""
    phi, delta = np.radians(latitude), _declination(months)
    normal = _SOLAR_CONSTANT * (1 + 0.033 * np.cos(2 * np.pi * _MEAN_DAYS[months] / 365))
    return np.asarray(normal / np.pi * _half_day_of_beam(phi, delta, _sunset(phi, delta)))


def tilt_factor(latitude: float, tilt: float, diffuse_share: Array, months: Integers) -> Array:
    """f_cap, by the isotropic model, for a plane that faces the equator. Angles are in degrees."""
    phi, slope = np.radians(abs(latitude)), np.radians(tilt)
    delta = _declination(months) * (1 if latitude >= 0 else -1)
    sunset = _sunset(phi, delta)
    on_plane = _half_day_of_beam(phi - slope, delta, np.minimum(sunset, _sunset(phi - slope, delta)))
    ratio = share(on_plane, _half_day_of_beam(phi, delta, sunset))
    return np.asarray(
        (1 - diffuse_share) * ratio + diffuse_share * (1 + np.cos(slope)) / 2 + _ALBEDO * (1 - np.cos(slope)) / 2
    )


def distances_km(latitude: float, longitude: float, latitudes: Array, longitudes: Array) -> Array:
    a = np.radians(latitude)
    b = np.radians(latitudes)
    across = np.radians(longitudes - longitude)
    return np.asarray(
        2 * _EARTH_KM * np.arcsin(np.sqrt(np.sin((b - a) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(across / 2) ** 2))
    )


def interpolate(values: Array, distances: Array) -> Array:
    """By inverse distance from the three nearest stations. `values` has a row for each station."""
    nearest = np.argsort(distances)[:NEAREST_STATIONS]
    if distances[nearest[0]] == 0:
        return np.asarray(values[nearest[0]])
    return np.asarray(np.average(values[nearest], axis=0, weights=1 / distances[nearest]))


def seasonal_beta(climate: Climate, heated: Array, indoor: float, concentration: Values = 1.0) -> Array:
    """β_REF over the months with a load [m²·K/W]. Lower is better."""
    days = climate.days * (heated > 0)
    return share((days * (indoor - climate.temperature)).sum(-1), (days * climate.irradiance * concentration).sum(-1))


def beta_class(beta: Array, boundaries: Sequence[float]) -> Array:
    """1 for the best sites. The boundaries were never published, so they are the user's."""
    return np.asarray(1.0 + np.searchsorted(sorted(boundaries), beta))
