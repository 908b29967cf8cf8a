"""How much of one pyranometer's reading is beam light, going by the clear sky and by how steady the reading is.

Up to what an overcast sky gives, all light is diffuse. From there to the clear sky's level, the beam grows in
proportion. Broken cloud scatters part of it, so an unsteady reading has less beam than a steady one.
"""

import numpy as np

from analysis.collector.assumptions import Assumption
from analysis.collector.mounting import Setup
from analysis.table import Table
from analysis.times import Times
from calibration.arrays import Array, Mask

ESTIMATED_SHARE = "estimated diffuse share"  # its name in a budget
_OVERCAST = Assumption(ESTIMATED_SHARE, 0.35, 0.2)  # the light under cloud, over the clear sky's on the level
_SCATTERED = Assumption(ESTIMATED_SHARE, 0.15, 0.15)  # of the beam, by broken cloud
_HAZE = Assumption(ESTIMATED_SHARE, 1.0, 0.4)  # the clear sky's diffuse light, over the model's
_CONTRAST = Assumption(ESTIMATED_SHARE, 1.0, 0.6)  # the share's true departure from a clear sky's, over the estimate
ASSUMPTIONS = (_OVERCAST, _SCATTERED, _HAZE, _CONTRAST)

LOWEST_SUN = 0.05  # sine of the elevation, 3°, below which no ratio to the level is formed
_WINDOW = 1800.0  # s over which steadiness is judged
_STEADY, _BROKEN = 0.015, 0.1  # standard deviations of the reading over the clear sky's
_MIN_CLEAR, _MAX_CLEAR = 0.8, 1.25  # a steady reading over the model's, for it to count as a clear sky


def outside_atmosphere(times: Times) -> Array:
    """The sun's irradiance [W/m²] in each record."""
    from pvlib import irradiance  # it is slow to load, and a stand that measures diffuse light needs none of this

    days, back = np.unique(times.day.astype("datetime64[D]"), return_inverse=True)
    day_of_year = (days - days.astype("datetime64[Y]")).astype(int) + 1
    return np.asarray(irradiance.get_extra_radiation(day_of_year))[back]


def diffuse_on_plane(
    setup: Setup,
    tilt: Array | float,
    facing: Array,
    direct_normal: Array,
    diffuse: Array,
    albedo: float,
    circumsolar: float = 1.0,
) -> Array:
    """W/m² from the sky, by Hay and Davies, and from the ground. `facing` is cos θ, and `diffuse` is on the level.

    `circumsolar` scales the share of it that comes from around the sun.
    """
    from pvlib import irradiance

    height = np.maximum(setup.sun[2], 0)
    top = outside_atmosphere(setup.times)
    ratio = facing / np.maximum(height, LOWEST_SUN)
    sky = irradiance.haydavies(
        tilt, None, diffuse, np.minimum(circumsolar * direct_normal, top), top, projection_ratio=ratio
    )
    return np.asarray(sky + irradiance.get_ground_diffuse(tilt, direct_normal * height + diffuse, albedo))


class Sky:
    """The sky over a pyranometer that reads `measured` [W/m²] on a plane of this tilt [°], with cos θ as `facing`."""

    def __init__(self, setup: Setup, measured: Array, tilt: Array | float, facing: Array) -> None:
        import pandas as pd
        from pvlib import atmosphere, clearsky

        times = setup.times
        height = np.maximum(setup.sun[2], 0)
        clear = clearsky.simplified_solis(
            np.degrees(np.arcsin(height)),
            pressure=atmosphere.alt2pres(setup.site.altitude),
            dni_extra=outside_atmosphere(times),
        )
        beam = clear["dni"] * facing
        diffuse = diffuse_on_plane(setup, tilt, facing, clear["dni"], clear["dhi"], setup.spec.albedo)
        self._measured = np.maximum(measured, 1.0)
        clearness = self._measured / np.maximum(beam + diffuse, 20.0)
        window = pd.Timedelta(seconds=max(_WINDOW, 3 * times.step))
        spread = pd.Series(clearness, times.index).rolling(window, center=True).std().to_numpy()
        scale = _clear_level(times, clearness, (spread < _STEADY) & (facing > 0.5) & (height > 0.25))
        self._beam, self._diffuse = scale * beam, scale * diffuse
        self._level = clear["ghi"]
        self._broken = np.minimum(np.nan_to_num(spread) / _BROKEN, 1.0)

    def beam_share(self, table: Table) -> Array:
        """Of each reading. `table` only gives the assumptions, so that a sensor's error leaves the share alone."""
        diffuse = np.minimum(_HAZE.of(table) * self._diffuse, self._beam + self._diffuse)
        beam = self._beam + self._diffuse - diffuse
        clear = np.maximum(beam + diffuse, 1.0)
        overcast = np.maximum(_OVERCAST.of(table) * self._level, diffuse)
        # With the sun far to one side, cloud can give the plane more light than a clear sky does.
        sunshine = np.clip((self._measured - overcast) / np.maximum(clear - overcast, 0.3 * beam + 1), 0, 1)
        direct = sunshine * (1 - _SCATTERED.of(table) * self._broken) * beam
        lost = np.maximum(beam / clear - direct / self._measured, 0)
        return np.asarray(beam / clear - _CONTRAST.of(table) * lost)


def _clear_level(times: Times, clearness: Array, steady: Mask) -> Array | float:
    """This site's clear sky over the model's, from the days that show it for an hour or more."""
    clear = steady & (clearness > _MIN_CLEAR) & (clearness < _MAX_CLEAR)
    hours = times.by_day(clear) / 3600
    shown = hours >= 1
    if not shown.any():
        return 1.0
    levels = times.by_day(np.where(clear, clearness, 0.0))[shown] / 3600 / hours[shown]
    return np.asarray(np.interp(times.day, times.all_days()[shown], levels))
