"""How a simulated collector is turned, and how much of the sky's light it takes in."""

import math
from typing import NamedTuple

from rigs.simulation.weather import Sky, Vector, plane_normal
from rigs.stand.config import StandConfig

_TEST_RIG = (45.0, 180.0)  # tilt and azimuth, where the stand file states none
_LAMP = 900.0  # W/m² of a solar simulator, which is on by day
_LAMP_DIFFUSE = 0.15


class Light(NamedTuple):
    """W/m² on the plane. `effective` is what the absorber makes of it, with beam at normal incidence counting as 1."""

    beam: float
    diffuse: float
    effective: float
    incidence: float  # degrees
    rotation: float  # degrees, of a tracker with one axis
    sky_view: float


def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _frame(tilt: float, azimuth: float) -> tuple[Vector, Vector]:
    """A plane's normal, and the level direction in it."""
    bearing = math.radians(azimuth)
    return plane_normal(tilt, azimuth), (math.cos(bearing), -math.sin(bearing), 0.0)


def _between(table: tuple[tuple[float, float], ...], angle: float) -> float:
    before = (0.0, 1.0)
    for after in (*table, (90.0, 0.0)):
        if before[0] <= angle < after[0]:
            return before[1] + (after[1] - before[1]) * (angle - before[0]) / (after[0] - before[0])
        before = after
    return 0.0


class Optics:
    def __init__(self, config: StandConfig) -> None:
        assert config.file.collector
        self._spec = config.file.collector
        self._true = config.file.simulation.collector

    def _turned(self, sky: Sky, tilt: float | None) -> tuple[Vector, Vector, float]:
        """The normal, the direction along the rows, and the rotation about it [°]."""
        spec = self._spec
        axis = self._spec.axis
        if axis:
            flat, sideways = _frame(axis.axis_tilt, axis.axis_azimuth)
            towards = math.degrees(math.atan2(_dot(sky.sun, sideways), _dot(sky.sun, flat))) if sky.sun[2] > 0 else 0.0
            rotation = min(max(self._backtracked(towards), -axis.max_angle), axis.max_angle)
            cosine, sine = math.cos(math.radians(rotation)), math.sin(math.radians(rotation))
            east, north, up = (cosine * a + sine * b for a, b in zip(flat, sideways, strict=True))
            return (east, north, up), _frame(90 + axis.axis_tilt, axis.axis_azimuth)[0], rotation
        if spec.tracking:
            east, north, up = sky.sun
            return *_frame(math.degrees(math.acos(max(up, 0.0))), math.degrees(math.atan2(east, north))), 0.0
        if tilt is None or spec.azimuth is None:
            return *_frame(*_TEST_RIG), 0.0
        return *_frame(tilt, spec.azimuth), 0.0

    def _backtracked(self, rotation: float) -> float:
        spec = self._spec
        if not (spec.axis and spec.axis.backtrack and spec.rows):
            return rotation
        free = abs(math.cos(math.radians(rotation))) * spec.rows.spacing / spec.rows.width
        return rotation - math.copysign(math.degrees(math.acos(min(free, 1.0))), rotation)

    def _modifier(self, facing: float, along_rows: float) -> float:
        """`along_rows` is the sun's component in that direction."""
        true = self._true
        if not true.transversal:
            return max(1 - true.b0 * (1 / facing - 1), 0.0)
        up_slope = math.sqrt(max(1 - facing**2 - along_rows**2, 0.0))
        across, along = (up_slope, along_rows) if self._spec.tubes == "across" else (along_rows, up_slope)
        longitudinal = max(1 - true.b0 * (math.hypot(along, facing) / facing - 1), 0.0)
        return longitudinal * _between(true.transversal, math.degrees(math.atan2(abs(across), facing)))

    def light(self, sky: Sky, tilt: float | None) -> Light:
        spec = self._spec
        true = self._true
        normal, along_rows, rotation = self._turned(sky, tilt)
        beam, diffuse, facing = sky.on_surface(normal)
        if isinstance(spec.incidence_angle, float):
            lamp = _LAMP if sky.sun[2] > 0 else 0.0
            beam = (1 - _LAMP_DIFFUSE) * lamp
            diffuse = _LAMP_DIFFUSE * lamp
            facing = math.cos(math.radians(spec.incidence_angle))
        direct = 0.0
        if beam and facing:
            # The rows share the light that falls on the ground between them.
            sunlit = min(spec.rows.spacing * sky.sun[2] / (spec.rows.width * facing), 1.0) if spec.rows else 1.0
            direct = sunlit * beam * self._modifier(facing, _dot(sky.sun, along_rows))
        incidence = math.degrees(math.acos(min(facing, 1.0)))
        return Light(beam, diffuse, direct + true.kd * diffuse, incidence, rotation, (1 + normal[2]) / 2)
