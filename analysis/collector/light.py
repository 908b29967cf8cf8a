"""Global, beam and diffuse irradiance in a collector's plane, from whichever instruments a stand has."""

from functools import cached_property
from typing import Literal

import numpy as np

from analysis.collector import sky
from analysis.collector.assumptions import Assumption
from analysis.collector.datasheet import DIFFUSE_SHARE
from analysis.collector.mounting import Setup
from analysis.table import Table
from calibration.arrays import Array

Split = Literal["measured", "estimated", "assumed"]

_SHARE = Assumption("assumed diffuse share", DIFFUSE_SHARE, 0.15)
_TRANSPOSED = Assumption("transposition to the plane", 1.0, 0.2)  # the plane's diffuse light, over the model's
_CIRCUMSOLAR = Assumption("transposition to the plane", 1.0, 0.6)  # the light from around the sun, over the model's
_MORE_ALBEDO = Assumption("transposition to the plane", 0.0, 0.1)
_BRIGHTEST = 1200.0  # W/m² of direct light, which a difference at a low sun would pass


class Light:
    """All in W/m². `origin` is the same light before a budget shifted it."""

    def __init__(self, table: Table, setup: Setup, origin: "Light | None" = None) -> None:
        self._table = table
        self._setup = setup
        self._spec = setup.spec
        self._origin = origin

    @property
    def split(self) -> Split:
        """How beam is told from diffuse light. Without the sun's position, the share is that of a clear day."""
        if self._spec.splits_light:
            return "measured"
        return "estimated" if self._setup.uses_sun else "assumed"

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        of_split = {"measured": (), "estimated": sky.ASSUMPTIONS, "assumed": (_SHARE,)}[self.split]
        is_modelled = self._spec.is_transposed or self._spec.diffuse_horizontal
        return (*of_split, *((_TRANSPOSED, _CIRCUMSOLAR, _MORE_ALBEDO) if is_modelled else ()))

    @cached_property
    def total(self) -> Array:
        return self._table[self._spec.irradiance] if self._spec.irradiance else self.beam + self.diffuse

    @cached_property
    def beam(self) -> Array:
        spec, table = self._spec, self._table
        if spec.beam:
            return table[spec.beam]
        if not spec.irradiance:
            return self._direct_normal * self._facing
        if spec.diffuse:
            return self.total - self.diffuse
        if self.split == "measured":
            return np.minimum(self._direct_normal * self._facing, np.maximum(self.total, 0))
        return self.total * (self._sky.beam_share(table) if self.split == "estimated" else 1 - _SHARE.of(table))

    @cached_property
    def diffuse(self) -> Array:
        spec, table = self._spec, self._table
        if spec.diffuse:
            return table[spec.diffuse]
        if spec.irradiance:
            return self.total - self.beam
        if spec.diffuse_horizontal:
            return self._transposed(self._direct_normal, table[spec.diffuse_horizontal])
        direct = self._direct_normal * np.maximum(self._setup.sun[2], 0)
        return self._transposed(self._direct_normal, table[str(spec.global_horizontal)] - direct)

    @cached_property
    def _facing(self) -> Array:
        return np.cos(np.radians(self._setup.incidence))

    def _transposed(self, direct_normal: Array, diffuse: Array) -> Array:
        setup = self._setup
        albedo = self._spec.albedo + _MORE_ALBEDO.of(self._table)
        on_plane = sky.diffuse_on_plane(
            setup, setup.tilt, self._facing, direct_normal, np.maximum(diffuse, 0), albedo, _CIRCUMSOLAR.of(self._table)
        )
        return _TRANSPOSED.of(self._table) * on_plane

    @cached_property
    def _direct_normal(self) -> Array:
        spec, table = self._spec, self._table
        if spec.direct_normal:
            return np.maximum(table[spec.direct_normal], 0)
        if spec.global_horizontal:
            level = table[spec.global_horizontal]
            per_direct = self._setup.sun[2]
            if spec.diffuse_horizontal:
                direct = level - table[spec.diffuse_horizontal]
            else:
                direct = level * self._sky.beam_share(table)
        else:
            # The plane's irradiance is linear in the direct light, so two values of it give the line.
            diffuse = table[str(spec.diffuse_horizontal)]
            dark, bright = (self._transposed(np.full(len(diffuse), x), diffuse) for x in (0.0, 1000.0))
            direct = self.total - dark
            per_direct = self._facing + (bright - dark) / 1000
        return np.asarray(np.clip(direct / np.maximum(per_direct, sky.LOWEST_SUN), 0, _BRIGHTEST))

    @cached_property
    def _sky(self) -> sky.Sky:
        spec, setup = self._spec, self._setup
        if self._origin:
            return self._origin._sky
        if spec.irradiance:
            return sky.Sky(setup, self.total, setup.tilt, self._facing)
        return sky.Sky(setup, self._table[str(spec.global_horizontal)], 0.0, np.maximum(setup.sun[2], 0))
