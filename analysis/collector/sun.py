"""The sun's direction, and its angles on a collector."""

from functools import cache, lru_cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analysis.site import Site
from calibration.arrays import Array

_NODE = 600  # s. The sun is found this often, and its direction interpolated: the error stays under 0.02°.
_WEEK = 7 * 86_400  # s
_DELTA_T = 67.0  # s by which terrestrial time is ahead, as pvlib takes it


class Angles(NamedTuple):
    """Degrees from the collector's normal: in all, and projected onto the planes up the slope and across it."""

    incidence: Array
    up_slope: Array
    across: Array


@cache
def _spa() -> ModuleType:
    """pvlib's solar position algorithm, which needs only numpy. All of pvlib takes 1.5 s and 100 MB to load."""
    package = find_spec("pvlib")
    spec = PathFinder.find_spec("pvlib.spa", package.submodule_search_locations) if package else None
    assert spec is not None and spec.loader is not None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def sun_direction(seconds: Array, site: Site) -> Array:
    """Unit vectors towards the sun at these times since 1970, as three rows: east, north and up."""
    direction = np.empty((3, len(seconds)))
    if not len(seconds):
        return direction
    weeks = np.floor(seconds / _WEEK)
    weeks = np.unique(weeks[np.diff(weeks, prepend=np.nan) != 0])
    found = [_in_week(week, site.latitude, site.longitude, site.altitude) for week in weeks.tolist()]
    nodes, *components = np.concatenate(found, axis=1)
    for row, component in zip(direction, components, strict=True):
        row[:] = np.interp(seconds, nodes, component)
    direction /= np.sqrt(np.einsum("ij,ij->j", direction, direction))
    return direction


@lru_cache(maxsize=600)
def _in_week(week: float, latitude: float, longitude: float, altitude: float) -> Array:
    """The times of its nodes, both ends included, and the direction at each. Fits and checks ask for them again."""
    nodes = week * _WEEK + np.arange(0, _WEEK + 1, _NODE)
    _, zenith, _, _, azimuth, _ = _spa().solar_position(nodes, latitude, longitude, altitude, 0, 0, _DELTA_T, 0)
    return np.array([nodes, *unit_vector(zenith, azimuth)])


def zenith_and_azimuth(sun: Array) -> tuple[Array, Array]:
    """Degrees; the azimuth is clockwise from north."""
    return np.degrees(np.arccos(np.clip(sun[2], -1, 1))), np.degrees(np.arctan2(sun[0], sun[1])) % 360


def unit_vector(from_vertical: ArrayLike, azimuth: ArrayLike) -> tuple[Array, Array, Array]:
    """East, north and up, from angles in degrees."""
    slope = np.radians(from_vertical)
    bearing = np.radians(azimuth)
    return np.sin(slope) * np.sin(bearing), np.sin(slope) * np.cos(bearing), np.cos(slope)


def _along(sun: Array, from_vertical: ArrayLike, azimuth: ArrayLike) -> Array:
    east, north, up = unit_vector(from_vertical, azimuth)
    return np.asarray(sun[0] * east + sun[1] * north + sun[2] * up)


def incidence_angle(sun: Array, tilt: ArrayLike, azimuth: ArrayLike) -> Array:
    """Degrees from the collector's normal; 90 when the sun is behind it or below the horizon."""
    cosine = np.where(sun[2] > 0, _along(sun, tilt, azimuth), 0.0)
    return np.asarray(np.degrees(np.arccos(np.clip(cosine, 0, 1))))


def projected_angle(sun: Array, incidence: Array, from_vertical: ArrayLike, azimuth: ArrayLike) -> Array:
    """The incidence [°] as seen in the plane of the normal and one direction that lies in the collector."""
    sideways = np.abs(_along(sun, from_vertical, azimuth))
    return np.asarray(np.degrees(np.arctan2(sideways, np.cos(np.radians(incidence)))))
