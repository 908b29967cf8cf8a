"""Seeded weather, minute by minute. A day depends only on the seed and its date, so any period can be had alone."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from calibration.arrays import Array

STEP = 60  # s
MEAN_WIND = 3.0  # m/s

_MINUTES = 1440
_WEEK = ("clear", "clear", "clear", "broken", "broken", "broken", "overcast")  # each seven days have these, shuffled
_GROUND = 0.2  # albedo


class Sky(NamedTuple):
    """`sun` points at the sun: east, north, up."""

    sun: tuple[float, float, float]
    direct_normal: float
    diffuse_horizontal: float
    temperature: float
    wind: float

    def on_plane(self, tilt: float, azimuth: float) -> tuple[float, float, float]:
        """Beam and diffuse irradiance [W/m²], and the cosine of the incidence angle."""
        east, north, up = self.sun
        sine, cosine, bearing = math.sin(math.radians(tilt)), math.cos(math.radians(tilt)), math.radians(azimuth)
        facing = max(sine * (east * math.sin(bearing) + north * math.cos(bearing)) + cosine * up, 0.0)
        horizontal = self.direct_normal * max(up, 0.0) + self.diffuse_horizontal
        diffuse = self.diffuse_horizontal * (1 + cosine) / 2 + _GROUND * horizontal * (1 - cosine) / 2
        return self.direct_normal * facing, diffuse, facing


def _sun(seconds: Array, latitude: float, longitude: float) -> Array:
    """The Astronomical Almanac's short formulae, good to about 0.01°."""
    days = seconds / 86400 - 10957.5  # since noon on 1 January 2000
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity, phi = math.radians(23.436), math.radians(latitude)
    declination = np.arcsin(math.sin(obliquity) * np.sin(ecliptic))
    ascension = np.arctan2(math.cos(obliquity) * np.sin(ecliptic), np.cos(ecliptic))
    hour = np.radians(280.46061837 + 360.98564736629 * days + longitude) - ascension
    meridian = np.cos(declination) * np.cos(hour)
    north = math.cos(phi) * np.sin(declination) - math.sin(phi) * meridian
    return np.array(
        [-np.cos(declination) * np.sin(hour), north, math.sin(phi) * np.sin(declination) + math.cos(phi) * meridian]
    )


def _smooth_noise(random: np.random.Generator, minutes: int) -> Array:
    """Of about unit size, changing over `minutes`."""
    knots = np.arange(0, _MINUTES + 2 * minutes, minutes) - random.uniform(0, minutes)
    return np.asarray(np.interp(np.arange(_MINUTES), knots, random.normal(0, 1.2, len(knots))))


class Weather:
    def __init__(self, seed: int, latitude: float, longitude: float) -> None:
        self._seed, self._latitude, self._longitude = seed, latitude, longitude
        self._shift = round(longitude * 4)  # minutes, so that a day of weather begins at solar midnight
        self._day = lru_cache(maxsize=3)(self._make_day)

    def at(self, seconds: float) -> Sky:
        day, minute = divmod(int(seconds // STEP) + self._shift, _MINUTES)
        return self._day(day)[minute]

    def _anomaly(self, day: int) -> float:
        """K, at the start of a day. Neighbouring days share part of it."""
        return sum(float(np.random.default_rng([self._seed, 1, day - back]).normal(0, 2.0)) for back in range(3))

    def _make_day(self, day: int) -> list[Sky]:
        random = np.random.default_rng([self._seed, 2, day])
        kind = _WEEK[np.random.default_rng([self._seed, 3, day // 7]).permutation(7)[day % 7]]
        minutes = np.arange(_MINUTES)
        sun = _sun((minutes + (day * _MINUTES - self._shift)).astype(float) * 60, self._latitude, self._longitude)
        height = np.maximum(sun[2], 0)
        clear = np.where(height > 0, 1353 * random.uniform(0.68, 0.74) ** (np.maximum(height, 0.03) ** -0.678), 0.0)
        if kind == "broken":
            cloud = np.clip(
                1.2 * (_smooth_noise(random, 17) + 0.5 * _smooth_noise(random, 6)) + random.uniform(0, 0.8), 0, 1
            )
        else:
            cloud = np.full(_MINUTES, float(kind == "overcast"))
        glow = random.uniform(0.15, 0.35) * (1 + 0.15 * _smooth_noise(random, 45))
        diffuse = clear * (random.uniform(0.11, 0.15) * np.sqrt(height) * (1 - cloud) + glow * height * cloud)

        season = math.cos(2 * math.pi * (day % 365.25 - 200) / 365.25) * math.copysign(1, self._latitude)
        anomaly = np.interp(minutes, [0, _MINUTES], [self._anomaly(day), self._anomaly(day + 1)])
        swing = {"clear": 6.0, "broken": 4.0, "overcast": 2.0}[kind] * (1 + 0.3 * season)
        daily = np.cos(2 * math.pi * (minutes - 900) / _MINUTES)
        # The size of the swing eases in from a common value at midnight, so that one day joins the next.
        temperature = 11.5 + 11.5 * season + anomaly + daily * (4 + (swing - 4) * np.sin(np.pi * minutes / _MINUTES))
        wind = np.maximum(MEAN_WIND + random.normal(0, 0.9) + 0.6 * _smooth_noise(random, 40), 0.0)
        columns = (clear * (1 - cloud), np.maximum(diffuse, 0), temperature, wind)
        return list(map(Sky, zip(*sun.tolist(), strict=True), *(column.tolist() for column in columns)))
