"""Cloudless days, and how well a plane under a clear sky explains their light."""

from itertools import product

import numpy as np

from analysis.collector.sun import unit_vector
from analysis.times import Times
from calibration.arrays import Array, Integers

BRIGHT = 400.0  # W/m², which hardly any sky gives without the sun
_LOWEST_SUN = np.sin(np.radians(8))
_SMOOTH = 1.15  # a day's summed steps over twice its peak
_MOST_DAYS = 5
_LEAST_ROWS = 5  # of a day
_SHORTEST_DAY = 5 * 3600.0  # s of light
EAST, NORTH, UP = range(3)  # the rows of a direction
_USUAL_STOP = np.radians(55)  # of a tracker
# Clear skies: the air's transmittance, the diffuse light as a share of the beam, and the share of it around the sun.
_SKIES = np.array(list(product((0.58, 0.64, 0.7, 0.76, 0.82), (0.07, 0.12, 0.2), (0.0, 0.5))))
_MAX_CELLS = 100_000  # skies × planes × moments that are worked out at once
_SOLAR_CONSTANT = 1353.0  # W/m², as in Meinel's clear sky
_ALBEDO = 0.2
_GAINS = (0.9, 1.1)  # of a pyranometer. Without this limit, a level one in summer passes for a tilted one in haze.


def plane_normals(tilts: Array, azimuths: Array) -> Array:
    return np.array(unit_vector(tilts, azimuths)).T


def _is_whole(times: Times, lit: Integers) -> bool:
    """Whether a day's lit rows are enough, and have no gap."""
    if len(lit) < _LEAST_ROWS or times.seconds[lit].sum() <= _SHORTEST_DAY:
        return False
    return bool(times.follows[lit[0] + 1 : lit[-1] + 1].all())


def clear_days(light: Array, times: Times) -> list[Integers]:
    """The rows of some cloudless days, spread over the period. The sun's place has no say in choosing them."""
    rows = np.flatnonzero(np.isfinite(light))
    days = []
    for own in np.split(rows, np.flatnonzero(np.diff(times.day[rows])) + 1):
        peak = light[own].max(initial=0.0)
        lit = own[light[own] > 0.1 * peak]
        steps = np.abs(np.diff(light[own], prepend=0, append=0)).sum()
        if peak > BRIGHT and steps < _SMOOTH * 2 * peak and _is_whole(times, lit):
            days.append(own)
    return days[:: len(days) // _MOST_DAYS + 1]


def sunlit(days: list[Integers], sun: Array) -> list[Integers]:
    """Each day's rows with the sun well above the horizon, where enough are left to show a shape."""
    high = [own[sun[UP, own] > _LOWEST_SUN] for own in days]
    return [own for own in high if len(own) >= _LEAST_ROWS]


def clear_sky_misfits(sun: Array, light: Array, normals: Array) -> Array:
    """For each plane, the share by which one day's light departs from that of the likeliest clear sky.

    `normals` has a row for each plane, and for trackers a third axis with each moment.
    """
    height = sun[UP]
    normals = np.atleast_3d(normals)
    facing = np.maximum((normals * sun).sum(axis=1), 0)
    sky_view = (1 + normals[:, UP]) / 2
    best = np.full(len(normals), np.inf)
    at_once = max(_MAX_CELLS // facing.size, 1)
    for first in range(0, len(_SKIES), at_once):
        transmittance, haze, circumsolar = _SKIES[first : first + at_once].T[:, :, None, None]
        beam = _SOLAR_CONSTANT * transmittance ** (height**-0.678)
        diffuse = haze * np.sqrt(height) * beam
        from_sky = (1 - circumsolar) * sky_view + circumsolar * facing / np.maximum(height, 0.1)
        from_ground = _ALBEDO * (beam * height + diffuse) * (1 - sky_view)
        expected = beam * facing + diffuse * from_sky + from_ground
        gain = np.clip(expected @ light / np.sum(expected**2, axis=-1), *_GAINS)
        departure = np.abs(gain[..., None] * expected - light).mean(axis=-1) / light.mean()
        best = np.minimum(best, departure.min(axis=0))
    return best


def earlier_sun(sun: Array, latitude: float, minutes: float) -> Array:
    """Where the sun stood so many minutes earlier. It is kept above the horizon."""
    axis = np.array([0.0, np.cos(np.radians(latitude)), np.sin(np.radians(latitude))])
    angle = np.radians(minutes / 4)
    along = np.outer(axis, axis @ sun)
    turned = along + (sun - along) * np.cos(angle) + np.cross(axis, sun, axis=0) * np.sin(angle)
    turned[UP] = np.maximum(turned[UP], 0.01)
    return np.asarray(turned)


def tracker_normals(sun: Array, sideways: int) -> Array:
    """The normals of a usual tracker that leans along one row of `sun`: east or north."""
    rotation = np.clip(np.arctan2(sun[sideways], sun[UP]), -_USUAL_STOP, _USUAL_STOP)
    normals = np.zeros_like(sun)
    normals[sideways] = np.sin(rotation)
    normals[UP] = np.cos(rotation)
    return normals
