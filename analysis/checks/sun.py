"""Whether the measured light can be that of the stated plane at the stated site."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from analysis.checks.clear_sky import (
    BRIGHT,
    EAST,
    NORTH,
    clear_days,
    clear_sky_misfits,
    earlier_sun,
    plane_normals,
    sunlit,
    tracker_normals,
)
from analysis.checks.periods import level_for
from analysis.collector.signals import Signals
from analysis.findings import Finding, doubtful, impossible
from analysis.statistics import percentile
from calibration.arrays import Array

_BEHIND = 85.0  # degrees of incidence
_USUAL_TILT = 35.0  # degrees
_TILTS = np.arange(0.0, 91.0, 5.0)  # of the planes that are tried
_AZIMUTHS = np.arange(0.0, 360.0, 10.0)
_LEAST_MISFIT = 0.05  # real clear days depart from the model by about 0.03
_BETTER = 2.0  # times as well as the stated plane, which another must fit
_LEAST_ANGLE = 12.0  # degrees
_MINUTES = np.arange(-240.0, 241.0, 15.0)  # by which the clock may be fast
_LEAST_MINUTES = 25.0
_FREE_ROTATION = 20.0  # degrees, within which no tracker is at its stop
_MAX_LEAD = 8.0  # degrees, which the sun takes about half an hour for
_CLOSURE = 0.06  # share by which three radiometers may disagree


def _orientation(signals: Signals) -> Iterator[Finding]:
    """The stated plane, against the plane and the error of the clock that fit the clear days best."""
    setup = signals.setup
    spec = signals.spec
    is_level = spec.is_transposed  # the pyranometer that is judged
    light = signals.table[str(spec.global_horizontal)] if is_level else signals.irradiance
    tilts = 0 * setup.tilt if is_level else setup.tilt
    tilt = percentile(tilts, 50)
    days = sunlit([own for own in clear_days(light, signals.times) if (tilts[own] == tilt).all()], setup.sun)
    if not days:
        return

    def misfits(normals: Array, minutes: float = 0.0) -> Array:
        suns = (earlier_sun(setup.sun[:, own], setup.site.latitude or 0.0, minutes) for own in days)
        each = [clear_sky_misfits(sun, light[own], normals) for sun, own in zip(suns, days, strict=True)]
        return np.asarray(np.median(each, axis=0))

    stated = plane_normals(np.array([tilt]), np.array([spec.azimuth or 0.0]))
    misfit = misfits(stated)[0]
    if misfit < _LEAST_MISFIT:
        return
    slopes, bearings = (axis.ravel() for axis in np.meshgrid(_TILTS, _AZIMUTHS))
    planes = plane_normals(slopes, bearings)
    by_plane = misfits(planes)
    by_clock = np.array([misfits(stated, minutes)[0] for minutes in _MINUTES])
    best = int(np.argmin(by_plane))
    minutes = _MINUTES[np.argmin(by_clock)]
    convincing = min(misfit / _BETTER, _LEAST_MISFIT)
    # A wrong clock and a wrong azimuth look nearly alike, and the clock is the more usual mistake.
    if by_clock.min() < convincing and abs(minutes) > _LEAST_MINUTES:
        seen = f"The clock looks about {abs(minutes):.0f} min {'fast' if minutes > 0 else 'slow'} on clear days."
        advice = "Check the time zone and summer time of the records, and the longitude and azimuth."
        yield doubtful("clock_against_sun", f"{seen} {advice}", spec.light_channels)
    elif by_plane[best] < convincing and stated[0] @ planes[best] < np.cos(np.radians(_LEAST_ANGLE)):
        if slopes[best] <= 10:
            seen = "a nearly level plane"
            cause = "Name a level pyranometer as `global_horizontal`. Or `tilt` or `azimuth` is wrong: south is 180."
        else:
            seen = f"a plane with a tilt of about {slopes[best]:.0f}° and an azimuth of about {bearings[best]:.0f}°"
            cause = (
                "Check `tilt`, and `azimuth`, which runs clockwise from north. Then check the site and the pyranometer."
            )
        claimed = "that it is level" if is_level else f"{tilt:g}° and {spec.azimuth:g}°"
        yield doubtful(
            "irradiance_geometry",
            f"On clear days the irradiance has the shape of {seen}, and the stand file says {claimed}. "
            f"{'A pyranometer in the plane of the collector is `irradiance`.' if is_level else cause}",
            spec.light_channels,
        )


def _usual_mountings(signals: Signals) -> dict[str, Callable[[Array], Array]]:
    """Each gives its normals from the sun's directions."""
    mountings: dict[str, Callable[[Array], Array]] = {
        "a tracker whose axis runs north and south": lambda sun: tracker_normals(sun, EAST),
        "a tracker whose axis runs east and west": lambda sun: tracker_normals(sun, NORTH),
        "a tracker on two axes": lambda sun: sun,
    }
    if signals.spec.tracking:
        equator = np.array([180.0 if (signals.setup.site.latitude or 0.0) >= 0 else 0.0])
        mountings["a fixed plane"] = lambda _: plane_normals(np.array([_USUAL_TILT]), equator).T
        mountings["a level plane"] = lambda _: plane_normals(np.array([0.0]), equator).T
    return mountings


def _mounting(signals: Signals) -> Iterator[Finding]:
    """The stated mounting, against the usual others."""
    setup = signals.setup
    light = signals.irradiance
    days = sunlit(clear_days(light, signals.times), setup.sun)
    if not days:
        return

    def misfit(normals_by_day: Iterable[Array]) -> float:
        pairs = zip(days, normals_by_day, strict=True)
        return float(
            np.median([clear_sky_misfits(setup.sun[:, own], light[own], normals[None]) for own, normals in pairs])
        )

    stated = misfit(plane_normals(setup.tilt[own], setup.azimuth[own]).T for own in days)
    if stated < _LEAST_MISFIT:
        return
    misfits = {
        name: misfit(facing(setup.sun[:, own]) for own in days) for name, facing in _usual_mountings(signals).items()
    }
    best = min(misfits, key=misfits.__getitem__)
    if misfits[best] < min(stated / _BETTER, _LEAST_MISFIT):
        message = (
            f"On clear days the irradiance has the shape of {best}. Check `tracking`, and where the pyranometer is."
        )
        yield doubtful("irradiance_geometry", message, signals.spec.light_channels)


def _tracker(signals: Signals) -> Iterator[Finding]:
    """While it gains, a tracker mostly leans towards the sun, although it may turn away to shed heat."""
    axis = signals.spec.axis
    logged = signals.setup.logged_angle
    if axis is None or logged is None:
        return
    ideal = signals.setup.at(signals.times.centre).rotation
    sunny = (signals.irradiance > BRIGHT) & np.isfinite(logged)
    rows = sunny & (np.abs(ideal) > _LEAST_ANGLE)
    near_noon = sunny & (np.abs(ideal) < _FREE_ROTATION) & (np.abs(logged) < 2 * _FREE_ROTATION)
    lead = percentile((logged - ideal)[near_noon], 50)
    if np.count_nonzero(rows) < 12:
        return
    if np.mean(logged[rows] * ideal[rows] < 0) > 0.7:
        message = (
            f"In full sunshine '{axis.angle}' has the tracker leaning away from the sun. Turn `axis_azimuth` by 180°: "
            "about an axis at 180°, a positive angle faces west."
        )
        yield doubtful("irradiance_geometry", message, [axis.angle])
    elif percentile(np.abs(logged[rows]), 90) < 2:
        message = f"'{axis.angle}' hardly leaves 0°. Check its `unit`, and that the tracker turns."
        yield doubtful("irradiance_geometry", message, [axis.angle])
    elif abs(lead) > _MAX_LEAD:
        message = (
            f"Around noon, '{axis.angle}' is {abs(lead):.0f}° off the sun. Check the time zone and summer time of the "
            "records, the longitude, and the angle's zero."
        )
        yield doubtful("clock_against_sun", message, [axis.angle])


def _sun_behind(signals: Signals) -> Iterator[Finding]:
    light = np.maximum(np.nan_to_num(signals.irradiance), 0) * signals.times.seconds
    behind = (signals.irradiance > BRIGHT) & (signals.setup.incidence > _BEHIND)
    share = float(light[behind].sum() / max(light.sum(), 1.0))
    if share > 0.03:
        key = "`tracking`" if signals.spec.tracking else "`azimuth` (south is 180)"
        yield (impossible if share > 0.2 else doubtful)(
            "sun_behind_plane",
            f"{share:.0%} of the irradiation comes in full sunshine while the sun should be behind the collector or "
            f"below the horizon. Check {key}, the records' time zone, and the site's position.",
            signals.spec.light_channels,
        )


def check_light_closure(signals: Signals) -> Iterator[Finding]:
    """Beam and diffuse add up to the global irradiance, and neither can be more than it."""
    spec = signals.spec
    if spec.global_horizontal and spec.diffuse_horizontal:
        whole, part = (np.nan_to_num(signals.table[name]) for name in (spec.global_horizontal, spec.diffuse_horizontal))
        if np.sum(part[whole > 50]) > np.sum(whole[whole > 50]) * (1 + _CLOSURE):
            seen = f"'{spec.diffuse_horizontal}' is more than '{spec.global_horizontal}'. They may be swapped."
            yield doubtful("channels_disagree", seen, spec.light_channels)
    if not (spec.irradiance and (spec.beam or spec.diffuse)):
        return
    lit = np.isfinite(signals.beam + signals.diffuse + signals.irradiance) & (signals.irradiance > 50)
    total, beam, diffuse = (
        x[lit] * signals.times.seconds[lit] for x in (signals.irradiance, signals.beam, signals.diffuse)
    )
    if not lit.any():
        return
    advice = (
        "All three must be in the collector's plane. A beam from a sun tracker is `direct_normal`, and a level "
        "instrument is `global_horizontal` or `diffuse_horizontal`."
    )
    # One radiometer in the wrong plane reads too much at some hours and too little at others.
    gap = float(np.abs(beam + diffuse - total).sum() / total.sum())
    if gap > _CLOSURE:
        seen = f"'{spec.beam}' and '{spec.diffuse}' together differ from '{spec.irradiance}' by {gap:.0%}."
        yield doubtful("channels_disagree", f"{seen} {advice}", spec.light_channels)
        return
    for name, part in ((spec.beam, beam), (spec.diffuse, diffuse)):
        over = float(np.maximum(part - (1 + _CLOSURE) * total, 0).sum() / total.sum())
        if name and over > 0.002:
            seen = f"'{name}' is more than the global irradiance at times, by {over:.1%} of the irradiation."
            yield Finding("channels_disagree", level_for(over), f"{seen} {advice}", tuple(spec.light_channels))


def check_sun(signals: Signals) -> Iterator[Finding]:
    """`signals` are means over some minutes, in the hours of daylight."""
    spec = signals.spec
    if not signals.setup.uses_sun:
        return
    yield from _sun_behind(signals)
    yield from _tracker(signals)
    has_fixed_pyranometer = spec.global_horizontal if spec.is_transposed else not spec.tracking
    of_plane = list(_orientation(signals)) if has_fixed_pyranometer else []
    yield from of_plane
    if not (of_plane or spec.is_transposed or spec.angle_channel):
        yield from _mounting(signals)
