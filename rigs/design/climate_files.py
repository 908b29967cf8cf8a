"""Monthly means from a table, from an hourly weather year, or from a stand's own log."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from analysis.design.climate import DAYS
from analysis.findings import Finding, note
from analysis.heat_pump.spec import HeatPump
from calibration.arrays import Array, Integers
from calibration.errors import InputError, suggest
from daq.importers.decimal_marks import find_decimals
from daq.importers.formats import open_sheets
from daq.importers.headings import fold
from daq.importers.numbers import parse_numbers
from daq.importers.settings import ImportSettings
from daq.toml_files import read_text
from rigs.stand.config import load_config

_COLUMNS = {
    "site": "city|site|name|station",
    "month": "month",
    "temperature": "temperature|tair",
    "horizontal": "horizontal|ghi",
    "diffuse": "diffuse|dhi",
    "in_plane": "inplane",
}
_HOURLY = {"temperature": ("temp_air", -70, 60), "horizontal": ("ghi", -20, 1500), "diffuse": ("dhi", -20, 1500)}
_LEAST_HOURS = 0.8 * 720  # of a month in a weather year
_WHOLE_DAY = 0.95  # of a logged day's time
_LEAST_DAYS = 0.7  # of a logged month's days


@dataclass
class Monthly:
    """Each of `values` has twelve months, NaN where nothing is known."""

    values: dict[str, Array]
    latitude: float | None = None
    longitude: float | None = None
    tilt: float | None = None  # of `in_plane`
    findings: list[Finding] = field(default_factory=list)


def _monthly_means(month: Integers, values: Array, fewest: Array | float) -> Array:
    """NaN for a month with too few values. `month` counts from 0."""
    counts = np.bincount(month, minlength=12)
    return np.asarray(np.bincount(month, values, 12) / np.where(counts >= fewest, counts, np.nan))


def read_file(path: Path, site: str) -> Monthly:
    is_text = path.suffix.lower() not in (".xlsx", ".xls", ".ods", ".parquet")
    head = read_text(path)[:3000] if is_text else ""
    marks = {"epw": "LOCATION,", "tmy3": "Date (MM/DD/YYYY)", "csv": "Latitude (decimal degrees)", "json": '"inputs"'}
    kind = next((kind for kind, mark in marks.items() if mark in head), None)
    return _read_year(path, kind) if kind else _read_table(path, site)


def _read_year(path: Path, kind: str) -> Monthly:
    from pvlib import iotools

    try:
        if kind in ("csv", "json"):
            data, about = iotools.read_pvgis_tmy(path, pvgis_format=kind)
            about = about["inputs"].get("location", about["inputs"])
        else:
            with path.open(encoding="latin-1") as file:
                data, about = (iotools.read_epw if kind == "epw" else iotools.read_tmy3)(file)
        # TMY3 stamps the end of each hour, so that a month's last hour bears the next month's date.
        times = data.index - np.timedelta64(30, "m") if kind == "tmy3" else data.index
        month = np.asarray(times.month) - 1
        found = Monthly({}, float(about["latitude"]), float(about["longitude"]))
        columns = {key: data[name].to_numpy(dtype=float) for key, (name, _, _) in _HOURLY.items()}
    except Exception as error:  # pvlib's readers raise whatever a damaged file trips
        raise InputError(f"{path} is not a whole EPW, TMY3 or PVGIS typical year: {error}") from None
    for key, values in columns.items():
        _, lowest, highest = _HOURLY[key]
        valid = (values >= lowest) & (values <= highest)  # EPW writes 99.9 and 9999 for no value
        found.values[key] = _monthly_means(month[valid], values[valid], _LEAST_HOURS)
    return found


def _find_columns(headings: Sequence[str]) -> dict[str, int]:
    """For each key, the first heading that begins with one of its names."""
    places = {}
    for key, start in _COLUMNS.items():
        if matching := [at for at, heading in enumerate(headings) if re.match(start, fold(heading))]:
            places[key] = matching[0]
    return places


def _read_table(path: Path, site: str) -> Monthly:
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    sheet = open_sheets(path, ImportSettings(), ["month"])[0]
    places = _find_columns([heading.name for heading in sheet.headings])
    if "month" not in places:
        raise InputError(
            f"{path} is no weather file, and no table with the columns month, temperature, horizontal and diffuse."
        )
    marks = find_decimals(sheet, list(places.values()), None)
    chunks = list(sheet.chunks(list(places.values())))
    damaged = [damage for chunk in chunks for damage in chunk.damaged]
    if damaged:
        line, reason = damaged[0]
        raise InputError(f"{path}, line {line}: {reason}.")
    cells = {key: [str(cell) for chunk in chunks for cell in chunk.columns[index]] for index, key in enumerate(places)}
    names = cells.get("site", [site] * len(cells["month"]))
    rows = np.array([fold(name) == fold(site) for name in names], dtype=bool)
    if not rows.any():
        raise InputError(f"{path} has no site '{site}'. Give its `name`. {suggest(site, set(names))}")
    numbers = {
        key: parse_numbers(cells[key], mark)[0][rows] for key, mark in zip(places, marks, strict=True) if key != "site"
    }
    months = numbers.pop("month")
    if not np.isin(months, range(1, 13)).all() or len(set(months)) < len(months):
        raise InputError(f"{path}: `month` must hold each number from 1 to 12 once at most.")
    found = Monthly({key: np.full(12, np.nan) for key in numbers})
    for key, values in numbers.items():
        largest, unit = (70, "°C") if key == "temperature" else (550, "W/m² as a mean over 24 hours")
        if (np.abs(values) > largest).any():
            raise InputError(f"{path}: `{key}` is not in {unit}.")
        found.values[key][months.astype(int) - 1] = values
    return found


def read_log(path: Path) -> Monthly:
    """Only whole days count, since a gap by day or by night would tilt a mean. A month needs most of its days."""
    from rigs.data.derived import collector_signals
    from rigs.data.tables import Scope, load_table

    config = load_config(path)
    spec = config.file.collector or config.file.heat_pump
    if spec is None:
        raise InputError(f"{path} has no [collector] or [heat_pump], to say which channel is the outdoor temperature.")
    if isinstance(spec, HeatPump) and spec.medium != "air":
        raise InputError(
            f"The heat pump of {path} draws on {spec.medium}, so its `source` is not the outdoor temperature. "
            "Give the climate by its figures, or by a `file`."
        )
    loaded = load_table(Scope(config), spec, spec.channels(), ())
    times = loaded.table.times
    found = Monthly({}, config.file.site.latitude, config.file.site.longitude, findings=list(loaded.findings))
    if isinstance(spec, HeatPump):
        series = {"temperature": loaded.table[spec.source]}
    else:
        signals = collector_signals(config, spec, loaded.table)
        if spec.tracking or not spec.uses_sun:
            raise InputError(f"{path} has no fixed collector outdoors, so its irradiance is not that of one plane.")
        if len(tilts := np.unique(signals.setup.tilt)) > 1:
            raise InputError(f"{path} has runs at several tilts, so its irradiance is not that of one plane.")
        series = {"temperature": signals.ambient, "in_plane": np.maximum(signals.irradiance, 0)}
        found.tilt = float(tilts[0])
    month = times.all_days().astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12
    for key, values in series.items():
        whole = times.daily_coverage(np.isfinite(values)) >= _WHOLE_DAY
        daily_means = times.by_day(values)[whole] / times.by_day(np.isfinite(values))[whole]
        found.values[key] = _monthly_means(month[whole], daily_means, _LEAST_DAYS * DAYS)
    found.findings.append(note("climate_of_log", "The climate is that of the logged years, and not a long-term mean."))
    return found
