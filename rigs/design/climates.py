"""A case's climate, from its own figures, a table, a weather file, a stand's log, or the stations around it."""

from pathlib import Path

import numpy as np

from analysis.design.climate import NEAREST_STATIONS, WINTER_ZONES, Climate, distances_km, interpolate, tilt_factor
from analysis.design.climate_checks import check_horizontal, check_in_plane, check_temperature
from analysis.design.numerics import share
from analysis.findings import Finding, note
from calibration.arrays import Array, Integers
from calibration.errors import InputError
from rigs.design.case import Site, Station
from rigs.design.climate_files import Monthly, read_file, read_log

_INTERPOLATED = ("temperature", "horizontal", "diffuse")
_KEYS = (*_INTERPOLATED, "in_plane")
_FAR_KM = 150.0
_HIGHER_M = 300.0
_SEASONS = 3.0  # K


def _read(station: Station, months: Integers, folder: Path) -> Monthly:
    """Figures in the case itself take the place of a file's."""
    found = Monthly({})
    if station.file:
        found = read_file(folder / station.file, station.name)
    elif station.stand:
        found = read_log(folder / station.stand)
    for key in _KEYS:
        if (given := getattr(station, key)) is not None:
            if len(given) not in (12, len(months)):
                raise InputError(
                    f"`{key}` of {station.name or 'the climate'} has {len(given)} values for {len(months)} months."
                )
            found.values[key] = np.full(12, np.nan)
            found.values[key][slice(None) if len(given) == 12 else months] = given
    found.latitude = found.latitude if station.latitude is None else station.latitude
    found.longitude = found.longitude if station.longitude is None else station.longitude
    return found


def _between_stations(site: Site, months: Integers, folder: Path) -> Monthly:
    stations = [_read(station, months, folder) for station in site.stations]
    places = np.array(
        [(site.latitude, site.longitude), *((own.latitude, own.longitude) for own in stations)], dtype=np.float64
    )
    if np.isnan(places).any():
        raise InputError("Interpolation needs the `latitude` and `longitude` of the site and of every station.")
    distances = distances_km(places[0, 0], places[0, 1], *places[1:].T)
    found = _read(site, months, folder)
    for key in _INTERPOLATED:
        having = [
            i for i, own in enumerate(stations) if key in own.values and np.isfinite(own.values[key][months]).all()
        ]
        if key in found.values or not having:
            continue
        found.values[key] = interpolate(np.array([stations[i].values[key] for i in having]), distances[having])
        if len(having) < NEAREST_STATIONS:
            message = f"Only {len(having)} station(s) give `{key}`, where the method takes three."
            found.findings.append(note("few_stations", message))
    heights = [
        abs(own.altitude - site.altitude)
        for own in site.stations
        if own.altitude is not None and site.altitude is not None
    ]
    if not heights or max(heights) > _HIGHER_M:
        found.findings.append(
            note("altitude_ignored", "Interpolation ignores altitude, so do not trust it in the mountains.")
        )
    if distances.min() > _FAR_KM:
        found.findings.append(note("stations_far", f"The nearest station is {distances.min():.0f} km away."))
    return found


def _is_southern(latitude: float | None, temperature: Array) -> bool:
    """Without a latitude, a whole year's temperatures tell: January is then clearly warmer than July."""
    if latitude is not None:
        return latitude < 0
    return len(temperature) == 12 and bool(temperature[0] > temperature[6] + _SEASONS)


def load_climate(site: Site, tilt: float | None, folder: Path) -> tuple[Climate, list[Finding]]:
    """Without a `tilt`, no irradiance is needed."""
    months = np.array(site.months) - 1
    name = site.name or "the climate"
    if (np.diff(months) <= 0).any():
        raise InputError("`climate.months` must rise.")
    found = _between_stations(site, months, folder) if site.stations else _read(site, months, folder)

    def complete(key: str) -> Array:
        values: Array = found.values.get(key, np.full(12, np.nan))[months]
        if len(lacking := months[np.isnan(values)] + 1):
            raise InputError(
                f"`{key}` of {name} is missing for month {', '.join(map(str, lacking))}. Give it; no value is made up."
            )
        return values

    temperature = complete("temperature")
    irradiance = np.zeros(len(months))
    found.findings += check_temperature(temperature, found.latitude, months)
    if tilt is not None and "in_plane" in found.values:
        irradiance = complete("in_plane")
        found.findings += check_in_plane(irradiance)
        if found.tilt not in (None, tilt):
            raise InputError(
                f"The stand measured the light at a tilt of {found.tilt:g}°. Give `collector.tilt` the same."
            )
    elif tilt is not None:
        horizontal, diffuse = complete("horizontal"), complete("diffuse")
        if found.latitude is None or (diffuse > horizontal).any():
            raise InputError(
                f"{name} needs a `latitude`, and a `diffuse` irradiance that is nowhere above `horizontal`."
            )
        found.findings += check_horizontal(horizontal, temperature, found.latitude, months)
        irradiance = horizontal * tilt_factor(found.latitude, tilt, share(diffuse, horizontal), months)
    design = site.design_temperature
    if design is None:
        design = WINTER_ZONES[site.winter_zone] if site.winter_zone else np.nan
    if design > temperature.min():
        raise InputError(f"The design temperature of {name}, {design:g} °C, is above its coldest month's mean.")
    southern = float(_is_southern(found.latitude, temperature))
    return Climate(months, temperature, irradiance, design, southern), found.findings
