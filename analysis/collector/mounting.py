"""A collector at its site: which way it faces in each record, and when its rows shade each other."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis.collector.spec import Axis, Collector
from analysis.collector.sun import Angles, incidence_angle, projected_angle, sun_direction, zenith_and_azimuth
from analysis.site import Site
from analysis.times import Times
from calibration.arrays import Array, Mask, microseconds
from calibration.fluids import Fluid

_USUAL_TILT = 45.0  # degrees of a test rig that states none; only its view of the sky depends on it
_CLEAR_OF_ROWS = 25.0  # degrees of elevation, above which rows that cover 40 % of the ground do not shade each other


class _Orientation(NamedTuple):
    tilt: Array
    azimuth: Array


@dataclass(frozen=True, eq=False)
class Setup:
    """A collector at its site, over the records of one table. All angles are degrees."""

    spec: Collector
    site: Site
    fluid: Fluid | None
    times: Times
    fixed_tilt: Array | None = None  # in each record, where runs replace the collector's
    logged_angle: Array | None = None  # the values of `spec.angle_channel`
    timed: bool = True  # points without times are taken to face the light

    @property
    def uses_sun(self) -> bool:
        """Whether the incidence follows from the sun's position."""
        return self.timed and self.spec.uses_sun

    def at(self, seconds: Array) -> "Setup":
        """At other times since 1970. A tracker follows the sun, and a fixed tilt is that of the record before."""
        times = Times(microseconds(seconds), 0 * seconds, 0 * seconds, self.times.zone)
        rows = np.maximum(np.searchsorted(self.times.us, times.us, side="right") - 1, 0)
        tilt = None if self.fixed_tilt is None else self.fixed_tilt[rows]
        return replace(self, times=times, fixed_tilt=tilt, logged_angle=None)

    @cached_property
    def sun(self) -> Array:
        return sun_direction(self.times.centre, self.site)

    @property
    def tilt(self) -> Array:
        return self._orientation.tilt

    @property
    def azimuth(self) -> Array:
        return self._orientation.azimuth

    @cached_property
    def _orientation(self) -> _Orientation:
        spec = self.spec
        if spec.axis and self.timed:
            from pvlib import tracking  # it is slow to load, and a fixed collector needs none of it

            surface = tracking.calc_surface_orientation(self.rotation, spec.axis.axis_tilt, spec.axis.axis_azimuth)
            return _Orientation(np.asarray(surface["surface_tilt"]), np.asarray(surface["surface_azimuth"]))
        if spec.tracking and self.timed:
            zenith, azimuth = zenith_and_azimuth(self.sun)
            return _Orientation(np.minimum(zenith, 90.0), azimuth)
        tilt = self.fixed_tilt
        if tilt is None:
            tilt = np.full(len(self.times), _USUAL_TILT if spec.tilt is None else spec.tilt)
        return _Orientation(tilt, np.full(len(self.times), spec.azimuth or 0.0))

    @cached_property
    def rotation(self) -> Array:
        """About the one axis. An ideal tracker lies flat at night."""
        if self.logged_angle is not None:
            return self.logged_angle
        from pvlib import tracking

        axis = self.spec.axis
        assert axis
        rows = self.spec.rows
        ground_cover = rows.width / rows.spacing if rows else 1.0
        ideal = tracking.singleaxis(
            *zenith_and_azimuth(self.sun),
            axis.axis_tilt,
            axis.axis_azimuth,
            axis.max_angle,
            axis.backtrack,
            ground_cover,
        )
        return np.asarray(np.nan_to_num(ideal["tracker_theta"]))

    @cached_property
    def incidence(self) -> Array:
        if not self.uses_sun:
            return self._stated_incidence()
        spec = self.spec
        if spec.tilt is None or self.fixed_tilt is not None:
            return incidence_angle(self.sun, self.tilt, self.azimuth)
        return incidence_angle(self.sun, spec.tilt, spec.azimuth or 0.0)  # one plane needs no array of its angles

    def _stated_incidence(self) -> Array:
        stated = self.spec.incidence_angle
        if isinstance(stated, str) and self.logged_angle is not None:
            return np.minimum(np.abs(self.logged_angle), 90.0)
        return np.full(len(self.times), stated if isinstance(stated, float) else 0.0)

    @cached_property
    def angles(self) -> Angles:
        """On a tracker with one axis, "up the slope" is across that axis."""
        incidence = self.incidence
        if not self.uses_sun:
            return Angles(incidence, 0 * incidence, incidence)
        if axis := self.spec.axis:
            across = projected_angle(self.sun, incidence, 90 + axis.axis_tilt, axis.axis_azimuth)
        else:
            across = projected_angle(self.sun, incidence, 90.0, self.azimuth + 90)
        # tan²θ is the sum of the squared tangents of its two projections.
        squared = np.tan(np.radians(incidence)) ** 2 - np.tan(np.radians(across)) ** 2
        up_slope = np.degrees(np.arctan(np.sqrt(np.maximum(squared, 0))))
        return Angles(incidence, up_slope, across)

    @cached_property
    def sun_is_low(self) -> Mask:
        """So low that the horizon may cast shade, or on a tracked field that states no `rows`, the next row."""
        spec = self.spec
        lowest = spec.rules.min_elevation
        if lowest is None and spec.axis and not (spec.rows or spec.shaded):
            lowest = _CLEAR_OF_ROWS
        if not (lowest and self.uses_sun):
            return np.zeros(len(self.times), dtype=bool)
        return np.asarray(self.sun[2] < np.sin(np.radians(lowest)))

    @cached_property
    def in_row_shade(self) -> Mask:
        rows = self.spec.rows
        if rows is None or not self.uses_sun:
            return np.zeros(len(self.times), dtype=bool)
        from pvlib import shading

        # A fixed row is one that is turned by its tilt about a level axis.
        axis = self.spec.axis or Axis(axis_azimuth=((self.spec.azimuth or 0.0) - 90) % 360)
        share = shading.shaded_fraction1d(
            *zenith_and_azimuth(self.sun),
            axis.axis_azimuth,
            self.rotation if self.spec.axis else self.tilt,
            collector_width=rows.width,
            pitch=rows.spacing,
            axis_tilt=axis.axis_tilt,
        )
        return np.asarray((share > rows.max_shaded + 1e-9) & (self.incidence < 90))
