"""Seeded weather, minute by minute. A day depends only on the seed and its date, so any period can be had alone."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from calibration.arrays import Array

STEP = 60  # s
MEAN_WIND = 3.0  # m/s

_MINUTES = 1440
_WEEKS = {  # each seven days have these, shuffled
    "fair": ("clear", "clear", "clear", "broken", "broken", "broken", "overcast"),
    "cloudy": ("clear", "clear", "veiled", "broken", "broken", "broken", "overcast"),
}
_GROUND = 0.2  # albedo


Vector = tuple[float, float, float]  # east, north, up


def plane_normal(tilt: float, azimuth: float) -> Vector:
    slope = math.radians(tilt)
    bearing = math.radians(azimuth)
    return math.sin(slope) * math.sin(bearing), math.sin(slope) * math.cos(bearing), math.cos(slope)


class Sky(NamedTuple):
    """One minute's weather."""

    sun: Vector  # towards it
    direct_normal: float
    diffuse_horizontal: float
    temperature: float
    wind: float
    cloud: float = 0.0  # the share of the sun that it hides
    near_sun: float = 0.0  # the share of the diffuse light that comes from around the sun

    def on_plane(self, tilt: float, azimuth: float) -> tuple[float, float, float]:
        """Beam and diffuse irradiance [W/m²], and the cosine of the incidence angle."""
        return self.on_surface(plane_normal(tilt, azimuth))

    def on_surface(self, normal: Vector) -> tuple[float, float, float]:
        """The same for a surface with this normal."""
        east, north, up = self.sun
        facing = max(east * normal[0] + north * normal[1] + up * normal[2], 0.0)
        sky_view = (1 + normal[2]) / 2
        from_sky = (1 - self.near_sun) * sky_view + self.near_sun * facing / max(up, 0.2)
        diffuse = self.diffuse_horizontal * from_sky + _GROUND * self.global_horizontal * (1 - sky_view)
        return self.direct_normal * facing, diffuse, facing

    @property
    def global_horizontal(self) -> float:
        return self.direct_normal * max(self.sun[2], 0.0) + self.diffuse_horizontal

    @property
    def humidity(self) -> float:
        """Relative. The air is drier when it is warm and sunny."""
        return min(max(0.9 - 0.015 * self.temperature - 0.15 * (1 - self.cloud), 0.2), 1.0)

    def long_wave(self, sky_view: float) -> tuple[float, float]:
        """W/m² that come in, and that less a black body's at the air's temperature. The clear sky is Brutsaert's."""
        kelvin = self.temperature + 273.15
        vapour = self.humidity * 6.11 * math.exp(5420 * (1 / 273.15 - 1 / kelvin))  # hPa
        clear = 1.24 * (vapour / kelvin) ** (1 / 7)
        deficit = (1 - clear) * (1 - 0.6 * self.cloud) * sky_view + 0.04 * (1 - sky_view)
        black_body = 5.67e-8 * kelvin**4
        return (1 - deficit) * black_body, -deficit * black_body


def _sun(seconds: Array, latitude: float, longitude: float) -> Array:
    """The Astronomical Almanac's short formulae, good to about 0.01°."""
    days = seconds / 86400 - 10957.5  # since noon on 1 January 2000
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = math.radians(23.436)
    phi = math.radians(latitude)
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


class _Scattered(NamedTuple):
    """Shares of the beam that it loses and that the diffuse light gains, and of that light around the sun."""

    from_beam: Array
    to_diffuse: Array
    near_sun: Array


def _scattered(random: np.random.Generator, kind: str, cloud: Array) -> _Scattered:
    """Haze and thin cloud scatter the beam, mostly forwards. The edges of broken cloud add light to full sunshine."""
    veil = random.uniform(0.2, 0.6) if kind == "veiled" else random.uniform(0, 0.12)
    lost = np.clip(veil * (1 + 0.25 * _smooth_noise(random, 70)), 0, 0.9)
    cloud_nearby = np.convolve(cloud, np.ones(41) / 41, mode="same")
    from_edges = random.uniform(0.1, 0.5) * cloud_nearby
    return _Scattered(lost, random.uniform(0.55, 0.8) * lost + from_edges, random.uniform(0.2, 0.5) * (1 - cloud))


class Weather:
    def __init__(self, seed: int, latitude: float, longitude: float, climate: str = "fair") -> None:
        self._seed = seed
        self._latitude = latitude
        self._longitude = longitude
        self._climate = climate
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
        kind = _WEEKS[self._climate][np.random.default_rng([self._seed, 3, day // 7]).permutation(7)[day % 7]]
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
        swing = {"clear": 6.0, "veiled": 5.0, "broken": 4.0, "overcast": 2.0}[kind] * (1 + 0.3 * season)
        daily = np.cos(2 * math.pi * (minutes - 900) / _MINUTES)
        # The size of the swing eases in from a common value at midnight, so that one day joins the next.
        temperature = 11.5 + 11.5 * season + anomaly + daily * (4 + (swing - 4) * np.sin(np.pi * minutes / _MINUTES))
        wind = np.maximum(MEAN_WIND + random.normal(0, 0.9) + 0.6 * _smooth_noise(random, 40), 0.0)
        direct = clear * (1 - cloud)
        near_sun = np.zeros(_MINUTES)
        if self._climate == "cloudy":
            scattered = _scattered(np.random.default_rng([self._seed, 4, day]), kind, cloud)
            diffuse = diffuse + direct * height * scattered.to_diffuse
            direct = direct * (1 - scattered.from_beam)
            near_sun = scattered.near_sun
        columns = (direct, np.maximum(diffuse, 0), temperature, wind, cloud, near_sun)
        return list(map(Sky, zip(*sun.tolist(), strict=True), *(column.tolist() for column in columns)))
